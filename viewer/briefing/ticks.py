"""Tick labels that fit: thinned where they are numbers or dates, wrapped or slanted where they are names."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from viewer.briefing.text import LINE, shorten, width_of, wrap
from viewer.drawing import Axis

#: Names on an axis and labels in the data shrink to this many pixels before any is left out.
SMALLEST = 12
_SLANT = 35
_NUMBER_OR_DATE = re.compile(r"[-−+P]?\.?\d|(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b|$")


@dataclass(frozen=True)
class Ticks:
    """The ticks of one axis. `depth` is the pixels that their labels need at right angles to it."""

    places: tuple[float, ...] = ()
    texts: tuple[str, ...] = ()
    size: float = SMALLEST
    depth: float = 0.0
    angle: float = 0.0


def _candidates(axis: Axis, count: float) -> tuple[list[float], list[str]]:
    low, high = sorted((axis.low, axis.high))
    slack = (high - low) * 1e-9
    if axis.ticks:
        ticks = sorted(tick for tick in axis.ticks if low - slack <= tick[0] <= high + slack)
        return [place for place, _ in ticks], [text for _, text in ticks]
    places = MaxNLocator(int(np.clip(count, 2, 8)), steps=[1, 2, 5, 10]).tick_values(low, high)
    decimals = max(0, -math.floor(math.log10(places[1] - places[0]) + 1e-6))
    inside = [float(place) for place in places if low - slack <= place <= high + slack]
    plainly = decimals < 7 and max(-low, high) < 1e9
    texts = [f"{round(place, decimals) + 0:,.{decimals}f}" if plainly else f"{place:.6g}" for place in inside]
    return inside, [text.replace("-", "−") for text in texts]


def _pixels(places: list[float], axis: Axis, length: float) -> list[float]:
    return [place * length / (abs(axis.high - axis.low) or 1) for place in places]


def _thinned(pixels: list[float], needs: list[float]) -> list[int]:
    """Which ticks to keep so that each has the room that it needs. Evenly spaced ones stay evenly spaced."""
    steps = np.diff(pixels)
    even = len(steps) > 0 and steps.max() < 1.2 * steps.min()
    kept: list[int] = []
    if even:
        return list(range(0, len(pixels), math.ceil(max(needs) / steps.min() - 1e-9)))
    for number, pixel in enumerate(pixels):
        if not kept or pixel - pixels[kept[-1]] >= (needs[number] + needs[kept[-1]]) / 2:
            kept.append(number)
    return kept


def _keep(
    places: list[float], texts: list[str], kept: Sequence[int], size: float, depth: float, angle: float = 0
) -> Ticks:
    return Ticks(tuple(places[i] for i in kept), tuple(texts[i] for i in kept), size, depth, angle)


def _numbers_or_dates(texts: list[str]) -> bool:
    """Whether the labels are numbers or dates, so that a reader can fill in those that are left out."""
    return all(len(text) <= 16 and _NUMBER_OR_DATE.match(text) for text in texts)


def y_axis_ticks(axis: Axis, length: float, size: float, widest: float) -> Ticks:
    """For a y axis of this length, with labels no wider than `widest`."""
    places, texts = _candidates(axis, length / (2.0 * size))
    if not axis.visible or not places:
        return Ticks()
    pixels = _pixels(places, axis, length)
    if len(places) > 1 and not _numbers_or_dates(texts):
        size = float(np.clip(np.diff(pixels).min() / 1.11, SMALLEST, size))
    texts = [shorten(text, widest, size) for text in texts]
    kept = _thinned(pixels, [size * 1.1] * len(places))
    return _keep(places, texts, kept, size, max(width_of(text, size) for text in texts))


def x_axis_ticks(axis: Axis, length: float, size: float, deepest: float) -> Ticks:
    """For an x axis of this length, with labels no deeper than `deepest`."""
    places, texts = _candidates(axis, length / (3.6 * size))
    if not axis.visible or not places:
        return Ticks()
    pixels, everyone = _pixels(places, axis, length), range(len(places))
    smaller = max(size * 0.85, 14)
    for tried in (size, smaller):
        needs = np.array([width_of(text, tried) + 0.4 * tried for text in texts])
        if (np.diff(pixels) >= (needs[1:] + needs[:-1]) / 2).all() and needs.max() < length:
            return _keep(places, texts, everyone, tried, LINE * size)
    if _numbers_or_dates(texts):
        needs = np.array([width_of(text, size) + 0.6 * size for text in texts])
        return _keep(places, texts, _thinned(pixels, needs.tolist()), size, LINE * size)
    size = smaller
    slot = float(np.diff(pixels).min()) if len(places) > 1 else length
    wrapped = [wrap(text, slot - 0.4 * size, size, 2) for text in texts]
    if slot > 8 * size or all(" ".join(lines) == text for lines, text in zip(wrapped, texts, strict=True)):
        return _keep(places, ["\n".join(lines) for lines in wrapped], everyone, size, 2 * LINE * size)
    angle = _SLANT if slot > 2.2 * size else 90
    rise = math.sin(math.radians(angle))
    # A slanted label runs back from its tick, and the first must stay within the y axis's margin.
    longest = min((deepest - size) / rise, 4 * size + slot / 2 if angle == _SLANT else math.inf)
    texts = [shorten(text, longest, size) for text in texts]
    depth = max(width_of(text, size) for text in texts) * rise + size
    return _keep(places, texts, _thinned(pixels, [1.1 * size / rise] * len(places)), size, depth, angle)
