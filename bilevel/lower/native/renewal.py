"""Measure the gap, and find a better route for each journey that has one."""

from typing import NamedTuple

import numpy as np

from bilevel.compiled import inner_kernel, kernel
from bilevel.lower.graph import Graph
from bilevel.lower.native.hierarchy import Hierarchy, edge_costs
from bilevel.lower.native.labels import LANES, fill_labels
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Journeys
from networks.columns import Floats, Indices

ROUNDING = 1e-13  # costs that differ by less than this share are equal
ANY_SITE = -1


class Standing(NamedTuple):
    """For each journey, what it pays now."""

    cheapest: Floats  # of the routes in use
    paid: Floats  # cost times flow
    unrouted: Floats  # vehicles with no route yet, or whose site has closed


class Offer(NamedTuple):
    """The open sites. Each has a link of its own after the roads, which its users take last."""

    nodes: Indices
    desk_link: Indices  # for each node; -1 where no site is open


class Trail(NamedTuple):
    """Room for one depth-first search."""

    arcs: Indices
    visited_by: Indices


@kernel
def standing(routes: Routes, journeys: Journeys, offer: Offer, link_cost: Floats) -> Standing:
    cheapest = np.full(len(journeys.origin), np.inf)
    paid = np.zeros(len(cheapest))
    unrouted = np.zeros(len(cheapest)) if len(routes.flow) else journeys.vehicles.copy()
    for route in range(len(routes.flow)):
        journey, site = routes.journey[route], routes.site[route]
        if site != NO_SITE and offer.desk_link[site] < 0:
            unrouted[journey] += routes.flow[route]
        elif routes.flow[route] > 0:
            cost = 0.0 if site == NO_SITE else link_cost[offer.desk_link[site]]
            for step in range(routes.start[route], routes.start[route + 1]):
                cost += link_cost[np.uint32(routes.links[np.uint64(step)])]
            cheapest[journey] = min(cheapest[journey], cost)
            paid[journey] += cost * routes.flow[route]
    return Standing(cheapest, paid, unrouted)


@kernel
def better_routes(
    graph: Graph,
    hierarchy: Hierarchy,
    journeys: Journeys,
    offer: Offer,
    link_cost: Floats,
    now: Standing,
    least_gain: float,
) -> tuple[Routes, Floats]:
    """Return the new routes, which carry the unrouted vehicles, and each journey's least cost."""
    size, count = len(graph.node), len(journeys.origin)
    costs = edge_costs(graph, hierarchy, link_cost)
    to_sites, to_destinations = np.empty((size, 1)), np.empty((size, LANES))
    fees = link_cost[offer.desk_link[offer.nodes]]
    fill_labels(to_sites, graph, hierarchy, costs, offer.nodes, fees)
    destinations = _distinct(journeys.destination)
    trail = Trail(np.empty(size, np.int64), np.full(size, -1))
    owner, site = np.empty(count, np.int64), np.empty(count, np.int64)
    start, links = np.zeros(count + 1, np.int64), np.empty(size, np.int32)
    least = np.empty(count)
    found, target = 0, -1
    for journey in range(count):
        origin, goal = journeys.origin[journey], journeys.destination[journey]
        if journey == 0 or goal != journeys.destination[journey - 1]:
            target += 1
            if target % LANES == 0:
                block = destinations[target : target + LANES]
                fill_labels(to_destinations, graph, hierarchy, costs, block, np.zeros(LANES))
        lane, rank = target % LANES, hierarchy.rank[origin]
        least[journey] = to_destinations[rank, lane]
        if journeys.may_switch[journey] and to_sites[rank, 0] < least[journey]:
            least[journey], lane, goal = to_sites[rank, 0], 0, ANY_SITE
        gains = least[journey] * (1 + max(least_gain, ROUNDING)) < now.cheapest[journey]
        if not (gains or now.unrouted[journey] > 0) or least[journey] == np.inf:
            continue
        labels = to_sites if goal == ANY_SITE else to_destinations
        steps, end = _trace(
            graph, hierarchy.rank, link_cost, labels, lane, origin, goal, offer, trail, journey
        )
        if start[found] + steps > len(links):
            links = np.concatenate((links, np.empty(len(links), np.int32)))
        for step in range(steps):
            links[start[found] + step] = graph.link[trail.arcs[step]]
        owner[found], site[found] = journey, end if goal == ANY_SITE else NO_SITE
        start[found + 1] = start[found] + steps
        found += 1
    flow = now.unrouted[owner[:found]]
    routes = Routes(owner[:found], site[:found], flow, start[: found + 1], links[: start[found]])
    return routes, least


@kernel
def _distinct(ordered: Indices) -> Indices:
    distinct, count = np.empty_like(ordered), 0
    for value in ordered:
        if count == 0 or value != distinct[count - 1]:
            distinct[count] = value
            count += 1
    return distinct[:count]


@inner_kernel
def _trace(
    graph: Graph,
    rank: Indices,
    link_cost: Floats,
    labels: Floats,
    lane: int,
    origin: int,
    goal: int,
    offer: Offer,
    trail: Trail,
    visitor: int,
) -> tuple[int, int]:
    """Follow the labels down to the goal; return the number of arcs and the last node.

    Links that take no time can lead into a dead end or a circle, hence the way back.
    """
    vertex, steps = origin, 0
    while graph.node[vertex] != goal:
        budget = labels[rank[vertex], lane] * (1 + ROUNDING)
        desk = offer.desk_link[graph.node[vertex]]
        if goal == ANY_SITE and desk >= 0 and link_cost[desk] <= budget:
            break
        trail.visited_by[vertex] = visitor
        best_arc, best = -1, np.inf
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            head = graph.head[arc]
            onward = link_cost[graph.link[arc]] + labels[rank[head], lane]
            if onward < best and trail.visited_by[head] != visitor:
                best_arc, best = arc, onward
        if best <= budget:
            trail.arcs[steps], vertex = best_arc, graph.head[best_arc]
            steps += 1
        elif steps == 0:
            raise ArithmeticError("the shortest-path labels lead nowhere")
        else:
            steps -= 1
            vertex = graph.tail[trail.arcs[steps]]
    return steps, graph.node[vertex]


@kernel
def link_flows(routes: Routes, offer: Offer, road_count: int) -> Floats:
    flow = np.zeros(road_count + len(offer.nodes))
    for route, site in enumerate(routes.site):
        if site != NO_SITE and offer.desk_link[site] >= 0:
            flow[offer.desk_link[site]] += routes.flow[route]
        for step in range(routes.start[route], routes.start[route + 1]):
            flow[np.uint32(routes.links[np.uint64(step)])] += routes.flow[route]
    return flow
