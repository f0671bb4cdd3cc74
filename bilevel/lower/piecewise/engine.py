"""Solve the program, add paths and refine breakpoints, until the true gap is met."""

import numpy as np

from bilevel.lower.equilibrium import Equilibrium
from bilevel.lower.paths import Paths
from bilevel.lower.piecewise.breakpoints import breakpoints_around, thesis_breakpoints
from bilevel.lower.piecewise.program import solve_route_flows
from bilevel.lower.piecewise.start_paths import StartPaths
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Traffic
from bilevel.watch import Watch
from networks.columns import Floats, Indices
from networks.settings.solving import PyomoSettings

Pool = dict[tuple[int, int, tuple[int, ...]], float]  # journey, site and links, to flow

NEARLY_BEST = 1.02  # an unused route stays in the program while it is this close to the best
FINEST_SHARE = 1e-10  # narrower segments are lost in the solver's tolerance


class PiecewiseEngine:
    search_gap = 1e-5
    final_gap = 1e-7

    def __init__(self, traffic: Traffic, options: PyomoSettings, max_iterations: int = 500) -> None:
        self.traffic = traffic
        self.options = options
        self.max_iterations = max_iterations
        self.start_paths = StartPaths(traffic, options.paths)

    def solve(
        self,
        open_nodes: Indices,
        gap: float,
        start: Equilibrium | None = None,
        watch: Watch | None = None,
    ) -> Equilibrium:
        traffic, options, watch = self.traffic, self.options, watch or Watch()
        link_count = len(traffic.network.links)
        # The thesis's own forms depend on where they start, so they always start afresh.
        start = start if options.exact else None
        pool = self._first_pool(open_nodes, start, watch)
        gaps: list[float] = []
        finest, last_objective = 1.0, np.inf
        while True:
            routes = _routes(pool)
            incidence = routes.incidence(link_count)
            flow = incidence.T @ routes.flow
            link_cost = traffic.costs.cost(flow)
            saving = traffic.min_saving_minutes * (routes.site != NO_SITE)
            route_cost = incidence @ link_cost + saving
            best = list(Paths(traffic, open_nodes, link_cost).best_routes())
            least = np.array([cost for *_, cost in best])
            paid = float(route_cost @ routes.flow)
            gaps.append(max(0.0, 1 - least @ traffic.journeys.vehicles / paid) if paid else 0.0)
            if gaps[-1] <= gap or len(gaps) >= self.max_iterations or watch.expired:
                break

            known = len(pool)
            if options.add_paths and len(gaps) > 1:
                for journey, site, links, _ in best:
                    pool.setdefault((journey, site, links), 0.0)
            objective = traffic.costs.integral(flow).sum() + saving @ routes.flow
            stalled = len(pool) == known and objective >= last_objective * (1 - 1e-15)
            can_refine = options.refine_breakpoints and finest > self._finest_useful_share()
            if stalled and len(gaps) > 2 and not can_refine:
                break
            last_objective = objective
            finest = max(FINEST_SHARE, min(gaps[-1] / 4, finest / 4 if stalled else finest))
            fresh = len(gaps) == 1 and not start
            if options.exact and not fresh:
                idle = (routes.flow == 0) & (route_cost > NEARLY_BEST * least[routes.journey])
                for route in np.flatnonzero(idle).tolist():
                    del pool[_key(routes, route)]
            around = flow if options.refine_breakpoints and not fresh else None
            pool = self._rebalance(pool, around, finest, watch)

        used = routes.take(np.flatnonzero(routes.flow > 0))
        return Equilibrium(traffic, np.unique(open_nodes), used, flow, tuple(gaps), gap)

    def _finest_useful_share(self) -> float:
        if not self.options.whole_people:
            return FINEST_SHARE
        return self.traffic.vehicles_per_person / self.traffic.journeys.vehicles.sum()

    def _first_pool(self, open_nodes: Indices, start: Equilibrium | None, watch: Watch) -> Pool:
        """Routes that carry everyone: those of `start`, or else the K shortest at free flow."""
        traffic, journeys = self.traffic, self.traffic.journeys
        pool: Pool = {}
        unrouted = np.zeros(len(journeys.origin)) if start else journeys.vehicles
        if start:
            for route, vehicles in enumerate(start.routes.flow.tolist()):
                journey, site, _ = key = _key(start.routes, route)
                if site == NO_SITE or site in open_nodes:
                    pool[key] = pool.get(key, 0.0) + vehicles
                else:
                    unrouted[journey] += vehicles
        flow = start.flow if start else np.zeros(len(traffic.network.links))
        paths = Paths(traffic, open_nodes, traffic.costs.cost(flow))
        for journey, site, links, cost in paths.best_routes():
            if cost == np.inf:
                raise ValueError("a journey has no route to its destination")
            pool[journey, site, links] = pool.get((journey, site, links), 0.0) + unrouted[journey]
            if start or watch.expired:
                continue
            origin = int(journeys.origin[journey])
            for site in [NO_SITE, *(open_nodes.tolist() if journeys.may_switch[journey] else [])]:
                goal = int(journeys.destination[journey]) if site == NO_SITE else site
                for links in self.start_paths.between(origin, goal):
                    pool.setdefault((journey, site, links), 0.0)
        return pool

    def _rebalance(self, pool: Pool, around: Floats | None, finest: float, watch: Watch) -> Pool:
        routes = _routes(pool)
        most_flow = self._most_flow(routes)
        if around is None:
            points = thesis_breakpoints(most_flow)
        else:
            points = breakpoints_around(around, most_flow, finest)
        flow = solve_route_flows(
            self.traffic, routes, points, self.options.whole_people, watch.remaining_seconds
        )
        return dict(zip(sorted(pool), flow.tolist(), strict=True))

    def _most_flow(self, routes: Routes) -> Floats:
        """Each link's flow if every journey that has a route over it took that route."""
        link_count = len(self.traffic.network.links)
        journey = np.repeat(routes.journey, np.diff(routes.start))
        journey, link = np.divmod(np.unique(journey * link_count + routes.links), link_count)
        return np.bincount(link, self.traffic.journeys.vehicles[journey], link_count).astype(float)


def _routes(pool: Pool) -> Routes:
    rows = sorted(pool.items())
    return Routes.of([(journey, site, flow, links) for (journey, site, links), flow in rows])


def _key(routes: Routes, route: int) -> tuple[int, int, tuple[int, ...]]:
    links = tuple(routes.links_of(route).tolist())
    return int(routes.journey[route]), int(routes.site[route]), links
