"""Share out the remote desks fairly among people who are indifferent.

Where a site and the main office are equally quick from some junction, the equilibrium fixes how
many of those passing it turn each way, but not who, and their utilities differ. Here everyone who
passes is equally likely to, so that a plan's utility does not hang on the solver's starting point.
Link flows stay as they are.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numba.typed import List

from bilevel.compiled import kernel
from bilevel.lower.equilibrium import Equilibrium
from bilevel.lower.graph import Graph, road_graph
from bilevel.lower.native.merging import merge
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Journeys
from networks.columns import Flags, Floats, Indices

TO_OFFICE, TO_SITE = 0, 1
CRUMB = 1e-12  # of a journey's vehicles: too little to get a route of its own


class Stream(NamedTuple):
    """The willing commuters of one main office, with a row for each kind of destination."""

    on_link: Floats
    ending: Floats  # at each vertex
    site_chance: Floats  # of someone at each vertex
    waiting: Indices  # at each vertex, the used links that lead there


class Found(NamedTuple):
    journey: List
    site: List
    flow: List
    end: List
    links: List


def share_ties(equilibrium: Equilibrium) -> Equilibrium:
    traffic, routes = equilibrium.traffic, equilibrium.routes
    graph, links = road_graph(traffic.network), traffic.network.links
    keep, shared = _reroute(graph, graph.arrival[links.head], traffic.journeys, routes)
    return replace(equilibrium, routes=merge(routes, keep, shared))


@kernel
def _reroute(
    graph: Graph, link_head: Indices, journeys: Journeys, routes: Routes
) -> tuple[Flags, Routes]:
    size = len(graph.node)
    stream = Stream(
        np.zeros((2, len(link_head))), np.zeros((2, size)), np.zeros(size), np.zeros(size, np.int64)
    )
    whole, real = np.int64, np.float64
    found = Found(
        List.empty_list(whole),
        List.empty_list(whole),
        List.empty_list(real),
        List.empty_list(whole),
        List.empty_list(whole),
    )
    keep = np.ones(len(routes.flow), np.bool_)
    willing = np.flatnonzero(journeys.may_switch[routes.journey])
    office = journeys.destination[routes.journey[willing]]
    first = 0
    for last in range(len(willing)):
        if last + 1 < len(willing) and office[last + 1] == office[last]:
            continue
        members, first = willing[first : last + 1], last + 1
        remote = (routes.site[members] != NO_SITE).sum()
        if remote in (0, len(members)) or routes.journey[members[0]] == routes.journey[members[-1]]:
            continue
        order, acyclic = _load(stream, graph, link_head, journeys, routes, members)
        if acyclic and _mix(stream, graph, order):
            keep[members] = False
            for position, route in enumerate(members):
                journey = routes.journey[route]
                if position == 0 or journey != routes.journey[members[position - 1]]:
                    _peel(stream, graph, journeys, journey, found)
    start = np.zeros(len(found.end) + 1, np.int64)
    start[1:] = _array(found.end, np.int64)
    return keep, Routes(
        _array(found.journey, np.int64),
        _array(found.site, np.int64),
        _array(found.flow, np.float64),
        start,
        _array(found.links, np.int32),
    )


@kernel
def _array(values: List, dtype: type) -> np.ndarray:
    array: np.ndarray = np.empty(len(values), dtype)
    for position, value in enumerate(values):
        array[position] = value
    return array


@kernel
def _load(
    stream: Stream,
    graph: Graph,
    link_head: Indices,
    journeys: Journeys,
    routes: Routes,
    members: Indices,
) -> tuple[Indices, bool]:
    """Fill the stream; return its vertices, upstream first, and whether there is such an order."""
    stream.on_link[:], stream.ending[:], stream.waiting[:] = 0, 0, 0
    is_home = np.zeros(len(graph.node), np.bool_)
    for route in members:
        kind = TO_OFFICE if routes.site[route] == NO_SITE else TO_SITE
        vertex = journeys.origin[routes.journey[route]]
        is_home[vertex] = True
        for link in routes.links[routes.start[route] : routes.start[route + 1]]:
            vertex = link_head[link]
            stream.waiting[vertex] += _total(stream.on_link, link) == 0
            stream.on_link[kind, link] += routes.flow[route]
        stream.ending[kind, vertex] += routes.flow[route]
    order = list(np.flatnonzero(is_home & (stream.waiting == 0)))
    done = 0
    while done < len(order):
        for arc in range(graph.first_arc[order[done]], graph.first_arc[order[done] + 1]):
            if _total(stream.on_link, graph.link[arc]) > 0:
                stream.waiting[graph.head[arc]] -= 1
                if stream.waiting[graph.head[arc]] == 0:
                    order.append(graph.head[arc])
        done += 1
    return np.array(order), not stream.waiting.any()


@kernel
def _total(by_kind: Floats, position: int) -> float:
    return by_kind[TO_OFFICE, position] + by_kind[TO_SITE, position]


@kernel
def _mix(stream: Stream, graph: Graph, order: Indices) -> bool:
    """Split each link's flow by the chance at its head; return whether the two kinds ever meet."""
    meet = False
    for vertex in order[::-1]:
        to_office, to_site = stream.ending[TO_OFFICE, vertex], stream.ending[TO_SITE, vertex]
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            link, chance = graph.link[arc], stream.site_chance[graph.head[arc]]
            flow = _total(stream.on_link, link)
            stream.on_link[TO_OFFICE, link] = flow * (1 - chance)
            stream.on_link[TO_SITE, link] = flow * chance
            to_office, to_site = to_office + flow * (1 - chance), to_site + flow * chance
        stream.site_chance[vertex] = to_site / (to_office + to_site)
        meet |= to_office > 0 and to_site > 0
    return meet


@kernel
def _peel(stream: Stream, graph: Graph, journeys: Journeys, journey: int, found: Found) -> None:
    """Take one journey's share off the stream, a route at a time."""
    origin, vehicles = journeys.origin[journey], journeys.vehicles[journey]
    chance = stream.site_chance[origin]
    for kind, share in ((TO_OFFICE, 1 - chance), (TO_SITE, chance)):
        left = vehicles * share
        while left > CRUMB * vehicles:
            first = len(found.links)
            end, room = _widest_way(stream, graph, kind, origin, found.links)
            flow = left if room <= 0 or left - room <= CRUMB * vehicles else room
            # What is used up stays below 0, so that it is never mistaken for what was never used.
            for step in range(first, len(found.links)):
                link = found.links[step]
                stream.on_link[kind, link] = (stream.on_link[kind, link] - flow) or -CRUMB
            stream.ending[kind, end] = (stream.ending[kind, end] - flow) or -CRUMB
            found.journey.append(journey)
            found.site.append(graph.node[end] if kind == TO_SITE else NO_SITE)
            found.flow.append(flow)
            found.end.append(len(found.links))
            left -= flow


@kernel
def _widest_way(
    stream: Stream, graph: Graph, kind: int, vertex: int, links: List
) -> tuple[int, float]:
    """Follow the most flow until it ends; return that vertex and the least flow on the way."""
    room = np.inf
    while True:
        best_arc, most = -1, stream.ending[kind, vertex] or -np.inf
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            flow = stream.on_link[kind, graph.link[arc]]
            if flow != 0 and flow > most:
                best_arc, most = arc, flow
        room = min(room, most)
        if best_arc < 0:
            return vertex, room
        links.append(graph.link[best_arc])
        vertex = graph.head[best_arc]
