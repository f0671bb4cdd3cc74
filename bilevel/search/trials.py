"""The record of a search: every choice of sites that was put to a true equilibrium."""

import math
from dataclasses import dataclass

from bilevel.search.city import Choice, City, Outcome
from bilevel.search.goal import Figures

LEADERS = 4  # equilibria are large, so only the best few are kept, as warm starts and finalists


@dataclass(frozen=True)
class Trial:
    step: str
    predicted_score: float
    score: float
    figures: Figures
    allowed: bool  # every site has its least occupancy
    converged: bool


class Trials:
    def __init__(self, city: City, budget: int, gap: float) -> None:
        self.city = city
        self.budget = budget
        self.gap = gap
        self.tried: dict[Choice, Trial] = {}
        self.leaders: list[Outcome] = []
        self.recent = [city.baseline]

    @property
    def best(self) -> Outcome:
        return self.leaders[0]

    @property
    def remaining(self) -> int:
        """How many more choices may be tried. The first always may."""
        return 0 if self.tried and self.city.watch.expired else self.budget - len(self.tried)

    def attempt(self, sites: Choice, step: str, predicted_score: float = math.nan) -> None:
        city = self.city
        start = min(self.leaders + self.recent, key=lambda near: len(set(near.sites) ^ set(sites)))
        city.watch.report("Trying plans", len(self.tried), self.budget)
        outcome = city.outcome(sites, self.gap, start, essential=not self.tried)
        if self.tried and city.watch.expired and not outcome.equilibrium.converged:
            return  # cut off half way, so its figures mean nothing
        self.record(outcome, step, predicted_score)

    def record(self, outcome: Outcome, step: str, predicted_score: float = math.nan) -> None:
        self.tried[outcome.sites] = Trial(
            step,
            predicted_score,
            outcome.score,
            outcome.figures,
            not outcome.underused,
            outcome.equilibrium.converged,
        )
        self.recent = [outcome, self.recent[-1]]
        ranked = sorted([*self.leaders, outcome], key=lambda leader: leader.merit, reverse=True)
        self.leaders = ranked[:LEADERS]
