"""The symmetric extremal dependence index (Ferro and Stephenson 2011), for warnings of rare events."""

import numpy as np

from scoring.arrays import Array
from scoring.scan.daily_sums import Sums
from scoring.scores import contingency
from scoring.scores.score import Score


def sedi(sums: Sums) -> Array:
    """SEDI = (a - b) / (a + b), with a = ln(F (1 - H)) and b = ln(H (1 - F)).

    H is the hit rate and F the false alarm rate. It nears 1 for perfect forecasts, and is 0 when H = F.
    If either rate is 0 or 1, a logarithm is infinite and the quotient is NaN.
    """
    hit_rate, false_alarm_rate = contingency.pod(sums), contingency.pofd(sums)
    wrong = np.log(false_alarm_rate * (1 - hit_rate))
    right = np.log(hit_rate * (1 - false_alarm_rate))
    return (right - wrong) / -(right + wrong)  # Signed so that no skill is 0 and not -0.


SCORES = {
    "sedi": Score(
        "SEDI",
        contingency.daily_sums,
        sedi,
        perfect=1.0,
        better="higher",
        bounds=(-1.0, 1.0),
        undefined="It needs at least one hit, miss, false alarm and correct negative",
    )
}
