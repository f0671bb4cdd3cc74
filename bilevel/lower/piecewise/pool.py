"""The routes that the Pyomo program may use, with their present flows."""

import numpy as np

from bilevel.lower.desks import Desks
from bilevel.lower.equilibrium import Equilibrium
from bilevel.lower.paths import Paths
from bilevel.lower.piecewise.start_paths import StartPaths
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Traffic
from bilevel.watch import Watch
from networks.columns import Floats


class Pool:
    """Always carries everyone, and keeps within the sites' capacities."""

    def __init__(self, traffic: Traffic, desks: Desks, start: Equilibrium | None) -> None:
        self.traffic, self.desks = traffic, desks
        self.flows: dict[tuple[int, int, tuple[int, ...]], float] = {}
        vehicles = traffic.journeys.vehicles
        unrouted = np.zeros(len(vehicles)) if start else vehicles.copy()
        if start:
            for route, flow in enumerate(start.routes.flow.tolist()):
                journey, site, links = _key(start.routes, route)
                if site == NO_SITE or (site in desks.nodes and not desks.limited):
                    self.add(journey, site, links, flow)
                else:
                    unrouted[journey] += flow
        cost = traffic.costs.cost(start.flow if start else np.zeros(len(traffic.network.links)))
        paths = Paths(traffic, cost, desks, np.zeros(len(desks.nodes)))
        if np.isinf(paths.least_costs()).any():
            raise ValueError("a journey has no route to its destination")
        for journey, links in paths.office_routes() if desks.limited else ():
            self.add(journey, NO_SITE, links, unrouted[journey])
            unrouted[journey] = 0
        for journey, site, links, _ in paths.best_routes():
            self.add(journey, site, links, unrouted[journey])

    def add(self, journey: int, site: int, links: tuple[int, ...], flow: float = 0.0) -> None:
        self.flows[journey, site, links] = self.flows.get((journey, site, links), 0.0) + flow

    def add_start_paths(self, start_paths: StartPaths, watch: Watch) -> None:
        """K paths to the main office, and K to each open site, as in the thesis."""
        journeys = self.traffic.journeys
        for journey, origin in enumerate(journeys.origin.tolist()):
            sites = self.desks.nodes.tolist() if journeys.may_switch[journey] else []
            for site in [] if watch.expired else [NO_SITE, *sites]:
                goal = int(journeys.destination[journey]) if site == NO_SITE else site
                for links in start_paths.between(origin, goal):
                    self.add(journey, site, links)

    def drop(self, routes: Routes, rows: np.ndarray) -> None:
        for route in rows.tolist():
            del self.flows[_key(routes, route)]

    def routes(self) -> Routes:
        rows = sorted(self.flows.items())
        return Routes.of([(journey, site, flow, links) for (journey, site, links), flow in rows])

    def set_flows(self, flow: Floats) -> None:
        """In the order of `routes`."""
        self.flows = dict(zip(sorted(self.flows), flow.tolist(), strict=True))


def _key(routes: Routes, route: int) -> tuple[int, int, tuple[int, ...]]:
    links = tuple(routes.links_of(route).tolist())
    return int(routes.journey[route]), int(routes.site[route]), links
