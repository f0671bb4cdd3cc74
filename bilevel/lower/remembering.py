"""An engine for many searches of one city."""

from bilevel.lower.desks import Desks
from bilevel.lower.equilibrium import Engine, Equilibrium
from bilevel.watch import Watch

MOST_KEPT_BYTES = 300_000_000


class RememberingEngine:
    """Solves no set of sites twice, and starts each new one from the most similar so far."""

    def __init__(self, engine: Engine, reported_gap: float) -> None:
        self.engine, self.reported_gap = engine, reported_gap
        self.search_gap, self.final_gap = engine.search_gap, engine.final_gap
        self.kept: dict[tuple[frozenset[tuple[int, float]], float, bool], Equilibrium] = {}
        self.kept_bytes = 0

    def solve(
        self,
        desks: Desks,
        gap: float,
        start: Equilibrium | None = None,
        watch: Watch | None = None,
    ) -> Equilibrium:
        nodes = frozenset(zip(desks.nodes.tolist(), desks.capacity.tolist(), strict=True))
        # A figure that is reported keeps the start that `evaluate` uses, so that the two agree.
        reported = gap <= self.reported_gap and not (start and len(start.desks.nodes))
        if known := self.kept.get((nodes, gap, True)) or self.kept.get((nodes, gap, reported)):
            return known
        if self.kept and not reported:
            start = self.kept[min(reversed(self.kept), key=lambda key: len(key[0] ^ nodes))]
        equilibrium = self.engine.solve(desks, gap, start, watch)
        if equilibrium.converged:
            self.kept[nodes, gap, reported] = equilibrium
            self.kept_bytes += _bytes(equilibrium)
        while self.kept_bytes > MOST_KEPT_BYTES:
            self.kept_bytes -= _bytes(self.kept.pop(next(iter(self.kept))))
        return equilibrium


def _bytes(equilibrium: Equilibrium) -> int:
    # At least 100 kB each, which keeps the search for the most similar one short.
    return max(100_000, sum(part.nbytes for part in (*equilibrium.routes, equilibrium.flow)))
