"""Are the intervals and findings honest? `python -m benchmarks.intervals [--trials N] [--days N ...]`.

Each trial is a synthetic record of 20 stations, whose errors are correlated at 0.5 between stations and at
0.5 from one day to the next. The truth is known, so we can count how often an interval holds it, how often a
calibrated source is accused, and how often a faulty one is caught.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.signal import lfilter
from scipy.stats import norm

from scoring import Results, Selection, Verifier, open_frame

STATIONS, SHARED, PERSISTENCE = 20, 0.5, 0.5
#: The sd of the predictable part, and the event's threshold, where the error's sd is 1.
SIGNAL, THRESHOLD = 1.5, 1.0
#: The sd of the mistake that the rival source adds to its mean.
MISTAKE = 0.5
FIVE, SEVEN = (10, 25, 50, 75, 90), (5, 10, 25, 50, 75, 90, 95)
FINDINGS = ("histogram", "spread", "reliability", "roc", "discrimination", "value", "skill")
_TRIALS_AN_ARCHIVE = 25


def _rain(x: Any) -> Any:
    """Millimetres, with 60% of days dry."""
    return 5 * np.maximum(x - norm.ppf(0.6) * np.hypot(SIGNAL, 1), 0) ** 1.5


@dataclass(frozen=True)
class Source:
    """A way to issue the forecast Normal(mean, sd) of a hidden variable, of which `shown` is reported."""

    members: int = 0
    percentiles: tuple[int, ...] = ()
    shown: Callable[[Any], Any] = np.asarray
    units: str = "degC"
    event: str = f">={THRESHOLD}"

    def columns(self, mean: Any, sd: float, random: np.random.Generator) -> dict[str, Any]:
        if self.members:
            return {f"m{i + 1}": self.shown(random.normal(mean, sd)) for i in range(self.members)}
        if self.percentiles:
            return {f"p{p}": self.shown(mean + sd * norm.ppf(p / 100)) for p in self.percentiles}
        return {"mean": mean, "sd": sd}


_whole = partial(Source, shown=lambda x: np.round(70 + 2 * x), units="degF", event=">=72")
_wet = partial(Source, shown=_rain, units="mm", event=">=0.254")
NORMAL = Source()
SOURCES = {
    "Normal distribution": NORMAL,
    "5 members": Source(members=5),
    "30 members": Source(members=30),
    "7 percentiles": Source(percentiles=SEVEN),
    "Whole degrees, 5 percentiles": _whole(percentiles=FIVE),
    "Whole degrees, 7 percentiles": _whole(percentiles=SEVEN),
    "60% dry, 30 members": _wet(members=30),
    "60% dry, 5 percentiles": _wet(percentiles=FIVE),
    "60% dry, 7 percentiles": _wet(percentiles=SEVEN),
}
#: The shift and the spread of a faulty forecast, and the verdict that it should get.
FAULTS = {"Spread 30% too small": (0.0, 0.7, "underdispersed"), "Bias of one sd": (1.0, 1.0, "too_high")}


def weather(random: np.random.Generator, trials: int, days: int) -> Any:
    """Standard normal values by trial, station and day, flattened, with the correlations above."""
    shocks = random.normal(size=(trials, STATIONS + 1, days))
    shocks[..., 1:] *= np.sqrt(1 - PERSISTENCE**2)
    series = lfilter([1], [1, -PERSISTENCE], shocks)
    return (np.sqrt(SHARED) * series[:, :1] + np.sqrt(1 - SHARED) * series[:, 1:]).ravel()


def records(
    source: Source, days: int, trials: int, seed: int, *forecasters: tuple[float, float, float]
) -> Iterator[Results]:
    """Each trial's results for sources "0", "1"..., each given by (shift, spread, sd of its own mistake)."""
    random = np.random.default_rng([seed, days])
    for done in range(0, trials, _TRIALS_AN_ARCHIVE):
        count = min(_TRIALS_AN_ARCHIVE, trials - done)
        stations = np.array([f"S{number}" for number in range(count * STATIONS)])
        signal = SIGNAL * weather(random, count, days)
        cases = {
            "units": source.units,
            "station": pd.Categorical(stations).repeat(days),
            "valid_time": np.tile(pd.date_range("2025-01-01", periods=days), len(stations)),
            "lead": 24,
            "obs": source.shown(signal + weather(random, count, days)),
        }
        frames = []
        for number, (shift, spread, mistake) in enumerate(forecasters):
            mean = signal + shift + mistake * weather(random, count, days)
            frames.append(
                pd.DataFrame({"source": str(number), **cases, **source.columns(mean, spread, random)})
            )
        verifier = Verifier(open_frame(pd.concat(frames, ignore_index=True)))
        for own in stations.reshape(count, STATIONS):
            yield verifier.evaluate(Selection(stations=own, event=source.event))


def truths() -> dict[str, float]:
    """The scores of an endless record, for the calibrated normal forecast."""

    def brier(signal: float) -> float:
        return norm.cdf(signal - THRESHOLD) * norm.sf(signal - THRESHOLD) * norm.pdf(signal, 0, SIGNAL)

    crps = 1 / np.sqrt(np.pi)
    # CRPS = E|X - Y| - E|X - X'|/2, and X - Y is normal.
    rival = np.sqrt(2 * (2 + MISTAKE**2) / np.pi) - crps
    return {
        "bias": 0,
        "crps": crps,
        "brier": quad(brier, -15, 15)[0],
        "coverage_80": 0.8,
        "difference": rival - crps,
    }


def coverage(days: int, trials: int, seed: int = 1) -> dict[str, float]:
    """The share of trials in which each 95% interval held the truth. A withheld interval did not."""
    truth = truths()
    held: Counter[str] = Counter()
    for results in records(NORMAL, days, trials, seed, (0, 1, 0), (0, 1, MISTAKE)):
        calibrated = next(row for row in results.rows if row.source == "0")
        for name, value in truth.items():
            one = results.differences("crps", "0").iloc[0] if name == "difference" else calibrated.score(name)
            held[name] += one.low is not None and bool(one.low <= value <= one.high)
    return {name: held[name] / trials for name in truth}


def accused(source: Source, days: int, trials: int, seed: int = 2) -> float:
    """The share of trials in which a calibrated source got any adverse finding at all."""
    rows = (results.rows[0] for results in records(source, days, trials, seed, (0, 1, 0)))
    return (
        sum(bool(row.verdicts) or any(row.finding(name).adverse for name in FINDINGS) for row in rows)
        / trials
    )


def false_winners(days: int, trials: int, seed: int = 3) -> float:
    """The share of trials in which one of three equally good sources was called the best."""
    equals = records(NORMAL, days, trials, seed, *[(0, 1, MISTAKE)] * 3)
    return sum(results.finding("crps").code == "best" for results in equals) / trials


def caught(source: Source, fault: str, days: int, trials: int, seed: int = 4) -> float:
    """The share of trials in which the fault got its own verdict."""
    shift, spread, code = FAULTS[fault]
    rows = (results.rows[0] for results in records(source, days, trials, seed, (shift, spread, 0)))
    return sum(any(verdict.code == code for verdict in row.verdicts) for row in rows) / trials


def show(title: str, columns: dict[str, dict[str, float]]) -> None:
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name in next(iter(columns.values())):
        print(f"| {name} | {' | '.join(f'{column[name]:.1%}' for column in columns.values())} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--days", type=int, nargs="+", default=[49, 120, 365])
    options = parser.parse_args()
    trials = options.trials
    print(f"{trials} trials a cell")
    show("Interval held the truth (90 to 99%)", {f"{n} days": coverage(n, trials) for n in options.days})
    show(
        "Calibrated source accused (at most 10%)",
        {
            f"{n} days": {name: accused(source, n, trials) for name, source in SOURCES.items()}
            | {"One of three equals called best": false_winners(n, trials)}
            for n in options.days
        },
    )
    show(
        "Fault found in 120 days (at least 90%)",
        {
            fault: {name: caught(each, fault, 120, trials) for name, each in SOURCES.items()}
            for fault in FAULTS
        },
    )


if __name__ == "__main__":
    main()
