"""A checked study: everything that planning needs, with nothing left to look up."""

from dataclasses import dataclass, field

import numpy as np

from networks.columns import NOWHERE, Columns, Floats, Indices, Objects, column
from networks.roads import Network
from networks.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Employees(Columns):
    """Groups of people who share a home, a main office and a utility. Places are node positions."""

    ids: Objects = column(object)
    home: Indices = column(np.int64, NOWHERE)
    office: Indices = column(np.int64, NOWHERE)
    count: Floats = column(float, 1.0)  # people, after scaling
    wtp_sq: Floats = column(float)
    wtp_time: Floats = column(float)  # for each hour; never positive
    home_x: Floats = column(float, np.nan)
    home_y: Floats = column(float, np.nan)
    office_x: Floats = column(float, np.nan)
    office_y: Floats = column(float, np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class Trips(Columns):
    """Vehicles an hour between node positions. A pair may repeat, or start where it ends."""

    origin: Indices = column(np.int64)
    destination: Indices = column(np.int64)
    vehicles: Floats = column(float)

    @classmethod
    def none(cls) -> "Trips":
        nowhere = np.empty(0, np.int64)
        return cls(origin=nowhere, destination=nowhere, vehicles=np.empty(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(Columns):
    ids: Objects = column(object)
    node: Indices = column(np.int64, NOWHERE)
    x: Floats = column(float, np.nan)
    y: Floats = column(float, np.nan)
    cost: Floats = column(float, 0.0)
    capacity: Floats = column(float, np.inf)  # people
    status: Objects = column(object, "candidate")  # or "required" or "excluded"
    own_columns: Objects = column(object, None)  # the user's row, as a dict of header to text


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """Every employee can reach their main office, and every background trip its destination."""

    settings: Settings
    network: Network | None  # None only at fixed times that need no roads
    employees: Employees
    sites: Sites
    background: Trips = field(default_factory=Trips.none)
    crs: str | None = None  # of every x and y, as in `Network.crs`
    warnings: tuple[str, ...] = ()
