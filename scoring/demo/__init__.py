"""The synthetic demo, and the textbook tables that are offered beside it."""

import os
from collections.abc import Sequence

from scoring.archive import Archive, store
from scoring.cases import Account
from scoring.demo import climate
from scoring.demo.cache import cached_archive
from scoring.demo.forecasts import BIASED, BIASED_REGION, CALIBRATED, SOURCES, UNDERDISPERSED, demo_batches
from scoring.demo.textbook import textbook_archives
from scoring.errors import InputError

__all__ = [
    "BIASED",
    "BIASED_REGION",
    "CALIBRATED",
    "ELEMENTS",
    "SOURCES",
    "UNDERDISPERSED",
    "demo_archive",
    "textbook_archives",
    "write_demo",
]

TITLE = "Synthetic demo"
ELEMENTS = tuple(climate.ELEMENTS)
#: Raise this with any change to the generated values, so that a kept demo is made afresh.
VERSION = 1
_STATIONS, _DAYS, _LEADS, _SEED = 300, 365, 7, 2025


def write_demo(
    path: str | os.PathLike[str],
    *,
    stations: int = _STATIONS,
    days: int = _DAYS,
    leads: int = _LEADS,
    elements: Sequence[str] = ELEMENTS,
    seed: int = _SEED,
) -> Account:
    """Write a synthetic archive: three sources at daily leads, over the days up to the end of 2025.

    Stations past the 300th are synthetic too. A case is the same whatever the size of the archive.
    """
    for what, value, least, most in (
        ("stations", stations, 1, 20_000),
        ("days", days, 1, 18_000),
        ("leads", leads, 1, 100),
        ("seed", seed, 0, 2**32 - 1),
    ):
        if not least <= value <= most:
            raise InputError(f"the demo's {what} cannot be {value}", mend=f"Give {least} to {most:,}.")
    names = list(dict.fromkeys([elements] if isinstance(elements, str) else elements))
    if unknown := [repr(name) for name in names if name not in ELEMENTS] or ([] if names else ["chosen"]):
        mend = f"Choose from {', '.join(map(repr, ELEMENTS))}."
        raise InputError(f"the demo has no element {unknown[0]}", mend=mend)
    return store(demo_batches(stations, days, leads, names, seed), path, title=TITLE, synthetic=True)


def demo_archive() -> Archive:
    """The demo at its usual size. It is generated once, and then kept in the user's cache folder."""
    return cached_archive(f"demo-v{VERSION}-{_STATIONS}x{_DAYS}x{_LEADS}-{_SEED}", write_demo)
