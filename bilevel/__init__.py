"""Choose office sites, and find the traffic that follows."""

from bilevel.assignment import assign
from bilevel.models.orlib import locate
from bilevel.planning import evaluate, plan
from bilevel.runs.folder import open_run
from bilevel.runs.result import Result
from bilevel.search.front import front

__all__ = ["Result", "assign", "evaluate", "front", "locate", "open_run", "plan"]
