"""The search under congestion for one number of offices after another, sharing its equilibria."""

from collections.abc import Iterator

from bilevel.lower.desks import Desks
from bilevel.lower.equilibrium import Engine, Equilibrium
from bilevel.runs.result import Result
from bilevel.search.choosing import choose, chosen_method
from bilevel.search.congested import open_city
from bilevel.search.reporting import report
from bilevel.watch import Watch
from networks.study import Study

MOST_KEPT_BYTES = 300_000_000


def trace_congested(study: Study, counts: list[int], watch: Watch) -> Iterator[tuple[int, Result]]:
    method = chosen_method(study)
    study = study.with_settings({"equilibrium": {"cross_check": False}})
    shared = open_city(study, watch)
    shared.engine = RememberingEngine(shared.engine, shared.wanted_gap)
    for done, count in enumerate(counts):
        if done and watch.expired:
            return
        watch.report("Tracing the front", done, len(counts))
        city = shared.with_settings({"sites": {"offices": count}})
        city.watch = watch.share_among(len(counts) - done)
        yield count, report(city, choose(city, method))


class RememberingEngine:
    """Solves no set of sites twice, and starts each new one from the most similar so far."""

    def __init__(self, engine: Engine, reported_gap: float) -> None:
        self.engine, self.reported_gap = engine, reported_gap
        self.search_gap, self.final_gap = engine.search_gap, engine.final_gap
        self.kept: dict[tuple[frozenset[tuple[int, float]], float], Equilibrium] = {}
        self.kept_bytes = 0

    def solve(
        self,
        desks: Desks,
        gap: float,
        start: Equilibrium | None = None,
        watch: Watch | None = None,
    ) -> Equilibrium:
        nodes = frozenset(zip(desks.nodes.tolist(), desks.capacity.tolist(), strict=True))
        if (nodes, gap) in self.kept:
            return self.kept[nodes, gap]
        # A figure that is reported keeps the start that `evaluate` uses, so that the two agree.
        if gap > self.reported_gap and self.kept:
            start = self.kept[min(reversed(self.kept), key=lambda key: len(key[0] ^ nodes))]
        equilibrium = self.engine.solve(desks, gap, start, watch)
        if equilibrium.converged:
            self.kept[nodes, gap] = equilibrium
            self.kept_bytes += _bytes(equilibrium)
        while self.kept_bytes > MOST_KEPT_BYTES:
            self.kept_bytes -= _bytes(self.kept.pop(next(iter(self.kept))))
        return equilibrium


def _bytes(equilibrium: Equilibrium) -> int:
    # At least 100 kB each, which keeps the search for the most similar one short.
    return max(100_000, sum(part.nbytes for part in (*equilibrium.routes, equilibrium.flow)))
