"""A table or layer of links, with or without one of nodes."""

from dataclasses import replace

import shapely

from networks.findings import Findings
from networks.formats.fields import LINK_ALIASES, Fields, every_name
from networks.formats.lines import line_network
from networks.formats.link_table import LinkTable, link_fields, link_network, shapes_in
from networks.formats.points import layer_crs, nodes_of, read_node_points
from networks.geography import crs_text, on_earth, reproject
from networks.layers import read_layer
from networks.roads import Network
from networks.settings.network import NetworkSettings
from networks.tables import Table, read_table


def read_link_fields(settings: NetworkSettings, findings: Findings) -> Fields:
    expected = every_name(LINK_ALIASES, settings.columns)
    table = read_table(
        settings.file, findings, sheet=settings.sheet, expected=expected, decimal=settings.decimal
    )
    return link_fields(table, settings.columns)


def read_link_table(settings: NetworkSettings, findings: Findings) -> Network:
    fields = read_link_fields(settings, findings)
    return _network(LinkTable(fields=fields, shapes=shapes_in(fields), crs=settings.crs), settings)


def read_line_layer(settings: NetworkSettings, findings: Findings) -> Network:
    layer = read_layer(settings.file, findings, settings.layer)
    table = Table.from_frame(layer, settings.file, findings, decimal=settings.decimal)
    source = LinkTable(
        fields=link_fields(table, settings.columns),
        shapes=layer.geometry.to_numpy(),
        crs=layer_crs(crs_text(layer.crs), settings.crs, settings.file, findings),
    )
    return _network(source, settings)


def _network(source: LinkTable, settings: NetworkSettings) -> Network:
    fields, table = source.fields, source.fields.table
    drawn = not shapely.is_missing(source.shapes).all()
    by_drawing = settings.split_at_crossings or settings.close_gaps_m
    if drawn and (by_drawing or not (fields.find("from_node") and fields.find("to_node"))):
        return line_network(fields, source.shapes, source.crs, settings)
    if drawn:
        table.findings.note(f"{table.path}: lines are joined by the nodes that their columns name")
    if table.find("a_node") and table.find("distance"):
        source = replace(source, length_unit="m")  # AequilibraE's
    with table.findings.gathering():
        if points := read_node_points(settings, table.findings):
            nodes, crs = nodes_of(points), points.crs or source.crs
            if drawn and on_earth(crs) and on_earth(source.crs):
                x, y = reproject(nodes.x, nodes.y, crs, source.crs)
                nodes, crs = replace(nodes, x=x, y=y), source.crs
            source = replace(source, nodes=nodes, crs=crs)
    return link_network(source, settings)
