"""Tallies for CRPS, its relatives and decompositions, and the errors of single values."""

import numpy as np

from scoring.compiled import kernel
from scoring.errors import Unavailable
from scoring.events import Event
from scoring.kinds.base import Array, Forecast
from scoring.tallies.climatology import Climatology
from scoring.tallies.cut import Cut
from scoring.tallies.references import reference_crps
from scoring.tallies.sheet import NO_OBS, Sheet
from scoring.tallies.tally import Tally


def with_crps(cut: Cut) -> Cut:
    """The cases for which every source has a CRPS."""
    return cut.having("crps", Sheet.crps)


def _presence(sheet: Sheet) -> Array:
    if len(sheet.series.forms) == 1:
        return sheet.crps()
    # The stored CRPS may come from a less direct kind, where the case lacks the most direct.
    return np.where(sheet.distribution().present(), np.float32(0), np.float32(np.nan))


def with_distribution(cut: Cut) -> Cut:
    """The cases for which every source has its most direct kind of distribution."""
    return cut.having("distribution", _presence)


def with_median(cut: Cut) -> Cut:
    """The cases for which every source has its median."""
    return cut.having("median", Sheet.median)


def crps(cut: Cut) -> Tally:
    """The sum of CRPS, as `score`."""
    return with_crps(cut).summed({"score": cut.sheet.crps()})


def crps_fair(cut: Cut) -> Tally:
    """The sum of fair CRPS."""
    forecast = cut.sheet.answering(lambda forecast: forecast.crps_fair(NO_OBS))
    return with_distribution(cut).summed({"score": forecast.crps_fair(cut.sheet.block.obs)})


def crps_weighted(cut: Cut, event: Event) -> Tally:
    """The sum of CRPS on the event's side of its threshold."""
    sheet = cut.sheet
    scores = sheet.distribution().crps_weighted(sheet.block.obs, sheet.threshold(event), event.above)
    return with_distribution(cut).summed({"score": scores})


def crps_skill(cut: Cut, reference: str) -> Tally:
    """The sums of CRPS for the source and the reference, over the cases that have both."""
    return with_crps(cut).summed({"score": cut.sheet.crps(), "reference": reference_crps(cut, reference)})


def observation_sd(sheet: Sheet, given: float | None) -> Array:
    """Each observation's standard deviation."""
    if given is not None:
        return np.full(len(sheet.block.obs), given, np.float32)
    if not sheet.series.has_obs_sd:
        raise Unavailable("The observations' uncertainty is not known: set the observation error (obs_sd)")
    return (
        np.full(len(sheet.block.obs), np.nan, np.float32)
        if sheet.block.obs_sd is None
        else sheet.block.obs_sd
    )


def with_observation_sd(cut: Cut, given: float | None) -> Cut:
    """The cases whose observation has a standard deviation."""
    return cut.having(("obs_sd", given), lambda sheet: observation_sd(sheet, given))


def crps_uncertain(cut: Cut, obs_sd: float | None) -> Tally:
    """The sum of squared distances between the forecast's CDF and the uncertain observation's."""
    sd = np.nan_to_num(observation_sd(cut.sheet, obs_sd))
    scores = cut.sheet.distribution().crps_uncertain(cut.sheet.block.obs, sd)
    return with_observation_sd(with_distribution(cut), obs_sd).summed({"score": scores})


@kernel
def _add_errors(rows: Array, slots: Array, forecast: Array, obs: Array, sums: Array) -> None:
    case = 0
    while case < len(rows):
        slot = slots[case]
        count = error = absolute = squared = 0.0
        while case < len(rows) and slots[case] == slot:
            miss = np.float64(forecast[rows[case]]) - obs[rows[case]]
            if not np.isnan(miss):
                count += 1.0
                error += miss
                absolute += abs(miss)
                squared += miss * miss
            case += 1
        sums[slot, 0] += count
        sums[slot, 1] += error
        sums[slot, 2] += absolute
        sums[slot, 3] += squared


def _errors(cut: Cut, forecast: Array) -> Tally:
    sums = cut.zeros(4)
    _add_errors(cut.rows, cut.slots, np.ascontiguousarray(forecast, np.float32), cut.sheet.block.obs, sums)
    return cut.tally(n=sums[:, 0], error=sums[:, 1], absolute=sums[:, 2], squared=sums[:, 3])


def median_errors(cut: Cut) -> Tally:
    """The sums of the median's `error`, `absolute` error and `squared` error."""
    return _errors(with_median(cut), cut.sheet.median())


def mean_errors(cut: Cut) -> Tally:
    """The same for the mean."""
    return _errors(with_distribution(cut), cut.sheet.answering(lambda forecast: forecast.mean()).mean())


def percentile_errors(cut: Cut, levels: tuple[float, ...]) -> Tally:
    """The same for each level, on the last axis."""
    quantiles = cut.sheet.answering(lambda forecast: forecast.quantile(levels)).quantile(levels)
    each = [_errors(with_distribution(cut), column) for column in quantiles.T]
    return Tally(cut.days, {name: np.stack([t.sums[name] for t in each], axis=-1) for name in each[0].sums})


def unger(cut: Cut) -> Tally:
    """Unger's S0, which is the CRPS that an observation on the median would get, with A and CRPS."""
    forecast = cut.sheet.distribution()
    median = np.ascontiguousarray(forecast.median(), np.float32)
    columns = {
        "s0": forecast.crps(median),
        "a": np.abs(median - cut.sheet.block.obs),
        "score": cut.sheet.crps(),
    }
    return with_distribution(cut).summed(columns)


@kernel
def _add_hersbach(rows: Array, slots: Array, members: Array, obs: Array, sums: Array) -> None:
    """Hersbach's alpha (below the observation) and beta (above it) for each gap between members."""
    gaps = sums.shape[2] - 1
    for case in range(len(rows)):
        own, seen, out = members[rows[case]], np.float64(obs[rows[case]]), sums[slots[case]]
        size = len(own)
        while size and np.isnan(own[size - 1]):
            size -= 1
        if not size:
            continue
        if seen < own[0]:
            out[1, 0] += own[0] - seen
            out[2, 0] += 1
        if seen > own[size - 1]:
            out[0, gaps] += seen - own[size - 1]
            out[2, gaps] += 1
        for rank in range(1, size):
            # A case with missing members goes to the gap with the nearest probability.
            gap = rank if size == gaps else min(max(round(rank * gaps / size), 1), gaps - 1)
            split = min(max(seen, own[rank - 1]), own[rank])
            out[0, gap] += split - own[rank - 1]
            out[1, gap] += own[rank] - split


def member_count(forecast: Forecast) -> int:
    """How many members a forecast has, or is represented by."""
    return forecast.as_members().shape[1]


def hersbach(cut: Cut, members: int, sample: Climatology) -> Tally:
    """`alpha`, `beta` and `outliers` by gap, with CRPS and the CRPS of the sample's own distribution."""
    cut, obs = with_distribution(cut), cut.sheet.block.obs
    sums = cut.zeros(3, members + 1)
    _add_hersbach(cut.rows, cut.slots, cut.sheet.distribution().as_members(), obs, sums)
    gaps = cut.tally(alpha=sums[:, 0], beta=sums[:, 1], outliers=sums[:, 2])
    means = cut.summed(
        {"score": cut.sheet.crps(), "uncertainty": sample.crps(np.zeros(len(obs), np.int32), obs)}
    )
    return Tally(cut.days, gaps.sums | means.sums)
