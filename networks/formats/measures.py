"""Lengths in metres, whatever the coordinate system."""

import numpy as np

from networks.columns import Floats, Objects
from networks.roads import Network


def metres_between(start: Floats, end: Floats, crs: str | None) -> Floats:
    """On the ground, between rows of x and y; NaN where the coordinates cannot be measured."""
    if crs is None:
        return np.full(len(start), np.nan)
    if crs == "local":
        return np.hypot(*(end - start).T)
    import pyproj

    # Not on the map's own plane: Web Mercator, for one, doubles lengths at 60 degrees.
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    ends = *to_degrees(*start.T.tolist()), *to_degrees(*end.T.tolist())
    return np.asarray(pyproj.Geod(ellps="WGS84").inv(*ends)[2], dtype=float)


def metres_along(lines: Objects, crs: str | None) -> Floats:
    import shapely

    points, line = shapely.get_coordinates(lines, return_index=True)
    within = line[1:] == line[:-1]
    steps = metres_between(points[:-1][within], points[1:][within], crs)
    metres = np.bincount(line[1:][within], steps, minlength=len(lines))
    return np.where(shapely.is_missing(lines), np.nan, metres)


def node_points(network: Network) -> Floats:
    return np.column_stack([network.nodes.x, network.nodes.y])
