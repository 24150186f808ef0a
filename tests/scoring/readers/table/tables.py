"""Small tables, and what the readers make of them in a form that compares."""

from dataclasses import dataclass

import numpy as np

from scoring.cases import Account, Cases, Observations, Stations
from scoring.readers import ReadOptions, read


def plain(values):
    """Numbers to float32's six digits, with None for NaN."""
    return [None if np.isnan(x) else float(f"{x:.6g}") for x in np.ravel(values)]


@dataclass
class Read:
    batches: list
    account: Account

    def of(self, kind):
        return [batch for batch in self.batches if isinstance(batch, kind)]

    @property
    def cases(self):
        """(source, element, units, station, valid time, lead, obs, forecasts by kind), in a fixed order."""
        rows = [
            (
                *(own.source, own.element, own.units, own.station[i], str(own.valid_time[i])[:16]),
                *plain([own.lead[i], own.obs[i]]),
                {f.kind: [x for x in plain(f.values[i]) if x is not None] for f in own.forecasts},
            )
            for own in self.of(Cases)
            for i in range(len(own))
        ]
        return sorted(rows, key=str)

    @property
    def reports(self):
        return [
            (own.element, own.units, own.station[i], str(own.time[i])[:16], own.value[i])
            for own in self.of(Observations)
            for i in range(len(own.value))
        ]

    @property
    def stations(self):
        (found,) = self.of(Stations)
        return found

    @property
    def notes(self):
        return "\n".join(self.account.notes)

    def column(self, name):
        """One field of `Cases`, in the order read."""
        values = np.concatenate([np.asarray(getattr(own, name)) for own in self.of(Cases)])
        return plain(values) if values.dtype.kind == "f" else [str(x)[:16] for x in values]

    @property
    def values(self):
        return [plain(row) for own in self.of(Cases) for row in own.forecasts[0].values]


def read_file(path, **options):
    account = Account()
    return Read(list(read(path, ReadOptions(**options), account)), account)
