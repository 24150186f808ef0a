"""Real files through the command.

The answers were worked out with properscoring and scikit-learn, or are the output of the tool that wrote the
file. Those of the textbook tables were recomputed from the printed tables.
"""

import json
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import properscoring
import pytest

from scoring.archive import Archive
from viewer.command import main

DATA = Path(__file__).parent.parent / "data"
UWME = "uwme/srft.csv --members CMCG,ETA,GASP,GFS,JMA,NGPS,TCWB,UKMO --set lead=48"
NBP = "nbm/nbp_KNYC_2026012501.txt --obs nbm/cli_KNYC_excerpt.csv"
CLIMPRED = "climpred/GMAO-GEOS-V2p1.RMM1.nc --obs climpred/RMM1.observed.interannual.1974-06.2017-07.nc"


@pytest.fixture
def run(capsys):
    """Runs the command on a line of words and further arguments, and gives its output and its notes."""

    def run(line, *more):
        with pytest.raises(SystemExit) as end:
            main([*line.split(), *map(str, more)])
        out, notes = capsys.readouterr()
        assert end.value.code == 0, notes
        return out, notes

    return run


@pytest.fixture
def score(run):
    return lambda line, *more: json.loads(run(f"score --format json {line}", *more)[0])["rows"]


@pytest.fixture
def in_samples(samples, monkeypatch):
    monkeypatch.chdir(samples)


@pytest.fixture
def in_data(monkeypatch):
    monkeypatch.chdir(DATA)


def assert_scores(row, **answers):
    """To 1e-5 relative, or to the six decimals given where that is less."""
    found = {name: row["scores"][name]["value"] for name in answers}
    assert found == pytest.approx(answers, rel=1e-5, abs=5e-7)


def pairs(folder, element):
    """The archive's cases of an element, as {valid time: (observation, median)}."""
    archive = Archive(folder)
    blocks = [archive.read(each, 0, 10**5) for each in archive.catalog().series if each.element == element]
    return {
        str(np.datetime64(int(time), "s"))[:13]: (float(str(obs)), float(str(median)))
        for block in blocks
        for time, obs, median in zip(block.time, block.obs, block.median, strict=True)
    }


MEPS_T2M = "meps --element T2m --lead 12 --event >=273.15"
ANSWERS = [
    (MEPS_T2M, "MEPS_prod_pairs", 3136, 1.082399, 1.285359, 0.062538, 0.957495),
    (MEPS_T2M, "CMEPS_prod_pairs", 3136, 1.105660, 1.292675, 0.064130, 0.952692),
    (
        "meps --element S10m --lead 12 --event >=10",
        "MEPS_prod_pairs",
        2943,
        1.027013,
        1.230205,
        0.040238,
        0.815361,
    ),
    (f"{UWME} --event >=273.15", "srft", 36826, 2.169621, 2.444332, 0.128007, 0.851094),
    ("frankfurt/rain.csv --members P* --event >=5", "rain", 3617, 0.914629, 1.172208, 0.060381, 0.935369),
    ("verif/raw.nc verif/cal.nc --lead 24 --event >1", "raw", 11626, None, None, 0.078412, 0.914976),
    ("verif/raw.nc verif/cal.nc --lead 24 --event >1", "cal", 11626, None, None, 0.073364, 0.941007),
    ("wres/sorted_pairs.csv --event >=1", "sorted_pairs", 365, 0.763345, 0.896650, 0.122143, 0.846805),
    (
        "hannover/station.csv --column mean=t2m_mean --column sd=t2m_sd --column lead=lt --lead 24",
        "station",
        *(2191, 0.738728, None, None, None),
    ),
    ("niamey --source-columns Logistic,EMOS,ENS,EPC", "ENS", 92, None, None, 0.266168, 0.689889),
]


@pytest.mark.parametrize("answer", ANSWERS, ids=[f"{a[0].split()[0]}-{a[1]}" for a in ANSWERS])
def test_answers(in_samples, score, answer):
    line, source, cases, *values = answer
    named = zip(("crps", "mae", "brier", "roc_area"), values, strict=True)
    answers = {name: value for name, value in named if value is not None}
    (row,) = (row for row in score(line, *(f"--score={name}" for name in answers)) if row["source"] == source)
    assert row["cases"] == cases
    assert_scores(row, **answers)


def test_meps_opens_with_no_flags_and_is_a_small_sample(in_samples, score):
    rows = score("meps --score crps")
    assert {(row["source"], row["element"]) for row in rows} == {
        (f"{model}_prod_pairs", element) for model in ("MEPS", "CMEPS") for element in ("T2m", "S10m")
    }
    assert all("small_sample" in [caution["code"] for caution in row["cautions"]] for row in rows)


def test_frankfurts_dry_days_are_shared_among_the_ranks(in_samples, score):
    (row,) = score("frankfurt/rain.csv --members P*")
    counts = row["histogram"]
    assert (len(counts), counts[0], counts[-1]) == pytest.approx((51, 1701.902, 115.020), abs=5e-4)


def test_skill_over_wress_baseline(in_samples, score):
    rows = score("wres --reference sorted_baseline_pairs --score crpss")
    assert_scores(next(row for row in rows if row["source"] == "sorted_pairs"), crpss=0.149684)


def met_lines(kind):
    lines = (line.split() for path in Path("met").glob("*.stat") for line in path.read_text().splitlines())
    return [cells for cells in lines if cells[23] == kind]


def test_mets_crps_emp_in_every_group(in_samples, score):
    # After the common columns, ECNT has TOTAL first and CRPS_EMP fourteenth.
    theirs = {(f"{c[9]} {c[11]}", int(c[3]) / 10000): (int(c[24]), float(c[37])) for c in met_lines("ECNT")}
    assert (len(theirs), theirs["TMP P850", 12]) == (24, (58, 0.69482))
    rows = score("met --by lead --score crps --source RRFS_GEFS_GF.SPP.SPPT")
    ours = {(row["element"], row["group"]): (row["cases"], row["scores"]["crps"]["value"]) for row in rows}
    assert ours.keys() == theirs.keys()
    for group, (cases, crps) in theirs.items():
        # MET prints five decimals, of the score and of the members that it is worked out from here.
        assert ours[group] == (cases, pytest.approx(crps, rel=1e-5, abs=1e-5)), group


def test_mets_matched_pairs(in_samples, score):
    errors = np.array([float(c[31]) - float(c[32]) for c in met_lines("MPR") if c[9] == "UGRD"])
    (row,) = score("met --score mae --score bias --element", "UGRD Z10")
    assert row["cases"] == 693
    assert_scores(row, mae=np.abs(errors).mean(), bias=errors.mean())


def test_verif_text(in_samples, score):
    table = pd.read_csv("verif/raw.txt", sep=r"\s+", comment="#")
    (row,) = score("verif/raw.txt --event <=0 --score mae --score brier")
    assert row["cases"] == len(table)
    assert_scores(
        row, mae=(table.fcst - table.obs).abs().mean(), brier=((table.p0 - (table.obs <= 0)) ** 2).mean()
    )


def test_the_nbp_bulletin_meets_the_right_days_of_the_climate_report(in_samples, run, tmp_path):
    run(f"ingest {NBP} --day-start 5 --into", tmp_path)
    days = [f"2026-01-{day}" for day in range(26, 32)] + [f"2026-02-0{day}" for day in (1, 2, 3)]
    # Read off the two files. A maximum, and a total to 12Z, lie mostly in the day before their column.
    highs = zip([22, 27, 22, 23, 23, 18, 24, 24, 35], [31, 31, 17, 19, 19, 20, 25, 27, 30], strict=True)
    lows = zip([17, 15, 14, 11, 9, 10, 10, 14, 23], [28, 12, 7, 10, 8, 12, 14, 17, 21], strict=True)
    assert pairs(tmp_path, "tmax") == {f"{day}T00": pair for day, pair in zip(days, highs, strict=True)}
    assert pairs(tmp_path, "tmin") == {f"{day}T12": pair for day, pair in zip(days, lows, strict=True)}
    assert pairs(tmp_path, "precip_24h")["2026-01-26T12"] == (1.8, 1.58)
    assert pairs(tmp_path, "snow_24h")["2026-01-26T12"] == (11.4, 13.2)
    assert pairs(tmp_path, "snow_24h")["2026-01-27T12"] == (0, 0)


def test_the_nbp_bulletin_is_scored_with_no_other_flag(in_samples, score):
    rows = {row["element"]: row for row in score(f"{NBP} --score mae")}
    assert_scores(rows["tmax"], mae=(9 + 4 + 5 + 4 + 4 + 2 + 1 + 3 + 5) / 9)
    assert_scores(rows["tmin"], mae=(11 + 3 + 7 + 1 + 1 + 2 + 4 + 3 + 2) / 9)


def test_the_1d_viewers_csv(in_samples, run, tmp_path):
    reports = tmp_path / "reports.csv"
    reports.write_text("station,valid,tmpf\nKOUN,2021-02-28 13:53,50\nKOUN,2021-02-28 14:53,41\n")
    first_hours = tmp_path / "KOUN.csv"
    first_hours.write_text("\n".join(Path("nbm/KOUN.csv").read_text().splitlines()[:12]))
    run("ingest", first_hours, "--obs", reports, "--into", tmp_path / "archive")
    assert pairs(tmp_path / "archive", "TMP") == {
        "2021-02-28T14": (283.15, 281.44),
        "2021-02-28T15": (278.15, 281.25),
    }


def test_airport_reports_give_a_minimum_over_its_window(in_samples, score, tmp_path):
    bulletin = tmp_path / "synthetic.txt"
    bulletin.write_text(" MAF NBM V4.0 NBP GUIDANCE 2/14/2021 1300 UTC\n UTC    12\n FHR    23\n TXNP5   1\n")
    (row,) = score("--obs nbm/iem_asos_MAF_2021-02-15.csv --score bias", bulletin)
    assert_scores(row, bias=1 - -2)


def test_kits_quantiles_meet_their_observations(in_samples, score):
    table = pd.concat(map(pd.read_csv, Path("kit").glob("plot_data*")))
    seen = pd.concat(pd.read_csv(f"kit/{name}.csv").assign(target=name) for name in ("temperature", "wind"))
    both = table.merge(seen, left_on=["target", "target_end_date"], right_on=["target", "time"])
    # Five rows have quantiles that cross, and are scored in order.
    median = both.filter(like="q0").median(axis=1)
    errors = (median - both.value).abs().dropna().groupby([both.model, both.target])
    rows = score("kit --obs kit/temperature.csv --obs kit/wind.csv --unmatched --score mae")
    found = {(row["source"], row["element"]): row for row in rows}
    assert found.keys() == errors.groups.keys()
    for key, values in errors:
        assert found[key]["cases"] == len(values)
        assert_scores(found[key], mae=values.mean())


def test_climpreds_hindcast_meets_its_observations(in_samples, score):
    hindcast, _, observed = CLIMPRED.split()
    with netCDF4.Dataset(hindcast) as forecasts, netCDF4.Dataset(observed) as reports:
        start, members = forecasts["S"][:].data, forecasts["RMM1"][:].data.astype(float)
        days = reports["time"][:].filled(np.nan) + (pd.Timestamp("1974-06-03") - pd.Timestamp("1960")).days
        by_day = dict(zip(days, reports["rmm1"][:].data, strict=True))
    rows = score(f"{CLIMPRED} --by lead --lead 12 --lead 252 --score crps")
    # Lead 0.5 days is the mean over the day of the start.
    for row, day in zip(rows, (0, 10), strict=True):
        crps = properscoring.crps_ensemble([by_day[first + day] for first in start], members[:, :, day])
        assert row["cases"] == 510
        assert_scores(row, crps=crps.mean())


def test_a_hefs_ensemble(in_samples, score, tmp_path):
    text = Path("fews/MEFP.MBRFC.DNVC2LOCAL.SQIN.xml").read_text()
    members = [float(part.split('"')[0]) for part in text.split('"2024-11-20" time="06:00:00" value="')[1:]]
    reports = tmp_path / "gauge.csv"
    reports.write_text("station,valid_time,element,units,obs\nDNVC2LOCAL,2024-11-20T06:00,QIN,cfs,20\n")
    (row,) = score("fews --score crps --lead 18 --obs", reports)
    assert (len(members), row["cases"]) == (9, 1)
    assert_scores(row, crps=properscoring.crps_ensemble(20, members))


def test_era5_members_at_a_station(in_samples, score, tmp_path):
    codes = pytest.importorskip("eccodes")
    members = []
    with Path("grib/era5-levels-members.grib").open("rb") as file:
        while (message := codes.codes_grib_new_from_file(file)) is not None:
            keys = [codes.codes_get(message, key) for key in ("shortName", "level", "dataDate", "dataTime")]
            if keys == ["t", 850, 20170102, 1200]:
                members.append(codes.codes_grib_find_nearest(message, 39.8, -104.7)[0]["value"])
            codes.codes_release(message)
    places, reports = tmp_path / "stations.csv", tmp_path / "soundings.csv"
    places.write_text("station,lat,lon\nDEN,39.8,-104.7\n")
    reports.write_text(
        "station,valid_time,element,units,obs\nDEN,2017-01-02T12:00,temperature_850hPa,K,270\n"
    )
    (row,) = score("grib --element temperature_850hPa --score crps --stations", places, "--obs", reports)
    assert (len(members), row["cases"]) == (10, 1)
    assert_scores(row, crps=properscoring.crps_ensemble(270, members))


FOLDERS = {
    "climpred": ("", 510 * 45),
    "fews": ("", 11),
    "frankfurt": ("--members P*", 3617),
    "grib": ("", 16),
    "hannover": ("--column mean=t2m_mean --column sd=t2m_sd --column lead=lt", 10945),
    "kit": ("", 12 * 36),
    "meps": ("", 2 * 30848),
    "met": ("", 1001 + 1386),
    "nbm": ("", 63 + 1448),
    "niamey": ("--source-columns Logistic,EMOS,ENS,EPC", 4 * 92),
    "uwme": (UWME.partition(" ")[2], 36826),
    "verif": ("", 2 * (89 * 6 * 147 - 8018) + 1525),
    "wres": ("", 2 * 365),
}


def test_no_folder_is_left_out(samples):
    assert {path.name for path in samples.iterdir() if path.is_dir()} == FOLDERS.keys()


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_folder_is_read(in_samples, run, tmp_path, folder):
    flags, cases = FOLDERS[folder]
    if folder == "grib":
        pytest.importorskip("eccodes")
        (tmp_path / "stations.csv").write_text("station,lat,lon\nDEN,39.8,-104.7\n")
    more = ["--stations", tmp_path / "stations.csv"] if folder == "grib" else []
    run(f"ingest {folder} {flags} --into", tmp_path / "archive", *more)
    parts = [part for series in Archive(tmp_path / "archive").catalog().series for part in series.parts]
    assert sum(part.cases + part.unobserved for part in parts) == cases


def test_peak_flow(in_data, score):
    (row,) = score("peak_flow.csv --event >=300")
    assert row["histogram"] == pytest.approx([1, 1, 3.5, 2.5, 4])
    assert_scores(row, brier=0.09375, crps=35.020833, mae=48.75)
    assert_scores(*score("peak_flow.csv --event >300"), brier=0.130208)


def test_peak_flows_diagrams(in_data, score):
    (row,) = score("peak_flow.csv --event <208 --table reliability --table discrimination")
    bins = {
        each["probability"]: (each["events"], each["cases"])
        for each in row["tables"]["reliability"]
        if each["cases"]
    }
    assert bins == {0: (0, 1), 0.25: (1, 3), 0.5: (1, 5), 1: (3, 3)}
    assert {each["order"]: each["cases"] for each in row["tables"]["discrimination"]} == {0: 4, 1: 4, 2: 4}


def test_heathrow(in_data, score):
    above = "heathrow_probabilities.csv --reference sample --event"
    assert_scores(*score(above, ">0"), brier=0.130354, bss=0.453491, roc_area=0.914439)
    assert_scores(*score(above, ">3"), brier=0.076075, bss=0.481367, roc_area=0.947826)
    assert_scores(*score("heathrow_deterministic.csv"), mae=1.535714, bias=0.907143, rmse=1.924140)
    (row,) = score(f"{above} >0 --table reliability")
    assert [each["cases"] for each in row["tables"]["reliability"]] == [8, 1, 1, 1, 2, 0, 1, 3, 1, 1, 9]


def test_probability_counts(in_data, score):
    answers = {
        "heathrow_day3": (0.133134, 0.467352, 0.893973),
        "europe_day3": (0.148772, 0.404600, 0.868224),
        "europe_day10": (0.238246, 0.046514, 0.670837),
        "ideal": (0.15, 0.4, 0.863636),
    }
    rows = {
        row["element"]: row
        for row in score("probability_counts.csv --score brier --score bss --score roc_area")
    }
    for name, (brier, bss, roc_area) in answers.items():
        assert_scores(rows[name], brier=brier, bss=bss, roc_area=roc_area)
