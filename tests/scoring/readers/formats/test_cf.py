import netCDF4
import numpy as np
import pytest
import xarray

from scoring.archive import open_paths
from scoring.cases import Observations, Period
from scoring.errors import InputError
from scoring.readers import NoForecasts, ReadOptions
from scoring.readers.formats import grids, variables
from tests.scoring.readers.formats.reading import reading, station_list
from tests.scoring.readers.formats.writing import RAMP, cf_variables, grib_message, grib_points, write_netcdf

HOURS = {"units": "hours since 2025-03-01"}
ISSUED = {"forecast_reference_time": ("", 0.0, HOURS), "time": ("time", [6.0, 12.0], HOURS)}


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: reading(write_netcdf(tmp_path / "model.nc", content), **options)


@pytest.mark.parametrize("at_once", [variables.VALUES_AT_ONCE, 1])
def test_an_ensemble_at_stations(read, monkeypatch, at_once):
    monkeypatch.setattr(variables, "VALUES_AT_ONCE", at_once)
    found = read(cf_variables())
    assert found.cases[["station", "valid", "lead"]].to_numpy().tolist() == [
        ["AB", "2025-03-01T18:00", 6],
        ["C", "2025-03-01T18:00", 6],
        ["AB", "2025-03-02T12:00", 24],
        ["C", "2025-03-02T12:00", 24],
    ]
    assert found.values("ensemble") == [[0, 100, 200], [1, 101, 201], [10, 110, 210], [11, 111, 211]]
    assert found.cases.loc[0, ["source", "element", "units"]].tolist() == ["model", "t2m", "K"]
    assert found.places.lon.tolist() == [-105, -104]


def test_percentiles_and_probabilities_of_one_element_make_one_case(read):
    side = {"units": "mm", "spp__relative_to_threshold": "greater_than_or_equal_to"}
    method = {"cell_methods": "time: sum"}
    found = read(
        {
            **ISSUED,
            "time": ("time", [6.0, 12.0], {**HOURS, "bounds": "time_bnds"}),
            "time_bnds": ("time two", [[0.0, 6], [0, 12]]),
            "percentile": ("percentile", [90.0, 10.0], {"units": "%"}),
            "limit": ("limit", np.float32([0.1, 5]), side),
            "rain": ("time percentile", [[4.0, 1], [8, 2]], {"units": "mm", **method}),
            "probability_of_rain_above_threshold": (
                "limit time",
                [[90, 95], [5, 30]],
                {"units": "%", **method},
            ),
        }
    )
    assert found.cases.element.tolist() == ["rain_sum_12h", "rain_sum_6h"]
    case = found.cases.iloc[0]
    assert (case.period, case.lead, case.units) == (Period("sum", -12), 12, "mm")
    assert (case.percentiles, case.probabilities) == ({0.1: 2, 0.9: 8}, {">=0.1": 0.95, ">=5": 0.3})


def test_a_total_stamped_within_its_period_is_valid_at_the_end(read):
    time = {"time": ("time", [9.0], {**HOURS, "bounds": "bounds"}), "bounds": ("time two", [[6.0, 12]])}
    case = read({**ISSUED, **time, "rain": ("time", [1.0], {"cell_methods": "time: sum"})}).cases.iloc[0]
    assert (case.valid, case.lead, case.period) == ("2025-03-01T12:00", 12, Period("sum", -6))


def test_thresholds_need_a_side(read):
    with pytest.raises(InputError, match="spp__relative_to_threshold"):
        read({**ISSUED, "threshold": ("threshold", [1.0]), "chance": ("time threshold", [[0.1], [0.2]])})


def test_packed_values_and_gaps(read):
    packing = {"scale_factor": 0.5, "add_offset": 270.0, "missing_value": np.int16(-1)}
    found = read({**ISSUED, "t": ("time member", np.int16([[1, 4], [-1, -1]]), packing)})
    assert (found.values("ensemble"), found.account.set_aside) == ([[270.5, 272]], {"no forecast": 1})


def test_a_hindcast_with_axes_known_by_standard_name(read):
    found = read(
        {
            "S": (
                "S",
                [0.0, 5.0],
                {"standard_name": "forecast_reference_time", "units": "days since 2000-1-1"},
            ),
            "M": ("M", [1.0, 2.0], {"standard_name": "realization"}),
            "L": ("L", [0.5], {"standard_name": "forecast_period", "units": "days"}),
            "index": ("S M L", [[[1.0], [2]], [[3], [4]]], {"units": "unitless"}),
        }
    )
    assert found.cases.loc[1, ["station", "valid", "lead", "units"]].tolist() == [
        "",
        "2000-01-06T12:00",
        12,
        "",
    ]
    assert found.values("ensemble") == [[1, 2], [3, 4]]


def test_time_beside_leads_is_not_guessed(read):
    content = {
        "time": ISSUED["time"],
        "step": ("step", [1, 2], {"units": "hours"}),
        "t": ("time step", np.eye(2)),
    }
    with pytest.raises(InputError, match="--column issue_time=time"):
        read(content)
    assert read(content, columns={"issue_time": "time"}).cases.valid[0] == "2025-03-01T07:00"
    assert read(content, columns={"valid_time": "time"}).cases.valid[0] == "2025-03-01T06:00"


def test_an_unknown_dimension_is_not_guessed(read):
    content = {**ISSUED, "t": ("time draw", [[1.0, 2], [3, 4]])}
    with pytest.raises(InputError, match="--members draw"):
        read(content)
    assert read(content, members="draw").values("ensemble") == [[1, 2], [3, 4]]
    assert read(content, columns={"station": "draw"}).cases.station.tolist() == ["0", "1", "0", "1"]


def test_each_level_is_an_element(read):
    content = {**ISSUED, "p": ("p", [850.0, 500], {"units": "hPa"}), "t": ("p time", [[1.0, 2], [3, 4]])}
    found = read(content)
    assert found.cases.element.tolist() == ["t_500hPa", "t_500hPa", "t_850hPa", "t_850hPa"]
    assert found.values("deterministic") == [[3], [4], [1], [2]]


def test_observations_beside_the_forecasts_take_their_element(read):
    found = read({**ISSUED, "flow": ("time member", np.eye(2)), "obs": ("time", [7.0, np.nan])})
    assert found.reports == [("flow", "", "2025-03-01T06:00", 7)]
    assert set(found.cases.element) == {"flow"}


@pytest.mark.parametrize(
    ("units", "values", "whole_days", "last"),
    [
        ("days since 2025-03-01", [0, 1], True, "2025-03-02T00:00"),
        ("days since 2025-03-01", [0, 1.25], False, "2025-03-02T06:00"),
        ("hours since 2025-03-01 00:00 -06:00", [0, 24], False, "2025-03-02T06:00"),
        # The standard calendar is Julian that far back. This is how the NCEP reanalysis dates 1948.
        ("hours since 1-1-1 00:00:0.0", [17067066, 17067072], False, "1948-01-01T00:00"),
    ],
)
def test_observations_alone(read, units, values, whole_days, last):
    content = {"time": ("time", values, {"units": units}), "rmm1": ("time", [1.0, 2.0])}
    with pytest.raises(NoForecasts, match="--obs"):
        read(content)
    found = read(content, observations=True)
    assert (found.reports[-1], found.of(Observations)[0].whole_days) == (("rmm1", "", last, 2), whole_days)


@pytest.mark.parametrize(
    "tie",
    [("station", [2, 1], {"sample_dimension": "n"}), ("n", [0, 0, 1], {"instance_dimension": "station"})],
)
def test_ragged_observations(read, tie):
    content = {"station": ("station", ["A", "B"]), "time": ("n", [0, 1, 0], HOURS), "t": ("n", [1.0, 2, 3])}
    found = read({**content, "tie": tie}, observations=True)
    assert [(station, value) for _, station, _, value in found.reports] == [("A", 1), ("A", 2), ("B", 3)]


def test_a_model_calendar_is_refused(read):
    with pytest.raises(InputError, match="360_day calendar"):
        read({**ISSUED, "time": ("time", [6.0], {**HOURS, "calendar": "360_day"}), "t": ("time", [1.0])})


def test_a_small_file_that_declares_a_huge_array_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("time", 10**10)
        dataset.createVariable("t", "f4", ("time",), zlib=True)
    with pytest.raises(InputError, match="decompressed size is over the limit"):
        reading(tmp_path / "a.nc")


def on_grid(axes, coordinates, **attributes):
    members = np.stack([RAMP, RAMP + 1000])
    return {**ISSUED, **coordinates, "t": (f"time member {axes}", np.stack([members, -members]), attributes)}


DEGREES = {"lat": ("lat", [44.0, 43, 42, 41, 40]), "lon": ("lon", 250.0 + np.arange(7))}


@pytest.mark.parametrize(("interpolation", "value"), [("nearest", 103), ("bilinear", 127.75)])
def test_a_grid_of_degrees(read, interpolation, value):
    places = station_list(
        inside=(42.75, -107.25), corner=(40, -104), east=(42, -103.9), lost=(np.nan, np.nan)
    )
    found = read(on_grid("lat lon", DEGREES), stations=places, interpolation=interpolation)
    assert found.cases.station.tolist() == ["corner", "inside"] * 2
    assert found.values("ensemble") == [
        [406, 1406],
        [value, value + 1000],
        [-1406, -406],
        [-value - 1000, -value],
    ]
    assert found.account.set_aside == {grids.OUTSIDE: 4}
    assert "east, lost" in found.notes


@pytest.mark.parametrize(
    ("lons", "lon", "value"),
    [
        (np.arange(7) * 360 / 7, -90 / 7, 1.5),
        ([177, 178, 179, -180, -179, -178, -177], -179.5, 3.5),
        ([3, 2, 1, 0, 359, 358, 357], -0.25, 3.25),
    ],
    ids=["round the globe", "across the date line", "westward"],
)
def test_longitudes_wrap(read, lons, lon, value):
    content = on_grid("lat lon", {**DEGREES, "lon": ("lon", lons)})
    found = read(content, stations=station_list(A=(44, lon)), interpolation="bilinear")
    assert found.values("ensemble")[0][0] == pytest.approx(value)


@pytest.mark.parametrize("described_by", ["coordinates", "grid_mapping"])
def test_a_lambert_grid(read, described_by):
    points = grib_points(grib_message())
    if described_by == "coordinates":
        content = on_grid("y x", {"lat": ("y x", points[..., 0]), "lon": ("y x", points[..., 1])})
    else:
        # Snyder's formulae for the tangent cone put the first point here.
        n, radius = np.sin(np.radians(25)), 6371.2 / np.tan(np.radians(25))
        rho = radius * (np.tan(np.radians(45 + 25 / 2)) / np.tan(np.radians(45 + 39.5 / 2))) ** n
        x, y = rho * np.sin(n * np.radians(-15)), radius - rho * np.cos(n * np.radians(-15))
        mapping = {
            "grid_mapping_name": "lambert_conformal_conic",
            "standard_parallel": 25.0,
            "longitude_of_central_meridian": 265.0,
            "latitude_of_projection_origin": 25.0,
            "earth_radius": 6371200.0,
        }
        axes = {
            "x": ("x", x + 2.539703 * np.arange(7), {"units": "km"}),
            "y": ("y", y + 2.539703 * np.arange(5), {"units": "km"}),
            "crs": ("", 0, mapping),
        }
        content = on_grid("y x", axes, grid_mapping="crs")
    places = station_list(
        between=0.75 * points[1, 2] + 0.25 * points[2, 3],
        edge=points[4, 6],
        beyond=1.2 * points[0, 0] - 0.2 * points[1, 0],
        antipode=(-39.55, 70.05),
    )
    found = read(content, stations=places, interpolation="bilinear")
    assert found.cases.station[:2].tolist() == ["between", "edge"]
    assert [values[0] for values in found.values("ensemble")[:2]] == pytest.approx([127.25, 406], abs=0.02)
    assert found.account.set_aside == {grids.OUTSIDE: 4}


def test_a_grid_needs_stations_and_some_inside_it(read):
    with pytest.raises(InputError, match="--stations"):
        read(on_grid("lat lon", DEGREES))
    with pytest.raises(InputError, match="west is negative"):
        read(on_grid("lat lon", DEGREES), stations=station_list(A=(42, 107)))


def test_an_analysis_is_sampled_as_observations(read):
    content = {"time": ("time", [6.0], HOURS), **DEGREES, "t": ("lon lat time", RAMP.T[..., None])}
    found = read(content, stations=station_list(A=(42, -107)), observations=True)
    assert found.reports == [("t", "A", "2025-03-01T06:00", 203)]


def test_choosing_a_variable(read):
    content = {**ISSUED, "rain": ("time", [1.0, 2]), "snow": ("time", [3.0, 4]), "gauge": ("time", [5.0, 6])}
    found = read(content, columns={"forecast": "rain", "obs": "gauge"})
    assert (found.values("deterministic"), found.reports[0]) == (
        [[1], [2]],
        ("rain", "", "2025-03-01T06:00", 5),
    )
    with pytest.raises(InputError, match="Choose among rain, snow, gauge"):
        read(content, columns={"forecast": "hail"})


def test_files_of_one_member_each_that_xarray_wrote(tmp_path):
    run, steps = np.datetime64("2025-03-01T12", "ns"), np.array([6, 12], "timedelta64[h]")
    grid = {"latitude": DEGREES["lat"][1], "longitude": DEGREES["lon"][1]}
    axes = ("step", "latitude", "longitude")
    for number in range(2):
        times = {"time": ((), run, {"standard_name": "forecast_reference_time"}), "step": steps}
        coordinates = {**grid, **times, "number": number, "valid_time": ("step", run + steps), "surface": 0.0}
        values = np.stack([RAMP, RAMP + 50]) + number
        xarray.Dataset({"t2m": (axes, values)}, coordinates).to_netcdf(tmp_path / f"{number}.nc")
    analysis = {"t2m": (("valid_time", *axes[1:]), np.stack([RAMP - 1, RAMP - 2]))}
    xarray.Dataset(analysis, {**grid, "valid_time": run + steps, "number": 0}).to_netcdf(tmp_path / "era.nc")
    archive = open_paths(
        [tmp_path / "0.nc", tmp_path / "1.nc"],
        options=ReadOptions(set={"source": "EPS"}),
        obs=[tmp_path / "era.nc"],
        stations=station_list(A=(42, -107)),
    )
    blocks = {each.lead: archive.read(each, 0, 10**5, forecasts=True) for each in archive.catalog().series}
    found = {lead: (block.forecasts[0].values.tolist(), block.obs.tolist()) for lead, block in blocks.items()}
    assert found == {6: ([[203, 204]], [202]), 12: ([[253, 254]], [201])}
