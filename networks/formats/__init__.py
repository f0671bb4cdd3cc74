"""Road networks: one reader for each file format.

The readers are imported on first use, as they bring in pandas and Shapely.
"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from networks.findings import Findings
from networks.roads import Network
from networks.settings.network import NetworkSettings

if TYPE_CHECKING:
    import networkx

__all__ = ["network_from_graph", "read_network"]


def read_network(settings: NetworkSettings, findings: Findings) -> Network:
    """Raises `InputError` where the network cannot be used; the rest goes to `findings`."""
    from networks.formats.reading import checked_network, read_any_format

    return checked_network(read_any_format, settings, findings)


def network_from_graph(
    graph: "networkx.Graph", findings: Findings | None = None, **keys: Any
) -> Network:
    """A network from a NetworkX or OSMnx graph. `keys` are those of `[network]`, but `file`."""
    from networks.formats.graphs import graph_network
    from networks.formats.reading import checked_network

    settings = NetworkSettings(file=Path("graph"), **keys)
    return checked_network(partial(graph_network, graph), settings, findings or Findings())
