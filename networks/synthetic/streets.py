"""Lattices of junctions, and the tables in which the examples write their roads."""

import numpy as np
import pandas as pd

from networks.columns import Floats, Indices


def lattice(columns: int, rows: int) -> tuple[Indices, Indices]:
    """Each junction's column and row, and the pairs of junctions that are neighbours."""
    number = np.arange(columns * rows).reshape(rows, columns)
    across = np.column_stack([number[:, :-1].ravel(), number[:, 1:].ravel()])
    along = np.column_stack([number[:-1].ravel(), number[1:].ravel()])
    row, column = np.divmod(number.ravel(), columns)
    return np.column_stack([column, row]), np.concatenate([across, along])


def nodes_table(places: Floats, junctions: Indices) -> pd.DataFrame:
    longitude, latitude = places[junctions].round(5).T
    return pd.DataFrame({"id": junctions + 1, "lon": longitude, "lat": latitude})


def links_table(ends: Indices, streets: pd.DataFrame) -> pd.DataFrame:
    """A link in each direction for every street."""
    both = np.stack([ends, ends[:, ::-1]], axis=1).reshape(-1, 2) + 1
    ids = {"id": np.arange(1, len(both) + 1), "from_node": both[:, 0], "to_node": both[:, 1]}
    details = streets.iloc[np.arange(len(streets)).repeat(2)].reset_index(drop=True)
    return pd.concat([pd.DataFrame(ids), details], axis=1)
