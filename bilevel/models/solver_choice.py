"""The user's `method`, as the upper level takes it."""

from typing import Any

from bilevel.upper.solving import checked_method


def solver_choice(method: str | None, seed: int) -> dict[str, Any]:
    """The keywords of `upper.solve`, from a method such as `benders` or `pyomo:cbc`."""
    name, _, solver = (method or "auto").partition(":")
    solver = solver or "highs"
    return {"method": checked_method(name, solver), "solver": solver, "seed": seed}
