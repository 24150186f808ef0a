import pytest

from scoring.archive import Pairing, open_paths
from scoring.cases import Period
from scoring.errors import InputError
from scoring.readers import NoForecasts
from scoring.readers.formats import spool
from tests.scoring.readers.formats.reading import reading
from tests.scoring.readers.formats.writing import PI_XML, pi_series, pi_xml

SIX = "2025-03-30 06:00"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "export.xml"


def test_an_ensemble_and_its_observations(path):
    found = reading(path, PI_XML)
    case = found.cases.iloc[0]
    assert (case.source, case.element, case.units, case.station) == ("HEFS", "SQIN", "CMS", "RIV1")
    assert found.cases.lead.tolist() == [6, 12]
    assert found.values("ensemble") == [[11, 12.5], [14]]
    assert found.reports == [("QIN", "RIV1", "2025-03-30T06:00", 12)]
    assert found.places.loc["RIV1", ["name", "lat", "lon"]].tolist() == ["Río Alto", 39.5, -105]


def test_members_that_lie_far_apart(path, monkeypatch):
    monkeypatch.setattr(spool, "MOST_HELD", 60)
    series = [pi_series({SIX: 10 * k + m}, member=m, station=f"S{k}") for m in range(3) for k in range(2)]
    assert reading(path, pi_xml(*series)).values("ensemble") == [[0, 1, 2], [10, 11, 12]]


@pytest.mark.parametrize(
    ("zone", "valid", "lead"),
    [
        ("", "2025-03-30T06:00", 6),
        ("<timeZone>-3.5</timeZone>", "2025-03-30T09:30", 6),
        # The clocks went forward at 02:00 that night.
        ("<daylightSavingObservingTimeZone>CET</daylightSavingObservingTimeZone>", "2025-03-30T04:00", 5),
    ],
)
def test_time_zones(path, zone, valid, lead):
    case = reading(path, pi_xml(pi_series({SIX: 1}), zone=zone)).cases.iloc[0]
    assert (case.valid, case.lead, case.source) == (valid, lead, "export")


def test_the_hour_that_repeats_in_autumn(path):
    series = pi_series({"2025-10-26 02:00": 1, "2025-10-26 02:01": 2}, issued=None).replace("02:01", "02:00")
    zone = "<daylightSavingObservingTimeZone>CET</daylightSavingObservingTimeZone>"
    found = reading(path, pi_xml(series, zone=zone), observations=True)
    assert [report[2] for report in found.reports] == ["2025-10-26T00:00", "2025-10-26T01:00"]


def test_totals_qualifiers_and_the_simulated_past(path):
    more = "<type>accumulative</type><qualifierId>basin</qualifierId>"
    found = reading(path, pi_xml(pi_series({"2025-03-29 18:00": 1, SIX: 2}, parameter="MAP", more=more)))
    assert found.cases[["element", "period"]].to_numpy().tolist() == [["MAP basin", Period("sum", -6)]]
    assert found.account.set_aside == {"valid before its time of issue": 1}


def test_observations_alone(path):
    with pytest.raises(NoForecasts, match="--obs"):
        reading(path, pi_xml(pi_series({SIX: 3}, issued=None)))
    assert reading(path, observations=True).reports == [("SQIN", "RIV1", "2025-03-30T06:00", 3)]


@pytest.mark.parametrize("entity", ['"RIV1"', 'SYSTEM "name.txt"'])
def test_entities_are_never_expanded(path, entity):
    (path.parent / "name.txt").write_text("RIV1")
    text = PI_XML.replace("<TimeSeries", f"<!DOCTYPE TimeSeries [<!ENTITY id {entity}>]>\n<TimeSeries")
    with pytest.raises(InputError, match="line 2: XML entities are not expanded"):
        reading(path, text.replace(">RIV1<", ">&id;<"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PI_XML[:-30], "cut short"),
        (PI_XML.replace("12.5", "12,5"), "line 6, column 'value'"),
        (PI_XML.replace("0.0</timeZone", "Denver</timeZone"), "line 3: 'Denver' is not a known timeZone"),
        (PI_XML.replace("1991", "1990"), "line 9: one member .* has two values"),
        (pi_xml(*(pi_series({SIX: 1}, member=m) for m in range(1001))), "over the limit of 1,000"),
    ],
    ids=range(5),
)
def test_a_bad_file_is_refused(path, text, message):
    with pytest.raises(InputError, match=message):
        reading(path, text)


def test_observations_in_another_export_are_paired(path):
    path.write_text(pi_xml(*(pi_series({SIX: 10 + m}, member=m) for m in range(2))), "utf-8")
    gauge = pi_series({"2025-03-30 07:00": 9}, issued=None, parameter="Q.obs")
    (path.parent / "gauges.xml").write_text(pi_xml(gauge, zone="<timeZone>1</timeZone>"), "utf-8")
    archive = open_paths(
        [path], obs=[path.parent / "gauges.xml"], pairing=Pairing(elements={"SQIN": "Q.obs"})
    )
    assert archive.read(*archive.catalog().series, 0, 10**5).obs.tolist() == [9]
