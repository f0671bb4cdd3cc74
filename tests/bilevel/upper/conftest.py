"""Small random problems, and their answers by trying every plan."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from bilevel.upper.problem import LocationProblem, Pairs


def from_table(values, **fields):
    """A problem from a table of demands by sites, in which NaN is no pair."""
    values = np.asarray(values, dtype=float)
    demands, sites = values.shape
    defaults = {
        "weight": np.ones(demands),
        "bonus": np.zeros(sites),
        "required": np.zeros(sites, bool),
        "excluded": np.zeros(sites, bool),
    }
    return LocationProblem(pairs=Pairs.from_table(values), **(defaults | fields))


def random_problem(seed, serve, demands=12, sites=7):
    random = np.random.default_rng(seed)
    values = random.integers(-8, 20, (demands, sites)) * (1.0 if seed % 2 else 0.37)
    values[random.random(values.shape) < random.choice([0, 0.3, 0.5])] = np.nan
    status = random.choice(3, sites, p=[0.84, 0.08, 0.08])
    cost = random.integers(1, 6, sites).astype(float)
    return from_table(
        values,
        weight=random.integers(0, 5, demands).astype(float),
        bonus=random.integers(-25, 6, sites) * float(random.integers(2)),
        required=status == 1,
        excluded=status == 2,
        max_sites=None if seed % 5 == 0 else int((status == 1).sum() + random.integers(1, 4)),
        cost=cost,
        budget=None if seed % 3 else cost[status == 1].sum() + random.integers(3, 9),
        serve=serve,
    )


def random_capacitated(seed, serve):
    """With highest capacities, and by turns lowest ones and whole demands."""
    problem = random_problem(seed, serve, demands=8, sites=5)
    random = np.random.default_rng([seed, 1])
    capacity = random.integers(0, 14 if serve == "must" else 8, 5) + 0.5 * (seed % 7 == 0)
    capacity[random.random(5) < 0.15] = np.inf
    lowest = random.integers(0, 6, 5) if random.random() < 0.4 else None
    return replace(problem, capacity=capacity, min_capacity=lowest, whole=random.random() < 0.4)


def obeys_rules(problem, sites):
    return (
        set(np.flatnonzero(problem.required)) <= set(sites)
        and not problem.excluded[sites].any()
        and (problem.max_sites is None or len(sites) <= problem.max_sites)
        and (problem.budget is None or problem.cost[sites].sum() <= problem.budget)
    )


def allowed_plans(problem):
    for size in range(problem.site_count + 1):
        for sites in itertools.combinations(range(problem.site_count), size):
            if obeys_rules(problem, list(sites)):
                yield np.array(sites, dtype=np.int64)


def value_without_capacity(problem, sites):
    start, site, value = problem.pairs
    total = problem.bonus[sites].sum()
    for demand, weight in enumerate(problem.weight):
        offers = [value[at] for at in range(start[demand], start[demand + 1]) if site[at] in sites]
        if problem.serve == "may":
            offers.append(0)
        if weight:
            total += weight * max(offers, default=-np.inf if problem.serve == "must" else 0)
    return total


def value_with_capacity(problem, sites):
    start, site, value = problem.pairs
    demand = np.repeat(np.arange(problem.demand_count), np.diff(start))
    weight, is_open = problem.weight, np.isin(np.arange(problem.site_count), sites)
    serves = demand == np.arange(len(weight))[:, None]
    loads = (site == np.arange(problem.site_count)[:, None]) * weight[demand]
    result = milp(
        -weight[demand] * value,
        integrality=int(problem.whole),
        bounds=Bounds(0, is_open[site]),
        constraints=[
            LinearConstraint(serves, (weight > 0) * (problem.serve == "must"), 1),
            LinearConstraint(loads, problem.lowest_loads * is_open, problem.highest_loads),
        ],
        options={"mip_rel_gap": 0},
    )
    return problem.bonus[sites].sum() - result.fun if result.success else -np.inf


def optimum(problem):
    value = value_without_capacity if problem.capacity is None else value_with_capacity
    return max((value(problem, sites) for sites in allowed_plans(problem)), default=-np.inf)


@pytest.fixture(scope="session")
def small():
    return SimpleNamespace(
        from_table=from_table,
        random_problem=random_problem,
        random_capacitated=random_capacitated,
        optimum=optimum,
        obeys_rules=obeys_rules,
        allowed_plans=allowed_plans,
        value_without_capacity=value_without_capacity,
    )
