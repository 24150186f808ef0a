"""Measuring, wrapping and shortening text, so that a layout is known to fit before it is drawn."""

import re
from functools import cache, lru_cache

from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path

#: A line's height, in font sizes.
LINE = 1.3
#: Far more than a canvas can show. It bounds the work that a very long name can cause.
_MOST_CHARACTERS = 4000
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")
# Control characters have no glyph, and XML forbids most of them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@cache
def font_families() -> tuple[str, ...]:
    """The font that comes with Matplotlib, then any installed ones that have the scripts which it lacks."""
    installed = {font.name for font in fontManager.ttflist}
    return ("DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif")


def plain(text: str) -> str:
    """The text on one line, without characters that cannot be shown."""
    return _UNPRINTABLE.sub(" ", text[:_MOST_CHARACTERS])


@lru_cache(maxsize=4096)
def _advance(character: str, bold: bool) -> float:
    font = FontProperties(family=list(font_families()), weight="bold" if bold else "normal", size=100)
    between, bars = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return (between - bars) / 100


def width_of(text: str, size: float, *, bold: bool = False) -> float:
    """The width in pixels. Kerning is left out, and only makes text narrower."""
    return size * sum(_advance(character, bold) for character in plain(text))


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    """How many characters from the start fit."""
    for count, character in enumerate(text):
        width -= size * _advance(character, bold)
        if width < -0.01:
            return count
    return len(text)


def shorten(text: str, width: float, size: float, *, bold: bool = False) -> str:
    """A name cut to fit. The cut is in the middle, because long names tend to differ at one end."""
    text = plain(text)
    if _fitting(text, width, size, bold) == len(text):
        return text
    room = width - width_of("…", size, bold=bold)
    if text.endswith("…"):
        return f"{text[: _fitting(text, room, size, bold)].rstrip()}…"
    start = text[: _fitting(text, room * 0.55, size, bold)]
    end = _fitting(text[::-1], room - width_of(start, size, bold=bold), size, bold)
    return f"{start}…{text[len(text) - end :]}"


def wrap(text: str, width: float, size: float, most: int = 100, *, bold: bool = False) -> list[str]:
    """At most `most` lines no wider than `width`. The last ends in an ellipsis if text was left over."""
    rest = re.sub(" +", " ", plain(text)).strip()
    lines: list[str] = []
    while rest and len(lines) < most:
        count = max(_fitting(rest, width, size, bold), 1)
        cut = count < len(rest) and len(lines) == most - 1
        if cut:
            count = _fitting(rest, width - width_of(" …", size, bold=bold), size, bold)
        # Between words where possible: half a number would read as another number.
        if count < len(rest) and (space := rest.rfind(" ", 0, count + 1)) > 0:
            count = space
        lines.append(rest[:count] + " …" * cut)
        rest = rest[count:].lstrip()
    return lines


def fit(text: str, width: float, height: float, size: float) -> tuple[list[str], float]:
    """The lines and their size, which goes down by up to a fifth before the text is cut to keep it in."""
    for tried in (size, size * 0.9, max(size * 0.8, min(size * 0.9, 15))):
        most = max(1, int(height / (LINE * tried) + 1e-6))
        if len(wrap(text, width, tried, most + 1)) <= most:
            break
    return wrap(text, width, tried, most), tried
