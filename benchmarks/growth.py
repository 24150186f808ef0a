"""The same slice of a small and a large archive: `python -m benchmarks.growth REFERENCE LARGE`.

Both come from `verifview demo` with the same stations, so they hold the slice's cases alike. Then a server's
worth of work is done on the large one, to find its peak memory.
"""

import argparse
import itertools
import resource
from pathlib import Path

import numpy as np

from benchmarks.overview import keep_only_cases, overview, threshold
from benchmarks.timing import medians
from scoring import Archive, Selection, Verifier
from scoring.scan.cache import Cache
from viewer.pages import PAGES
from viewer.view import View


def compare(small: Archive, large: Archive) -> None:
    ours, theirs = (overview(Verifier(archive), 69.5) for archive in (small, large))
    # Skill differs, rightly: the longer record gives a better climatology.
    np.testing.assert_allclose(
        *([found[name] for name in ("crps", "mae", "brier")] for found in (ours, theirs))
    )
    work = {}
    for size, archive in (("small", small), ("large", large)):
        cache = Cache()
        warm, bare = Verifier(archive), Verifier(archive, memory=cache)
        work[f"a new threshold, {size}"] = lambda turn, warm=warm: overview(warm, threshold(turn))
        work[f"nothing kept but the decoded cases, {size}"] = lambda turn, bare=bare, cache=cache: (
            keep_only_cases(cache),
            overview(bare, threshold(turn)),
        )
        work[f"from the Parquet files, {size}"] = lambda turn, at=archive: overview(
            Verifier(at), threshold(turn)
        )
    seconds = medians(work, rounds=7)
    for name in (name.removesuffix(", small") for name in work if name.endswith("small")):
        before, after = seconds[f"{name}, small"], seconds[f"{name}, large"]
        print(
            f"  {name:36} {before * 1000:7.1f} ms -> {after * 1000:7.1f} ms  {after / before:5.2f}x as long"
        )


def peak_memory(large: Archive, budget: float) -> None:
    verifier = Verifier(large, memory=budget)
    (element,) = verifier.elements()
    choices = verifier.choices(element)
    regions = itertools.cycle([(), *choices.groupings["region"]])
    for turn, lead in enumerate(choices.leads[::3]):
        dates = "last365" if turn % 3 else ""
        chosen = Selection(elements=element, leads=lead, regions=next(regions), dates=dates, event=">=80")
        for chart in PAGES["overview"].charts:
            chart.drawing(verifier, View(selection=chosen))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(f"  peak memory over {turn + 1} Overviews: {peak / 1e9:.2f} GB of a budget of {budget / 1e9:g} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("large", type=Path)
    arguments = parser.parse_args()
    small, large = Archive(arguments.reference), Archive(arguments.large)
    sizes = [sum(p.cases for series in one.catalog().series for p in series.parts) for one in (small, large)]
    print(f"From {sizes[0]:,} to {sizes[1]:,} cases")
    peak_memory(large, 4e9)  # first, as a process has one peak
    compare(small, large)


if __name__ == "__main__":
    main()
