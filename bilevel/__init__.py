"""Choose office sites, and find the traffic that follows."""

from bilevel.assignment import assign
from bilevel.planning import evaluate, plan
from bilevel.runs.folder import open_run
from bilevel.runs.result import Result

__all__ = ["Result", "assign", "evaluate", "open_run", "plan"]
