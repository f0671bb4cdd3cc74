"""Road networks: one reader for each file format."""

from networks.formats.reading import read_network

__all__ = ["read_network"]
