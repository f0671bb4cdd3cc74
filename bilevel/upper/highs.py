"""A HiGHS model that maximises, and that stops when the watch says so."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bilevel.watch import Watch
from networks.columns import Floats, Indices

Rows = tuple[ArrayLike, ArrayLike, ArrayLike]  # start, column and coefficient, by rows


class Model:
    def __init__(self, gain: Floats, lower: ArrayLike, upper: ArrayLike, watch: Watch) -> None:
        import highspy

        self.watch = watch
        self.highs = highs = highspy.Highs()
        self.set(output_flag=False, mip_rel_gap=1e-10, mip_abs_gap=0.0)
        self.set(mip_feasibility_tolerance=1e-8, primal_feasibility_tolerance=1e-8)
        count = len(gain)
        highs.addVars(count, _filled(lower, count), _filled(upper, count))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), gain)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

        def heed(event: Any) -> None:  # also lets Python run its handler for Ctrl-C
            event.interrupt(watch.expired)

        for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
            callback.subscribe(heed)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add_rows(self, rows: Rows, upper: ArrayLike, lower: ArrayLike = -np.inf) -> None:
        start, column = (np.asarray(part, np.int32) for part in rows[:2])
        count, coefficient = len(start) - 1, np.asarray(rows[2], float)
        limits = _filled(lower, count), _filled(upper, count)
        status = self.highs.addRows(count, *limits, len(column), start[:-1], column, coefficient)
        if status.name == "kError":
            raise RuntimeError("HiGHS refused a constraint: its numbers differ too much in size")

    def add_row(self, coefficients: Floats, upper: float, lower: float = -np.inf) -> None:
        """Add a row from the coefficients of the first columns."""
        used = np.flatnonzero(coefficients)
        self.add_rows(([0, len(used)], used, coefficients[used]), upper, lower)

    def make_whole(self, columns: Indices) -> None:
        integer = np.ones(len(columns), np.uint8)
        self.highs.changeColsIntegrality(len(columns), columns.astype(np.int32), integer)

    def run(self) -> bool:
        """Solve, and say whether the answer is proven optimal."""
        # HiGHS measures its limit on a clock that keeps the time of earlier runs.
        self.set(time_limit=self.highs.getRunTime() + self.watch.remaining_seconds)
        self.highs.run()
        return self.highs.getModelStatus().name == "kOptimal"

    @property
    def infeasible(self) -> bool:
        return self.highs.getModelStatus().name in ("kInfeasible", "kUnboundedOrInfeasible")

    @property
    def has_values(self) -> bool:
        return bool(self.highs.getInfo().primal_solution_status == 2)  # kSolutionStatusFeasible

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        """What one more unit on the right side of each row would gain."""
        return np.array(self.highs.getSolution().row_dual)

    @property
    def integer_bound(self) -> float:
        """The bound that an integer program has reached; -inf if it has no solution."""
        if self.infeasible:
            return -np.inf
        info = self.highs.getInfo()
        known = info.valid and info.mip_node_count >= 0 and np.isfinite(info.mip_dual_bound)
        return float(info.mip_dual_bound) if known else np.inf


def _filled(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=float)
