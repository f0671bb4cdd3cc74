"""Searches at fixed times that share their travel times."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bilevel import upper
from bilevel.analyses.planners import Scored
from bilevel.models.fixed_times import FixedTimes
from bilevel.models.site_rules import site_rules
from bilevel.search.city import Choice, as_array, as_choice
from bilevel.watch import Watch
from networks.study import Study


class FixedTimesPlanner:
    def __init__(self, study: Study, watch: Watch) -> None:
        self.model = FixedTimes(study, Watch(None, watch.progress, watch.cancel))
        self.cancel = watch.cancel

    def best(self, overrides: Mapping[str, Any], seconds: float | None) -> Scored:
        study = self.model.study.with_settings(overrides)
        problem = replace(self.model.problem, **site_rules(study))
        self.model.check_occupancy(np.flatnonzero(problem.required))
        watch = Watch(seconds, cancel=self.cancel)
        return self._scored(upper.solve(problem, watch=watch, **self.model.options), True)

    def score(self, sites: Choice) -> Scored:
        problem, watch = self.model.problem.confined(as_array(sites)), Watch(cancel=self.cancel)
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
