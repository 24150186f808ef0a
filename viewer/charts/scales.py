"""Stepped colour scales, for maps and tables. Steps can be read from a legend; a smooth ramp cannot."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from viewer import palette
from viewer.charts import axes, words


@dataclass(frozen=True)
class Step:
    """One step of a scale. Its marker and size repeat what its colour says, for colour-blind readers."""

    text: str
    colour: str
    marker: str
    #: From 0 for the best, or no difference, to 1.
    weight: float


@dataclass(frozen=True)
class Scale:
    """`steps` has one more entry than `edges`."""

    edges: tuple[float, ...]
    steps: tuple[Step, ...]

    def step(self, value: float) -> Step:
        """The step that holds the value."""
        return self.steps[bisect.bisect_right(self.edges, value)]


def _texts(edges: Sequence[float]) -> list[str]:
    names = [f"{edge + 0:.6g}" for edge in edges]
    return [
        f"< {names[0]}",
        *(f"{a} to {b}" for a, b in pairwise(names)),
        f"≥ {names[-1]}",
    ]


def _trimmed_range(values: Sequence[float]) -> tuple[float, float]:
    """The range without the lowest and highest 4%. One outlier would put all the rest in a single step."""
    ordered = sorted(values)
    trim = len(ordered) // 25
    return ordered[trim], ordered[-1 - trim]


def sequential(values: Sequence[float], *, higher_is_better: bool = False, least: float = 0.0) -> Scale:
    """Up to five steps, with the worst scores darkest and largest.

    The scale covers a range of at least `least`, so that tiny differences do not look large.
    """
    low, high = _trimmed_range(values)
    low = min(low, high - least)
    if high - low <= 1e-6 * abs(high):
        low, high = min(values), max(values)
    if high - low <= 1e-6 * abs(high):
        return Scale((), (Step(words.number(high), palette.SEQUENTIAL[2], "circle", 0.5),))
    size = axes.round_step(high - low, 6)
    inner = [size * multiple for multiple in range(math.floor(low / size) + 1, math.ceil(high / size))]
    edges = inner[(len(inner) > 5) :][:4]
    weights = [place / len(edges) for place in range(len(edges) + 1)][:: -1 if higher_is_better else 1]
    steps = (
        Step(text, palette.SEQUENTIAL[round(weight * 4)], "circle", weight)
        for text, weight in zip(_texts(edges), weights, strict=True)
    )
    return Scale(tuple(edges), tuple(steps))


def diverging(values: Sequence[float], centre: float = 0.0, *, higher_is_better: bool = False) -> Scale:
    """Seven steps around `centre`. Warm colours are the worse side, or the higher if neither is worse."""
    reach = max(abs(end - centre) for end in _trimmed_range(values)) or max(
        abs(value - centre) for value in values
    )
    size = axes.round_step(reach or 1.0, 6)
    edges = [round(centre, 2) + size * multiple for multiple in (-4, -2, -1, 1, 2, 4)]
    colours = palette.DIVERGING[:: -1 if higher_is_better else 1]
    markers = ["inverted_triangle"] * 3 + ["circle"] + ["triangle"] * 3
    steps = (
        Step(text, colours[place], markers[place], abs(place - 3) / 3)
        for place, text in enumerate(_texts(edges))
    )
    return Scale(tuple(edges), tuple(steps))
