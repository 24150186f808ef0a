"""Brier score by lead, whole process, beside verif: `python -m benchmarks.verif_command FOLDER`.

FOLDER holds `raw.nc` and `cal.nc`, the example files of verif (github.com/WFRT/verif).
"""

import argparse
import json
import subprocess
import sysconfig
from pathlib import Path

import numpy as np

from benchmarks.timing import medians


def run(program: str, *arguments: object) -> str:
    command = [Path(sysconfig.get_path("scripts"), program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    files = [parser.parse_args().folder / name for name in ("raw.nc", "cal.nc")]

    def theirs(_: int = 0) -> str:
        return run("verif", *files, "-m", "bs", "-r", 1, "-x", "leadtime", "-type", "csv")

    def ours(_: int = 0) -> str:
        return run("verifview", "score", *files, "--event=>1", "--by=lead", "--score=brier", "--format=json")

    expected = np.loadtxt(theirs().splitlines(), delimiter=",", skiprows=1)[:, 1:].ravel()
    found = [row["scores"]["brier"]["value"] for row in json.loads(ours())["rows"]]
    np.testing.assert_allclose(found, expected, rtol=1e-4)
    seconds = medians({"verif": theirs, "verifview score": ours}, rounds=7)
    print("Brier score by lead, whole process; results equal")
    for name, time in seconds.items():
        print(f"  {name:16} {time:6.2f} s  {seconds['verif'] / time:5.2f}x")


if __name__ == "__main__":
    main()
