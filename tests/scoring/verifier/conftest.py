"""A ragged synthetic archive, cut into many chunks, and the same cases as a table for pandas to score."""

import numpy as np
import pandas as pd
import properscoring
import pytest

import scoring
from scoring.scan import snapshot

MEMBERS = [f"m{number}" for number in range(1, 6)]
KEY = ["station", "valid_time", "lead"]


@pytest.fixture(scope="package")
def table():
    rng = np.random.default_rng(4)
    times = pd.date_range("2024-11-20", periods=240, freq="12h")
    cases = pd.MultiIndex.from_product([[f"S{n}" for n in range(6)], times, [12, 24]], names=KEY).to_frame(
        False
    )
    weather = rng.normal(10, 4, (6, 240)).round(1)
    cases["obs"] = np.repeat(weather.ravel(), 2)
    cases["region"] = np.where(cases["station"] < "S2", "North", "South")
    sources = []
    for source in ("A", "B"):
        shift = 3.0 * ((source == "B") & (cases["region"] == "North"))
        centre = (cases["obs"] + shift + rng.normal(0, 1, len(cases))).to_numpy()[:, None]
        members = dict(zip(MEMBERS, (centre + rng.normal(0, 1, (len(cases), 5))).round(2).T, strict=True))
        sources.append(cases.assign(source=source, **members).sample(frac=0.9, random_state=rng))
    return pd.concat(sources, ignore_index=True).assign(element="t2m", units="degC")


@pytest.fixture(scope="package")
def matched(table):
    """The cases that both sources have, with their scores."""
    both = table[table.groupby(KEY)["source"].transform("size") == 2]
    members = both[MEMBERS].to_numpy()
    return both.assign(
        crps=properscoring.crps_ensemble(both["obs"].to_numpy(), members),
        median=np.median(members, axis=1),
        probability=(members >= 12).mean(axis=1),
    )


@pytest.fixture
def verifier(table, monkeypatch):
    monkeypatch.setattr(snapshot, "_CASES_A_CHUNK", 400)
    return scoring.Verifier(scoring.open_frame(table))
