"""Where stations and outlines fall on the page: an equal-area projection, cut to the stations' extent."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from scoring.kinds.base import Array
from scoring.outlines import outlines

#: South, north, west and east, with longitudes from 0 to 360 so that the Aleutians are in one piece.
_CONTIGUOUS = (24, 50, 234, 294)
_OUTLYING = {
    "Alaska": (51, 72, 172, 231),
    "Hawaii": (18, 29, 181, 206),
    "Caribbean": (17, 19, 292, 296),
    "Western Pacific": (0, 21, 134, 172),
    "Samoa": (-15, -11, 188, 192),
}
#: Beyond this many degrees from their centre, stations get a map of the world.
_WIDEST = 55
_LEAST_KM = 500.0
#: Outlines keep about one point to this share of a pane's width.
_DETAIL = 1 / 600
Box = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Pane:
    """One framed map. `box` is left, right, bottom and top; `land`, `borders` and `states` are x and y."""

    name: str
    box: Box
    land: tuple[Array, ...]
    borders: Array
    states: Array


@dataclass(frozen=True, eq=False)
class Layout:
    """The panes of a map that is 1 wide with its top at 0, and each station's x and y."""

    panes: tuple[Pane, ...]
    places: Array

    @property
    def height(self) -> float:
        """In widths."""
        return -min(pane.box[2] for pane in self.panes)


def _projection(centre: tuple[int, int] | None) -> Any:
    from pyproj import Proj

    if centre is None:
        return Proj("+proj=eqearth +R=6371")
    return Proj(f"+proj=laea +lat_0={centre[0]} +lon_0={centre[1]} +R=6371")


def _directions(lat: Array, lon: Array) -> Array:
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def _centre(lat: Array, lon: Array) -> tuple[int, int] | None:
    """The stations' middle, which the date line does not disturb. None if they span the world."""
    directions = _directions(lat, lon)
    x, y, z = middle = directions.mean(axis=0)
    if (directions @ middle).min() <= math.cos(math.radians(_WIDEST)) * np.linalg.norm(middle):
        return None
    return round(math.degrees(math.atan2(z, math.hypot(x, y)))), round(math.degrees(math.atan2(y, x)))


@cache
def _rings(layer: str) -> tuple[Array, Array, Array]:
    """A layer's points end to end, their directions, and where each ring starts."""
    rings = [ring for shape in outlines(layer).values() for ring in shape]
    points = np.concatenate(rings).astype(float)
    return points, _directions(points[:, 1], points[:, 0]), np.cumsum([0, *map(len, rings)])


def clipped(line: Array, box: Box) -> Array:
    """The parts of a line (points by x and y) that lie in the box, with NaN between them."""
    start, step = line[:-1], np.diff(line, axis=0)
    low, high = np.array(box[::2]), np.array(box[1::2])
    with np.errstate(divide="ignore", invalid="ignore"):
        first, second = (low - start) / step, (high - start) / step
    enter = np.fmax(np.fmin(first, second).max(axis=1), 0)
    leave = np.fmin(np.fmax(first, second).min(axis=1), 1)
    kept = np.flatnonzero((enter < leave) & np.isfinite(step).all(axis=1))
    if not len(kept):
        return np.empty((0, 2))
    ends = np.stack(
        [start[kept] + share[kept, None] * step[kept] for share in (enter, leave, leave * np.nan)], axis=1
    )
    joined = (np.diff(kept) == 1) & (leave[kept[:-1]] == 1)
    wanted = np.ones((len(kept), 3), bool)
    wanted[:-1, 1:] = ~joined[:, None]
    return ends[wanted]


def _simplified(ring: Array, detail: float) -> Array:
    """The ring with one point for each cell that it passes through. Neighbours keep the same border."""
    cells = np.round(ring / detail)
    return cells[np.r_[True, (np.diff(cells, axis=0) != 0).any(axis=1)]] * detail


@lru_cache(maxsize=32)
def _outlines(
    layer: str, centre: tuple[int, int] | None, frame: Box, detail: float
) -> tuple[tuple[Array, ...], Array]:
    """The land in the frame, as rings and as one broken line, in kilometres."""
    points, directions, starts = _rings(layer)
    near = np.ones(len(starts) - 1, bool)
    if centre is not None:
        # Far rings are not worth projecting, and one around the antipode would come out inside out.
        reach = min(math.hypot(max(map(abs, frame[:2])), max(map(abs, frame[2:]))) / 6371 * 1.2 + 0.3, 1.5)
        near = np.maximum.reduceat(
            directions @ _directions(*np.array(centre, float)), starts[:-1]
        ) > math.cos(reach)
    project = _projection(centre)
    land, lines = [], [np.empty((0, 2))]
    low, high = np.array(frame[::2]), np.array(frame[1::2])
    for position in np.flatnonzero(near):
        lon, lat = points[starts[position] : starts[position + 1]].T
        # On the world map, a ring that passes the date line is drawn once at each edge.
        turns = [turn for turn in (-360, 0, 360) if abs(lon + turn).min() < 180] if centre is None else [0]
        for turn in turns:
            ring = np.column_stack(project(np.clip(lon + turn, -180, 180) if centre is None else lon, lat))
            if (
                not np.isfinite(ring).all()
                or (ring.min(axis=0) > high).any()
                or (ring.max(axis=0) < low).any()
            ):
                continue
            ring = _simplified(ring, detail)
            if len(ring) > 4:
                lines.append(clipped(ring, frame))
                # Pressing the outside points onto the frame leaves the inside as it was.
                land.append(_simplified(np.clip(ring, low, high), detail / 8))
    return tuple(ring for ring in land if len(ring) > 3), np.concatenate(lines)


def _frame(x: Array, y: Array, shapes: tuple[float, float], room: float) -> Box:
    """A box around the stations whose height is between these shares of its width."""
    width, height = max(np.ptp(x) * room, _LEAST_KM), np.ptp(y) * room
    width, height = max(width, height / shapes[1]), max(height, width * shapes[0])
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    left, bottom = float(middle_x - width / 2), float(middle_y - height / 2)
    return left, left + float(width), bottom, bottom + float(height)


def _pane(
    name: str, lat: Array, lon: Array, corner: tuple[float, float], width: float, shapes: tuple[float, float]
) -> tuple[Pane, Array]:
    """A pane of this width with its top left at `corner`, and its stations' places."""
    centre = _centre(lat, lon)
    places = np.column_stack(_projection(centre)(lon, lat))
    frame = _frame(places[:, 0], places[:, 1], shapes, 1.35 if name else 1.12)
    scale = width / (frame[1] - frame[0])

    def placed(points: Array) -> Array:
        return (points - (frame[0], frame[3])) * scale + corner

    land, borders = _outlines("countries", centre, frame, _DETAIL / scale)
    states = _outlines("states", centre, frame, _DETAIL / scale)[1] if centre else np.empty((0, 2))
    box = (corner[0], corner[0] + width, corner[1] - (frame[3] - frame[2]) * scale, corner[1])
    return Pane(
        name, box, tuple(placed(ring).T for ring in land), placed(borders).T, placed(states).T
    ), placed(places)


def layout(lat: Array, lon: Array) -> Layout:
    """A map of the stations. Where most are in the contiguous United States, the far ones get insets."""

    def within(south: float, north: float, west: float, east: float) -> Array:
        return (lat >= south) & (lat <= north) & (lon % 360 >= west) & (lon % 360 <= east)

    insets = {name: inside for name, bounds in _OUTLYING.items() if (inside := within(*bounds)).any()}
    main = ~np.any([np.zeros(len(lat), bool), *insets.values()], axis=0)
    if within(*_CONTIGUOUS).mean() < 0.5 or _centre(lat[main], lon[main]) is None:
        insets, main = {}, np.ones(len(lat), bool)
    places = np.empty((len(lat), 2))
    pane, places[main] = _pane("", lat[main], lon[main], (0.0, 0.0), 1.0, (0.45, 1.1))
    panes, left = [pane], 0.0
    width = min(0.26, 1.01 / max(len(insets), 1) - 0.01)
    for name, inside in insets.items():
        inset, places[inside] = _pane(
            name, lat[inside], lon[inside], (left, pane.box[2] - 0.01), width, (0.62, 0.62)
        )
        panes.append(inset)
        left += width + 0.01
    return Layout(tuple(panes), places)
