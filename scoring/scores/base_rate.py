"""The base rate: how often the event happened."""

from scoring.arrays import Array
from scoring.scan.daily_sums import Sums
from scoring.scores import probability_bins


def base_rate(sums: Sums) -> Array:
    """ō, the mean of o."""
    return sums["events"].sum(axis=-1) / probability_bins.cases_in_bins(sums)


SCORES = {"base_rate": probability_bins.score("Base rate", base_rate, perfect=None, better="")}
