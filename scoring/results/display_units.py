"""Between an element's stored units and those that a selection asks for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scoring import units
from scoring.arrays import Array
from scoring.errors import InputError
from scoring.events import Event


@dataclass(frozen=True)
class DisplayUnits:
    """An element's `stored` units and those `shown`."""

    element: str
    stored: str
    shown: str

    def _convert(self, values: ArrayLike, origin: str, target: str) -> Array:
        if origin == target:
            return np.asarray(values, float)
        if not self.stored:
            raise InputError(
                f"{self.element} came without units, so it cannot be set against {origin or target}",
                mend="Leave the units out, or name the data's with --set units=...",
            )
        return units.convert(np.asarray(values, float), origin, target)

    @cached_property
    def scale(self) -> float:
        """What a difference, such as an error, is multiplied by to be shown."""
        self.show(0.0)
        return 1.0 if self.stored == self.shown else units.scale(self.stored, self.shown)

    @property
    def label(self) -> str:
        """The shown units as they follow a number: " °F", or nothing."""
        return f" {units.label(self.shown)}".rstrip()

    def show(self, values: ArrayLike) -> Array:
        """Stored values in the shown units."""
        return self._convert(values, self.stored, self.shown)

    def store(self, event: Event) -> Event:
        """An event with its threshold in the stored units."""
        if event.percentile:
            return event
        return Event(
            event.operator, float(self._convert(event.threshold, event.units or self.shown, self.stored))
        )

    def spell(self, event: Event) -> str:
        """A selection's event with its units."""
        return str(event) if event.percentile or event.units else f"{event} {self.shown}".rstrip()
