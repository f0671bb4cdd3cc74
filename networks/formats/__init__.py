"""Road networks: one reader for each file format."""

from networks.formats.reading import network_from_graph, read_network

__all__ = ["network_from_graph", "read_network"]
