"""Scores of plain arrays.

The forecast comes first, with members or percentiles on its last axis. Other axes broadcast against the
observations, and the answer is one float64 a case: NaN where the forecast or the observation is missing.
"""

from scoring.crps.brier import brier_score, log_score, mean_absolute_score
from scoring.crps.ensemble import crps_ensemble, twcrps_ensemble
from scoring.crps.parametric import crps_gamma, crps_logistic, crps_lognormal, crps_normal
from scoring.crps.percentiles import crps_percentiles, quantile_score
from scoring.crps.ranks import rank_histogram, rps
from scoring.crps.unger import unger_decomposition

__all__ = [
    "brier_score",
    "crps_ensemble",
    "crps_gamma",
    "crps_logistic",
    "crps_lognormal",
    "crps_normal",
    "crps_percentiles",
    "log_score",
    "mean_absolute_score",
    "quantile_score",
    "rank_histogram",
    "rps",
    "twcrps_ensemble",
    "unger_decomposition",
]
