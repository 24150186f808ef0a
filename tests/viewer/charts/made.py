"""Small synthetic tables of each kind and shape, and ways to look into a drawing."""

import numpy as np
import pandas as pd
from scipy.stats import norm

from scoring import Selection, Verifier
from scoring.archive import open_frame
from viewer.pages import PAGES
from viewer.view import View

CHARTS = {chart.name: chart for page in PAGES.values() for chart in page.charts}
KINDS = ("ensemble", "percentiles", "parametric", "probabilities", "deterministic")


def table(kind="ensemble", *, source="A", days=30, stations=3, leads=(24, 48), members=5, shift=0.0):
    """Every source made with the same sizes shares its observations."""
    index = pd.MultiIndex.from_product(
        [pd.date_range("2025-01-20", periods=days), range(stations), leads],
        names=["valid_time", "place", "lead"],
    )
    frame = index.to_frame(index=False)
    place = frame.pop("place")
    weather = np.random.default_rng(1)
    signal, noise = (np.repeat(weather.normal(size=days * stations), len(leads)) for _ in range(2))
    centre = 10 + 4 * signal + shift
    frame = frame.assign(
        source=source,
        element="t2m",
        units="degC",
        station=[f"S{number}" for number in place],
        lat=40 + place,
        lon=-100 + 2 * place,
        region=np.where(place % 2, "East", "West"),
        obs=10 + 4 * signal + noise,
    )
    own = np.random.default_rng(list(source.encode()))
    forecasts = {
        "ensemble": {f"m{number + 1}": centre + own.normal(size=len(frame)) for number in range(members)},
        "percentiles": {f"p{level}": centre + norm.ppf(level / 100) for level in (10, 25, 50, 75, 90)},
        "parametric": {"mean": centre, "sd": 1.0},
        "probabilities": {f"prob>={edge}": norm.sf(edge - centre) for edge in (8, 12)},
        "deterministic": {"forecast": centre},
    }
    return frame.assign(**forecasts[kind])


def opened(*tables):
    return Verifier(open_frame(pd.concat(tables, ignore_index=True)))


def view(**changes):
    return View(selection=Selection()).but(**changes)


def drawn(verifier, name, **changes):
    drawing = CHARTS[name].drawing(verifier, view(**changes))
    assert not drawing.reason
    return drawing


def points(drawing, label):
    """The visible points of the series with this legend entry."""
    key = next(key for key in drawing.legend if key.text == label)
    return [
        point
        for point in drawing.points
        if (point.colour, point.marker) == (key.colour, key.marker) and point.size
    ]


def tip(mark):
    return dict(mark.tip)
