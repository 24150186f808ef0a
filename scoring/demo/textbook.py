"""The published teaching tables in `data/`, as data sets for the viewer."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from scoring.archive import Archive, store
from scoring.cases import Account, Batch, Cases
from scoring.demo.cache import temporary_archive
from scoring.events import Event
from scoring.kinds import Probabilities
from scoring.resources import data_path

# The tables are of different cases, so each is an element: as sources they would be matched row by row.
_COUNTS = {
    "heathrow_day3": ("Warm anomaly, Heathrow, day 3", "EPS", 72.0),
    "europe_day3": ("Warm anomaly, Europe, day 3", "EPS", 72.0),
    "europe_day10": ("Warm anomaly, Europe, day 10", "EPS", 240.0),
    "ideal": ("Ideal table", "Ideal", np.nan),
}


def _tables(*names: str, **settings: str) -> Iterator[Batch]:
    from scoring.readers import ReadOptions, read

    for name in names:
        yield from read(data_path(name), ReadOptions(set=settings), Account())


def _counted() -> Iterator[Batch]:
    """One undated case for each forecast that a table counts."""
    counts = pd.read_csv(data_path("probability_counts.csv"))
    for table, (element, source, lead) in _COUNTS.items():
        rows = counts[counts["table"] == table]
        obs = np.concatenate([np.arange(row.forecasts) < row.events for row in rows.itertuples()])
        probability = np.repeat(rows["probability"].to_numpy(), rows["forecasts"])
        # Cases sorted by probability and outcome would look like long spells of like weather.
        order = np.random.default_rng(0).permutation(len(obs))
        yield Cases(
            source=source,
            element=element,
            units="",
            station=pd.Categorical([""] * len(obs)),
            valid_time=np.full(len(obs), "NaT", "datetime64[s]"),
            lead=np.full(len(obs), lead),
            obs=obs[order].astype(float),
            forecasts=(Probabilities(probability[order, None], [Event(">=", 1)]),),
        )


def _open(title: str, batches: Callable[[], Iterator[Batch]]) -> Archive:
    return temporary_archive(lambda folder: store(batches(), folder, title=title))


def textbook_archives() -> dict[str, Callable[[], Archive]]:
    """A function that opens each data set, by its title."""
    sets: dict[str, Callable[[], Iterator[Batch]]] = {
        "Peak flow (CBRFC primer)": partial(_tables, "peak_flow.csv", source="Ensemble"),
        "Heathrow temperature (ECMWF course)": partial(
            _tables, "heathrow_probabilities.csv", "heathrow_deterministic.csv"
        ),
        "Probability counts (ECMWF course)": _counted,
    }
    return {title: partial(_open, title, batches) for title, batches in sets.items()}
