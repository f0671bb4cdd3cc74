"""Candidate sites on a hexagonal grid, clipped to the roads, a boundary or the homes."""

from pathlib import Path
from typing import Any

import numpy as np

from networks.columns import NOWHERE, Floats
from networks.findings import Findings, InputError, located
from networks.geography import crs_text, on_earth
from networks.layers import read_layer
from networks.limits import MOST_GRID_SITES
from networks.places.ground import Ground, Places
from networks.settings.people import SiteSettings
from networks.study import Employees
from networks.wording import distance

_ROW_STEP = np.sqrt(3) / 2
_CORNER = 1 / np.sqrt(3)  # from a cell's centre, in spacings


def grid_places(
    settings: SiteSettings, employees: Employees, study: Path, ground: Ground, findings: Findings
) -> Places:
    """One place a cell. Where roads are used it is the junction nearest to the cell's centre."""
    import shapely

    spacing = float(settings.hex_spacing_m or 0)
    on_roads = len(ground.anchors) > 0
    if ground.crs is None or (ground.uses_roads and not on_roads):
        cause = "sites.hex_spacing_m needs coordinates in a known system; state the network's `crs`"
        raise InputError(located(study, None, cause))
    if settings.boundary:
        area = _boundary(settings.boundary, settings, ground, findings)
    elif on_roads:
        area = shapely.multipoints(ground.anchor_tree.data).envelope.buffer(spacing / 2)
    else:
        homes = ground.metres(employees.home_x, employees.home_y)
        area = shapely.multipoints(homes[np.isfinite(homes[:, 0])]).convex_hull.buffer(spacing / 2)
    centres = _lattice(area.bounds, spacing, study) if not area.is_empty else np.empty((0, 2))
    shapely.prepare(area)
    centres = centres[shapely.intersects_xy(area, centres)]
    x, y = ground.plane(*centres.T).coordinates(centres)
    node = np.full(len(x), NOWHERE)
    if on_roads and (ground.uses_roads or not settings.boundary):
        node, metres = ground.nearest(x, y)
        kept = metres <= min(spacing * _CORNER, settings.max_snap_m)
        x, y, node = x[kept], y[kept], node[kept]
    if not len(x):
        cause = f"a grid {distance(spacing)} apart has no site near the roads and in the area"
        raise InputError(located(settings.boundary or study, None, cause))
    if not ground.uses_roads:
        return Places(label=np.full(len(x), "grid", dtype=object), x=x, y=y)
    return ground.at_nodes(node[np.sort(np.unique(node, return_index=True)[1])])


def _lattice(bounds: tuple[float, ...], spacing: float, study: Path) -> Floats:
    """Rows from south to north, centred on the area so that a coarse grid still has a site."""
    west, south, east, north = bounds
    across, up = (east - west) / spacing, (north - south) / (spacing * _ROW_STEP)
    if (cells := (across + 1) * (up + 1)) > MOST_GRID_SITES:
        cause = (
            f"sites.hex_spacing_m = {spacing:g} makes about {cells:,.0f} cells over "
            f"{distance(east - west)} by {distance(north - south)}; "
            f"the limit is {MOST_GRID_SITES:,}"
        )
        raise InputError(located(study, None, cause))
    half_across, half_up = int(across / 2) + 1, int(up / 2) + 1
    row, step = np.mgrid[-half_up : half_up + 1, -half_across : half_across + 1].reshape(2, -1)
    offsets = spacing * np.column_stack([step + row % 2 / 2, row * _ROW_STEP])
    return np.asarray(offsets + np.array([west + east, south + north]) / 2)


def _boundary(path: Path, settings: SiteSettings, ground: Ground, findings: Findings) -> Any:
    import shapely

    layer = read_layer(path, findings, None if settings.file else settings.layer)
    own = None if settings.file else settings.crs
    crs = own or crs_text(layer.crs) or ground.stated_crs or ground.crs
    if on_earth(crs) != on_earth(ground.crs):
        cause = f"its coordinates are in '{crs}', which cannot be turned into '{ground.crs}'"
        raise InputError(located(path, None, cause))
    shapes = ground.flatten(layer.geometry.array, crs)
    shapes = shapes[shapely.area(shapes) > 0]
    if not len(shapes):
        raise InputError(located(path, None, "a boundary needs polygons, and this has none"))
    return shapely.union_all(shapely.make_valid(shapes))
