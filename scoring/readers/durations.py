"""Leads as people write them: 48, 48h, f048, 2 days, 36:00, PT42H."""

import re

from scoring.errors import InputError

_NUMBER = r"\d+(?:[.,]\d*)?"
_PIECE = re.compile(rf"({_NUMBER}) ?([a-z]+),? ?")
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d)(?:\.0*)?)?")
_ISO = re.compile(
    rf"p(?:({_NUMBER})w)?(?:({_NUMBER})d)?(?:t(?:({_NUMBER})h)?(?:({_NUMBER})m)?({_NUMBER}s)?)?"
)
_BARE = re.compile(rf"(?:f|fh|t ?\+ ?|\+)?({_NUMBER}(?:e[-+]?\d\d?)?)")
_LONGEST = 24 * 366 * 200

#: Seconds in each unit that a lead, or its header, may name.
SECONDS = {
    name: seconds
    for seconds, names in (
        (1, "s sec secs second seconds"),
        (60, "min mins minute minutes"),
        (3600, "h hr hrs hour hours"),
        (86400, "d day days"),
        (604800, "w wk week weeks"),
    )
    for name in names.split()
}


def _number(text: str | None) -> float:
    return float(text.rstrip("s").replace(",", ".")) if text else 0.0


def _seconds(text: str, unit: int) -> float:
    if found := _BARE.fullmatch(text):
        return _number(found[1]) * unit
    if found := _CLOCK.fullmatch(text):
        return sum(_number(n) * size for n, size in zip(found.groups(), (86400, 3600, 60, 1), strict=True))
    if (found := _ISO.fullmatch(text)) and any(found.groups()):
        sizes = (604800, 86400, 3600, 60, 1)
        return sum(_number(n) * size for n, size in zip(found.groups(), sizes, strict=True))
    if found := re.fullmatch(r"d(?:ay)? ?\+?(\d+)", text):
        return int(found[1]) * 86400
    pieces = _PIECE.findall(text.removeprefix("+").removesuffix(" ahead"))
    rest = _PIECE.sub("", text.removeprefix("+").removesuffix(" ahead"))
    if pieces and not rest and all(name in SECONDS for _, name in pieces):
        return sum(_number(count) * SECONDS[name] for count, name in pieces)
    raise ValueError(text)


def hours(text: str, unit: int = 3600) -> float:
    """A lead in hours, to the second. A bare number counts `unit` seconds. Raises ValueError."""
    seconds = _seconds(" ".join(text[:60].lower().split()), unit)
    if seconds > _LONGEST * 3600:
        raise ValueError(text)
    return round(seconds) / 3600


def set_lead(text: str) -> float:
    """The hours of `--set lead=`."""
    try:
        return hours(text)
    except ValueError:
        raise InputError(f"--set lead={text[:40]} is not a lead", mend="Give hours, as in lead=48.") from None
