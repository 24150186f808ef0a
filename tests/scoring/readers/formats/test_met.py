import pytest

from scoring.cases import Period
from scoring.errors import InputError
from scoring.readers import NoForecasts
from scoring.readers.formats import spool
from tests.scoring.readers.formats.reading import reading
from tests.scoring.readers.formats.writing import MET, MET_HEADER, met_line, mpr, orank


@pytest.fixture
def path(tmp_path):
    return tmp_path / "output.stat"


@pytest.mark.parametrize(
    ("version", "tail"),
    [
        ("4.1", ""),
        ("5.2", "2 271.7 NA"),
        ("6.0", "2 271.7 NA 1.2"),
        ("8.0", "2 271.7 NA 1.2 NA NA NA"),
        ("8.1", "2 271.7 NA 1.2 NA NA NA"),
        ("10.1", "2 271.7 NA 1.2 NA NA NA NA"),
        ("12.0", "2 271.7 NA 1.2 NA NA NA NA NA NA"),
    ],
)
def test_orank_in_each_version(path, version, tail):
    found = reading(path, orank(version=version, tail=tail, members="273 NA 270"))
    case = found.cases.iloc[0]
    assert (case.source, case.element, case.station, case.obs) == ("EPS", "TMP Z2", "A", 271.5)
    assert (case.valid, case.lead) == ("2025-03-01T12:00", 120.5)
    assert case.units == ("K" if float(version) >= 8.1 else "")
    assert found.values("ensemble") == [[270, 273]]
    assert found.places.loc["A", ["lat", "lon", "elevation"]].tolist() == [40.5, -105.25, 1600]


@pytest.mark.parametrize(("version", "tail"), [("4.1", "NA"), ("6.0", "NA 2"), ("12.0", "2 NA NA NA NA NA")])
def test_mpr_in_each_version(path, version, tail):
    found = reading(path, MET_HEADER + mpr(version=version, tail=tail))
    assert (found.values("deterministic"), found.cases.obs.tolist()) == ([[272.5]], [271.5])


def test_a_station_in_several_masks_is_one_case_in_several_regions(path):
    lines = orank() + orank("B", index=2) + orank(mask="WEST", index=7) + orank(obtype="ONLYSF")
    found = reading(path, lines)
    assert found.cases.station.tolist() == ["A", "B"]
    assert {row for row in found.regions if row[0] == "A"} == {
        ("A", "mask", "FULL"),
        ("A", "mask", "WEST"),
        ("A", "obtype", "ADPSFC"),
        ("A", "obtype", "ONLYSF"),
    }
    assert ("B", "mask", "WEST") not in found.regions
    assert found.account.set_aside == {"the same pair again, for another mask or subset": 2}


def test_levels_methods_and_descriptions_are_kept_apart(path):
    found = reading(path, orank() + orank(level="P850") + orank(method="BILIN 4") + orank(desc="test"))
    assert found.cases[["source", "element"]].to_numpy().tolist() == [
        ["EPS", "TMP P850"],
        ["EPS", "TMP Z2"],
        ["EPS BILIN-4", "TMP Z2"],
        ["EPS test", "TMP Z2"],
    ]


def test_repeated_soundings_are_all_scored_and_the_nearest_in_time_keeps_the_id(path):
    def soundings(mask):
        return "".join(
            orank(obs=obs, seen=seen, index=index, mask=mask, obtype="ADPUPA")
            for index, (obs, seen) in enumerate([(1, "113000"), (2, "120500"), (2, "120500")])
        )

    found = reading(path, soundings("FULL") + soundings("WEST"))
    assert dict(zip(found.cases.station, found.cases.obs, strict=True)) == {"A": 2, "A#2": 2, "A#3": 1}
    assert set(found.cases.valid) == {"2025-03-01T12:00"}
    assert ("A#3", "mask", "WEST") in found.regions
    assert found.places.elevation.isna().all()


def test_a_file_joined_to_itself_counts_nothing_twice(path):
    found = reading(path, MET + MET)
    assert (len(found.cases), found.account.set_aside.total()) == (3, 3)


def test_probabilities_of_several_thresholds_make_one_case(path):
    facts = {"obs": 3.0, "level": "A24"}
    lines = [("PROB(APCP>0.254)", 0.8), ("APCP_24_ENS_FREQ_ge12.7", 0.1), ("PROB(1<APCP<2)", 0.3)]
    text = "".join(
        mpr(variable=name, forecast=p, **facts).replace(f"A24 {name}", "A24 APCP") for name, p in lines
    )
    found = reading(path, text)
    case = found.cases.iloc[0]
    assert (len(found.cases), case.element, case.period) == (1, "APCP A24", Period("sum", -24))
    assert case.probabilities == {">0.254": 0.8, ">=12.7": 0.1}
    assert found.account.set_aside.total() == 1


def test_a_case_with_no_members_is_counted(path):
    found = reading(path, orank() + orank("B", members="NA NA NA", index=2))
    assert (len(found.cases), found.account.set_aside) == (1, {"no forecast": 1})


def test_a_report_with_no_id_is_named_by_its_place(path):
    assert reading(path, mpr("NA")).cases.station.tolist() == ["40.5N_105.25W"]


@pytest.mark.parametrize("text", [MET_HEADER, MET_HEADER + met_line("ECNT 55 10 0.5")])
def test_a_file_without_pairs_holds_no_forecasts(path, text):
    with pytest.raises(NoForecasts, match="output_flag"):
        reading(path, text)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (orank(members="273 2x0 272"), "line 2, column 'ENS_2': '2x0' is not a number"),
        (orank(members="273 270 27", tail=""), "line 2: the ORANK line is cut short"),
        (orank().replace("20250301", "20251301"), "line 2, column 'FCST_VALID_END'"),
        (orank(version="8.0").replace("V8.0", "V9.0"), "line 2: the line does not have the columns"),
        (orank(members="1 " * 1001), "line 2: 1,001 members"),
    ],
    ids=range(5),
)
def test_a_bad_line_is_named(path, line, message):
    with pytest.raises(InputError, match=message):
        reading(path, MET_HEADER + line)


def test_spooling_to_disk_changes_nothing(path, monkeypatch):
    text = MET + orank(mask="WEST") + orank("C", index=3)
    held = reading(path, text)
    monkeypatch.setattr(spool, "MOST_HELD", 50)
    spooled = reading(path)
    assert len(held.cases) == 4
    assert spooled.cases.equals(held.cases)
    assert spooled.regions == held.regions
