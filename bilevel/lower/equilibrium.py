"""What both engines offer and return."""

from dataclasses import dataclass
from typing import Protocol

from bilevel.lower.routes import Routes
from bilevel.lower.traffic import Traffic
from bilevel.watch import Watch
from networks.columns import Floats, Indices


@dataclass(frozen=True, eq=False)
class Equilibrium:
    traffic: Traffic
    open_nodes: Indices
    routes: Routes
    flow: Floats  # on each link, without its preload
    gaps: tuple[float, ...]  # the relative gap after each iteration
    target_gap: float

    @property
    def relative_gap(self) -> float:
        """The share of all travel cost that drivers could save, each by changing alone."""
        return self.gaps[-1]

    @property
    def converged(self) -> bool:
        return self.relative_gap <= self.target_gap

    @property
    def minutes(self) -> Floats:
        return self.traffic.costs.minutes(self.flow)

    @property
    def beckmann(self) -> float:
        return float(self.traffic.costs.integral(self.flow).sum())

    @property
    def vehicle_hours(self) -> float:
        return float(((self.flow + self.traffic.costs.preload) * self.minutes).sum()) / 60


class Engine(Protocol):
    """Solves one `Traffic` for any set of open sites."""

    search_gap: float  # close enough to rank plans
    final_gap: float  # close enough to report one

    def solve(
        self,
        open_nodes: Indices,
        gap: float,
        start: Equilibrium | None = None,
        watch: Watch | None = None,
    ) -> Equilibrium:
        """Stop at `gap`, the iteration limit or the watch's end, with every trip loaded."""
        ...
