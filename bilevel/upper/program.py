"""The plain integer program in Pyomo: equations 38 to 42 of Soer's thesis, with all options."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from bilevel.upper.incumbent import Incumbent
from bilevel.upper.program_solvers import solve_with_highs, solve_with_other
from bilevel.upper.region import Node
from bilevel.upper.solution import Allocation
from bilevel.upper.transport import Transport
from bilevel.watch import Watch

Item = TypeVar("Item")


class _TimeIsUpError(Exception):
    pass


def solve_program(best: Incumbent, solver: str, core: Node | None = None) -> None:
    """With a `core` that holds every better plan, search only that, from the best plan so far."""
    problem, watch = best.problem, best.watch
    if watch.expired:
        return
    usable = np.flatnonzero(~problem.excluded) if core is None else core.usable
    required = problem.required if core is None else problem.flags(usable[core.required])
    program = Program(best, usable, required)
    if not len(usable) or program.strands_demand:
        best.tighten(best.offer(usable[:0], prove=True))
        return
    watch.report("Solving the integer program", 0)
    try:
        model = program.build()
    except _TimeIsUpError:
        return
    if solver == "highs":
        opened = problem.flags(best.sites)
        start = [] if core is None else [(model.open[s], opened[s]) for s in usable.tolist()]
        bound, found = solve_with_highs(model, watch, start)
    else:
        bound, found = solve_with_other(model, watch, solver)
    if found:
        program.read(model)
    best.tighten(bound * program.unit)


class Program:
    def __init__(self, best: Incumbent, usable: np.ndarray, required: np.ndarray) -> None:
        self.best, self.usable, self.required = best, usable, required
        self.problem = problem = best.problem
        pair = np.flatnonzero(problem.flags(usable)[problem.pairs.site])
        useful = problem.weight[problem.pairs.demand_of(pair)] > 0
        if problem.serve == "may" and not problem.lowest_loads.any():
            useful &= problem.pairs.value[pair] > 0
        self.pair = pair[useful]
        self.demand, self.site = problem.pairs.demand_of(self.pair), problem.pairs.site[self.pair]
        self.value = problem.pairs.value[self.pair]
        # Solvers' tolerances are absolute, so money in very small or large units is rescaled.
        typical = problem.size / max(problem.demand_count, 1)
        self.unit = 1.0 if 1 <= typical <= 1e6 else typical

    @property
    def strands_demand(self) -> bool:
        served = len(np.unique(self.demand))
        return self.problem.serve == "must" and served < int((self.problem.weight > 0).sum())

    def build(self) -> Any:
        import pyomo.environ as pyo

        problem, sites = self.problem, self.usable.tolist()
        model = pyo.ConcreteModel()
        model.open = pyo.Var(
            sites, domain=pyo.Binary, bounds=lambda _, s: (self.required[s] * 1, 1)
        )
        whole = problem.whole and problem.capacitated
        model.share = pyo.VarList(domain=pyo.Binary if whole else pyo.UnitInterval)
        self.shares = [model.share.add() for _ in self._watched(self.pair)]
        model.rules = pyo.ConstraintList()
        for rule in self._watched(self._rules(model, sites)):
            model.rules.add(rule)
        gains = problem.weight[self.demand] * self.value / self.unit
        model.total = pyo.Objective(
            expr=sum(g * x for g, x in self._watched(zip(gains.tolist(), self.shares, strict=True)))
            + sum(problem.bonus[s] / self.unit * model.open[s] for s in sites),
            sense=pyo.maximize,
        )
        return model

    def _rules(self, model: Any, sites: list[int]) -> Iterator[Any]:
        problem, shares = self.problem, self.shares
        yield sum(model.open[s] for s in sites) <= problem.site_limit
        if problem.budget is not None and problem.site_costs[sites].any():
            yield sum(problem.site_costs[s] * model.open[s] for s in sites) <= problem.budget
        for share, site in zip(shares, self.site.tolist(), strict=True):
            yield share <= model.open[site]
        for row in _groups(self.demand).values():
            served = sum(shares[at] for at in row)
            yield served == 1 if problem.serve == "must" else served <= 1
            if problem.serve == "captive":  # an open site claims the demand, even at a loss
                yield from (served >= model.open[self.site[at]] for at in row if self.value[at] < 0)
        if not problem.capacitated:
            return
        columns, weights = _groups(self.site), problem.weight[self.demand].tolist()
        for site in sites:
            load = sum(weights[at] * shares[at] for at in columns.get(site, []))
            if site in columns and np.isfinite(highest := problem.highest_loads[site]):
                yield load <= float(highest) * model.open[site]
            if lowest := problem.lowest_loads[site]:
                yield load >= float(lowest) * model.open[site]

    def read(self, model: Any) -> None:
        """Hand the solver's plan to the incumbent."""
        best, problem = self.best, self.problem
        sites = self.usable[[(model.open[s].value or 0) > 0.5 for s in self.usable.tolist()]]
        if not problem.capacitated:
            best.offer(sites)
        elif problem.whole:
            shares = np.array([share.value or 0.0 for share in self.shares])
            best.accept(sites, Allocation.of(problem, self.pair, shares))
        else:
            # Solved afresh, even if time is up: a solver may split people for no gain.
            transport = Transport(problem, problem.flags(sites).astype(float), Watch())
            if (allocation := transport.allocate(-np.inf, prove=True).allocation) is not None:
                best.accept(sites, allocation)

    def _watched(self, items: Iterable[Item]) -> Iterator[Item]:
        for count, item in enumerate(items):
            if count % 256 == 0 and self.best.watch.expired:
                raise _TimeIsUpError
            yield item


def _groups(keys: np.ndarray) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for position, key in enumerate(keys.tolist()):
        groups.setdefault(key, []).append(position)
    return groups
