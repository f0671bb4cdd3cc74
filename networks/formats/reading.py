"""Read a road network from whichever file the study names."""

from dataclasses import replace

from networks.findings import Findings
from networks.formats.tntp import read_tntp_network, read_tntp_nodes
from networks.roads import Network
from networks.settings.network import NetworkSettings


def read_network(settings: NetworkSettings, findings: Findings) -> Network:
    """Raises `InputError` where the network cannot be used; the rest goes to `findings`."""
    network = read_tntp_network(settings.file, findings)
    nodes = network.nodes
    if settings.nodes:
        if settings.nodes.suffix == ".geojson":
            import geopandas

            layer = geopandas.read_file(settings.nodes)
            points = layer.assign(
                id=layer["id"].astype(str), x=layer.geometry.x, y=layer.geometry.y
            )
            network = replace(network, crs="EPSG:4326")
        else:
            points = read_tntp_nodes(settings.nodes, findings)
        points = points.set_index("id").reindex(nodes.ids)
        nodes = replace(nodes, x=points["x"].to_numpy(), y=points["y"].to_numpy())
    crs = settings.crs or network.crs
    return replace(network, nodes=nodes, crs=crs, length_unit=settings.length_unit)
