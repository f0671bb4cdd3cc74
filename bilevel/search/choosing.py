"""Run the search that a study asks for, and settle on a plan."""

import math
from dataclasses import dataclass

import numpy as np

from bilevel.search.city import City, Outcome, as_array, as_choice
from bilevel.search.exhaustive import all_choices, exhaustive_choices, exhaustive_search
from bilevel.search.screening import guess_at
from bilevel.search.surrogate import surrogate_search
from bilevel.search.trials import Trials
from networks.findings import InputError
from networks.study import Study

METHODS = ("surrogate", "regression", "exhaustive", "free-flow", "districts")
# Leaders this close to the best are solved again, from one start, before one is chosen: a trial's
# own start can tip its ties by about this much.
PHOTO_FINISH = 1e-2
FREE_FLOW_RESTARTS = 30


@dataclass(frozen=True, eq=False)
class FreeFlow:
    """What a planner who ignored congestion would choose and expect, and what would follow."""

    expected_utility: float  # NaN for another goal
    outcome: Outcome


@dataclass(frozen=True, eq=False)
class Decision:
    method: str
    status: str
    outcome: Outcome
    free_flow: FreeFlow
    trials: Trials


def chosen_method(study: Study) -> str:
    method = study.settings.search.method or METHODS[0]
    if method not in METHODS:
        raise InputError(f"with traffic there is no method {method!r}; use {', '.join(METHODS)}")
    return method


def choose(city: City, method: str) -> Decision:
    settings = city.study.settings.search
    random = np.random.default_rng(settings.seed)
    rules = city.freezer.problem([])
    if method == "exhaustive":
        everything = exhaustive_choices(rules)
    else:
        everything = all_choices(rules, settings.evaluations) or []
    gap = city.search_gap if everything else city.heuristic_gap
    trials = Trials(city, len(everything) or settings.evaluations, gap)
    free_flow = free_flow_choice(city)
    if method == "regression":
        from bilevel.search.regression import regression_search  # Pyomo is slow to import

        regression_search(trials, rules, random)
    elif method == "districts":
        from bilevel.search.districts import district_search

        district_search(trials, rules, choose)
    else:
        trials.record(free_flow.outcome, "free-flow", free_flow.expected_utility)
    if method in ("surrogate", "exhaustive") and everything:
        exhaustive_search(trials, everything)
    elif method == "surrogate":
        surrogate_search(trials, random)

    status = _status(trials, len(everything))
    best = _winner(city, trials)
    if best.sites == free_flow.outcome.sites:
        free_flow = FreeFlow(free_flow.expected_utility, best)
    return Decision(method, status, _without_empty_sites(city, best), free_flow, trials)


def free_flow_choice(city: City) -> FreeFlow:
    start = city.baseline
    city.watch.report("Choosing at free flow", 0)
    guess = guess_at(city, [city.traffic.costs.fixed_minutes])
    no_bonus = np.zeros(len(city.study.sites))
    # A seed of its own, so that every search of one study has the same rival.
    sites = guess.optima(no_bonus, None, FREE_FLOW_RESTARTS, np.random.default_rng(0))[0]
    outcome = city.outcome(sites, city.search_gap, start, essential=True)
    return FreeFlow(guess.value(sites) if city.goal.name == "utility" else math.nan, outcome)


def _status(trials: Trials, possible: int) -> str:
    watch = trials.city.watch
    if len(trials.tried) == possible and all(trial.converged for trial in trials.tried.values()):
        return "optimal"
    if watch.expired:
        return "interrupted" if watch.interrupted else "time-limit"
    return "heuristic"


def _winner(city: City, trials: Trials) -> Outcome:
    best, baseline = trials.best, city.baseline
    least = best.score - PHOTO_FINISH * abs(best.score - baseline.score)
    close = [leader for leader in trials.leaders if leader.merit >= (not best.underused, least)]
    best = max(map(city.polished, close), key=lambda outcome: outcome.merit)
    if best.underused:
        best = _without_underused_sites(city, best)
    may_open_none = "required" not in city.study.sites.status
    return baseline if may_open_none and baseline.score > best.score else best


def _without_underused_sites(city: City, outcome: Outcome) -> Outcome:
    """No plan that was tried fills all its sites, so close the emptiest until one does."""
    sites = city.study.sites
    while outcome.underused:
        kept = city.less_the_emptiest(outcome)
        if kept is None:
            people = dict(zip(outcome.sites, outcome.people, strict=True))
            raise InputError(
                *(
                    f"the required site {sites.ids[site]} needs at least "
                    f"{sites.min_employees[site]:,g} employees, but draws {people[site]:,.1f}"
                    for site in outcome.underused
                )
            )
        outcome = city.outcome(kept, city.final_gap, city.baseline, essential=True)
    return outcome


def _without_empty_sites(city: City, outcome: Outcome) -> Outcome:
    """An office that nobody would use is no recommendation, and closing it changes nothing."""
    sites = as_array(outcome.sites)
    wanted = (outcome.people > 0) | (city.study.sites.status[sites] == "required")
    if wanted.all():
        return outcome
    gap = outcome.equilibrium.target_gap
    return city.outcome(as_choice(sites[wanted]), gap, outcome, essential=True)
