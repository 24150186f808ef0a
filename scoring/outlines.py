"""Outlines of countries and US states: for drawing maps, and for giving regions to bare coordinates."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from scoring.kinds.base import Array
from scoring.resources import asset_path

LAYERS = ("countries", "states")
_KM_A_DEGREE = 111.2
_WITH_STATES = (
    "United States of America",
    "Puerto Rico",
    "U.S. Virgin Is.",
    "Guam",
    "N. Mariana Is.",
    "American Samoa",
)


@cache
def outlines(layer: str) -> dict[str, list[Array]]:
    """Each name's closed rings, as read-only rows of (longitude, latitude), the longest ring first.

    A ring inside another of the same name is a hole. Longitudes pass ±180 where land crosses the date line.
    """
    if layer not in LAYERS:
        raise ValueError(f"there are outlines of {' and '.join(LAYERS)}, not of {layer!r}")
    with np.load(asset_path(f"outlines/{layer}.npz")) as stored:
        points = np.ascontiguousarray(np.cumsum(stored["steps"], axis=1).T / 1000)
        points.flags.writeable = False
        rings = iter(np.split(points, np.cumsum(stored["point_counts"])[:-1]))
        counts = zip(stored["names"].tolist(), stored["ring_counts"], strict=True)
        return {name: [next(rings) for _ in range(count)] for name, count in counts}


@cache
def _edges(layer: str) -> tuple[Array, Array, Array]:
    """Every edge's start and end, and the number of the name that it belongs to."""
    rings = [(number, ring) for number, several in enumerate(outlines(layer).values()) for ring in several]
    return (
        np.vstack([ring[:-1] for _, ring in rings]),
        np.vstack([ring[1:] for _, ring in rings]),
        np.repeat([number for number, _ in rings], [len(ring) - 1 for _, ring in rings]),
    )


def _east_of(lon: Array, origin: Array | float) -> Array:
    return (lon - origin + 180) % 360 - 180


def _containing(lat: Array, lon: Array, layer: str) -> Array:
    """The index of the outline that contains each point, or -1.

    A point is inside if a line due north from it crosses the outline an odd number of times.
    """
    start, end, owner = _edges(layer)
    names = len(outlines(layer))
    # Three copies of the points, a turn of the globe apart, meet the edges that run past the date line.
    order = np.argsort(lon)
    turns = np.concatenate([lon[order] - 360, lon[order], lon[order] + 360])
    first = np.searchsorted(turns, np.minimum(start[:, 0], end[:, 0]))
    counts = np.searchsorted(turns, np.maximum(start[:, 0], end[:, 0])) - first
    edge = np.repeat(np.arange(len(owner)), counts)
    place = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    point = order[place % len(lon)]
    along = (turns[place] - start[edge, 0]) / (end[edge, 0] - start[edge, 0])
    north = start[edge, 1] + along * (end[edge, 1] - start[edge, 1]) > lat[point]
    pairs, crossings = np.unique(point[north] * names + owner[edge[north]], return_counts=True)
    inside = pairs[crossings % 2 == 1]
    found = np.full(len(lon), -1)
    found[inside // names] = inside % names
    return found


def _nearest(lat: Array, lon: Array, layer: str, reach_km: float) -> Array:
    """The number of the name whose outline is nearest to each point, or -1 if none is within reach."""
    start, end, owner = _edges(layer)
    reach = reach_km / _KM_A_DEGREE
    south, north = np.minimum(start[:, 1], end[:, 1]) - reach, np.maximum(start[:, 1], end[:, 1]) + reach
    found = np.full(len(lon), -1)
    for degree in np.unique(np.floor(lat)):
        band = np.flatnonzero((south <= degree + 1) & (north >= degree))
        corner, step = start[band], end[band] - start[band]
        for point in np.flatnonzero(np.floor(lat) == degree) if len(band) else ():
            narrowing = np.cos(np.radians(lat[point]))
            x, y = _east_of(corner[:, 0], lon[point]) * narrowing, corner[:, 1] - lat[point]
            dx, dy = step[:, 0] * narrowing, step[:, 1]
            along = np.clip(-(x * dx + y * dy) / (dx * dx + dy * dy + 1e-18), 0, 1)
            squared = (x + along * dx) ** 2 + (y + along * dy) ** 2
            if squared.min() <= reach**2:
                found[point] = owner[band[squared.argmin()]]
    return found


def locate(lat: ArrayLike, lon: ArrayLike, layer: str, *, reach_km: float = 60.0) -> list[str]:
    """The country or state of each point, "" where there is none. Longitudes may run from 0 to 360.

    Lighthouses and skerries lie off the simplified coast, so a point at sea gets the nearest land within
    `reach_km`. Within a few kilometres of a border the answer can be wrong.
    """
    names = np.array([*outlines(layer), ""])
    lats, lons = np.atleast_1d(np.asarray(lat, float)), np.atleast_1d(np.asarray(lon, float))
    found = np.full(len(lats), -1)
    known = np.flatnonzero((np.abs(lats) <= 90) & np.isfinite(lons))
    if len(known):
        lats, lons = lats[known], _east_of(lons[known], 0)
        numbers = _containing(lats, lons, layer)
        outside = np.flatnonzero(numbers < 0)
        if reach_km and len(outside):
            if layer == "states":
                # Vancouver is near Washington, but is not off its coast.
                country = locate(lats[outside], lons[outside], "countries")
                outside = outside[np.isin(country, (*_WITH_STATES, ""))]
            numbers[outside] = _nearest(lats[outside], lons[outside], layer, reach_km)
        found[known] = numbers
    return names[found].tolist()
