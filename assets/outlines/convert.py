"""Rebuild the outline files from the npm packages' tarballs.

npm pack world-atlas@2.0.2 us-atlas@3.0.1
python assets/outlines/convert.py world-atlas-2.0.2.tgz us-atlas-3.0.1.tgz
"""

import json
import sys
import tarfile
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

#: Coordinates are kept as whole thousandths of a degree, about 100 m.
STEPS = 1000


def topology(tarball: str, name: str) -> dict[str, Any]:
    with tarfile.open(tarball) as package:
        member = package.extractfile(f"package/{name}")
        if member is None:
            raise SystemExit(f"{tarball} holds no {name}")
        return json.load(member)


def flatten(ring: np.ndarray) -> np.ndarray:
    """A ring on the sphere as one in the plane: no jump at the date line, and closed round the South Pole."""
    ring = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90], ring[0]])
    return ring


def shapes(source: dict[str, Any], layer: str) -> dict[str, list[np.ndarray]]:
    """Each name's rings, longest first. TopoJSON lists a ring as shared arcs, `~i` for arc i backwards."""
    scale, shift = source["transform"]["scale"], source["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in source["arcs"]]
    found = defaultdict(list)
    for shape in source["objects"][layer]["geometries"]:
        for polygon in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
            for listed in polygon:
                pieces = [arcs[i] if i >= 0 else arcs[~i][::-1] for i in listed]
                ring = np.vstack([pieces[0][:1], *(piece[1:] for piece in pieces)])
                # Antarctica comes with a ring of no area at the pole itself.
                if len(ring) > 3 and ring[:, 1].max() > -89:
                    found[shape["properties"]["name"]].append(flatten(ring))
    for rings in found.values():
        rings.sort(key=len, reverse=True)
        rings[0][:, 0] -= 360 * np.round(rings[0][:, 0].mean() / 360)
        # Islands across the date line stay beside their mainland.
        for ring in rings[1:] if np.ptp(rings[0][:, 0]) < 359 else ():
            ring[:, 0] -= 360 * np.round((ring[:, 0].mean() - rings[0][:, 0].mean()) / 360)
    return dict(sorted(found.items()))


def save(found: dict[str, list[np.ndarray]], name: str) -> None:
    rings = [ring for several in found.values() for ring in several]
    points = np.round(np.vstack(rings) * STEPS).astype(np.int32)
    np.savez_compressed(
        Path(__file__).with_name(name),
        names=np.array(list(found)),
        ring_counts=np.array([len(several) for several in found.values()], np.int32),
        point_counts=np.array([len(ring) for ring in rings], np.int32),
        # Steps between neighbouring points are small numbers, which compress well.
        steps=np.diff(points, axis=0, prepend=0).astype(np.int32).T.copy(),
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    world, us = sys.argv[1:]
    save(shapes(topology(world, "countries-50m.json"), "countries"), "countries.npz")
    save(shapes(topology(us, "states-10m.json"), "states"), "states.npz")
