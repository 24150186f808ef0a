"""Ingest beside pyarrow, and its growth: `python benchmarks/ingest.py [--megabytes N] [--growth K]`.

Each ingest of a synthetic CSV runs in a process of its own, which gives its peak memory. Times leave out
imports. The runs take turns, and the ratios are of medians.
"""

import argparse
import multiprocessing
import resource
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from scoring.archive import Archive, ingest

STATIONS, LEADS, MEMBERS = 2000, 10, 30
DAY_ROWS = STATIONS * LEADS
DAY_MEGABYTES = 4.37


def write_days(path: Path, first: int, days: int, *, shuffled: bool = False) -> float:
    """A CSV with a row for each day, lead and station. Returns the sum of its observations."""
    rng = np.random.default_rng(first)
    order = rng.permutation(days * DAY_ROWS) if shuffled else np.arange(days * DAY_ROWS)
    ids, total = pa.array([f"S{number:04}" for number in range(STATIONS)]), 0.0
    with path.open("wb") as file:
        for index, rows in enumerate(np.split(order, days)):
            values = rng.normal(15, 8, (MEMBERS + 1, DAY_ROWS)).round(2)
            total += values[0].sum()
            columns = {
                "source": pa.repeat("ensemble", DAY_ROWS),
                "station": ids.take(rows % STATIONS),
                "valid_time": (np.datetime64("2015-01-01") + first + rows // DAY_ROWS).astype(
                    "datetime64[s]"
                ),
                "lead": (rows // STATIONS % LEADS + 1) * 24,
                "obs": values[0],
                **{f"m{member}": values[member] for member in range(1, MEMBERS + 1)},
            }
            options = pyarrow.csv.WriteOptions(include_header=index == 0, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns), file, options)
    return total


def by_pyarrow(csv: Path, target: Path) -> None:
    target.mkdir()
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(csv), target / "table.parquet")


def by_verifview(csv: Path, target: Path) -> None:
    ingest([csv], target)


def measured(work: Callable[[Path, Path], None], csv: Path, target: Path) -> tuple[float, float]:
    """Seconds, and the peak gigabytes of this process."""
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small.csv")
        with csv.open("rb") as file:
            small.write_bytes(b"".join(file.readlines(50_000)))
        work(small, Path(folder, "warm"))
    start = time.perf_counter()
    work(csv, target)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / 1e9 * (1 if sys.platform == "darwin" else 1024)


def apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def take_turns(runs: dict[str, tuple[Any, Path, Path]], repeats: int) -> dict[str, float]:
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in runs}
    for _ in range(repeats):
        for name, (work, csv, target) in runs.items():
            shutil.rmtree(target, ignore_errors=True)
            found[name].append(apart(measured, work, csv, target))
    medians = {name: statistics.median(seconds for seconds, _ in own) for name, own in found.items()}
    for name, own in found.items():
        size = runs[name][1].stat().st_size / 1e6
        print(f"{name:<26}{size:8.0f} MB{medians[name]:8.2f} s   peak {max(peak for _, peak in own):.2f} GB")
    return medians


def check(path: Path, days: int, total: float) -> None:
    archive = Archive(path)
    blocks = [archive.read(series, 0, 100_000).obs for series in archive.catalog().series]
    assert sum(map(len, blocks)) == days * DAY_ROWS
    assert np.isclose(sum(obs.sum(dtype=float) for obs in blocks), total, rtol=1e-6)


def add_days(folder: Path, archives: dict[str, Path], first: int, count: int = 16) -> None:
    """The mean is the fair figure here, because some days also merge the small parts before them."""
    seconds: dict[str, list[float]] = {name: [] for name in archives}
    write_days(folder / "day.csv", first, 1)
    ingest([folder / "day.csv"], folder / "warm")
    for day in range(first, first + count):
        write_days(folder / "day.csv", day, 1)
        for name, path in archives.items():
            start = time.perf_counter()
            ingest([folder / "day.csv"], path)
            seconds[name].append(time.perf_counter() - start)
    for name, own in seconds.items():
        print(f"one day into the {name} archive: mean {np.mean(own):.3f} s, longest {max(own):.3f} s")
    print(f"large / small: {np.mean(seconds['large']) / np.mean(seconds['small']):.2f} times as long")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=1000, help="the size of the large CSV")
    parser.add_argument(
        "--growth", type=int, default=10, help="how many times as large it is as the small one"
    )
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    few = max(round(given.megabytes / DAY_MEGABYTES / given.growth), 1)
    many = few * given.growth
    with tempfile.TemporaryDirectory(prefix="verifview-benchmark-") as name:
        folder = Path(name)
        sizes = {"large": many, "shuffled": many, "small": few}
        totals = {
            key: write_days(folder / f"{key}.csv", many - days, days, shuffled=key == "shuffled")
            for key, days in sizes.items()
        }
        runs = {"pyarrow": (by_pyarrow, folder / "large.csv", folder / "peer")}
        runs |= {f"verifview, {key}": (by_verifview, folder / f"{key}.csv", folder / key) for key in sizes}
        seconds = take_turns(runs, given.repeats)
        for key, days in sizes.items():
            check(folder / key, days, totals[key])
        for key in ("large", "shuffled"):
            print(f"{key} / pyarrow: {seconds[f'verifview, {key}'] / seconds['pyarrow']:.2f} times as long")
        growth = seconds["verifview, large"] / seconds["verifview, small"]
        print(f"{given.growth} times the cases: {growth:.1f} times as long")
        add_days(folder, {key: folder / key for key in ("small", "large")}, many)


if __name__ == "__main__":
    main()
