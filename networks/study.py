"""A checked study: everything that planning needs, with nothing left to look up."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from networks.columns import NOWHERE, Columns, Flags, Floats, Indices, Objects, column
from networks.findings import InputError
from networks.idle_keys import idle_keys
from networks.roads import Network
from networks.settings import Settings
from networks.settings.validation import overridden
from networks.site_rules import contradictions, unknown_sites, with_rules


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
    days: Indices = column(np.int64, 0)  # a week at a telecenter
    count_low: Floats = column(float, np.nan)  # the ends of a fuzzy count
    count_high: Floats = column(float, np.nan)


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
    min_employees: Floats = column(float, 0.0)  # below which the site cannot open
    status: Objects = column(object, "candidate")  # or "required" or "excluded"
    own_columns: Objects = column(object, None)  # the user's row, as a dict of header to text
    # What the site's own row says, so that the study's keys can be changed after reading.
    states_capacity: Flags = column(bool, False)
    states_min_employees: Flags = column(bool, False)
    own_status: Objects = column(object, "candidate")
    link: Indices = column(np.int64, NOWHERE)  # for a billboard, whose node is the link's tail

    def own_table(self) -> dict[str, Objects]:
        """The user's cells under each header, empty for a site that has no row, as on a grid."""
        rows = [row or {} for row in self.own_columns]
        headers = dict.fromkeys(header for row in rows for header in row)
        return {name: np.array([row.get(name, "") for row in rows], object) for name in headers}


@dataclass(frozen=True, eq=False, kw_only=True)
class PathSteps(Columns):
    """The links of each group's own path, in order, by position."""

    group: Indices = column(np.int64)
    link: Indices = column(np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class TravelMinutes(Columns):
    """The user's own times, by position. A pair stands once; one that is absent cannot be used."""

    employee: Indices = column(np.int64)
    site: Indices = column(np.int64)
    minutes: Floats = column(float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """Every employee can reach their main office, and every background trip its destination."""

    settings: Settings
    network: Network | None  # None only at fixed times that need no roads
    employees: Employees
    sites: Sites
    background: Trips = field(default_factory=Trips.none)
    crs: str | None = None  # of every x and y, as in `Network.crs`
    travel_minutes: TravelMinutes | None = None  # only for the metric "matrix"
    given_paths: PathSteps | None = None  # only for flow capture
    warnings: tuple[str, ...] = ()

    def with_settings(self, overrides: Mapping[str, Any]) -> "Study":
        """The study with other keys, as in `{"sites": {"offices": 3}, "search": {"seed": 1}}`.

        Raises `InputError` for a bad value, or a key that decides how the inputs are read.
        """
        settings = overridden(self.settings, overrides)
        sites = with_rules(self.sites, settings.sites, self.settings.sites)
        problems = unknown_sites(sites, settings.sites, self.settings.sites)
        if problems := problems + contradictions(sites, settings.sites):
            raise InputError(*problems)
        changed = replace(self, settings=settings, sites=sites)
        before, now = idle_keys(self), idle_keys(changed)
        kept = [warning for warning in self.warnings if warning in now or warning not in before]
        return replace(changed, warnings=(*kept, *(new for new in now if new not in kept)))
