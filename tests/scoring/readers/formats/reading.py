"""Reading a file into plain tables that a test can look things up in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.cases import Account, Cases, Observations, Stations
from scoring.readers import ReadOptions, read


@dataclass
class Reading:
    batches: list
    account: Account

    def of(self, kind):
        return [batch for batch in self.batches if isinstance(batch, kind)]

    @property
    def cases(self):
        """One row a case, with a column for each kind of forecast that holds {label: value}."""
        rows = [
            {
                "source": batch.source,
                "element": batch.element,
                "units": batch.units,
                "period": batch.period,
                "station": batch.station[k],
                "valid": str(batch.valid_time[k])[:16],
                "lead": batch.lead[k],
                "obs": batch.obs[k],
                **{
                    kind.kind: {
                        label: float(str(value))
                        for label, value in zip(kind.form.labels, kind.values[k], strict=True)
                        if not np.isnan(value)
                    }
                    for kind in batch.forecasts
                },
            }
            for batch in self.of(Cases)
            for k in range(len(batch))
        ]
        table = pd.DataFrame(rows).sort_index(axis=1)
        return table.sort_values(["source", "element", "valid", "station"], ignore_index=True)

    def values(self, kind):
        """Each case's values of one kind, in the order of `cases`."""
        return [list(forecast.values()) for forecast in self.cases[kind]]

    @property
    def reports(self):
        return sorted(
            (batch.element, batch.station[k], str(batch.time[k])[:16], float(str(batch.value[k])))
            for batch in self.of(Observations)
            for k in range(len(batch.value))
        )

    @property
    def places(self):
        places = pd.concat([batch.places for batch in self.of(Stations)])
        return places[~places.index.duplicated()]

    @property
    def regions(self):
        return {tuple(row) for batch in self.of(Stations) for row in batch.regions.to_numpy()}

    @property
    def notes(self):
        return " ".join(self.account.notes)


def reading(path, content=None, **options):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    account = Account()
    return Reading(list(read(path, ReadOptions(**options), account)), account)


def station_list(**places):
    """Stations from id=(lat, lon)."""
    table = pd.DataFrame.from_dict(places, orient="index", columns=["lat", "lon"], dtype=float)
    return Stations(table.assign(name="", elevation=np.nan).rename_axis("station"))
