"""Large integer programs run in a process of their own, which can be stopped at any moment.

HiGHS asks whether to stop only between the steps of its search, and its first step can take
minutes. This file is also that process's script, so it imports nothing from the package.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

KEPT_SOLUTIONS = 10
LP_FIELDS = (
    "num_col_",
    "num_row_",
    "col_cost_",
    "col_lower_",
    "col_upper_",
    "row_lower_",
    "row_upper_",
)
MATRIX_FIELDS = ("start_", "index_", "value_")

Start = tuple[np.ndarray, np.ndarray]  # some columns, and their values in a good solution
Tell = Callable[[str, Any], None]


@dataclass
class Search:
    """What HiGHS has told of an integer program so far."""

    status: str = "unfinished"
    bound: float = np.inf
    solutions: list[np.ndarray] = field(default_factory=list)  # the best is the last

    def note(self, name: str, value: Any) -> None:
        if name == "solution":
            self.solutions = [*self.solutions, value][-KEPT_SOLUTIONS:]
        else:
            setattr(self, name, value)


def search_here(highs: Any, start: Start | None, tell: Tell) -> None:
    def tell_bound(bound: float) -> None:
        if np.isfinite(bound):
            tell("bound", bound)

    listeners = (
        (
            highs.cbMipImprovingSolution,
            lambda e: tell("solution", np.array(e.data_out.mip_solution)),
        ),
        (highs.cbMipInterrupt, lambda e: tell_bound(e.data_out.mip_dual_bound)),
    )
    for callback, listener in listeners:
        callback.subscribe(listener)
    highs.clearSolver()
    if start is not None:
        highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1].astype(float))
    highs.run()
    for callback, listener in listeners:
        callback.unsubscribe(listener)
    info, status = highs.getInfo(), highs.getModelStatus().name
    if info.primal_solution_status == 2:  # kSolutionStatusFeasible
        tell("solution", np.array(highs.getSolution().col_value))
    if status == "kOptimal":
        tell_bound(info.mip_dual_bound)
    tell("status", status)


def search_apart(
    highs: Any,
    options: dict[str, Any],
    whole: np.ndarray,
    start: Start | None,
    tell: Tell,
    expired: Callable[[], bool],
) -> None:
    highs.ensureColwise()
    program = highs.getLp()
    arrays = {name: getattr(program, name) for name in LP_FIELDS}
    matrix = {name: getattr(program.a_matrix_, name) for name in MATRIX_FIELDS}
    process = subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for the parent to handle
    )

    def converse() -> None:
        assert process.stdin and process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):  # the process has ended
            pickle.dump((arrays, matrix, options, whole, start), process.stdin)
            process.stdin.flush()
            while True:
                tell(*pickle.load(process.stdout))

    listener = threading.Thread(target=converse, daemon=True)
    with suppress(BrokenPipeError), process:
        try:
            listener.start()
            while listener.is_alive() and not expired():
                listener.join(0.02)
        finally:
            process.kill()
            listener.join()


def _serve() -> None:
    import highspy

    arrays, matrix, options, whole, start = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    highs, program = highspy.Highs(), highspy.HighsLp()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    for target, values in ((program, arrays), (program.a_matrix_, matrix)):
        for name, value in values.items():
            setattr(target, name, value)
    program.sense_ = highspy.ObjSense.kMaximize
    highs.passModel(program)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))

    def tell(name: str, value: Any) -> None:
        pickle.dump((name, value), sys.stdout.buffer)
        sys.stdout.buffer.flush()

    search_here(highs, start, tell)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns only when the pipe closes
    os._exit(1)


if __name__ == "__main__":
    _serve()
