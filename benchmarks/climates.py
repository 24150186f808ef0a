"""Are intervals and findings right in real climates? `python -m benchmarks.climates [--trials N] [NAME...]`.

Each world is synthetic, so its truth is known. It has seasons, errors that last for weeks, a river, a rare
event, unequal ensembles or noisy observations, and a question whose right answer is yes.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import norm

from scoring import Results, Selection, Verifier, open_frame

Random = np.random.Generator
CALIBRATION = ("histogram", "spread", "reliability")
WIDTH = {"underdispersed", "overdispersed", "overconfident", "underconfident"}
#: The mean CRPS of a calibrated normal forecast, over its sd.
NORMAL_CRPS = 1 / np.sqrt(np.pi)
_TRIALS_AN_ARCHIVE = 20


def noise(random: Random, days: int, stations: int, fading: float = 1.5, common: float = 0.5) -> Any:
    """Standard normal values by day and station, whose correlation falls by 1/e in `fading` days."""
    memory = np.exp(-1 / fading)
    shocks = random.normal(size=(days, stations + 1))
    shocks[1:] *= np.sqrt(1 - memory**2)
    series = lfilter([1], [1, -memory], shocks, axis=0)
    return np.sqrt(common) * series[:, :1] + np.sqrt(1 - common) * series[:, 1:]


def season(days: int) -> Any:
    """1 in midwinter and -1 in midsummer, as a column."""
    return np.cos(2 * np.pi * np.arange(days) / 365.25)[:, None]


def cases(obs: Any, source: str = "A", **forecast: Any) -> pd.DataFrame:
    day, station = np.indices(obs.shape).reshape(2, -1)
    columns = {name: np.broadcast_to(values, obs.shape).ravel() for name, values in forecast.items()}
    time = np.datetime64("2020-01-01") + day
    return pd.DataFrame(
        {
            "source": source,
            "station": station.astype(str),
            "valid_time": time,
            "lead": 24,
            "obs": obs.ravel(),
            **columns,
        }
    )


def issued(
    random: Random, kind: str | int, centre: Any, sd: Any, shown: Callable[[Any], Any] = np.asarray
) -> dict[str, Any]:
    """Normal(centre, sd) as a "distribution", as "percentiles" from P1 to P99, or as so many members."""
    if kind == "distribution":
        return {"mean": centre, "sd": sd}
    if kind == "percentiles":
        return {f"p{p}": shown(centre + sd * norm.ppf(p / 100)) for p in (1, 5, 10, 25, 50, 75, 90, 95, 99)}
    return {f"m{i + 1}": shown(random.normal(centre, sd)) for i in range(int(kind))}


def slow_errors(random: Random, days: int, sd: float = 1.0) -> pd.DataFrame:
    """A quarter of the error's variance fades in a month, and is common to the stations."""
    centre = 2 * noise(random, days, 10)
    error = 0.5 * noise(random, days, 10, 30, 0.9) + np.sqrt(0.75) * noise(random, days, 10, 1)
    return cases(centre + error, mean=centre, sd=sd)


def river(random: Random, days: int) -> pd.DataFrame:
    """One gauge, whose log flow has an sd of 0.7 and fades in a month. The forecast is calibrated."""
    median, growth = 100 * np.exp(0.7 * noise(random, days, 1, 30)), np.exp(0.25**2 / 2)
    obs = median * np.exp(0.25 * noise(random, days, 1, 2))
    return cases(
        obs, mean=median * growth, sd=median * growth * np.sqrt(growth**2 - 1), distribution="lognormal"
    )


RIVER_CRPS = 100 * np.exp(0.7**2 / 2 + 0.25**2 / 2) * (2 * norm.cdf(0.25 / np.sqrt(2)) - 1)


def seasons(random: Random, days: int, stretch: float = 1.0) -> pd.DataFrame:
    """Errors are twice as large in winter as in summer."""
    centre, sd = 10 - 12 * season(days) + 3 * noise(random, days, 10), 1.5 + 0.5 * season(days)
    return cases(centre + sd * noise(random, days, 10), mean=centre, sd=sd * stretch)


def storms(random: Random, days: int, factor: float) -> pd.DataFrame:
    """An event of about 1%, mostly in summer. The forecast is `factor` times its true probability."""
    signal = -3.5 - 0.7 * season(days) + noise(random, days, 25)
    return cases(
        (signal + noise(random, days, 25, 0.5, 0.3) > 0) * 1.0,
        probability=np.minimum(norm.cdf(signal) * factor, 1),
    )


def weather(
    random: Random,
    days: int,
    kind: str | int,
    shift: float = 0,
    sd: float = 1,
    obs_sd: float = 0,
    skewed: bool = False,
) -> pd.DataFrame:
    """A forecast that is too high by `shift`, of observations with an error of `obs_sd`, which is stated."""
    centre, shown = 2 * noise(random, days, 15), (lambda x: np.exp(x / 2)) if skewed else np.asarray
    obs = shown(centre + noise(random, days, 15)) + obs_sd * random.normal(size=centre.shape)
    return cases(
        obs, **issued(random, kind, centre + shift, sd, shown), **({"obs_sd": obs_sd} if obs_sd else {})
    )


def rain(random: Random, days: int, factor: float) -> pd.DataFrame:
    """Twenty members for a climate with 60% of days dry. Every amount is `factor` times too large."""

    def amount(x: Any) -> Any:
        return 5 * np.maximum(x - 0.5, 0) ** 1.5

    centre = 1.5 * noise(random, days, 15)
    return cases(
        amount(centre + noise(random, days, 15)),
        units="mm",
        **issued(random, 20, centre, 1, lambda x: factor * amount(x)),
    )


def short_tail(random: Random, days: int) -> pd.DataFrame:
    """P1 is issued where P4 lies."""
    frame = weather(random, days, "percentiles")
    return frame.assign(p1=frame["p50"] + norm.ppf(0.04))


def two_ensembles(random: Random, days: int, shift: float) -> pd.DataFrame:
    """Eight members from the true distribution, and forty from one that is too high by `shift`."""
    centre = 2 * noise(random, days, 15)
    obs = centre + noise(random, days, 15)
    return pd.concat(
        [
            cases(obs, "few", **issued(random, 8, centre, 1)),
            cases(obs, "many", **issued(random, 40, centre + shift, 1)),
        ]
    )


def wiser_rival(random: Random, days: int, kind: str | int) -> pd.DataFrame:
    """Both sources are calibrated, and the second knows more."""
    known, more, rest = (noise(random, days, 15) for _ in range(3))
    obs = known + more + rest
    return pd.concat(
        [cases(obs, **issued(random, kind, known, np.sqrt(2))), cases(obs, "B", mean=known + more, sd=1)]
    )


def faults(results: Results) -> set[str]:
    """The codes of every adverse finding on the first source."""
    row = results.rows[0]
    return {one.code for one in (*row.verdicts, *map(row.finding, CALIBRATION)) if one.adverse}


def holds(score: str, truth: float) -> Callable[[Results], bool]:
    def test(results: Results) -> bool:
        found = results.rows[0].score(score)
        return found.low is not None and found.low <= truth <= found.high

    return test


def finds(code: str) -> Callable[[Results], bool]:
    return lambda results: code in faults(results)


def only_too_high(results: Results) -> bool:
    return "too_high" in faults(results) and not faults(results) & WIDTH


def not_accused(results: Results) -> bool:
    return not faults(results)


def not_cleared(results: Results) -> bool:
    return results.rows[0].finding("histogram").code != "no_fault"


def fair_verdict(*verdicts: str) -> Callable[[Results], bool]:
    def test(results: Results) -> bool:
        told = "members" in results.finding("crps").text
        return told and results.differences("crps", "few")["fair"][0] in verdicts

    return test


@dataclass(frozen=True)
class World:
    make: Callable[[Random], pd.DataFrame]
    #: Each question, and the share of trials in which its answer must be yes. None: a known limit.
    questions: dict[str, tuple[Callable[[Results], bool], float | None]]
    selection: dict[str, str] = field(default_factory=lambda: {"event": ">=1"})


def _calibrated(score: str, truth: float, target: bool = True) -> dict[str, Any]:
    held, cleared = (0.85, 0.9) if target else (None, None)
    return {
        f"the interval of `{score}` holds the truth": (holds(score, truth), held),
        "not accused": (not_accused, cleared),
    }


_CLEARED = {"not accused": (not_accused, 0.9)}
_A_BIAS = {"too high, and the width not blamed": (only_too_high, 0.9)}
_NARROW = {"too confident": (finds("underdispersed"), 0.9)}
_FLOOD, _FROST = {"event": ">=200"}, {"event": "<0"}
WORLDS = {
    "Slow errors, 2 years": World(partial(slow_errors, days=730), _calibrated("bias", 0)),
    "Slow errors, 1 year": World(partial(slow_errors, days=365), _calibrated("bias", 0)),
    "Slow errors, 120 days": World(partial(slow_errors, days=120), _calibrated("bias", 0, target=False)),
    "Slow errors, 1 year, spread 30% too small": World(partial(slow_errors, days=365, sd=0.7), _NARROW),
    "River, 2 years": World(partial(river, days=730), _calibrated("crps", RIVER_CRPS), _FLOOD),
    "River, 1 year": World(partial(river, days=365), _calibrated("crps", RIVER_CRPS), _FLOOD),
    "River, 120 days": World(partial(river, days=120), _calibrated("crps", RIVER_CRPS, target=False), _FLOOD),
    "Seasons, 1 year": World(partial(seasons, days=365), _calibrated("crps", 1.5 * NORMAL_CRPS), _FROST),
    "Seasons, 3 years": World(partial(seasons, days=1096), _calibrated("crps", 1.5 * NORMAL_CRPS), _FROST),
    "Seasons, 1 year, spread 30% too small": World(partial(seasons, days=365, stretch=0.7), _NARROW, _FROST),
    "1% event, 2 years": World(partial(storms, days=730, factor=1), _CLEARED, {}),
    "1% event, forecast a third as often": World(
        partial(storms, days=730, factor=1 / 3), {"too seldom": (finds("underforecast"), 0.9)}, {}
    ),
    "1% event, forecast 3 times as often": World(
        partial(storms, days=730, factor=3), {"too often": (finds("overforecast"), 0.9)}, {}
    ),
    "P1 to P99, 1 year": World(partial(weather, days=365, kind="percentiles"), _CLEARED),
    "P1 undercut 4% of the time, 1 year": World(
        partial(short_tail, days=365), {"found": (finds("thin_lower_tail"), 0.9)}
    ),
    "The same, 70 days": World(partial(short_tail, days=70), {'never "no fault shows"': (not_cleared, 0.9)}),
    "Bias of 1 sd, 10 members": World(partial(weather, days=365, kind=10, shift=1), _A_BIAS),
    "Bias of 3 sd, 20 members": World(partial(weather, days=365, kind=20, shift=3), _A_BIAS),
    "Bias of 1 sd, skewed percentiles": World(
        partial(weather, days=365, kind="percentiles", shift=1, skewed=True), _A_BIAS
    ),
    "Rain, three times the amounts": World(partial(rain, days=365, factor=3), _A_BIAS),
    "Bias of 1 sd, and spread 30% too small": World(
        partial(weather, days=365, kind=20, shift=1, sd=0.7), _NARROW
    ),
    "8 true members, 40 biased ones": World(
        partial(two_ensembles, days=730, shift=0.5),
        {"fairly, the 40 are worse": (fair_verdict("worse"), 0.9)},
    ),
    "8 and 40 true members": World(
        partial(two_ensembles, days=365, shift=0), {"fairly, no difference": (fair_verdict("unclear"), 0.9)}
    ),
    **{
        f"Noisy observations, {name}": World(partial(weather, days=365, kind=kind, obs_sd=1), _CLEARED)
        for name, kind in {
            "distribution": "distribution",
            "percentiles": "percentiles",
            "5 members": 5,
            "30 members": 30,
        }.items()
    },
    "Noisy observations, spread halved": World(
        partial(weather, days=365, kind=30, obs_sd=0.5, sd=0.5), _NARROW
    ),
    **{
        f"Picked by a rival, {name}": World(
            partial(wiser_rival, days=730, kind=kind), _CLEARED, {"forecast": ">=1", "event": ">=2"}
        )
        for name, kind in {"distribution": "distribution", "5 members": 5, "30 members": 30}.items()
    },
}


def records(world: World, trials: int, seed: int) -> Iterator[Results]:
    """Each trial's results. Trials are the elements of an archive, so that few archives are written."""
    random = np.random.default_rng(seed)
    for done in range(0, trials, _TRIALS_AN_ARCHIVE):
        names = [f"trial {number}" for number in range(done, min(done + _TRIALS_AN_ARCHIVE, trials))]
        frames = [world.make(random).assign(element=name) for name in names]
        verifier = Verifier(open_frame(pd.concat(frames, ignore_index=True)))
        yield from (verifier.evaluate(Selection(elements=name, **world.selection)) for name in names)


def shares(world: World, trials: int, seed: int = 1) -> dict[str, float]:
    """For each of the world's questions, the share of trials in which the answer was yes."""
    answers = [
        [test(results) for test, _ in world.questions.values()] for results in records(world, trials, seed)
    ]
    return dict(zip(world.questions, np.mean(answers, axis=0), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the worlds whose name holds one of these")
    parser.add_argument("--trials", type=int, default=200)
    options = parser.parse_args()
    print(f"{options.trials} trials a world\n\n| World | Question | Yes | Target |\n|---|---|---|---|")
    for name, world in WORLDS.items():
        if any(part in name for part in options.names or [""]):
            for question, share in shares(world, options.trials).items():
                target = world.questions[question][1]
                print(
                    f"| {name} | {question} | {share:.1%} | {f'{target:.0%}' if target else 'none'} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
