"""Ensemble CRPS beside the peers: `python benchmarks/crps.py [--cases N] [--members M]`.

Every library scores the same unsorted float32 table. The runs take turns, so that a busy moment slows all
alike, and the ratios are of median times.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import properscoring
import scores.probability
import scoringrules
import xarray as xr
import xskillscore

import scoring
from scoring.kernels.compiled import CORES


def contenders(members: Any, obs: Any) -> dict[str, Callable[[], Any]]:
    forecast, observed = xr.DataArray(members, dims=["case", "member"]), xr.DataArray(obs, dims="case")
    return {
        "verifview": lambda: scoring.crps_ensemble(members, obs),
        "xskillscore": lambda: xskillscore.crps_ensemble(observed, forecast, dim=[]),
        "properscoring": lambda: properscoring.crps_ensemble(obs, members),
        "scoringrules": lambda: scoringrules.crps_ensemble(obs, members, estimator="qd", backend="numba"),
        "scores": lambda: scores.probability.crps_for_ensemble(
            forecast, observed, "member", preserve_dims="case"
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1_000_000)
    parser.add_argument("--members", type=int, default=50)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()

    random = np.random.default_rng(0)
    members = random.standard_normal((options.cases, options.members), np.float32)
    runs = contenders(members, random.standard_normal(options.cases, np.float32))
    ours = runs["verifview"]()
    for name, run in runs.items():  # also compiles each; the tolerance is for peers that sum in float32
        np.testing.assert_allclose(run(), ours, atol=1e-5, err_msg=name)
    runs["reading the table once"] = members.max

    times: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(options.repeats):
        for name, run in runs.items():
            start = time.perf_counter()
            run()
            times[name].append(time.perf_counter() - start)
    medians = {name: statistics.median(each) for name, each in times.items()}

    print(f"CRPS of {options.cases:,} cases of {options.members} members, {CORES} cores\n")
    print("| | ms | times verifview's |\n|---|---|---|")
    for name, median in medians.items():
        print(f"| {name} | {1000 * median:.1f} | {median / medians['verifview']:.1f} |")
    peer = min(list(medians)[1:-1], key=medians.__getitem__)
    print(
        f"\n{medians[peer] / medians['verifview']:.1f} times as fast as {peer}, the fastest peer (target 6)"
    )


if __name__ == "__main__":
    main()
