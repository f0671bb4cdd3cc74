"""Alternate between finding better routes and balancing the known ones."""

import numpy as np

from bilevel.lower.equilibrium import Equilibrium
from bilevel.lower.native.balancing import balance
from bilevel.lower.native.renewal import ROUNDING, Offer, better_routes, link_flows, merge, standing
from bilevel.lower.native.router import Router
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Traffic
from bilevel.watch import Watch
from networks.columns import Indices

# Balancing is wasted once it is far ahead of the routes that are still to be found.
BALANCE_AHEAD = 0.03
# A new route must save this share of what the average one could, or it only slows the balancing.
WORTH_ADDING = 0.1


class NativeEngine:
    search_gap = 1e-6
    final_gap = 1e-8

    def __init__(self, traffic: Traffic, router: Router, max_iterations: int = 500) -> None:
        self.traffic = traffic
        self.router = router
        self.max_iterations = max_iterations

    def solve(
        self,
        open_nodes: Indices,
        gap: float,
        start: Equilibrium | None = None,
        watch: Watch | None = None,
    ) -> Equilibrium:
        traffic, watch = self.traffic, watch or Watch()
        journeys, costs = traffic.journeys, traffic.costs
        graph, hierarchy = self.router.graph, self.router.hierarchy
        is_open = np.zeros(len(traffic.network.nodes), bool)
        is_open[open_nodes] = True
        offer = Offer(np.flatnonzero(is_open), is_open, float(traffic.min_saving_minutes))
        routes = start.routes if start else Routes.none()
        flow = link_flows(routes, len(costs.delay))
        gaps: list[float] = []
        while True:
            link_cost = costs.cost(flow)
            now = standing(routes, journeys, offer, link_cost)
            least_gain = WORTH_ADDING * gaps[-1] if gaps else 0.0
            new, least = better_routes(
                graph, hierarchy, journeys, offer, link_cost, now, least_gain
            )
            if np.isinf(least).any():
                raise ValueError("a journey has no route to its destination")
            paid = now.paid.sum()
            excess = max(0.0, float((now.paid - least * (journeys.vehicles - now.unrouted)).sum()))
            loading = now.unrouted.any()
            if not loading:
                gaps.append(excess / paid if paid else 0.0)
                if gaps[-1] <= gap or len(gaps) >= self.max_iterations or watch.expired:
                    break
            keep = (routes.flow > 0) & ((routes.site == NO_SITE) | is_open[routes.site])
            routes = merge(routes, keep, new)
            if loading:
                flow = link_flows(routes, len(flow))
            else:
                enough = max(BALANCE_AHEAD * excess, max(gap / 10, ROUNDING / 100) * paid)
                balance(routes, costs, flow, offer.min_saving, enough)
        routes = merge(routes, routes.flow > 0, Routes.none())
        flow = link_flows(routes, len(flow))
        return Equilibrium(traffic, offer.open_nodes, routes, flow, tuple(gaps), gap)
