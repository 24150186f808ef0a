"""The Overview's numbers for one ensemble, beside xskillscore: `python -m benchmarks.overview ARCHIVE`.

The slice is one lead of the demo's ensemble, with all stations and a year of days. Each round asks for a
threshold that was not asked before. Only verifview computes intervals.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import medians
from scoring import Archive, Selection, Verifier
from scoring.demo import UNDERDISPERSED
from scoring.kernels.compiled import CORES, in_threads
from scoring.scan.cache import PER_CASE, RESULTS, Cache

SLICE = Selection(sources=UNDERDISPERSED, leads=48, dates="last365")
SCORES = ("crps", "mae", "crpss", "brier", "bss", "roc_area")
TABLES = ("histogram", "reliability", "roc", "discrimination")


def threshold(turn: int) -> float:
    return 70 + turn * 0.75


def overview(verifier: Verifier, value: float) -> dict[str, Any]:
    (row,) = verifier.evaluate(SLICE.but(event=f">={value}")).rows
    return {name: row.score(name).value for name in SCORES} | {name: row.table(name) for name in TABLES}


def keep_only_cases(cache: Cache) -> None:
    """Forget everything that was computed, and keep what was decoded."""
    cache.forget(lambda _: True, (RESULTS, PER_CASE))


def peer(members: Any, obs: Any, value: float) -> dict[str, Any]:
    import xskillscore as xs

    probability, outcome = (members >= np.float32(value)).mean("member"), obs >= np.float32(value)
    cuts = np.arange(-0.5, members.sizes["member"] + 1) / members.sizes["member"]
    return {
        "crps": float(xs.crps_ensemble(obs, members)),
        "mae": float(xs.mae(obs, members.median("member"))),
        "histogram": xs.rank_histogram(obs, members),
        "brier": float(xs.brier_score(outcome, probability)),
        "reliability": xs.reliability(
            outcome, probability, probability_bin_edges=np.arange(-0.5, 11) / 10 - 1e-9
        ),
        "roc_area": float(xs.roc(outcome, probability, bin_edges=cuts)),
        "discrimination": xs.discrimination(outcome, probability),
    }


def main() -> None:
    import xarray as xr

    warnings.filterwarnings("ignore", "Converting input from bool")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    archive = Archive(parser.parse_args().archive)
    series = next(s for s in archive.catalog().series if (s.source, s.lead) == (UNDERDISPERSED, 48))
    last = series.parts[-1].last_day
    block = archive.read(series, last - 364, last, forecasts=True)
    table = block.forecasts[0].values
    members, obs = xr.DataArray(table, dims=["case", "member"]), xr.DataArray(block.obs, dims="case")

    scratch = Cache()
    warm, bare = Verifier(archive), Verifier(archive, memory=scratch)
    ours, theirs = overview(warm, 69.5), peer(members, obs, 69.5)
    for name in ("crps", "mae", "brier", "roc_area"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-5, err_msg=name)
    np.testing.assert_allclose(ours["reliability"]["value"], theirs["reliability"], rtol=1e-5)
    # xskillscore breaks ties at random.
    np.testing.assert_allclose(ours["histogram"]["count"], theirs["histogram"], rtol=0.03)

    def from_decoded(turn: int) -> None:
        keep_only_cases(scratch)
        overview(bare, threshold(turn))

    seconds = medians(
        {
            "xskillscore, no intervals": lambda turn: peer(members, obs, threshold(turn)),
            "verifview, a new threshold": lambda turn: overview(warm, threshold(turn)),
            "verifview, nothing kept but the decoded cases": from_decoded,
            "verifview, from the Parquet files": lambda turn: overview(Verifier(archive), threshold(turn)),
            "reading the members once": lambda _: in_threads(
                np.max, np.array_split(table.view(np.int32), CORES)
            ),
        },
        rounds=7,
    )
    print(f"The Overview of {len(table):,} cases of {table.shape[1]} members; results equal")
    for name, time in seconds.items():
        print(f"  {name:48} {time * 1000:8.1f} ms  {seconds['xskillscore, no intervals'] / time:6.1f}x")


if __name__ == "__main__":
    main()
