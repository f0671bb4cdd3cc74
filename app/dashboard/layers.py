"""What is drawn on the maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from app.dashboard.maps import Layer, layer, paths, positions
from app.dashboard.widgets import per_view
from app.presentation import palette, road_lines
from app.presentation.palette import Band, rgba
from app.presentation.view import RunView
from bilevel.insight.places import placed
from networks.columns import Floats, Indices, Objects

MOST_NUMBERED = 60
MOST_CLICKABLE = 2000  # roads of each colour
METRES_A_DEGREE = 111_000
GROWS_BEYOND_PIXELS = 1200  # the width of the whole city on screen
PIXELS = "'pixels'"  # pydeck takes bare text for the name of a column


def lines(
    view: RunView, name: str, shapes: Objects, colour: list[int], width: Any, **columns: Any
) -> Layer:
    """`width` is in pixels, for all lines or for each."""
    rows = pd.DataFrame({"p": paths(view, shapes), **columns})
    if np.ndim(width):
        rows["w"], width = np.round(width, 1), "w"
    return layer(
        name,
        "PathLayer",
        rows[~shapely.is_missing(shapes)].to_dict("records"),
        get_path="p",
        position_format="'XY'",
        get_color=colour,
        **_sized(view, "width", width, grows="key" in columns),
    )


def dots(
    view: RunView, name: str, points: Floats, colour: Any, radius: Any, **columns: Any
) -> Layer:
    """`colour` and `radius`, in pixels, are for all dots or for each."""
    colours = [rgba(each) for each in np.broadcast_to(colour, len(points))]
    rows = pd.DataFrame({"c": colours, **columns})
    if np.ndim(radius):
        rows["r"] = np.round(radius, 1)
    rows = rows[placed(points)].assign(p=positions(view, points[placed(points)]).tolist())
    return layer(
        name,
        "ScatterplotLayer",
        rows.to_dict("records"),
        get_position="p",
        get_fill_color="c",
        stroked=True,
        get_line_color=[255, 255, 255],
        get_line_width=1.5 if np.max(radius, initial=0) > 6 else 0.5,
        line_width_units=PIXELS,
        **_sized(view, "radius", "r" if np.ndim(radius) else radius, grows="key" in columns),
    )


def _sized(view: RunView, measure: str, pixels: Any, grows: bool) -> dict[str, Any]:
    """What can be clicked grows as one zooms in, so that it is easier to hit."""
    if not grows:
        return {f"get_{measure}": pixels, f"{measure}_units": PIXELS}
    degrees = np.ptp(positions(view, view.bounds.reshape(2, 2)), axis=0).max()
    return {
        f"get_{measure}": round(pixels * degrees * METRES_A_DEGREE / GROWS_BEYOND_PIXELS, 2),
        f"{measure}_min_pixels": pixels,
        f"{measure}_max_pixels": pixels + 6,
    }


def radii(amounts: Any, largest: float, smallest: float) -> Floats:
    """Areas in proportion to the amounts."""
    amounts = np.asarray(amounts, float)
    return np.maximum(largest * np.sqrt(amounts / (amounts.max(initial=0) or 1)), smallest)


@per_view
def backdrop(view: RunView) -> list[Layer]:
    if not view.study.network:  # the candidates then give the lie of the land
        return [dots(view, "land", view.places.sites, palette.GREY, 1.8)]
    lesser, main = road_lines.backdrop(view)
    weight = 1 if len(lesser) > 200 else 2
    return [
        lines(view, "lesser", lesser, rgba("#7f8d9c", 0.4), 0.8 * weight),
        lines(view, "main", main, rgba(palette.MUTED, 0.55), 1.2 * weight),
    ]


@per_view
def catchments(view: RunView, only: str | None = None) -> list[Layer]:
    rows = [
        {
            "p": [
                positions(view, shapely.get_coordinates(ring)).tolist()
                for ring in shapely.get_rings(part)
            ],
            "c": rgba(palette.tint(rank), 0.6),
        }
        for rank, shape in enumerate([] if view.catchments is None else view.catchments, 1)
        if only in (None, view.sites["id"][rank - 1])
        for part in shapely.get_parts(shape)
    ]
    style = {"get_line_color": [255, 255, 255], "get_line_width": 1.5, "line_width_units": PIXELS}
    return [layer("catchments", "PolygonLayer", rows, get_polygon="p", get_fill_color="c", **style)]


def offices(view: RunView, sites: pd.DataFrame, largest: float = 21) -> list[Layer]:
    """Sites with an `id`, `rank` and `people`, numbered unless there are very many."""
    at = np.array([view.site_position[site] for site in sites["id"]], np.int64)
    points, few = view.places.sites[at], len(sites) <= MOST_NUMBERED
    radius = radii(sites["people"], largest, 9) if few else radii(sites["people"], 8, 2.5)
    tips = [
        f"{view.site_label(site)}\n{people:,.0f} people"
        for site, people in zip(sites["id"], sites["people"], strict=True)
    ]
    drawn = [dots(view, "offices", points, palette.INK, radius, tip=tips)]
    if few:
        known = placed(points)
        ranks = zip(positions(view, points[known]).tolist(), sites["rank"][known], strict=True)
        drawn.append(
            layer(
                "ranks",
                "TextLayer",
                [{"p": point, "text": str(rank)} for point, rank in ranks],
                get_position="p",
                get_text="text",
                get_size=15 if largest > 15 else 13,
                get_color=[255, 255, 255],
                font_family="'Arial, sans-serif'",
                font_weight=700,
            )
        )
    return drawn


def office_legend(view: RunView) -> list[tuple[str, str, str]]:
    return [("dot", palette.INK, view.words("legend.site"))]


@per_view
def banded_roads(view: RunView, column: str, bands: tuple[Band, ...]) -> list[Layer]:
    """A road's key is its link's position. The emptiest are merged, which speeds up drawing."""
    drawn = []
    for band, roads in road_lines.banded(view, column, bands):
        colour, flow = rgba(band.colour), roads[["flow_before", "flow_after"]].max(axis=1)
        used = (flow > 0) & (flow.rank(method="first", ascending=False) <= MOST_CLICKABLE)
        if not used.all():
            empty = shapely.line_merge(shapely.multilinestrings(roads["line"][~used].to_numpy()))
            drawn.append(
                lines(view, f"{band.word}-idle", shapely.get_parts(empty), colour, band.width)
            )
        roads = roads[used]
        clickable = {"tip": _load_tips(roads), "key": roads.index.to_numpy()}
        drawn.append(
            lines(view, band.word, roads["line"].to_numpy(), colour, band.width, **clickable)
        )
    return drawn


def _load_tips(roads: pd.DataFrame) -> list[str]:
    return [
        f"{road.road}\n{road.flow_before:,.0f} → {road.flow_after:,.0f} vehicles an hour"
        + ("" if np.isnan(road.load_after) else f"\n{road.load_before:.0%} → {road.load_after:.0%}")
        for road in roads.itertuples()
    ]


def flows(view: RunView, name: str, flow: Floats, colour: str, widest: float) -> Layer:
    """Roads as wide as their flow; `widest` vehicles get the full width."""
    used = np.flatnonzero(flow > widest / 500)
    width = 1 + 8 * np.sqrt(flow[used] / widest)
    tips = [f"{vehicles:,.1f} vehicles an hour" for vehicles in flow[used]]
    shapes = road_lines.simplified(view, view.flat_links[used])
    return lines(view, name, shapes, rgba(colour), width, tip=tips)


def marked_roads(view: RunView, name: str, links: Indices | Sequence[int], colour: str) -> Layer:
    return lines(view, name, view.flat_links[np.array(links, np.int64)], rgba(colour), 7)
