"""Alternate between finding better routes and balancing the known ones."""

import numpy as np

from bilevel.lower.desks import Desks, allowed_overload
from bilevel.lower.equilibrium import SWITCHERS_SLACK, Equilibrium, relative_gaps, strictest_gap
from bilevel.lower.native.balancing import balance
from bilevel.lower.native.merging import merge
from bilevel.lower.native.pricing import Pricing
from bilevel.lower.native.renewal import ROUNDING, Offer, better_routes, link_flows, standing
from bilevel.lower.native.router import Router
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Traffic
from bilevel.watch import Watch

# Balancing is wasted once it is far ahead of the routes that are still to be found.
BALANCE_AHEAD = 0.03
FIRST_BALANCE = 1e-5  # the gap to balance to before any has been measured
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
        desks: Desks,
        gap: float,
        start: Equilibrium | None = None,
        watch: Watch | None = None,
    ) -> Equilibrium:
        traffic, journeys, watch = self.traffic, self.traffic.journeys, watch or Watch()
        graph, hierarchy = self.router.graph, self.router.hierarchy
        node_count, roads = len(traffic.network.nodes), len(traffic.network.links)
        offer = Offer(desks.nodes, np.full(node_count, -1))
        offer.desk_link[desks.nodes] = roads + np.arange(len(desks.nodes))
        prices = start.price_at_node[desks.nodes] if start else np.zeros(len(desks.nodes))
        pricing = Pricing(traffic.costs, desks, traffic.min_saving_minutes, prices)
        routes = start.routes if start else Routes.none()
        flow = link_flows(routes, offer, roads)
        gaps: list[float] = []
        while True:
            link_cost = pricing.costs.cost(flow)
            now = standing(routes, journeys, offer, link_cost)
            least_gain = WORTH_ADDING * gaps[-1] if gaps else 0.0
            new, least = better_routes(
                graph, hierarchy, journeys, offer, link_cost, now, least_gain
            )
            if np.isinf(least).any():
                raise ValueError("a journey has no route to its destination")
            keep = (routes.flow > 0) & (
                (routes.site == NO_SITE) | (offer.desk_link[routes.site] >= 0)
            )
            if now.unrouted.any():
                routes = merge(routes, keep, new)
                flow = link_flows(routes, offer, roads)
                if start:  # the same pass found routes to any new site, so put them to use
                    balance(routes, offer, pricing.costs, flow, FIRST_BALANCE * now.paid.sum())
                continue
            paid, prices = now.paid.sum(), pricing.prices(flow)
            idle = desks.idle_charge(flow[roads:], prices)
            of_all, of_switchers = relative_gaps(journeys, now.paid, least, idle)
            gaps.append(of_all)
            fits = desks.overload(flow[roads:]) <= allowed_overload(gap)
            settled = fits and strictest_gap(of_all, of_switchers) <= gap
            if settled or len(gaps) >= self.max_iterations or watch.expired:
                break
            routes = merge(routes, keep, new)
            excess = max(0.0, of_all * paid - idle)
            at_stake = min(paid, SWITCHERS_SLACK * now.paid[journeys.may_switch].sum() or paid)
            enough = max(BALANCE_AHEAD * excess, gap / 10 * at_stake, ROUNDING / 100 * paid)
            balance(routes, offer, pricing.costs, flow, enough)
            if desks.limited:
                pricing.adjust(flow, excess)
                balance(routes, offer, pricing.costs, flow, enough)
        routes = merge(routes, routes.flow > 0, Routes.none())
        flow = link_flows(routes, offer, roads)[:roads]
        return Equilibrium(traffic, desks, prices, routes, flow, tuple(gaps), of_switchers, gap)
