"""Build the engine that a study asks for."""

import functools

import numpy as np

from bilevel.lower.desks import Desks
from bilevel.lower.equilibrium import Engine
from bilevel.lower.native.engine import NativeEngine
from bilevel.lower.native.router import Router
from bilevel.lower.ties import share_ties
from bilevel.lower.traffic import Traffic, trips_traffic
from networks.roads import Links, Network, Nodes
from networks.settings.solving import EquilibriumSettings
from networks.study import Trips


def build_engine(traffic: Traffic, router: Router, settings: EquilibriumSettings) -> Engine:
    if settings.engine == "native":
        return NativeEngine(traffic, router, settings.max_iterations)
    from bilevel.lower.piecewise.engine import PiecewiseEngine  # Pyomo is slow to import

    return PiecewiseEngine(traffic, settings.pyomo, settings.max_iterations)


def two_roads() -> Network:
    """The smallest network on which drivers have a choice."""
    links = Links.of(ids=["a", "b"], tail=0, head=1, free_minutes=1, capacity=1)
    return Network(nodes=Nodes.of(ids=["a", "b"]), links=links)


@functools.cache
def load_kernels() -> None:
    """Run every kernel once, so that compiling or loading is over before a clock starts."""
    network, home, work = two_roads(), np.array([0]), np.array([1])
    traffic = trips_traffic(network, Trips(origin=home, destination=work, vehicles=np.ones(1)))
    router = Router(network)
    router.costs_between(network.links.free_minutes, home, work)
    share_ties(NativeEngine(traffic, router).solve(Desks.at(work), gap=1e-3))
