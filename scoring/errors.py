"""The two errors: input that cannot be used, and a question that the forecasts cannot answer."""

from collections.abc import Mapping
from typing import Any, TypeVar

Entry = TypeVar("Entry")


class InputError(ValueError):
    """A file, flag or value that cannot be used. The message says where, why and how to mend it."""

    def __init__(
        self,
        cause: str,
        *,
        file: object = None,
        line: int | None = None,
        column: str | None = None,
        mend: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.line = line
        self.column = column
        self.mend = mend

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.column is not None:
            place.append(f"column {self.column!r}")
        text = f"{', '.join(place)}: {self.cause}" if place else self.cause
        return f"{text.rstrip('.')}. {self.mend}" if self.mend else text

    def __reduce__(self) -> tuple[Any, ...]:
        # Keeps the place and the mend when a cluster worker raises it.
        return type(self), (self.cause,), self.__dict__


class Unavailable(Exception):
    """The forecasts cannot answer this question. The message is the reason, fit to show to a forecaster."""


def named(index: Mapping[str, Entry], name: str, what: str) -> Entry:
    """An entry of an index, or an error that lists them."""
    if name not in index:
        raise InputError(f"there is no {what} called {name[:60]!r}", mend=f"Choose from: {', '.join(index)}.")
    return index[name]
