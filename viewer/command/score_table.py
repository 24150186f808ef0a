"""Scores laid out for a person at a terminal."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from scoring import SCORES, Results
from viewer.command.terminal import plain, tell


def _number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.4g}" if abs(value) >= 1 else f"{value:.4f}"


def _estimate(estimate: Any) -> Text:
    """The value above its interval."""
    cell = Text(_number(estimate.value))
    if pd.notna(estimate.low) and pd.notna(estimate.high):
        cell.append(f"\n{_number(estimate.low)}..{_number(estimate.high)}", "dim")
    return cell


def _group(group: object) -> str:
    return "" if pd.isna(group) else f"{group:g} h" if isinstance(group, float) else str(group)


def _print(
    title: str, names: Sequence[str], numbers: Sequence[str], rows: Sequence[Sequence[object]]
) -> None:
    # Every cell is a Text, so that square brackets in a name are not read as Rich's markup.
    table = Table(box=box.SIMPLE_HEAD, title=Text(plain(title)), title_justify="left", pad_edge=False)
    for place, header in enumerate([*names, *numbers]):
        table.add_column(Text(plain(header)), justify="left" if place < len(names) else "right", no_wrap=True)
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(plain(cell)) for cell in row))
    # Rich would cut digits off to fit a narrow window.
    Console(width=10_000).print(table)


def print_scores(results: Results, names: Sequence[str], by: str | None) -> None:
    """A table for each element."""
    for element in dict.fromkeys(row.element for row in results.rows):
        rows = [row for row in results.rows if row.element == element]
        first = rows[0]
        title = (
            element + f" ({first.units})" * bool(first.units) + f", event {first.event}" * bool(first.event)
        )
        cells = [
            [
                row.source,
                *([_group(row.group)] if by else []),
                f"{row.cases:,}",
                "-" if row.days is None else f"{row.days:,}",
                *(_estimate(row.score(name)) for name in names),
            ]
            for row in rows
        ]
        _print(title, ["Source", *([by.capitalize()] if by else [])], ["Cases", "Days", *names], cells)
    estimates = ((name, row.score(name)) for row in results.rows for name in names)
    tell("Note", (f"{SCORES[name].label}: {one.reason}" for name, one in estimates if one.value is None))


def print_differences(differences: pd.DataFrame) -> None:
    """Print each source's score minus the other's, on the cases that the two share."""
    rows = [
        [
            f"{row.source} {_group(row.group)}".rstrip(),
            row.element,
            row.score,
            ("better" if row.better else "worse") if row.significant else "no clear difference",
            f"{row.cases:,}",
            _estimate(row),
        ]
        for row in differences.itertuples()
    ]
    title = f"Differences from {differences['versus'].iloc[0]}" if rows else "No differences can be taken"
    _print(title, ["Source", "Element", "Score", "Verdict"], ["Cases", "Difference"], rows)
