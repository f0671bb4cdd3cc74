"""The upper level: choosing sites at fixed values."""

from bilevel.upper.fronts import front
from bilevel.upper.problem import LocationProblem, Pairs
from bilevel.upper.quorums import Quorums
from bilevel.upper.solution import Allocation, InfeasibleError, NoPlanError, Solution
from bilevel.upper.solving import METHODS, load_kernels, solve

__all__ = [
    "METHODS",
    "Allocation",
    "InfeasibleError",
    "LocationProblem",
    "NoPlanError",
    "Pairs",
    "Quorums",
    "Solution",
    "front",
    "load_kernels",
    "solve",
]
