"""A utility that no plan can exceed, whatever its traffic. docs/method.md has the argument."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bilevel.lower.desks import Desks
from bilevel.lower.native.engine import NativeEngine
from bilevel.search.city import City
from bilevel.search.frozen import Freezer, View
from bilevel.search.goal import Figures
from bilevel.upper.branching import Memory, Tree
from bilevel.upper.heuristics import first_plan
from bilevel.upper.incumbent import Incumbent
from bilevel.watch import Watch
from networks.columns import Floats

LEAST_SECONDS, SHARE_OF_SEARCH = 2.0, 0.25  # the bound holds whenever its tightening stops


def utility_bound(city: City) -> float:
    city.watch.report("Bounding the utility", 0)
    study, costs = city.study, city.traffic.costs
    untolled = replace(city.traffic, costs=costs._replace(charge=0 * costs.charge))
    freezer = Freezer(study, untolled, city.router, Figures(1.0, 0.0, 0.0, 0.0))
    problem = freezer.problem(_hopeful_views(city, freezer))
    problem = replace(problem, serve="may", capacity=study.sites.capacity)
    seconds = max(LEAST_SECONDS, SHARE_OF_SEARCH * city.watch.seconds)
    best = Incumbent(
        problem, Watch(min(seconds, city.watch.remaining_seconds), None, city.watch.cancel)
    )
    random = np.random.default_rng(0)
    first_plan(best, None, random)
    if not best.finished:
        Tree(best, Memory(), random).reduce()
    return max(best.bound, best.objective)


def _hopeful_views(city: City, freezer: Freezer) -> Iterator[View]:
    """Every site is as near as on empty roads, and every main office as far as it can ever be."""
    traffic, sites = city.traffic, city.study.sites
    slowest = traffic.costs.cost(_most_flow(city))
    for groups in freezer.willing_blocks():
        view = freezer.view(traffic.costs.minutes(np.zeros(len(slowest))), groups)
        offices = np.unique(groups.office)
        to_office = city.router.costs_between(slowest, np.unique(groups.home), offices)
        reach = to_office[view.home, view.office - len(sites)] - traffic.min_saving_minutes
        with np.errstate(divide="ignore"):
            worthless_beyond = 60 * groups.wtp_sq / np.abs(groups.wtp_time)
        # A tie may go to the site.
        yield view._replace(reach=np.minimum(np.nextafter(reach + 1e-9, np.inf), worthless_beyond))


def _most_flow(city: City) -> Floats:
    """More than any link can carry in the equilibrium of any plan.

    That equilibrium's Beckmann value is at most the baseline's, and at least the cost of empty
    roads with every site open plus the delay on any one link.
    """
    traffic, costs = city.traffic, city.traffic.costs
    empty = replace(traffic, costs=costs._replace(delay=0 * costs.delay))
    least = NativeEngine(empty, city.router).solve(Desks.at(city.study.sites.node), 1e-12)
    saving = traffic.min_saving_minutes * least.desks.loads(least.routes).sum()
    spare = max(0.0, city.baseline.equilibrium.beckmann - (least.beckmann + saving) * (1 - 1e-9))
    everyone = np.full(len(costs.delay), traffic.journeys.vehicles.sum())
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = costs.power + 1
        load = (costs.preload * costs.per_capacity) ** exponent
        load = (load + spare * exponent * costs.per_capacity / costs.delay) ** (1 / exponent)
        return np.fmin(everyone, load / costs.per_capacity - costs.preload).clip(min=0)
