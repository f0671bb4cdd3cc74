"""The record of a search: every choice of sites that was put to a true equilibrium."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from bilevel.search.city import Choice, City, Outcome

LEADERS = 4  # equilibria are large, so only the best few are kept, as warm starts and finalists


@dataclass(frozen=True)
class Trial:
    step: str
    predicted_utility: float
    utility: float
    vehicle_hours: float
    converged: bool


def as_choice(sites: Iterable[int]) -> Choice:
    return tuple(sorted(int(site) for site in sites))


class Trials:
    def __init__(self, city: City, budget: int) -> None:
        self.city = city
        self.budget = budget
        self.tried: dict[Choice, Trial] = {}
        self.leaders: list[Outcome] = []
        self.latest: Outcome | None = None

    @property
    def best(self) -> Outcome:
        return self.leaders[0]

    @property
    def remaining(self) -> int:
        """How many more choices may be tried. The first always may."""
        return 0 if self.tried and self.city.watch.expired else self.budget - len(self.tried)

    def attempt(self, sites: Choice, step: str, predicted_utility: float = math.nan) -> None:
        city = self.city
        start = self._nearest(sites)
        city.watch.report("Trying plans", len(self.tried), self.budget)
        outcome = city.outcome(sites, city.search_gap, start, essential=not self.tried)
        if self.tried and city.watch.expired and not outcome.equilibrium.converged:
            return  # cut off half way, so its utility means nothing
        self.record(outcome, step, predicted_utility)

    def record(self, outcome: Outcome, step: str, predicted_utility: float) -> None:
        settled = outcome.equilibrium
        self.tried[outcome.sites] = Trial(
            step, predicted_utility, outcome.utility, settled.vehicle_hours, settled.converged
        )
        self.latest = outcome
        self.leaders = sorted([*self.leaders, outcome], key=lambda leader: -leader.utility)[
            :LEADERS
        ]

    def _nearest(self, sites: Choice) -> Outcome:
        known = [*self.leaders, self.latest or self.city.baseline, self.city.baseline]
        return min(known, key=lambda outcome: len(set(outcome.sites) ^ set(sites)))
