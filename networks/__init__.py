"""Roads, people and sites: the data model, and a reader for each file format."""

from networks.findings import InputError
from networks.study import Study

__all__ = ["InputError", "Study"]
