"""Bad input exits with 2 and a message on standard error, never a traceback."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("task", [["score"], ["ingest", "--into", "archive"], ["report", "--out", "a.png"]])
def test_a_bad_cell_is_named_by_file_line_and_column_with_a_mend(command, pairs, task, monkeypatch):
    monkeypatch.chdir(pairs.parent)
    pairs.write_text(pairs.read_text().replace("24,3,1,2", "24,3,oops,2"))
    outcome = command(*task, pairs)
    assert (outcome.code, outcome.out) == (2, "")
    for word in ("pairs.csv", "line 3", "column 'm1'", "oops", "--missing"):
        assert word in outcome.err


@pytest.mark.slow
def test_the_real_process_refuses_a_file_that_is_not_data(tmp_path):
    (tmp_path / "noise.csv").write_bytes(bytes(range(256)) * 4)
    command = [sys.executable, "-m", "viewer.command", "score", tmp_path / "noise.csv"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert "noise.csv" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("score absent.csv", ["absent.csv"]),
        ("scroe pairs.csv", ["'score'"]),
        ("score pairs.csv --format xml", ["xml"]),
        ("score pairs.csv --lead soon", ["'soon'"]),
        ("score pairs.csv --event hot", ["'hot'", ">=300"]),
        ("score pairs.csv --dates 2025-13-01", ["2025-13-01"]),
        ("score pairs.csv --dates 2024-06", ["No case", "dates"]),
        ("score pairs.csv --source Blunt", ["Blunt", "Sharp"]),
        ("score pairs.csv --units m/s", ["m/s"]),
        ("score pairs.csv --by colour", ["colour"]),
        ("score pairs.csv --score crsp", ["'crps'"]),
        ("score pairs.csv --table roc", ["--format json"]),
        ("score pairs.csv --table pie --format json", ["pie"]),
        ("score pairs.csv --versus Blunt", ["Blunt", "Sharp"]),
        ("score pairs.csv --column obs", ["obs=rain"]),
        ("score pairs.csv --config absent.toml", ["absent.toml"]),
        ("score --members P*", ["--members", "PATH"]),
        ("report pairs.csv --out a.docx", ["docx", "pdf"]),
        ("report pairs.csv --out absent/a.png", ["absent"]),
        ("report pairs.csv --out a.png --page front", ["front", "overview"]),
        ("report pairs.csv --out a.png --chart pie", ["pie", "roc"]),
        ("report pairs.csv --out a.png --source Blunt", ["Blunt"]),
        ("report pairs.csv --out a.png --dates 2024-06", ["No case", "dates"]),
        ("report http://127.0.0.1:9/?element=t2m --out a.png", ["--url"]),
        ("ingest --into archive", ["PATH"]),
        ("ingest pairs.csv --into pairs.csv", ["pairs.csv"]),
        ("demo --out archive --element Fog", ["Fog"]),
        ("demo --out archive --days 0", ["--days"]),
        ("serve --basic-auth absent.json", ["absent.json"]),
        ("serve --basic-auth pairs.csv", ["pairs.csv", "JSON"]),
        ("serve --oauth-provider nobody", ["nobody", "generic"]),
        ("serve --allow-websocket-origin https://verif.example.org", ["HOST:PORT"]),
    ],
)
def test_a_bad_flag_is_named(command, pairs, monkeypatch, arguments, words):
    monkeypatch.chdir(pairs.parent)
    outcome = command(*arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    for word in words:
        assert word in outcome.err
    assert not (pairs.parent / "a.png").exists()
