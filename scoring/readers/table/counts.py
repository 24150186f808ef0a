"""A table of counts: how often each probability was issued, and how often the event followed."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from scoring.cases import Cases
from scoring.kinds import Probabilities
from scoring.readers import limits
from scoring.readers.table.ambiguous_columns import as_fractions
from scoring.readers.table.forecasts import HAPPENED
from scoring.readers.table.rows import RowReader

COLUMNS = ("probability", "forecasts", "events")


def read(reader: RowReader) -> Iterator[Cases]:
    """The binary cases that the counts stand for."""
    columns, total = [reader.plan.roles[role] for role in COLUMNS], 0.0
    for labelled in reader.chunks(dict.fromkeys(columns, pa.float64())):
        chunk = labelled.chunk
        table = reader.numbers.table(chunk, columns)
        probability = as_fractions(chunk, np.arange(chunk.size), table[:1], columns[:1], reader.numbers)[0]
        forecasts, events = table[1], np.where(table[1] == 0, np.nan_to_num(table[2]), table[2])
        whole = "Give a whole number from 0 up."
        for wrong, column, cause, mend in (
            (np.isnan(probability), 0, "the probability is missing", "Fill it in."),
            (~(forecasts >= 0) | (forecasts != np.floor(forecasts)), 1, "this is not a count", whole),
            (~(events >= 0) | (events != np.floor(events)), 2, "this is not a count", whole),
            (events > forecasts, 2, "there are more events than forecasts", "Correct one of the two."),
            (
                total + np.cumsum(np.minimum(forecasts, 1e18)) > limits.MOST_COUNTED,
                1,
                f"the counts add up to more than the limit of {limits.MOST_COUNTED:,} cases",
                "Score such a table from Python, with scoring.event_scores.",
            ),
        ):
            if wrong.any():
                raise chunk.error(int(np.argmax(wrong)), columns[column], cause, mend)
        total += forecasts.sum()
        for series, rows in labelled.series:
            outcomes = (
                np.column_stack([events[rows], forecasts[rows] - events[rows]]).astype(np.int64).ravel()
            )
            each = np.repeat(np.repeat(rows.astype(np.int32), 2), outcomes)
            obs = np.repeat(np.tile(np.array([1, 0], np.int8), len(rows)), outcomes)
            for start in range(0, len(each), 1 << 20):
                part = each[start : start + (1 << 20)]
                yield Cases(
                    series.source,
                    series.element,
                    series.units,
                    labelled.station[part],
                    labelled.times.valid[part],
                    labelled.times.lead[part],
                    obs[start : start + (1 << 20)].astype(np.float64),
                    (Probabilities(probability[part, None], [HAPPENED]),),
                )
