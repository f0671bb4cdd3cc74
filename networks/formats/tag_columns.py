"""Tables, layers and graphs that were exported from OpenStreetMap and still carry its tags."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from networks.formats.attributes import with_attributes
from networks.formats.classes import CLASSES
from networks.formats.directions import Directions
from networks.formats.fields import Fields
from networks.formats.one_way import BACKWARDS, BOTH, FORWARDS, stated_ways
from networks.formats.osm_tags import ACCESS_KEYS, NOT_FOR_CARS, YES, directions_of, road_of
from networks.tables import Table
from networks.wording import counted

TAG_COLUMNS = (
    *("highway", "name", "ref", "oneway", "junction", "area", "reversed", *ACCESS_KEYS),
    *("bridge", "tunnel", "layer"),
    *(key + side for key in ("lanes", "maxspeed") for side in ("", ":forward", ":backward")),
)
OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')  # as GDAL writes them
ONEWAY_TAGS = {FORWARDS: "yes", BACKWARDS: "-1", BOTH: "no"}
# These are read as tags, unless the study names a column for them. OSMnx's times are in seconds.
FROM_TAGS = ("lanes", "speed", "name", "class", "toll", "free_minutes")


def has_osm_tags(table: Table) -> bool:
    header = table.find("highway", "fclass")
    known = {*CLASSES, *NOT_FOR_CARS}
    return bool(header and np.mean([text in known for text in table.text(header)]) >= 0.5)


def tagged_directions(fields: Fields, lowest_class: str, mirrored: bool) -> Directions:
    """`mirrored` is for tables that have a row for each direction of a two-way road."""
    table = fields.table
    rows = list(tags_of(table))
    in_letters = any(tags.get("oneway") in ("B", "F", "T") for tags in rows)
    chosen = any(fields.chosen.get(name) for name in ("one_way", "two_way", "direction"))
    if (in_letters or chosen) and (ways := stated_ways(fields)) is not None:
        for tags, way in zip(rows, ways.tolist(), strict=True):
            tags["oneway"] = ONEWAY_TAGS.get(tuple(way), "reversible")
    roads = [road_of(tags, lowest_class) for tags in rows]
    for row, road in enumerate(roads):
        if road and mirrored:
            turned = rows[row].get("reversed", "").lower() in YES
            side = (turned and road.backward) or road.forward or road.backward
            roads[row] = road._replace(forward=side, backward=None)
    table.findings.note(
        f"{table.path}: read as OpenStreetMap tags, with {counted(roads.count(None), 'road')} left "
        f"out as not for cars or below {lowest_class}"
    )
    fields.used.update(filter(None, map(table.find, (*TAG_COLUMNS, "fclass", "other_tags"))))
    ignored = {name: "" for name in FROM_TAGS if name != "free_minutes" or not table.find(name)}
    rest = replace(fields, chosen={**ignored, **fields.chosen})
    return with_attributes(directions_of(roads), rest, speed_in_miles=False)


def tags_of(table: Table) -> Iterator[dict[str, str]]:
    headers = {key: table.find(key) for key in (*TAG_COLUMNS, "other_tags")}
    headers["highway"] = table.find("highway", "fclass")
    columns = {key: table.text(header) for key, header in headers.items() if header}
    for row in range(len(table)):
        tags = {key: _one_value(key, text[row]) for key, text in columns.items() if text[row]}
        yield dict(OTHER_TAG.findall(tags.pop("other_tags", ""))) | tags


def _one_value(key: str, text: str) -> str:
    """OSMnx lists the values of the ways that it merged, in no fixed order."""
    if not (text.startswith("[") and text.endswith("]")):
        return text
    values = sorted(quoted[1:-1] for quoted in re.findall(r"'[^']*'|\"[^\"]*\"", text))
    if key == "highway":
        return next((name for name in reversed(CLASSES) if name in values), text)
    return (" / " if key in ("name", "ref") else ";").join(values)
