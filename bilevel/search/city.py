"""A study together with the means to solve its traffic."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bilevel.lower.commutes import commutes
from bilevel.lower.engines import build_engine
from bilevel.lower.equilibrium import Equilibrium
from bilevel.lower.native.router import Router
from bilevel.lower.ties import share_ties
from bilevel.lower.traffic import study_traffic
from bilevel.search.frozen import frozen_problem
from bilevel.upper.problem import LocationProblem
from bilevel.watch import Watch
from networks.columns import Floats
from networks.study import Study

Choice = tuple[int, ...]  # positions of the open sites, in rising order

# Without a baseline and one plan there is nothing to write, so these may outlast a time limit.
GRACE_SECONDS = 30.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """A choice of sites, and what follows once traffic has settled."""

    sites: Choice
    equilibrium: Equilibrium
    utility: float


class City:
    def __init__(self, study: Study, watch: Watch) -> None:
        self.study = study
        self.watch = watch
        self.traffic = study_traffic(study)
        self.router = Router(self.traffic.network)
        settings = study.settings.equilibrium
        self.engine = build_engine(self.traffic, self.router, settings)
        self.final_gap = settings.gap or self.engine.final_gap
        self.search_gap = max(self.final_gap, self.engine.search_gap)
        self._keeps_own_routes = settings.engine == "pyomo" and not settings.pyomo.exact

    @cached_property
    def baseline(self) -> Outcome:
        """The city with no remote office."""
        self.watch.report("Traffic with no office", 0)
        return self.outcome((), self.final_gap, essential=True)

    def outcome(
        self, sites: Choice, gap: float, start: Outcome | None = None, essential: bool = False
    ) -> Outcome:
        watch = self.watch.with_grace(GRACE_SECONDS) if essential else self.watch
        nodes = self.study.sites.node[np.array(sites, np.int64)]
        equilibrium = self.engine.solve(nodes, gap, start.equilibrium if start else None, watch)
        if not self._keeps_own_routes:
            equilibrium = share_ties(equilibrium)
        utility = float(commutes(equilibrium, self.study.employees).utility.sum())
        return Outcome(sites, equilibrium, utility)

    def polished(self, outcome: Outcome) -> Outcome:
        """Solve again as `evaluate` would, so that both give one figure, if there is time."""
        if self.watch.expired:
            return outcome
        closer = self.outcome(outcome.sites, self.final_gap, self.baseline)
        return outcome if self.watch.expired and not closer.equilibrium.converged else closer

    def frozen(self, link_minutes: Floats) -> LocationProblem:
        return frozen_problem(self.study, self.traffic, self.router, link_minutes)
