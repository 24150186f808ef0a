"""Random damage to valid input, for testing that a parser gives a result or a clear error."""

import re
import signal
from contextlib import contextmanager

from hypothesis import strategies as st

#: Hundreds of times what any example takes. It catches hangs, and says nothing about speed.
SECONDS_ALLOWED = 60

_NUMBERS = [
    *("0", "-0", "-1", "1", "0.5", "13", "32", "100", "101", "-99", "999", "-9999", "9999", "0000", "0001"),
    *("1e-45", "1e-400", "1e19", "3e38", "1e39", "1e308", "-1e308", "1e999", "inf", "-inf", "nan"),
    *("2147483648", "9223372036854775808", "9" * 40, "9" * 400, "9" * 5000, "0." + "0" * 400 + "1"),
    *("00010101", "99991231", "20250229", "1_0", "0x1f", "1,5", "1.2.3", "²", "٣", "１２"),
]
_FRAGMENTS = [
    *"\"'\n\r\t ,;|#%&<>=:/\\.-+_()[]*?\0\x1a\x0c\x85\xa0\u2028\ufeffé°ſ",
    *("", "NA", "T", "..", "e999", "%00", "%ff", "\r\n", '""', "x" * 300),
]
_WORD = re.compile(rb"[\w.]+")
_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")


def _span(data, pattern, chance):
    return chance.choice([found.span() for found in pattern.finditer(data)] or [(0, 0)])


def _change_bytes(data, chance):
    start = chance.randrange(len(data) + 1)
    new = chance.choice([b"", chance.randbytes(1), chance.choice(_FRAGMENTS).encode()])
    return data[:start] + new + data[start + chance.choice([0, 1, 1, 4, 30]) :]


def _change_number(data, chance):
    start, end = _span(data, _NUMBER, chance)
    return data[:start] + chance.choice(_NUMBERS).encode() + data[end:]


def _change_word(data, chance):
    """One word, or every copy of it, becomes another of the same input or something awkward."""
    (start, end), other = _span(data, _WORD, chance), slice(*_span(data, _WORD, chance))
    new = chance.choice([data[other], chance.choice(_FRAGMENTS).encode(), chance.choice(_NUMBERS).encode()])
    if end - start > 1 and chance.random() < 0.3:
        return data.replace(data[start:end], new, 20)
    return data[:start] + new + data[end:]


def _change_lines(data, chance):
    """A line is dropped, copied or moved."""
    lines = data.splitlines(keepends=True) or [b""]
    at = chance.randrange(len(lines))
    line = lines.pop(at) if chance.random() < 0.6 else lines[at]
    lines.insert(chance.randrange(len(lines) + 1), line * chance.choice([0, 1, 1, 50]))
    return b"".join(lines)


def _truncate(data, chance):
    return data[: chance.randrange(len(data) + 1)]


def _lengthen_number(data, chance):
    """A regular expression that backtracks takes minutes over such a number."""
    start, end = _span(data, _NUMBER, chance)
    return data[:start] + b"1" * 150_000 + chance.choice([b"", b"x"]) + data[end:]


def _repeat(data, chance):
    start = chance.randrange(len(data) + 1)
    piece = data[start : start + chance.choice([1, 1, 2, 8, 64])]
    return data[:start] + piece * chance.choice([1, 10, 2000 // max(len(piece), 1)]) + data[start:]


_CHANGES = (
    *[_change_bytes, _change_number, _change_word] * 2,
    _change_lines,
    _lengthen_number,
    _truncate,
    _repeat,
)


def mutate(data, chance):
    """The bytes after one to three changes, chosen by the `random.Random` that is given."""
    for _ in range(chance.choice([1, 1, 2, 3])):
        data = chance.choice(_CHANGES)(data, chance)
    return data


def mutations(*originals):
    """A strategy for damaged copies of any of these texts, as texts."""
    chances = st.randoms(use_true_random=True)
    return chances.map(
        lambda chance: mutate(chance.choice(originals).encode(), chance).decode(errors="replace")
    )


class Hang(BaseException):
    """Not an `Exception`, so that no parser can take it for damage and report it as that."""


@contextmanager
def time_limit(seconds=SECONDS_ALLOWED):
    """Raise `Hang` if the block has not ended in time. Windows has no alarm signal, and so no limit."""
    if not hasattr(signal, "SIGALRM"):
        yield
        return

    def interrupt(*_):
        raise Hang(f"no answer after {seconds} s")

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.alarm(seconds)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
