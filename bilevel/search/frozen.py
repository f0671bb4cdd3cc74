"""The location problem that is left when travel times are frozen."""

from dataclasses import replace

import numpy as np

from bilevel.compiled import kernel
from bilevel.lower.native.router import Router
from bilevel.lower.traffic import Traffic
from bilevel.upper.problem import LocationProblem, Pairs
from bilevel.upper.swaps import greedy, improve, plan_value
from networks.columns import Floats, Indices
from networks.study import Study

HOMES_AT_ONCE = 512  # bounds the dense block of homes by sites
NUDGE = 1e-6


def frozen_problem(
    study: Study, traffic: Traffic, router: Router, link_minutes: Floats
) -> LocationProblem:
    """A demand for each willing group, worth its utility at every site that would win it over."""
    people, sites = study.employees, study.sites
    willing = people.take(np.flatnonzero((people.wtp_sq > 0) & (people.count > 0)))
    willing = willing.take(np.argsort(willing.home, kind="stable"))
    homes = np.unique(willing.home)
    blocks = [(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))]
    for first in range(0, len(homes), HOMES_AT_ONCE):
        block = homes[first : first + HOMES_AT_ONCE]
        groups = willing.take(np.isin(willing.home, block))
        offices, office_column = np.unique(groups.office, return_inverse=True)
        places = np.concatenate([sites.node, offices])
        cost, minutes = _costs_and_minutes(traffic, router, link_minutes, block, places)
        row = np.searchsorted(block, groups.home)
        reach = cost[row, len(sites) + office_column] - traffic.min_saving_minutes
        nearest_first = np.argsort(minutes[:, : len(sites)], axis=1)
        blocks.append(
            _winning_pairs(cost, minutes, nearest_first, row, reach, groups.wtp_sq, groups.wtp_time)
        )
    counts, site, value = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return LocationProblem(
        pairs=Pairs(np.cumsum(counts), site, value),
        weight=willing.count,
        bonus=np.zeros(len(sites)),
        required=sites.status == "required",
        excluded=sites.status == "excluded",
        max_sites=study.settings.sites.offices,
        serve="captive",
        cost=sites.cost,
        budget=study.settings.sites.budget,
    )


def averaged(views: list[LocationProblem]) -> LocationProblem:
    """A problem in which each plan has the mean of its values in `views`."""
    counts = np.concatenate([[0], *(np.diff(view.pairs.start) for view in views)])
    pairs = Pairs(
        np.cumsum(counts),
        np.concatenate([view.pairs.site for view in views]),
        np.concatenate([view.pairs.value for view in views]),
    )
    weight = np.concatenate([view.weight for view in views]) / len(views)
    return replace(views[0], pairs=pairs, weight=weight)


def _costs_and_minutes(
    traffic: Traffic, router: Router, link_minutes: Floats, homes: Indices, places: Indices
) -> tuple[Floats, Floats]:
    """Drivers choose by cost, tolls included, but utility counts the minutes of that route."""
    link_cost = link_minutes + traffic.costs.charge
    cost = router.costs_between(link_cost, homes, places)
    if not traffic.costs.charge.any():
        return cost, cost
    # A slight extra weight on time changes no route, so the rise in cost reveals the time.
    nudged = router.costs_between(link_cost + NUDGE * link_minutes, homes, places)
    return cost, np.subtract(nudged, cost, out=nudged, where=np.isfinite(cost)) / NUDGE


@kernel
def _winning_pairs(
    cost: Floats,
    minutes: Floats,
    nearest_first: Indices,
    row: Indices,
    reach: Floats,
    wtp_sq: Floats,
    wtp_time: Floats,
) -> tuple[Indices, np.ndarray, Floats]:
    counts = np.zeros(len(row), np.int64)
    for group, home in enumerate(row):
        counts[group] = (cost[home, : nearest_first.shape[1]] < reach[group]).sum()
    sites, values = np.empty(counts.sum(), np.int32), np.empty(counts.sum())
    pair = 0
    for group, home in enumerate(row):
        end = pair + counts[group]
        for site in nearest_first[home]:
            if pair == end:
                break
            if cost[home, site] < reach[group]:
                sites[pair] = site
                values[pair] = wtp_sq[group] + wtp_time[group] * minutes[home, site] / 60
                pair += 1
    return counts, sites, values


def load_frozen_kernels() -> None:
    """Choose one site for one group, so that compiling or loading is over before a clock starts."""
    first, one = np.zeros(1, np.int64), np.ones(1)
    times = np.zeros((1, 1))
    _, site, value = _winning_pairs(times, times, first[None], first, one, one, -one)
    never = np.zeros(1, bool)
    pairs = Pairs(np.arange(2), site, value)
    problem = LocationProblem(
        pairs=pairs, weight=one, bonus=0 * one, required=never, excluded=never
    )
    plan_value(problem, improve(problem, greedy(problem)))
