"""`--climatology`, its settings, and `--reference sample`."""

import pytest
from pytest import approx

# Against the members 0 and 2, the fair CRPS of the observations 1, 3 and 0 is 0, 1 and 0.
NORMALS = "station,month,m1,m2\n007,1,0,2\n007,12,0,2\n"
SKILL = 1 - (0.5 + 1.25 + 2.5) / 1


@pytest.fixture
def normals(tmp_path):
    (tmp_path / "normals.csv").write_text(NORMALS)
    return tmp_path / "normals.csv"


def sharp(command, *arguments):
    found = command("score", *arguments, "--source", "Sharp", "--score", "crpss", "--format", "json").json
    return found["rows"][0]["scores"]["crpss"]["value"], found["rows"][0]["reference"]


def test_skill_is_against_the_file(command, pairs, normals):
    assert sharp(command, pairs, "--climatology", normals) == (
        approx(SKILL),
        "the climatology in normals.csv",
    )


@pytest.mark.parametrize("lines", ['climatology = "normals.csv"', '[climatologies]\nOurs = "normals.csv"'])
def test_the_settings_name_it(command, pairs, normals, tmp_path, lines):
    (tmp_path / "site.toml").write_text(f'{lines}\n[archives]\nOurs = "pairs.csv"\n')
    assert sharp(command, "--config", tmp_path / "site.toml")[0] == approx(SKILL)


def test_a_report_takes_it(command, pairs, normals, tmp_path):
    out = tmp_path / "accuracy.html"
    link = "?page=accuracy&score=crpss"
    assert command("report", pairs, "--climatology", normals, "--url", link, "--out", out).code == 0
    assert "normals.csv" in out.read_text("utf-8")


@pytest.mark.parametrize("name", ["score", "serve"])
def test_a_missing_file_stops_the_command(command, pairs, name):
    outcome = command(name, pairs, "--climatology", "absent.csv")
    assert outcome.code == 2 and "absent.csv: there is no such file" in outcome.err


def test_the_demo_takes_none(command, normals):
    assert "--climatology has no file to apply to" in command("score", "--climatology", normals).err


def test_the_sample_as_the_reference(command, pairs):
    """The observations 1, 3 and 0 differ by 12/9 on average, so their distribution's CRPS is 2/3."""
    assert sharp(command, pairs, "--reference", "sample")[0] == approx(1 - (4.25 / 3) / (2 / 3))
