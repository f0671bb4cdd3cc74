"""A synthetic town, with tables short enough to read and edit by hand."""

import numpy as np
import pandas as pd

from networks.synthetic.streets import lattice, links_table
from networks.synthetic.survey import utilities

SIDE, BLOCK_KM = 5, 2


def town_tables(random: np.random.Generator) -> dict[str, pd.DataFrame]:
    cells, ends = lattice(SIDE, SIDE)
    nodes = np.arange(1, len(cells) + 1)
    centre = nodes[len(nodes) // 2]
    outskirts = nodes[nodes != centre]
    x, y = (cells * BLOCK_KM * 1000).T
    streets = pd.DataFrame(
        {"length_km": BLOCK_KM, "speed_kmh": random.choice([30, 40, 50], len(ends)), "lanes": 1}
    ).assign(capacity=900)
    wtp_sq, wtp_time = utilities(random, len(outskirts))
    employees = {
        "id": [f"e{node}" for node in outskirts],
        "home_node": outskirts,
        "office_node": centre,
        "count": 10 * random.integers(5, 25, len(outskirts)),
        "wtp_sq": wtp_sq,
        "wtp_time": wtp_time,
    }
    background = {
        "origin": outskirts,
        "destination": outskirts[::-1],
        "trips": 10 * random.integers(15, 40, len(outskirts)),
    }
    return {
        "nodes": pd.DataFrame({"id": nodes, "x": x, "y": y}),
        "links": links_table(ends, streets),
        "employees": pd.DataFrame(employees),
        "background": pd.DataFrame(background),
        "sites": pd.DataFrame({"id": [f"s{node}" for node in outskirts], "node": outskirts}),
    }
