"""`verifview demo`."""

from pathlib import Path
from typing import Annotated, Any

from viewer.command.flags import Many, option
from viewer.command.ingest import print_account

Count = int | None


def demo(
    *,
    out: Annotated[Path, option(None, "--out", "ARCHIVE", "The folder to write.")],
    stations: Annotated[Count, option(None, "--stations", "N", "Default 300.", min=1)] = None,
    days: Annotated[Count, option(None, "--days", "N", "Default 365.", min=1)] = None,
    leads: Annotated[Count, option(None, "--leads", "N", "A day apart. Default 7.", min=1)] = None,
    elements: Annotated[Many, option(None, "--element", "NAME", "Repeatable. Default: all three.")] = None,
    seed: Annotated[Count, option(None, "--seed", "N", "The same seed gives the same data.", min=0)] = None,
) -> None:
    """Write an archive of synthetic forecasts."""
    from scoring.demo import write_demo

    given: dict[str, Any] = {"stations": stations, "days": days, "leads": leads, "seed": seed}
    given["elements"] = tuple(elements) if elements else None
    print_account(write_demo(out, **{name: value for name, value in given.items() if value is not None}))
