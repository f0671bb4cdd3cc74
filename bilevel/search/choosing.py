"""Run the search that a study asks for, and settle on a plan."""

from dataclasses import dataclass

import numpy as np

from bilevel.search.city import City, Outcome
from bilevel.search.exhaustive import all_choices, exhaustive_choices, exhaustive_search
from bilevel.search.regression import regression_search
from bilevel.search.surrogate import surrogate_search
from bilevel.search.trials import Trials, as_choice
from bilevel.upper.problem import LocationProblem
from bilevel.upper.swaps import greedy, improve, plan_value
from networks.columns import Indices

METHODS = ("surrogate", "regression", "exhaustive", "free-flow")
PHOTO_FINISH = 1e-3  # leaders this close to the best are solved again before one is chosen


@dataclass(frozen=True, eq=False)
class FreeFlow:
    """What a planner who ignored congestion would choose and expect, and what would follow."""

    expected_utility: float
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Decision:
    method: str
    status: str
    outcome: Outcome
    free_flow: FreeFlow
    trials: Trials


def choose(city: City, method: str) -> Decision:
    settings = city.study.settings.search
    random = np.random.default_rng(settings.seed)
    rules = city.frozen(city.traffic.costs.fixed_minutes)
    everything = (
        exhaustive_choices(rules)
        if method == "exhaustive"
        else all_choices(rules, settings.evaluations)
    )
    trials = Trials(city, len(everything) if everything else settings.evaluations)
    free_flow = free_flow_choice(city, rules)
    if method == "regression":
        regression_search(trials, rules, random)
    else:
        trials.record(free_flow.outcome, "free-flow", free_flow.expected_utility)
    if method in ("surrogate", "exhaustive") and everything:
        exhaustive_search(trials, everything)
    elif method == "surrogate":
        surrogate_search(trials, random)

    if everything and len(trials.tried) == len(everything):
        status = "optimal" if all(t.converged for t in trials.tried.values()) else "heuristic"
    elif city.watch.expired:
        status = "interrupted" if city.watch.interrupted else "time-limit"
    else:
        status = "heuristic"
    best = _winner(city, trials)
    if best.sites == free_flow.outcome.sites:
        free_flow = FreeFlow(free_flow.expected_utility, best)
    return Decision(method, status, _without_empty_sites(city, best), free_flow, trials)


def free_flow_choice(city: City, problem: LocationProblem) -> FreeFlow:
    start = city.baseline
    city.watch.report("Choosing at free flow", 0)
    sites = _best_at_fixed_times(city, problem)
    outcome = city.outcome(as_choice(sites), city.search_gap, start, essential=True)
    return FreeFlow(plan_value(problem, sites), outcome)


def _best_at_fixed_times(city: City, problem: LocationProblem) -> Indices:
    return improve(problem, greedy(problem), city.watch)


def _winner(city: City, trials: Trials) -> Outcome:
    best = trials.best
    least = best.utility - PHOTO_FINISH * abs(best.utility)
    finalists = [city.polished(leader) for leader in trials.leaders if leader.utility >= least]
    return max(finalists, key=lambda outcome: outcome.utility)


def _without_empty_sites(city: City, outcome: Outcome) -> Outcome:
    """An office that nobody would use is no recommendation, and closing it changes nothing."""
    sites, used = city.study.sites, set(outcome.equilibrium.routes.site.tolist())
    kept = []
    for site in sorted(outcome.sites, key=lambda site: sites.status[site] != "required"):
        if sites.node[site] in used or sites.status[site] == "required":
            kept.append(site)
            used.discard(sites.node[site])
    if len(kept) == len(outcome.sites):
        return outcome
    return city.outcome(as_choice(kept), outcome.equilibrium.target_gap, outcome, essential=True)
