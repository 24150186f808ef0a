"""Small tables, and their results through the public interface."""

import numpy as np
import pandas as pd

from scoring import Selection, Verifier, open_frame


def verifier_of(*frames):
    return Verifier(open_frame(pd.concat([pd.DataFrame(frame) for frame in frames], ignore_index=True)))


def rows_of(*frames, by=None, **selection):
    return verifier_of(*frames).evaluate(Selection(**selection), by).rows


def row_of(frame, **selection):
    (row,) = rows_of(frame, **selection)
    return row


def values(row, *names):
    return [row.score(name).value for name in names]


def codes(row):
    return {caution.code for caution in row.cautions}


def days(count, first="2025-01-01"):
    return pd.date_range(first, periods=count)


def weather(seed=0, *, stations=6, length=80, members=8, source="A", spread=0.8, shift=0.3):
    """A synthetic ensemble at unlike stations. Values are in 64ths, so float32 holds them exactly."""
    random = np.random.default_rng(seed)
    size = stations * length
    centre = np.repeat(np.arange(stations), length) + random.normal(8, 3, size)
    table = {
        "source": source,
        "element": "temperature",
        "units": "degC",
        "station": np.repeat([f"S{number}" for number in range(stations)], length),
        "valid_time": np.tile(days(length), stations),
        "lead": 24,
        "obs": np.round(random.normal(centre, 2) * 64) / 64,
    }
    for number in range(members):
        table[f"m{number + 1}"] = np.round(random.normal(centre + shift, 2 * spread) * 64) / 64
    return pd.DataFrame(table)


def members_of(frame):
    return frame.filter(regex=r"^m\d").to_numpy()
