"""The keys of a study file, one module for each group of tables."""

from networks.settings.study import Settings

__all__ = ["Settings"]
