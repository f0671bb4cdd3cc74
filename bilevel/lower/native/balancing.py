"""Move flow between each journey's known routes until they cost the same."""

from typing import NamedTuple

import numpy as np

from bilevel.compiled import inner_kernel, kernel
from bilevel.lower.link_costs import LinkCosts
from bilevel.lower.native.renewal import Offer
from bilevel.lower.routes import NO_SITE, Routes
from networks.columns import Floats, Indices

MAX_ROUNDS = 1000
LEAST_LOAD = 1e-9  # keeps the slope finite on an empty link whose power is below 1


class Detours(NamedTuple):
    """Each lesser route set against its journey's busiest, by the links that only one takes."""

    route: Indices
    main_route: Indices
    fixed_difference: Floats
    start: Indices
    link: np.ndarray
    sign: np.ndarray  # 1 on the lesser route, -1 on the busiest


class LinkState(NamedTuple):
    flow: Floats
    cost: Floats
    slope: Floats


@kernel
def balance(routes: Routes, offer: Offer, costs: LinkCosts, flow: Floats, enough: float) -> None:
    """Change `routes.flow` and `flow` until the excess cost on known routes is under `enough`."""
    state = LinkState(flow, np.empty(len(flow)), np.empty(len(flow)))
    for link in range(len(flow)):
        _price(costs, state, link)
    detours = _find_detours(routes, offer, costs, state)
    count = len(detours.route)
    earlier = routes.flow[detours.route]
    run = 0
    for _ in range(MAX_ROUNDS):
        # Both sweeps count: each leaves the other's journeys out of balance.
        excess = 0.0
        for detour in range(count):
            excess += _equalise(detours, detour, routes.flow, costs, state)
        for detour in range(count - 1, -1, -1):
            excess += _equalise(detours, detour, routes.flow, costs, state)
        if excess <= enough:
            break
        now = routes.flow[detours.route]
        went_on = _press_on(detours, (now - earlier) * run / (run + 3), routes.flow, costs, state)
        earlier, run = now, run + 1 if went_on else 1


@kernel
def _press_on(
    detours: Detours, shift: Floats, route_flow: Floats, costs: LinkCosts, state: LinkState
) -> bool:
    """Go further the way that flows have been moving, unless that is uphill.

    Journeys that share a jammed link can only inch past each other one step at a time, and this
    momentum (Nesterov's) makes strides of that.
    """
    before = route_flow.copy()
    change = np.zeros(len(state.flow))
    rise = 0.0
    for detour, route in enumerate(detours.route):
        main = detours.main_route[detour]
        moved = min(max(shift[detour], -route_flow[route]), route_flow[main])
        route_flow[route] += moved
        route_flow[main] -= moved
        difference = detours.fixed_difference[detour]
        for step in range(detours.start[detour], detours.start[detour + 1]):
            change[detours.link[step]] += detours.sign[step] * moved
            difference += detours.sign[step] * state.cost[detours.link[step]]
        rise += moved * difference
    if rise > 0:
        route_flow[:] = before
        return False
    for link in range(len(change)):
        if change[link]:
            state.flow[link] = max(state.flow[link] + change[link], 0.0)
            _price(costs, state, link)
    return True


@inner_kernel
def _price(costs: LinkCosts, state: LinkState, link: int) -> None:
    load = (state.flow[link] + costs.preload[link]) * costs.per_capacity[link]
    power = costs.power[link]
    if power == 4:
        rate = costs.delay[link] * load * load * load
    elif power == 1:
        rate = costs.delay[link] if load >= 0 else 0.0  # a site's link is free until nearly full
    else:
        rate = costs.delay[link] * max(load, LEAST_LOAD if power < 1 else 0.0) ** (power - 1)
    state.cost[link] = costs.fixed_minutes[link] + costs.charge[link] + rate * load
    state.slope[link] = rate * power * costs.per_capacity[link]


@kernel
def _find_detours(routes: Routes, offer: Offer, costs: LinkCosts, state: LinkState) -> Detours:
    main = _busiest_routes(routes)
    lesser = np.flatnonzero(main != np.arange(len(main)))
    lengths = routes.start[1:] - routes.start[:-1] + 1
    room = lengths[lesser].sum() + lengths[main[lesser]].sum()
    detours = Detours(
        lesser,
        main[lesser],
        np.zeros(len(lesser)),
        np.zeros(len(lesser) + 1, np.int64),
        np.empty(room, np.uint32),
        np.empty(room, np.int8),
    )
    mark = np.zeros(len(state.flow), np.int8)
    size = 0
    for detour in range(len(lesser)):
        route = lesser[detour]
        for side, sign in ((route, 1), (main[route], -1)):
            for step in range(routes.start[side], _end(routes, side)):
                mark[_link_at(routes, offer, side, step)] += sign
        for side in (route, main[route]):
            for step in range(routes.start[side], _end(routes, side)):
                link = _link_at(routes, offer, side, step)
                if mark[link] and costs.delay[link] == 0:
                    detours.fixed_difference[detour] += mark[link] * state.cost[link]
                elif mark[link]:
                    detours.link[size], detours.sign[size] = link, mark[link]
                    size += 1
                mark[link] = 0
        detours.start[detour + 1] = size
    return detours


@inner_kernel
def _end(routes: Routes, route: int) -> int:
    """One step past the roads, where the route ends at a site."""
    return routes.start[route + 1] + (routes.site[route] != NO_SITE)


@inner_kernel
def _link_at(routes: Routes, offer: Offer, route: int, step: int) -> int:
    on_road = step < routes.start[route + 1]
    return routes.links[step] if on_road else offer.desk_link[routes.site[route]]


@kernel
def _busiest_routes(routes: Routes) -> Indices:
    """For each route, the one of its journey that carries most."""
    main = np.empty(len(routes.flow), np.int64)
    first = busiest = 0
    for route in range(len(main)):
        if routes.flow[route] > routes.flow[busiest]:
            busiest = route
        if route + 1 == len(main) or routes.journey[route + 1] != routes.journey[route]:
            main[first : route + 1] = busiest
            first = busiest = route + 1
    return main


@inner_kernel
def _equalise(
    detours: Detours, detour: int, route_flow: Floats, costs: LinkCosts, state: LinkState
) -> float:
    """Take a Newton step from the dearer route to the cheaper; return the excess cost before it."""
    route, main = detours.route[detour], detours.main_route[detour]
    difference, slope = detours.fixed_difference[detour], 0.0
    for step in range(detours.start[detour], detours.start[detour + 1]):
        link = detours.link[np.uint64(step)]
        difference += detours.sign[np.uint64(step)] * state.cost[link]
        slope += state.slope[link]
    available = route_flow[route] if difference > 0 else route_flow[main]
    excess = abs(difference) * available
    if excess == 0:
        return 0.0
    shift = -np.sign(difference) * min(available, abs(difference) / slope)
    change = shift
    # Times rise steeply, so a step onto empty roads can overshoot by more than it mends.
    while _move(detours, detour, change, costs, state) / difference < -0.5 and (
        abs(shift) > 1e-12 * available
    ):
        shift /= 2
        change = -shift
    route_flow[route] += shift
    route_flow[main] -= shift
    return excess


@inner_kernel
def _move(detours: Detours, detour: int, shift: float, costs: LinkCosts, state: LinkState) -> float:
    """Put `shift` more on the lesser route's links; return the cost difference that is left."""
    difference = detours.fixed_difference[detour]
    for step in range(detours.start[detour], detours.start[detour + 1]):
        link, sign = detours.link[np.uint64(step)], detours.sign[np.uint64(step)]
        state.flow[link] = max(state.flow[link] + sign * shift, 0.0)
        _price(costs, state, link)
        difference += sign * state.cost[link]
    return difference
