"""The paths that each group of the demand takes, and the sites that lie on them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bilevel.lower.desks import Desks
from bilevel.lower.paths import Paths
from bilevel.lower.routes import NO_SITE, Routes
from bilevel.lower.traffic import Traffic, study_traffic
from bilevel.models.demand_travel import Roads
from bilevel.watch import Watch
from networks.columns import NOWHERE, Flags, Floats, Indices
from networks.study import Study, Trips


class Stops(NamedTuple):
    """Each time that a path passes a site, in the order of travel."""

    path: Indices
    site: Indices
    before: Floats  # minutes since the origin


class Ways(NamedTuple):
    """A row for each path of each group."""

    group: Indices
    share: Floats  # of the group's flow
    minutes: Floats
    stops: Stops


def ways_of(study: Study, roads: Roads, watch: Watch) -> Ways:
    routes = _found(study, roads, watch) if study.given_paths is None else _given(study)
    count, steps = len(routes.journey), np.diff(routes.start)
    path = np.repeat(np.arange(count), steps)
    link_minutes = roads.link_minutes[routes.links]
    elapsed = np.append(0.0, np.cumsum(link_minutes, dtype=np.longdouble))
    before = (elapsed[1:] - elapsed[routes.start[path]]).astype(float)
    sites = study.sites
    if (sites.link != NOWHERE).any():
        step, site = _matches(routes.links, sites.link)
    else:
        # A path passes its origin, and then the head of each link.
        first, heads = routes.start[:-1], roads.traffic.network.links.head[routes.links]
        nodes = np.insert(heads, first, study.employees.home[routes.journey])
        path, before = np.insert(path, first, np.arange(count)), np.insert(before, first, 0.0)
        step, site = _matches(nodes, sites.node)
    minutes = np.diff(elapsed[routes.start]).astype(float)
    return Ways(routes.journey, routes.flow, minutes, Stops(path[step], site, before[step]))


def _matches(wanted: np.ndarray, keys: Indices) -> tuple[Indices, Indices]:
    """Every pair of positions at which the two are equal, in the order of `wanted`."""
    order = np.argsort(keys, kind="stable")
    first, end = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    row = np.repeat(np.arange(len(wanted)), end - first)
    return row, order[np.arange(len(row)) + (end - np.cumsum(end - first))[row]]


def _given(study: Study) -> Routes:
    steps, groups = study.given_paths, np.arange(len(study.employees))
    assert steps is not None
    start = np.searchsorted(steps.group, np.arange(len(groups) + 1))
    return Routes(groups, np.full(len(groups), NO_SITE), np.ones(len(groups)), start, steps.link)


def _found(study: Study, roads: Roads, watch: Watch) -> Routes:
    people = study.employees
    travels = np.fmax(people.count, people.count_high) > 0
    if roads.equilibrium is None or study.settings.flow_capture.shortest_paths:
        return _shortest(study, travels, roads.link_minutes, watch)
    routes = _of_each_group(roads.equilibrium.routes, roads.traffic)
    # A fuzzy flow whose likeliest value is 0 is no part of the traffic, but needs a path too.
    if (absent := travels & (people.count == 0)).any():
        return _joined(routes, _shortest(study, absent, roads.link_minutes, watch))
    return routes


def _shortest(study: Study, groups: Flags, link_minutes: Floats, watch: Watch) -> Routes:
    travellers = replace(study.employees, count=groups.astype(float))
    traffic = study_traffic(replace(study, employees=travellers, background=Trips.none()))
    count, cost = (
        study.settings.flow_capture.shortest_paths or 1,
        link_minutes + traffic.costs.charge,
    )
    if count == 1:
        best = Paths(traffic, cost, Desks.at([]), np.empty(0)).best_routes()
        rows = [(journey, NO_SITE, 1.0, links) for journey, _, links, _ in best]
        return _of_each_group(Routes.of(rows), traffic)
    from bilevel.lower.piecewise.start_paths import StartPaths  # NetworkX is slow to import

    fixed = traffic.costs._replace(fixed_minutes=link_minutes, delay=0 * cost)
    finder, journeys = StartPaths(replace(traffic, costs=fixed), count), traffic.journeys
    rows = []
    for journey in range(len(journeys.origin)):
        if watch.interrupted:
            raise InterruptedError("stopped while finding the shortest paths")
        watch.report("Finding the shortest paths", journey, len(journeys.origin))
        found = finder.between(int(journeys.origin[journey]), int(journeys.destination[journey]))
        rows += [(journey, NO_SITE, 1.0, links) for links in found]
    return _of_each_group(Routes.of(rows), traffic)


def _of_each_group(routes: Routes, traffic: Traffic) -> Routes:
    """With groups in place of journeys, and shares in place of flows."""
    routes = routes.take(np.flatnonzero(routes.flow > 0))
    group, row = _matches(traffic.journey_of_group, routes.journey)
    share = routes.flow / np.bincount(routes.journey, routes.flow)[routes.journey]
    return routes.take(row)._replace(journey=group, flow=share[row])


def _joined(first: Routes, second: Routes) -> Routes:
    second = second._replace(start=first.start[-1] + second.start[1:])
    return Routes(*map(np.concatenate, zip(first, second, strict=True)))
