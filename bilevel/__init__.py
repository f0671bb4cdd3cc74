"""Choose office sites, and find the traffic that follows."""

from bilevel.analyses.phases import phases
from bilevel.analyses.robustness import robustness
from bilevel.analyses.sweep import sweep
from bilevel.assignment import assign
from bilevel.models.orlib import locate
from bilevel.planning import evaluate, plan
from bilevel.runs.folder import open_run
from bilevel.runs.result import Result
from bilevel.search.front import front

__all__ = [
    "Result",
    "assign",
    "evaluate",
    "front",
    "locate",
    "open_run",
    "phases",
    "plan",
    "robustness",
    "sweep",
]
