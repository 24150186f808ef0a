import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath

from viewer.briefing.text import shorten, width_of, wrap

SENTENCE = "The 10-90% range held 61% of observations (57 to 65%), where a CRPS of 1.2345 °F was expected."


@pytest.mark.parametrize("bold", [False, True])
def test_a_width_is_never_less_than_the_ink_and_not_much_more(bold):
    font = FontProperties(family="DejaVu Sans", weight="bold" if bold else "normal")
    ink = TextPath((0, 0), SENTENCE, 20, font).get_extents().width
    assert ink <= width_of(SENTENCE, 20, bold=bold) < 1.03 * ink


@pytest.mark.parametrize("width", range(160, 460, 20))
def test_wrapping_loses_nothing_and_a_cut_never_splits_a_number(width):
    lines = wrap(SENTENCE, width, 20)
    assert " ".join(lines) == SENTENCE
    assert all(width_of(line, 20) <= width + 0.01 for line in lines)
    *kept, ellipsis = " ".join(wrap(SENTENCE, width, 20, 2)).split()
    assert (kept, ellipsis) == (SENTENCE.split()[: len(kept)], "…")


def test_long_names_that_differ_at_the_end_stay_different():
    first, second = (shorten("Experimental suite " * 5 + end, 200, 20) for end in "AB")
    assert first != second
    assert first.startswith("Experi")
    assert width_of(first, 20) <= 200
