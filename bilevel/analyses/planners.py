"""Search and score many plans of one study, with or without traffic, and without full reports."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from bilevel import upper
from bilevel.models.fixed_times import FixedTimes
from bilevel.runs.plan_tables import joined_ids
from bilevel.search.choosing import choose, chosen_method
from bilevel.search.city import Choice, Outcome, as_array, as_choice
from bilevel.search.congested import open_city
from bilevel.search.front_congested import RememberingEngine
from bilevel.search.goal import Goal
from bilevel.search.trials import Trial
from bilevel.search.warm_up import load_kernels
from bilevel.watch import Watch
from networks.findings import InputError
from networks.study import Study

# From the weakest claim to the strongest; a result has the weakest of its parts'.
STATUSES = ("not-converged", "interrupted", "time-limit", "heuristic", "optimal", "evaluated")


@dataclass(frozen=True)
class Scored:
    sites: Choice
    status: str
    benefit: float  # how much better the objective is than with no office; higher is always better
    figures: dict[str, float]  # objective, utility, remote_employees and those of the traffic
    people: tuple[float, ...]  # at each site
    allowed: bool  # every site has its least occupancy


class Planner(Protocol):
    def best(self, overrides: Mapping[str, Any], seconds: float | None) -> Scored:
        """The best plan under another goal or other rules for the sites, within a time limit."""

    def score(self, sites: Choice) -> Scored: ...


def planner_for(study: Study, watch: Watch) -> Planner:
    model = study.settings.model
    if model == "congestion":
        return CongestedPlanner(study, watch)
    if model == "fixed-times":
        return FixedTimesPlanner(study, watch)
    raise InputError(f"this analysis needs the model 'congestion' or 'fixed-times', not '{model}'")


def warm_up(studies: Iterable[Study], watch: Watch) -> None:
    """Before workers start, so that they do not all compile, and short work does not look long."""
    watch.report("Loading kernels (the first run compiles them)", 0)
    congested = any(study.settings.model == "congestion" for study in studies)
    (load_kernels if congested else upper.load_kernels)()
    watch.restart()


class CongestedPlanner:
    def __init__(self, study: Study, watch: Watch) -> None:
        self.method = chosen_method(study)
        self.city = open_city(study, Watch(None, watch.progress, watch.cancel))
        self.tried: dict[Choice, Trial] = {}  # by the last search
        self.city.engine = RememberingEngine(self.city.engine, self.city.final_gap)

    def best(self, overrides: Mapping[str, Any], seconds: float | None) -> Scored:
        city = self.city.with_settings(overrides)
        city.watch = Watch(seconds, cancel=city.watch.cancel)
        decision = choose(city, self.method)
        self.tried = decision.trials.tried
        return self._scored(decision.outcome, decision.status)

    def score(self, sites: Choice) -> Scored:
        city = self.city
        outcome = city.outcome(sites, city.final_gap, city.baseline, essential=True)
        return self._scored(outcome, "evaluated")

    def _scored(self, outcome: Outcome, status: str) -> Scored:
        goal, baseline = self.city.goal, self.city.baseline
        score = goal.score(outcome.figures)
        settled = outcome.equilibrium.converged and baseline.equilibrium.converged
        figures = {
            "objective": goal.objective(score),
            **outcome.figures._asdict(),
            "remote_employees": float(outcome.people.sum()),
        }
        return Scored(
            outcome.sites,
            status if settled else "not-converged",
            score - baseline.score if outcome.sites else 0.0,
            figures,
            tuple(outcome.people.tolist()),
            not outcome.underused,
        )


class FixedTimesPlanner:
    def __init__(self, study: Study, watch: Watch) -> None:
        self.model = FixedTimes(study, Watch(None, watch.progress, watch.cancel))
        self.cancel = watch.cancel

    def best(self, overrides: Mapping[str, Any], seconds: float | None) -> Scored:
        study = self.model.study.with_settings(overrides)
        problem = replace(
            self.model.problem,
            required=study.sites.status == "required",
            excluded=study.sites.status == "excluded",
            max_sites=study.settings.sites.offices,
            budget=study.settings.sites.budget,
        )
        self.model.check_occupancy(np.flatnonzero(problem.required))
        watch = Watch(seconds, cancel=self.cancel)
        return self._scored(upper.solve(problem, watch=watch, **self.model.options), True)

    def score(self, sites: Choice) -> Scored:
        given, watch = self.model.problem.flags(as_array(sites)), Watch(cancel=self.cancel)
        problem = replace(
            self.model.problem, required=given, excluded=~given, max_sites=None, budget=None
        )
        try:
            scored = self._scored(upper.solve(problem, watch=watch), True)
        except upper.InfeasibleError:
            unbound = replace(problem, min_capacity=None)
            scored = self._scored(upper.solve(unbound, watch=watch), False)
        return replace(scored, status="evaluated") if scored.status == "optimal" else scored

    def _scored(self, solution: upper.Solution, allowed: bool) -> Scored:
        people, utility = solution.allocation.loads(self.model.problem), solution.objective
        figures = {"objective": utility, "utility": utility, "remote_employees": people.sum()}
        loads = tuple(people[solution.sites].tolist())
        return Scored(as_choice(solution.sites), solution.status, utility, figures, loads, allowed)


def weakest(statuses: Iterable[str]) -> str:
    return min(statuses, key=STATUSES.index)


def ids_of(study: Study, sites: Iterable[int]) -> list[str]:
    return study.sites.ids[as_array(as_choice(sites))].tolist()


def cell_of(study: Study, sites: Iterable[int]) -> str:
    return joined_ids(ids_of(study, sites))


def share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan if part else 0.0


def summary_of(
    kind: str, study: Study, plan: Scored, status: str, seconds: float
) -> dict[str, Any]:
    """What every analysis says of itself and of the plan that it puts forward."""
    settings, goal = study.settings, Goal.of(study)
    return {
        "kind": kind,
        "status": status,
        "name": settings.name,
        "model": settings.model,
        "synthetic": settings.synthetic,
        "goal": goal.name,
        "minimises": goal.minimises,
        "bound": None,
        "seconds": seconds,
        "sites": ids_of(study, plan.sites),
        **plan.figures,
        "benefit": plan.benefit,
    }


def status_warnings(status: str) -> list[str]:
    return {
        "not-converged": ["some of the traffic did not converge; raise equilibrium.max_iterations"],
        "interrupted": ["the work was interrupted; this is what had been found by then"],
        "time-limit": ["a search reached its time limit, so better plans may exist"],
    }.get(status, [])
