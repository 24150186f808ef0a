"""A corrected formula reaches the CRPS and median that an archive has stored."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from scoring import Archive, Selection, Verifier, kinds, open_frame
from scoring.archive import store
from scoring.events import Event
from scoring.kinds import Deterministic, Ensemble, Parametric, Percentiles, Probabilities
from tests.scoring.archive.made import NAN, cases, files_of, only

DAYS = ["2025-01-01", "2025-01-02", "2025-01-03"]
#: The CRPS at 1 of a logistic F from P10 = -1 to P90 = 3. The integral of F² over z is ln(1 + e^z) - F.
LOGISTIC = 2 * (np.log(2 * 0.9) - 0.4) * 2 / np.log(9)


def test_a_change_to_these_answers_needs_a_new_formula_version():
    obs = np.array([2, 42.5, 1, 3], np.float32)
    forecasts = [
        Ensemble([[1, 3, NAN], *[[NAN] * 3] * 3]),
        Percentiles([[0] * 5, [36, 38, 40, 41, 44], *[[NAN] * 5] * 2], [0.1, 0.25, 0.5, 0.75, 0.9]),
        Parametric([NAN, NAN, 0, NAN], [2] * 4),
        Deterministic([9, 9, 9, 5]),
    ]
    crps, median = kinds.stored_scores(forecasts, obs)
    assert crps == approx([0.5, 1.7125, 0.662807, 2], abs=1e-6) and median.tolist() == [2, 40, 0, 5]
    joined = [Percentiles([[-1, 3]], [0.1, 0.9]), Probabilities([0.5], [Event("<=", 1)])]
    crps, median = kinds.stored_scores(joined, np.ones(1, np.float32))
    assert crps == approx([LOGISTIC], rel=1e-3) and np.isnan(median)
    assert kinds.STORED_FORMULA_VERSION == 2


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    """An archive from a release whose CRPS was always 7. The right ones are 0.5 and 2.5."""
    with monkeypatch.context() as earlier:
        earlier.setattr(kinds, "STORED_FORMULA_VERSION", 0)
        earlier.setattr(Ensemble, "crps", lambda self, obs: np.full(len(obs), 7.0))
        store([cases(DAYS, Ensemble([[1, 3]] * 3), obs=[2, NAN, 5])], tmp_path / "archive")
        assert only(tmp_path / "archive").crps.tolist() == [7, 7]
    return tmp_path / "archive"


def test_reading_works_the_values_out_again_and_writes_nothing(faulty):
    before = files_of(faulty)
    assert Verifier(Archive(faulty)).evaluate().rows[0].score("crps").value == approx(1.5)
    assert only(faulty).crps.tolist() == [0.5, 2.5] and files_of(faulty) == before


@pytest.mark.parametrize("source", ["s", "another"])
def test_the_next_ingest_stores_them_once(faulty, source):
    again = [cases(DAYS[:1], Ensemble([[1, 3]]), obs=2, source=source)]
    store(again, faulty)
    stored = pd.read_parquet(faulty / "cases", columns=["source", "crps"]).query("source == 's'")
    np.testing.assert_equal(stored["crps"].to_numpy(), [0.5, NAN, 2.5])
    before = files_of(faulty)
    store(again, faulty)
    assert files_of(faulty) == before


def test_percentiles_stored_apart_from_their_probabilities_are_joined(tmp_path, monkeypatch):
    frame = pd.DataFrame({"valid_time": DAYS, "obs": 1, "p10": -1, "p90": 3, "prob<=1": 0.5})
    with monkeypatch.context() as earlier:
        earlier.setattr(kinds, "STORED_FORMULA_VERSION", 1)
        earlier.setattr(kinds, "answering", kinds.by_directness)
        archive = open_frame(frame)
        assert only(archive.path).crps == approx([2 * 2 * (0.01 + 0.05 + 0.25) / 3] * 3)
    assert only(archive.path).crps == approx([LOGISTIC] * 3, rel=1e-3)


def test_a_part_that_names_no_version_is_of_the_first(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).with_name("version1"), tmp_path / "copy")
    monkeypatch.setattr(Deterministic, "crps", lambda self, obs: np.full(len(obs), 7.0))
    for version, expected in [(1, 1.0), (2, 1.0), (3, 7.0)]:
        monkeypatch.setattr(kinds, "STORED_FORMULA_VERSION", version)
        (row,) = Verifier(Archive(folder)).evaluate(Selection(elements="t", sources="single")).rows
        assert row.score("crps").value == approx(expected)
