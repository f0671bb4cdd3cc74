"""What the models at fixed values share: the user's `method`, and the words for an early stop."""

from typing import Any

from bilevel.upper import Solution
from bilevel.upper.solving import checked_method


def solver_choice(method: str | None, seed: int) -> dict[str, Any]:
    """The keywords of `upper.solve`, from a method such as `benders` or `pyomo:cbc`."""
    name, _, solver = (method or "auto").partition(":")
    solver = solver or "highs"
    return {"method": checked_method(name, solver), "solver": solver, "seed": seed}


def stop_warning(solution: Solution) -> list[str]:
    causes = {"time-limit": "reached its time limit", "interrupted": "was interrupted"}
    if solution.status not in causes:
        return []
    return [
        f"the search {causes[solution.status]}; this is the best plan so far, "
        f"and none is better by more than {solution.bound - solution.objective:,.6g}"
    ]
