"""The land from which each open site is the nearest. No home is used, so none can be read off."""

import numpy as np
import shapely

from bilevel.insight.places import Places, placed
from bilevel.lower.link_costs import link_costs
from bilevel.lower.native.router import Router
from networks.columns import Floats, Indices, Objects

GRID_ACROSS = 150
MARGIN = 0.012  # of the map's width, around the outermost junctions


def catchments(places: Places, sites: Indices, link_minutes: Floats | None) -> Objects | None:
    """A polygon or None for each site, on the flat map; by `link_minutes` where there is traffic.

    There are none without coordinates, or where times come from the planner's own matrix.
    """
    study = places.study
    if not len(sites) or not placed(places.sites[sites]).all():
        return None
    if study.settings.uses_roads:
        seeds, minutes = _over_roads(places, sites, link_minutes)
    elif study.settings.travel.metric != "matrix":
        seeds, minutes = _as_the_crow_flies(places, sites)
    else:
        return None
    seeds, first = np.unique(seeds.round(6), axis=0, return_index=True)
    if len(seeds) < 3:
        return None
    owner = np.where(np.isfinite(minutes).any(axis=1), minutes.argmin(axis=1), -1)[first]
    points, width = shapely.multipoints(seeds), np.ptp(seeds, axis=0).max()
    land = shapely.concave_hull(points, 0.08 if len(seeds) > 500 else 0.6).buffer(MARGIN * width)
    cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=land))
    seed, cell = shapely.STRtree(cells).query(shapely.points(seeds), "intersects")
    shapes = [
        _tidied(cells[cell[owner[seed] == position]], land, width) for position in range(len(sites))
    ]
    return np.array(shapes, object)


def _tidied(cells: Objects, land: shapely.Geometry, width: float) -> shapely.MultiPolygon | None:
    whole = shapely.union_all(shapely.make_valid(cells)).intersection(land).simplify(width / 5000)
    parts = [part for part in shapely.get_parts(whole) if part.geom_type == "Polygon" and part.area]
    return shapely.MultiPolygon(parts) if parts else None


def _over_roads(places: Places, sites: Indices, minutes: Floats | None) -> tuple[Floats, Floats]:
    network = places.study.network
    assert network is not None
    if minutes is None:
        minutes = link_costs(network.links).fixed_minutes
    junctions = np.unique(network.links.tail[network.links.kind == "road"])
    junctions = junctions[placed(places.nodes[junctions])]
    to_sites = Router(network).costs_between(
        np.nan_to_num(minutes), junctions, places.study.sites.node[sites]
    )
    return places.nodes[junctions], to_sites


def _as_the_crow_flies(places: Places, sites: Indices) -> tuple[Floats, Floats]:
    from scipy.spatial.distance import cdist

    travel, candidates = places.study.settings.travel, places.sites[placed(places.sites)]
    width = np.ptp(candidates, axis=0).max() or 1000.0
    low, high = candidates.min(axis=0) - width / 20, candidates.max(axis=0) + width / 20
    axes = [np.arange(a, b, width / GRID_ACROSS) for a, b in zip(low, high, strict=True)]
    seeds = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    metric = "cityblock" if travel.metric == "manhattan" else "euclidean"
    minutes = cdist(seeds, places.sites[sites], metric) * 0.06 / (travel.speed_kmh or 1)
    return seeds, np.where(minutes <= (travel.cutoff_minutes or np.inf), minutes, np.inf)
