"""Colours, scales, ticks and numbers."""

import datetime as dt

import numpy as np
import pytest

from scoring.dates import day_number
from viewer import palette
from viewer.charts import axes, scales, words


def luminance(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ (
        0.2126,
        0.7152,
        0.0722,
    )


@pytest.mark.parametrize("theme", palette.THEMES.values())
def test_marks_and_text_meet_the_wcag_contrasts(theme):
    def contrast(colour):
        dark, light = sorted([luminance(getattr(theme, colour, colour)), luminance(theme.paper)])
        return (light + 0.05) / (dark + 0.05)

    assert (
        min(
            contrast(style(place).colour)
            for style in (palette.style, palette.group_style)
            for place in range(8)
        )
        >= 3
    )
    assert min(map(contrast, ("ink", "muted", "amber"))) >= 4.5


def test_no_two_sources_look_alike_even_without_colour():
    assert len({palette.style(place).marker for place in range(8)}) == 8
    assert len({palette.style(place) for place in range(56)}) == 56


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (35.0208, "35.0"),
        (0.09375, "0.0938"),
        (-1.204, "-1.20"),
        (9.996, "10.0"),
        (12345.6, "12,346"),
        (-1e-12, "0"),
        (None, "–"),
        (np.nan, "–"),
    ],
)
def test_numbers(value, text):
    assert words.number(value) == text


def test_amounts_and_percentages_keep_the_digits_that_matter():
    assert [words.amount(value) for value in (273.15, 100.0, 0.01, 0.0)] == ["273.15", "100", "0.01", "0"]
    assert [words.percent(value) for value in (0.002, 0.5, 0.998, 1)] == ["0.2%", "50%", "99.8%", "100%"]


@pytest.mark.parametrize("days", [1, 2, 9, 49, 84, 85, 365, 4000, 40_000])
def test_a_date_axis_has_a_few_ticks_inside_it(days):
    first = day_number(dt.date(1981, 3, 7))
    axis = axes.dates(first, first + days - 1)
    assert min(days, 2) <= len(axis.ticks) <= 7
    assert all(axis.low <= place <= axis.high for place, _ in axis.ticks)


def test_an_outlier_does_not_flatten_a_scale():
    scale = scales.sequential([*np.linspace(1, 3, 99), 500])
    assert len({scale.step(value) for value in np.linspace(1, 3, 99)}) >= 4
    assert scale.step(500).weight == 1 and scale.step(1).weight == 0


def test_a_diverging_scale_says_its_side_by_shape():
    scale = scales.diverging([-1, 0.1, 3])
    assert [scale.step(value).marker for value in (-1, 0.1, 3)] == ["inverted_triangle", "circle", "triangle"]
    assert scale.step(0.1).text == "-0.5 to 0.5"
