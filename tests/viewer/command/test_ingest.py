import pytest


def test_the_account_adds_up_and_the_archive_scores_like_the_file(command, pairs, tmp_path):
    pairs.write_text(pairs.read_text() + "Wide,t2m,degC,007,2025-01-04,24,1,,\n")
    outcome = command("ingest", pairs, "--into", tmp_path / "archive")
    assert outcome.out.splitlines()[0] == "7 read = 6 stored + 1 set aside"
    assert outcome.out.splitlines()[1].startswith("  1 set aside: ")
    loose = command("score", pairs, "--format", "json")
    assert "1 of 7 cases set aside" in loose.err
    assert command("score", tmp_path / "archive", "--format", "json").json["rows"] == loose.json["rows"]


def test_observations_can_be_ingested_alone_after_their_forecasts(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.csv").write_text("element,station,valid_time,lead,forecast\nq,A,2025-01-01T12:00,24,5\n")
    (tmp_path / "o.csv").write_text("station,time,discharge\nA,2025-01-01T12:40,3\n")
    assert command("ingest", "f.csv", "--into", "archive").code == 0
    flags = ["--obs", "o.csv", "--pair", "q=discharge", "--tolerance", "45"]
    assert command("ingest", *flags, "--into", "archive").code == 0
    [row] = command("score", "archive", "--format", "json").json["rows"]
    assert row["scores"]["bias"]["value"] == pytest.approx(2)


def test_the_demo_has_the_size_asked_for_and_says_that_it_is_synthetic(command, tmp_path):
    size = ["--stations", 6, "--days", 5, "--leads", 2, "--element", "Wind gust", "--seed", 3]
    assert command("demo", "--out", tmp_path / "demo", *size).out.startswith("180 read = 180 stored")
    outcome = command("score", tmp_path / "demo", "--score", "crps", "--format", "json")
    assert [(row["element"], row["cases"]) for row in outcome.json["rows"]] == [("Wind gust", 60)] * 3
    assert "synthetic" in outcome.err
