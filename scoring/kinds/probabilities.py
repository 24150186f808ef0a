"""Probabilities issued for named events."""

from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scoring.arrays import Array, numbers
from scoring.errors import InputError, Unavailable
from scoring.events import Event
from scoring.kinds.base import Domain, Forecast, Form
from scoring.kinds.storage import stored


def event_order(label: str) -> tuple[float, str]:
    """The key by which a form's events are sorted."""
    event = Event.parse(label)
    return event.threshold, event.operator


def _label(operator: str, threshold: float) -> str:
    # The shortest spelling of the float32, so that thresholds that are stored alike are one event.
    return str(Event(operator, float(str(np.float32(threshold))) + 0.0))


class Probabilities(Forecast):
    """Cases by events, in order of threshold. It answers for those events and their opposites only."""

    kind = "probabilities"
    described = "probabilities of events"
    _labels: tuple[str, ...]

    def __init__(self, values: ArrayLike, events: Sequence[Event]) -> None:
        given = numbers(values, "probabilities")
        table = stored(given[:, None] if given.ndim == 1 else given, "probabilities")
        if table.shape[1] != len(events):
            raise InputError(
                f"there are {table.shape[1]} probabilities a case and {len(events)} events",
                mend="Give one event for each.",
            )
        if any(event.units or event.percentile for event in events):
            raise InputError(
                "an issued probability needs a plain threshold", mend="Give it in the element's own units."
            )
        labels = [_label(event.operator, event.threshold) for event in events]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"the probability of {twice[0]} is given twice", mend="Give each event once.")
        if (outside := (table < 0) | (table > 1)).any():
            raise InputError(
                f"the probability {table[outside][0]:g} is outside 0 to 1", mend="Divide percentages by 100."
            )
        self._labels = tuple(sorted(labels, key=event_order))
        self.values = np.ascontiguousarray(
            table.take([labels.index(label) for label in self._labels], axis=1)
        )

    @property
    def form(self) -> Form:
        return Form(self.kind, self._labels)

    @classmethod
    def restore(cls, form: Form, values: Array) -> Self:
        forecast = cls.__new__(cls)
        forecast.values, forecast._labels = values, tuple(form.labels)
        return forecast

    def converted(self, convert: Callable[[Array], Array]) -> Self:
        issued = self.events()
        thresholds = convert(np.array([event.threshold for event in issued]))
        moved = [Event(event.operator, float(t)) for event, t in zip(issued, thresholds, strict=True)]
        return type(self)(self.values, moved)

    def events(self) -> tuple[Event, ...]:
        return tuple(map(Event.parse, self._labels))

    def probability(self, operator: str, threshold: float | Array, domain: Domain) -> Array:
        only = f"Probabilities were issued only for {', '.join(self._labels)}"
        if np.ndim(threshold):
            raise Unavailable(f"{only}, not for a threshold that differs from case to case")
        event = Event(operator, float(threshold))
        asked, opposite = (_label(each.operator, each.threshold) for each in (event, event.opposite()))
        if asked not in self._labels and opposite not in self._labels:
            raise Unavailable(f"{only}, not for {asked}")
        found = np.full(len(self), np.nan, np.float32)
        if opposite in self._labels:
            # Rounded, or 1 - 0.85 would fall just short of 0.15 and into the wrong bin.
            found[:] = np.round(1 - self.values[:, self._labels.index(opposite)].astype(np.float64), 7)
        if asked in self._labels:
            issued = self.values[:, self._labels.index(asked)]
            np.copyto(found, issued, where=~np.isnan(issued))
        return found
