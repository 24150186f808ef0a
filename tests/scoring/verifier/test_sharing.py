"""The same answers on threads, on a cluster, in little memory, and from an archive that changes."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import scoring
from scoring import Selection, Verifier
from scoring.scores import crps

SELECTION = Selection(event=">=12", regions="South")


def everything(verifier, selection=SELECTION):
    return verifier.evaluate(selection).to_json(tables=["reliability", "roc"])


@pytest.fixture
def archive(table, tmp_path):
    table.to_csv(tmp_path / "cases.csv", index=False)
    scoring.ingest([tmp_path / "cases.csv"], tmp_path / "archive")
    return scoring.Archive(tmp_path / "archive")


@pytest.mark.slow
def test_threads_with_a_starved_cache_get_their_own_answers(verifier):
    selections = [SELECTION.but(event=f">={value}", leads=lead) for value in (8, 12) for lead in (12, 24)]
    expected = [everything(verifier, selection) for selection in selections]
    starved = Verifier(verifier.archive, memory=2e6)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda selection: everything(starved, selection), selections)) == expected


def test_a_cluster_gives_the_local_results(archive, cluster):
    assert everything(Verifier(archive, scheduler=cluster)) == everything(Verifier(archive))


def die_once(cases, marker):
    if cases.chunk.series.lead == 24 and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return crps.daily_sums(cases)


def test_a_worker_killed_while_scoring_loses_and_doubles_nothing(archive, cluster, matched, tmp_path):
    row = Verifier(archive, scheduler=cluster).evaluate().rows[0]
    sums = row._sample.daily_sums(die_once, marker=str(tmp_path / "died")).sums
    own = matched[matched["source"] == "A"]
    assert (tmp_path / "died").exists()
    assert sums["n"].sum() == len(own)
    assert sums["score"].sum() == pytest.approx(own["crps"].sum(), rel=1e-6)


def test_a_verifier_follows_a_new_commit(archive, table, tmp_path):
    verifier = Verifier(archive)
    before = verifier.evaluate().rows[0].cases
    first = table[table["source"] == "A"].head(1).assign(valid_time="2025-06-01")
    for source in "AB":
        first.assign(source=source).to_csv(tmp_path / "new.csv", index=False)
        scoring.ingest([tmp_path / "new.csv"], archive.path)
    assert verifier.evaluate().rows[0].cases == before + 1
    assert verifier.evaluate(Selection(dates="last7")).rows[0].cases == 1


def test_a_damaged_part_is_named_and_the_rest_is_scored(archive, matched):
    (part,) = next(s for s in archive.catalog().series if (s.source, s.lead) == ("A", 12)).parts
    (archive.path / part.file).write_bytes(b"not Parquet")
    row = Verifier(archive).evaluate().rows[0]
    own = matched.query("source == 'A' and lead == 24")
    assert row.score("crps").value == pytest.approx(own["crps"].mean(), rel=1e-5)
    assert any(caution.code == "damaged_part" and part.file in caution.text for caution in row.cautions)
