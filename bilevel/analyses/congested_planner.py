"""Searches under congestion that share their equilibria."""

from collections.abc import Mapping
from typing import Any

from bilevel.analyses.planners import Scored
from bilevel.search.choosing import choose, chosen_method
from bilevel.search.city import Choice, Outcome
from bilevel.search.congested import open_city
from bilevel.search.trials import Trial
from bilevel.watch import Watch
from networks.study import Study


class CongestedPlanner:
    def __init__(self, study: Study, watch: Watch) -> None:
        self.method = chosen_method(study)
        self.city = open_city(study, Watch(None, watch.progress, watch.cancel))
        self.tried: dict[Choice, Trial] = {}  # by the last search
        self.city.remember_equilibria()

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
