"""Greedy choice and local search, with capacities ignored. Plans are sorted site positions.

All moves are valued in one pass over the pairs, as in Resende and Werneck, "A fast swap-based
local search procedure for location problems".
"""

from typing import NamedTuple

import numpy as np

from bilevel.compiled import kernel
from bilevel.upper.problem import LocationProblem, Pairs
from bilevel.watch import Watch
from networks.columns import Flags, Floats, Indices

LEAST_GAIN = 1e-12  # of the plan's size; smaller gains are rounding, and could make moves cycle


class Demands(NamedTuple):
    weight: Floats
    fallback: Floats  # the value of a unit that no open site serves
    floor: float  # pairs worth this or less are not used


def plan_value(problem: LocationProblem, sites: Indices) -> float:
    """The objective with these sites open; -inf if a demand that must be served is not."""
    taken = best_open_pairs(problem, sites)
    served = taken >= 0
    if problem.serve == "must" and problem.weight[~served].any():
        return -np.inf
    worth = problem.weight[served] * problem.pairs.value[taken[served]]
    return float(worth.sum() + problem.bonus[sites].sum())


def best_open_pairs(problem: LocationProblem, sites: Indices) -> Indices:
    """For each demand, the position of the pair that it takes, or -1."""
    return _best_open_pairs(problem.pairs, _floor(problem), problem.flags(sites))


def greedy(problem: LocationProblem, watch: Watch | None = None) -> Indices:
    """From the required sites, open the site that gains most until none gains or is allowed.

    When time is up, it goes on only until it has a plan that serves all who must be served.
    """
    demands = _demands(problem)
    is_open = problem.required.copy()
    while is_open.sum() < problem.site_limit:
        sites = np.flatnonzero(is_open)
        if watch and watch.expired and len(sites) and plan_value(problem, sites) > -np.inf:
            break
        gains = _opening_gains(problem.pairs, demands, is_open) + problem.bonus
        gains[~problem.openable(is_open)] = -np.inf
        best = np.argmax(gains)
        if gains[best] <= 0:
            break
        is_open[best] = True
    return np.flatnonzero(is_open)


def improve(problem: LocationProblem, sites: Indices, watch: Watch | None = None) -> Indices:
    """Make the best add, drop or swap until none gains. A start that breaks a rule is mended."""
    demands = _demands(problem)
    sites = within_rules(problem, sites)
    least = LEAST_GAIN * (problem.size + problem.spread)
    while not (watch and watch.expired):
        gains = _allowed_gains(problem, demands, sites)
        row, opened = divmod(int(np.argmax(gains)), problem.site_count + 1)
        if gains[row, opened] <= least:
            break
        sites = moved(problem, sites, row, opened)
    return sites


def move_gains(problem: LocationProblem, sites: Indices) -> Floats:
    """The change in value from closing `sites[row]` and opening site `column`.

    The last row closes none and the last column opens none. A move that is not allowed, or that
    changes nothing, has -inf. While a demand that must be served is not, serving it gains more
    than anything else can.
    """
    gains = _allowed_gains(problem, _demands(problem), sites)
    if problem.serve == "must" and plan_value(problem, sites) > -np.inf:
        gains[gains < -problem.spread] = -np.inf
    return gains


def moved(problem: LocationProblem, sites: Indices, row: int, column: int) -> Indices:
    """The plan after one of the moves of `move_gains`."""
    kept = np.delete(sites, row) if row < len(sites) else sites
    return np.sort(np.append(kept, column)) if column < problem.site_count else kept


def within_rules(problem: LocationProblem, sites: Indices) -> Indices:
    """Add the required sites, and close those excluded, then the least useful of any too many."""
    sites = np.flatnonzero((problem.flags(sites) & ~problem.excluded) | problem.required)
    while (
        len(sites) > problem.site_limit or problem.site_costs[sites].sum() > problem.spending_limit
    ) and not problem.required[sites].all():
        drops = _gains(problem, _demands(problem), sites)[:-1, -1]
        sites = np.delete(sites, np.argmax(np.where(problem.required[sites], -np.inf, drops)))
    return sites


def _floor(problem: LocationProblem) -> float:
    return 0.0 if problem.serve == "may" else -np.inf


def _demands(problem: LocationProblem) -> Demands:
    return Demands(problem.weight, problem.fallback, _floor(problem))


def _gains(problem: LocationProblem, demands: Demands, sites: Indices) -> Floats:
    row_of = np.full(problem.site_count, -1)
    row_of[sites] = np.arange(len(sites))
    return _move_gains(problem.pairs, demands, problem.bonus, sites, row_of)


def _allowed_gains(problem: LocationProblem, demands: Demands, sites: Indices) -> Floats:
    gains = _gains(problem, demands, sites)
    gains[:, np.flatnonzero(problem.flags(sites) | problem.excluded)] = -np.inf
    gains[np.flatnonzero(problem.required[sites])] = -np.inf
    gains[-1, -1] = -np.inf
    if len(sites) >= problem.site_limit:
        gains[-1] = -np.inf
    if problem.budget is not None:
        costs = problem.site_costs
        spare = problem.spending_limit - costs[sites].sum() + np.append(costs[sites], 0.0)
        gains[np.append(costs, 0.0) > spare[:, None]] = -np.inf
    return gains


@kernel
def _next_open(pairs: Pairs, floor: float, is_open: Flags, at: int, end: int) -> tuple[int, bool]:
    """Where the scan of a row stops, and whether that is at an open site."""
    while at < end and pairs.value[at] > floor:
        if is_open[pairs.site[at]]:
            return at, True
        at += 1
    return at, False


@kernel
def _best_open_pairs(pairs: Pairs, floor: float, is_open: Flags) -> Indices:
    taken = np.empty(len(pairs.start) - 1, np.int64)
    for demand in range(len(taken)):
        at, found = _next_open(pairs, floor, is_open, pairs.start[demand], pairs.start[demand + 1])
        taken[demand] = at if found else -1
    return taken


@kernel
def _opening_gains(pairs: Pairs, demands: Demands, is_open: Flags) -> Floats:
    gains = np.zeros(len(is_open))
    for demand, weight in enumerate(demands.weight):
        begin, end = pairs.start[demand], pairs.start[demand + 1]
        first, found = _next_open(pairs, demands.floor, is_open, begin, end)
        now = pairs.value[first] if found else demands.fallback[demand]
        for at in range(begin, first):
            gains[pairs.site[at]] += weight * (pairs.value[at] - now)
    return gains


@kernel
def _move_gains(
    pairs: Pairs, demands: Demands, bonus: Floats, sites: Indices, row_of: Indices
) -> Floats:
    """A swap gains what its add and its drop gain, plus a correction for demands both touch."""
    is_open = row_of >= 0
    gains = np.zeros((len(sites) + 1, len(bonus) + 1))
    adds, drops = np.append(bonus, 0.0), -bonus[sites]
    for demand, weight in enumerate(demands.weight):
        begin, end = pairs.start[demand], pairs.start[demand + 1]
        first, found = _next_open(pairs, demands.floor, is_open, begin, end)
        now = pairs.value[first] if found else demands.fallback[demand]
        for at in range(begin, first):
            adds[pairs.site[at]] += weight * (pairs.value[at] - now)
        if not found:
            continue
        second, found = _next_open(pairs, demands.floor, is_open, first + 1, end)
        backup = pairs.value[second] if found else demands.fallback[demand]
        row = row_of[pairs.site[first]]
        drops[row] += weight * (backup - now)
        for at in range(begin, second):
            gains[row, pairs.site[at]] += weight * (min(pairs.value[at], now) - backup)
    for row in range(len(sites)):
        for column in range(len(adds)):
            gains[row, column] += adds[column] + drops[row]
    gains[-1] = adds
    return gains
