"""Synthetic batches and files for the archive's tests, and ways to look at what was stored."""

import json

import numpy as np
import pandas as pd

from scoring.archive import Archive
from scoring.cases import Cases, Observations
from scoring.kinds import Deterministic, Ensemble

NAN = float("nan")
ALL_DAYS = (-1_000_000, 1_000_000)


def _each(value, count, dtype):
    return np.broadcast_to(np.asarray(value, dtype), count).copy()


def cases(times, *forecasts, obs=NAN, station="A", lead=24, source="s", element="t", units="", **more):
    """One case a time. Without forecasts, each has the single value 0."""
    count = len(times)
    return Cases(
        source,
        element,
        units,
        pd.Categorical(_each(station, count, str)),
        np.array(times, "datetime64[s]"),
        _each(lead, count, float),
        _each(obs, count, float),
        forecasts or (Deterministic(np.zeros(count)),),
        **more,
    )


def reports(times, values, *, station="A", element="t", units="", **more):
    stations = pd.Categorical(_each(station, len(times), str))
    return Observations(
        element, units, stations, np.array(times, "datetime64[s]"), _each(values, len(times), float), **more
    )


def network(days, stations=20, members=5, **more):
    """An ensemble at every station on these day numbers. A day's values are the same in every call."""
    values = np.vstack([np.random.default_rng(day).normal(size=(stations, members + 1)) for day in days])
    times = np.repeat(np.array(days, "datetime64[D]"), stations)
    ids = np.tile([f"S{number:03}" for number in range(stations)], len(days))
    return cases(times, Ensemble(values[:, 1:]), **{"obs": values[:, 0], "station": ids, **more})


def write_csv(path, days, stations=20, leads=(24, 48), seed=0):
    """A table of five-member forecasts. Returns it too."""
    rows = pd.MultiIndex.from_product(
        [np.array(days, "datetime64[D]"), leads, [f"S{number:03}" for number in range(stations)]],
        names=["valid_time", "lead", "station"],
    ).to_frame(index=False)
    values = np.random.default_rng(seed).normal(size=(len(rows), 6)).round(3)
    rows[["obs", "m1", "m2", "m3", "m4", "m5"]] = values
    rows.assign(source="s", element="t").to_csv(path, index=False)
    return rows


def only(path, index=0, **more):
    """All the observed cases of one series, with their forecasts."""
    archive = path if isinstance(path, Archive) else Archive(path)
    return archive.read(archive.catalog().series[index], *ALL_DAYS, forecasts=True, **more)


def contents(path):
    """Every observed value, in a form that does not depend on parts or station numbers."""
    archive = path if isinstance(path, Archive) else Archive(path)
    ids = archive.catalog().stations.places.index.to_numpy()
    found = {}
    for index, series in enumerate(archive.catalog().series):
        block = only(archive, index)
        table = np.column_stack(
            [block.obs, block.crps, block.median, *(own.values for own in block.forecasts)]
        )
        rows = zip(block.time.tolist(), ids[block.station], map(np.ndarray.tobytes, table), strict=True)
        found[series.source, series.element, series.lead] = sorted(rows)
    return found


def files_of(path):
    return {part.file for series in Archive(path).catalog().series for part in series.parts}


def manifest_of(path):
    return json.loads((path / "manifest.json").read_text())


def balanced(account):
    return account.read == account.stored + account.set_aside.total()


def noted(account, text):
    return any(text in note for note in account.notes)
