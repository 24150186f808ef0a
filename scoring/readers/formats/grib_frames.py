"""Checking that GRIB messages are whole. ecCodes trusts their lengths, and aborts on a wrong one."""

import mmap
from pathlib import Path

from scoring.readers.formats.builder import Builder

MOST_POINTS = 50_000_000
#: The sections that may follow each section of edition 2. A message may hold several fields.
_NEXT = {0: (1,), 1: (2, 3), 2: (3,), 3: (4,), 4: (5,), 5: (6,), 6: (7,), 7: (2, 3, 4)}
_SHORTEST = {1: 21, 2: 5, 3: 14, 4: 9, 5: 11, 6: 6, 7: 5}


def _number(data: mmap.mmap, start: int, size: int) -> int:
    return int.from_bytes(data[start : start + size])


def _edition_1(data: mmap.mmap, start: int) -> tuple[int, int] | None:
    """Where the message ends and how many points it has, or None if it does not hold together."""
    length, flags = _number(data, start + 4, 3), _number(data, start + 15, 1)
    at, points = start + 8 + _number(data, start + 8, 3), 0
    if flags & 128:
        points = _number(data, at + 6, 2) % 0xFFFF * _number(data, at + 8, 2)
        at += _number(data, at, 3)
    if flags & 64:
        at += _number(data, at, 3)
    last = _number(data, at, 3)
    # ECMWF counts a message of over 8 MB in units of 120 bytes, and puts the excess in place of this length.
    if length & 0x800000 and last < 120:
        return start + (length & 0x7FFFFF) * 120 - last + 4, points
    return (start + length, points) if at + last + 4 <= start + length else None


def _edition_2(data: mmap.mmap, start: int) -> tuple[int, int] | None:
    """Where the message ends and how many points it has, or None if it does not hold together."""
    end, at, last, points, most = start + _number(data, start + 8, 8), start + 16, 0, 0, 0
    while at < end - 4:
        length, section = _number(data, at, 4), _number(data, at + 4, 1)
        if section not in _NEXT[last] or length < _SHORTEST[section]:
            return None
        if section == 3:
            points = _number(data, at + 6, 4)
        # Extra coordinates, packed values and a bitmap must each fit what holds them.
        if (
            (section == 4 and 4 * _number(data, at + 5, 2) > length)
            or (section == 5 and _number(data, at + 5, 4) > points)
            or (section == 6 and _number(data, at + 5, 1) == 0 and 8 * (length - 6) < points)
        ):
            return None
        at, last, most = at + length, section, max(most, points)
    return (end, most) if at == end - 4 and last == 7 else None


def check(path: Path, build: Builder) -> None:
    """Refuse a file with a message that is cut short, jumbled or too large."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = count = 0
        while (start := data.find(b"GRIB", end)) >= 0:
            count += 1
            walk = {1: _edition_1, 2: _edition_2}.get(_number(data, start + 7, 1))
            # An end with no start is a message that ecCodes would pass over in silence.
            if data.find(b"7777", end, start) >= 0 or not walk or not (found := walk(data, start)):
                break
            end, points = found
            if points > MOST_POINTS:
                raise build.error(f"a grid is over the limit of {MOST_POINTS:,} points", "Cut out a region.")
            if data[end - 4 : end] != b"7777":
                break
        else:
            if data.find(b"7777", end) < 0:
                return
            count += 1
    raise build.error(f"GRIB message {count} is damaged or cut short", "Copy or download it again.")
