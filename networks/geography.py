"""Coordinate systems, and true metres from any of them."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from networks.columns import Floats

if TYPE_CHECKING:
    import pyproj

LOCAL = "local"  # metres on a plane that is nowhere in particular
DEGREES = "EPSG:4326"

_MOST_DISTORTION = 0.005


def crs_problem(crs: str) -> str | None:
    """Why `crs` cannot be used, or None where it can."""
    import pyproj

    try:
        if crs == LOCAL or _parsed(crs).is_geographic or _parsed(crs).is_projected:
            return None
    except pyproj.exceptions.CRSError:
        pass
    return f"'{crs}' is not a known coordinate system; give a code such as 'EPSG:4326', or 'local'"


def crs_text(crs: Any) -> str | None:
    """A layer's `pyproj.CRS` as the plain text that the data model holds."""
    return None if crs is None else str(crs.to_string())


def on_earth(crs: str | None) -> bool:
    return crs not in (None, LOCAL)


def is_geographic(crs: str | None) -> bool:
    return on_earth(crs) and bool(_parsed(crs).is_geographic)


def could_be_degrees(x: Floats, y: Floats) -> bool:
    return not (np.any(np.abs(x) > 180) or np.any(np.abs(y) > 90))


def reproject(
    x: Floats, y: Floats, source: str | None, target: str | None
) -> tuple[Floats, Floats]:
    """Move points between systems. x is always east. Impossible points become infinite."""
    if source == target or not len(x):
        return x, y
    if not (on_earth(source) and on_earth(target)):
        raise ValueError(f"there is no way from {source} to {target} coordinates")
    # Lists, as pyproj takes an array of one point for a number.
    east, north = _transformer(source, target).transform(list(x), list(y))
    return np.array(east, dtype=float), np.array(north, dtype=float)


@dataclass(frozen=True)
class Plane:
    """A flat map of one city, in metres. Measure everything that is compared on the same one."""

    crs: str
    flat_crs: str
    metres_per_unit: float = 1.0

    @classmethod
    def around(cls, crs: str, x: Floats, y: Floats) -> "Plane":
        """Keep the axes of a projection that is true to scale here; else centre a new one."""
        known = np.isfinite(x) & np.isfinite(y)
        if crs == LOCAL or not known.any():
            return cls(crs, crs)
        middle = np.median(x[known], keepdims=True), np.median(y[known], keepdims=True)
        (longitude,), (latitude,) = reproject(*middle, crs, DEGREES)
        if not (abs(longitude) <= 360 and abs(latitude) <= 90):
            raise ValueError(f"({middle[0][0]:g}, {middle[1][0]:g}) is not a place in {crs}")
        centred = cls(crs, f"+proj=aeqd +lon_0={longitude:.6f} +lat_0={latitude:.6f} +datum=WGS84")
        if is_geographic(crs):
            return centred
        own = cls(crs, crs, _parsed(crs).axis_info[0].unit_conversion_factor)
        steps = own.metres(*centred.coordinates(np.array([[0.0, 0], [1000, 0], [0, 1000]])))
        scales = np.linalg.norm(steps[1:] - steps[0], axis=1) / 1000
        return own if np.all(np.abs(scales - 1) < _MOST_DISTORTION) else centred

    def metres(self, x: Floats, y: Floats) -> Floats:
        """One row of east and north for each point."""
        return np.column_stack(reproject(x, y, self.crs, self.flat_crs)) * self.metres_per_unit

    def coordinates(self, metres: Floats) -> tuple[Floats, Floats]:
        """The inverse of `metres`."""
        east, north = (metres / self.metres_per_unit).T
        return reproject(east, north, self.flat_crs, self.crs)

    def flatten(self, shapes: Any) -> Any:
        """Shapely geometries, in metres."""
        import shapely

        return shapely.transform(shapes, lambda points: self.metres(*points.T))


@lru_cache(maxsize=32)
def _parsed(crs: str) -> "pyproj.CRS":
    import pyproj

    return pyproj.CRS.from_user_input(crs)


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> "pyproj.Transformer":
    import pyproj

    return pyproj.Transformer.from_crs(_parsed(source), _parsed(target), always_xy=True)
