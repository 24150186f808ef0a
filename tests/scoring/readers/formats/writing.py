"""Small synthetic files in each format."""

import numpy as np
import pytest

MET_HEADER = (
    "VERSION MODEL DESC FCST_LEAD FCST_VALID_BEG FCST_VALID_END OBS_LEAD OBS_VALID_BEG OBS_VALID_END "
    "FCST_VAR FCST_UNITS FCST_LEV OBS_VAR OBS_UNITS OBS_LEV OBTYPE VX_MASK INTERP_MTHD INTERP_PNTS "
    "FCST_THRESH OBS_THRESH COV_THRESH ALPHA LINE_TYPE\n"
)


def met_line(rest, *, version="11.1", variable="TMP", level="Z2", mask="FULL", **changes):
    facts = {"desc": "NA", "obtype": "ADPSFC", "method": "NEAREST 1", "seen": "120000", "obs": variable}
    facts |= changes
    release = tuple(map(int, version.split(".")))
    desc = facts["desc"] if release >= (6, 0) else ""
    units = "K" if release >= (8, 1) else ""
    return (
        f"V{version} EPS {desc} 1203000 20250301_120000 20250301_120000 000000 20250301_{facts['seen']} "
        f"20250301_{facts['seen']} {variable} {units} {level} {facts['obs']} {units} {level} "
        f"{facts['obtype']} {mask} {facts['method']} NA NA NA NA {rest}\n"
    )


def orank(station="A", obs=271.5, members="273 270 272", *, index=1, at="NA", tail="2 271.7 NA", **facts):
    count = len(members.split())
    rest = f"ORANK 9 {index} {station} 40.5 -105.25 {at} 1600 {obs} 0.4 2 {count} {count} {members} {tail}"
    return met_line(rest, **facts)


def mpr(station="A", forecast=272.5, obs=271.5, *, index=1, tail="NA NA NA NA", **facts):
    return met_line(f"MPR 9 {index} {station} 40.5 -105.25 NA 1600 {forecast} {obs} {tail}", **facts)


MET = MET_HEADER + orank() + orank("B", 280.25, "279 281.5 283", index=2) + mpr(variable="DPT")

VERIF = """\
# variable: Air temperature
# units: $^oC$
date hour leadtime location lat lon altitude obs fcst p-5 p10 q0.1 q0.9 e0 e1 pit
20250131 12 18 18700 59.94 10.72 94 3.4 2.5 0.05 0.9 -1.5 6 4 1 0.6
20250131 12 42 18700 59.94 10.72 94 -999 3.5 0 0.75 0 7.25 2 5 0.6
20250201 0 6 50540 60.38 5.33 12 7.1 6.5 0 0.6 4 11 NaN 8 0.6
"""

NBP = """\
 KAAA    NBM V4.3 NBP GUIDANCE    2/27/2025  1300 UTC
    FRI 28| SAT 01| SUN 02
 UTC    12| 00  12| 00  12
 FHR    23| 35  47| 59  71
 TXNMN -12|101  -3| 60  31
 TXNP1 -15| 98  -8| 55 -99
 TXNP2 -13|100  -5|-99 -99
 TXNP5 -12|101  -3| 60 -99
 TXNP7 -10|103   0| 62 -99
 TXNP9  -9|105   2| 66 -99
 Q24P1    |      0|     12
 Q24P2    |      0|     45
 Q24P5    |      1|    110
 Q24P7    |      7|    254
 Q24P9    |     29|    998
 SLPP5 016|010 020|998 020

 KBBB    NBM V4.3 NBP GUIDANCE    2/27/2025  1300 UTC
    FRI 28| SAT 01
 UTC    12| 00  12
 FHR    23| 35  47
 S24P5    |     13
 G24P5    | 31
 WSPP5   8|
"""

VIEWER = """\
ValidTime,APCP6hr_surface,APCP6hr_surface_10% level,APCP6hr_surface_90% level,APCP6hr_surface_prob >0.254,\
TMP_2 m above ground,TMP_2 m above ground_ens std dev,TMP_Max_2 m above ground_50% level,\
TMP_Max_2 m above ground_prob >299,SNOWLR_surface
2025030112,0.5,0.0,1.5,40.0,,,,,
2025030114,,,,,281.5,1.25,,,10.0
2025030115,,,,,282.5,1.5,,,11.0
2025030116,,,,,9.999e+20,9.999e+20,,,11.0
2025030118,2.0,0.25,6.5,85.0,,,,,
2025030206,,,,,,,290.5,3.0,
"""


def pi_series(values, *, member=None, issued="2025-03-30 00:00", parameter="SQIN", station="RIV1", more=""):
    """`values` maps times such as "2025-03-30 06:00" to text."""

    def when(time):
        return f'date="{time[:10]}" time="{time[11:]}:00"'

    header = f"<locationId>{station}</locationId><parameterId>{parameter}</parameterId>"
    if member is not None:
        header += f"<ensembleId>HEFS</ensembleId><ensembleMemberIndex>{member}</ensembleMemberIndex>"
    if issued:
        header += f"<forecastDate {when(issued)}/>"
    header += f'<timeStep unit="second" multiplier="21600"/><missVal>-8888.0</missVal>{more}'
    header += "<stationName>Río Alto</stationName><lat>39.5</lat><lon>-105</lon><units>CMS</units>"
    events = "".join(f'<event {when(time)} value="{value}" flag="0"/>\n' for time, value in values.items())
    return f"<series>\n<header>{header}</header>\n{events}</series>\n"


def pi_xml(*series, zone="<timeZone>0.0</timeZone>"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">\n'
        f"{zone}\n{''.join(series)}</TimeSeries>\n"
    )


PI_XML = pi_xml(
    pi_series({"2025-03-30 06:00": 12.5, "2025-03-30 12:00": 14}, member=1990),
    pi_series({"2025-03-30 06:00": 11, "2025-03-30 12:00": -8888}, member=1991),
    pi_series({"2025-03-30 06:00": 12, "2025-03-30 12:00": "NaN"}, issued=None, parameter="QIN"),
)


def write_netcdf(path, variables, *, model="NETCDF4", **attributes):
    """`variables` maps a name to (dimensions, values) or (dimensions, values, attributes)."""
    import netCDF4

    with netCDF4.Dataset(path, "w", format=model) as dataset:
        dataset.setncatts(attributes)
        for name, (dimensions, given, *more) in variables.items():
            values = np.ma.asarray(given)
            for axis, size in zip(dimensions.split(), values.shape, strict=True):
                if axis not in dataset.dimensions:
                    dataset.createDimension(axis, size)
            kind = str if values.dtype.kind == "U" else "i4" if values.dtype.kind == "i" else values.dtype
            variable = dataset.createVariable(name, kind, dimensions.split())
            variable[...] = values.data.astype(object) if kind is str else values
            variable.setncatts(more[0] if more else {})
    return path


def verif_variables():
    """Two runs, two leads and two stations. A value's digits are its run, lead and station."""
    code = np.array([[[0, 1], [10, 11]], [[100, 101], [110, 111]]], np.float32)
    axes = "time leadtime location"
    return {
        "time": ("time", [1740787200, 1740873600]),
        "leadtime": ("leadtime", [6, 30]),
        "location": ("location", [18700, 50540]),
        "lat": ("location", [59.9, 60.4]),
        "lon": ("location", [10.7, 5.3]),
        "obs": (axes, code + 0.5),
        "fcst": (axes, code.copy()),
        "threshold": ("threshold", np.array([0.2, 10], np.float32)),
        "cdf": (f"{axes} threshold", np.broadcast_to(np.float32([0.25, 0.75]), (2, 2, 2, 2)).copy()),
        "quantile": ("quantile", np.array([0.1, 0.9], np.float32)),
        "x": (f"{axes} quantile", code[..., None] + np.float32([-1, 1])),
        "ensemble": (f"{axes} member", code[..., None] + np.float32([2, 0, 1])),
    }


def cf_variables():
    """Three members, two leads and two stations. A value's digits are its member, lead and station."""
    code = np.arange(3)[:, None, None] * 100 + np.arange(2)[:, None] * 10 + np.arange(2.0)
    return {
        "run": ("", 12.0, {"standard_name": "forecast_reference_time", "units": "hours since 2025-03-01"}),
        "ahead": ("ahead", [21600, 86400], {"standard_name": "forecast_period", "units": "seconds"}),
        "realization": ("realization", [0, 1, 2]),
        "code": ("site letters", [[b"A", b"B"], [b"C", b""]], {"cf_role": "timeseries_id"}),
        "lat": ("site", [40.0, 41.0]),
        "lon": ("site", [255.0, -104.0]),
        "t2m": ("realization ahead site", code, {"units": "K", "coordinates": "run code lat lon"}),
    }


#: The projection of the NBM's grid over the contiguous states, with a few of its 2.5 km cells.
LAMBERT = {
    "gridDefinitionTemplateNumber": 30,
    "shapeOfTheEarth": 1,
    "scaleFactorOfRadiusOfSphericalEarth": 0,
    "scaledValueOfRadiusOfSphericalEarth": 6371200,
    "Nx": 7,
    "Ny": 5,
    "latitudeOfFirstGridPoint": 39_500_000,
    "longitudeOfFirstGridPoint": 250_000_000,
    "LaD": 25_000_000,
    "LoV": 265_000_000,
    "Latin1": 25_000_000,
    "Latin2": 25_000_000,
    "Dx": 2_539_703,
    "Dy": 2_539_703,
    "scanningMode": 64,
}
#: 100 times the row and the column, which bilinear sampling must give back exactly.
RAMP = 100.0 * np.arange(5)[:, None] + np.arange(7)
TEMPERATURE = {
    "parameterCategory": 0,
    "parameterNumber": 0,
    "typeOfFirstFixedSurface": 103,
    "scaleFactorOfFirstFixedSurface": 0,
    "scaledValueOfFirstFixedSurface": 2,
}
RAIN = {"parameterCategory": 1, "parameterNumber": 8, "typeOfFirstFixedSurface": 1}


def grib_message(values=RAMP, template=0, *, grid=LAMBERT, parameter=TEMPERATURE, hours=24, **keys):
    """A GRIB2 message written by ecCodes, issued on 2025-03-01 at 12 UTC. `hours` may be (start, end)."""
    codes = pytest.importorskip("eccodes")
    handle = codes.codes_grib_new_from_samples("GRIB2")
    settings = {
        "centre": 7,
        "dataDate": 20250301,
        "dataTime": 1200,
        "typeOfProcessedData": 1,
        **grid,
        "numberOfDataPoints": np.size(values),
        "productDefinitionTemplateNumber": template,
        "generatingProcessIdentifier": 104,
        **parameter,
        **keys,
        "stepRange": "-".join(map(str, np.atleast_1d(hours))),
        "bitsPerValue": 24,
        "bitmapPresent": int(np.isnan(values).any()),
        "missingValue": 1e20,
    }
    for key, value in settings.items():
        codes.codes_set(handle, key, value)
    codes.codes_set_values(handle, np.nan_to_num(np.ravel(values), nan=1e20))
    message = codes.codes_get_message(handle)
    codes.codes_release(handle)
    return message


def grib_points(message, shape=RAMP.shape):
    """Each point's (lat, lon) by ecCodes's own projection code, which the reader does not use."""
    codes = pytest.importorskip("eccodes")
    handle = codes.codes_new_from_message(message)
    points = np.stack([codes.codes_get_array(handle, key) for key in ("latitudes", "longitudes")], axis=-1)
    codes.codes_release(handle)
    return points.reshape(*shape, 2)
