"""Time the reading of a synthetic OpenStreetMap file: a street grid of any size."""

import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import osmium

from networks.findings import Findings
from networks.formats import read_network
from networks.settings.network import NetworkSettings

POINTS_PER_BLOCK = 4  # a junction and three shape points
BLOCKS_PER_WAY = 3
DEGREES_PER_POINT = 0.00025


def streets(side: int) -> Iterator[tuple[list[tuple[int, int]], dict[str, str]]]:
    """Ways as grid points and tags; all are two-way, so each block gives two links."""
    end, step = (side - 1) * POINTS_PER_BLOCK, BLOCKS_PER_WAY * POINTS_PER_BLOCK
    for street in range(side):
        across = street * POINTS_PER_BLOCK
        tags = {"highway": "residential", "name": f"Street {street}"}
        if street % 10 == 0:
            tags |= {"highway": "primary", "lanes": "4", "maxspeed": "60"}
        for start in range(0, end, step):
            along = range(start, min(start + step, end) + 1)
            yield [(point, across) for point in along], tags
            yield [(across, point) for point in along], tags | {"name": f"Avenue {street}"}


def write_grid(path: Path, side: int) -> None:
    width = side * POINTS_PER_BLOCK
    with osmium.SimpleWriter(path) as writer:
        for x, y in sorted({point for points, _ in streets(side) for point in points}):
            location = (x * DEGREES_PER_POINT, y * DEGREES_PER_POINT)
            writer.add_node(osmium.osm.mutable.Node(id=1 + x * width + y, location=location))
        for number, (points, tags) in enumerate(streets(side), start=1):
            nodes = [1 + x * width + y for x, y in points]
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))


def time_reading(least_links: int) -> Iterator[tuple[str, int, float]]:
    """Yield the name of each file, its links, and the seconds that reading it took."""
    side = math.ceil(math.sqrt(least_links / 4)) + 1
    with tempfile.TemporaryDirectory() as folder:
        for name in ("synthetic.osm.pbf", "synthetic.osm"):
            path = Path(folder) / name
            write_grid(path, side)
            start = time.perf_counter()
            links = len(read_network(NetworkSettings(file=path), Findings()).links)
            seconds = time.perf_counter() - start
            if links != 4 * side * (side - 1):
                raise SystemExit(f"{links:,} links were read, not {4 * side * (side - 1):,}")
            yield name, links, seconds
