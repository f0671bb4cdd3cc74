"""Build the engine that a study asks for."""

import functools

import numpy as np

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


@functools.cache
def load_kernels() -> None:
    """Solve two parallel roads, so that compiling or loading is over before a clock starts."""
    home, work = np.array([0]), np.array([1])
    names = np.array(["a", "b"], object)
    links = Links(
        ids=names,
        tail=home.repeat(2),
        head=work.repeat(2),
        free_minutes=np.ones(2),
        capacity=np.ones(2),
    )
    network = Network(nodes=Nodes(ids=names), links=links)
    traffic = trips_traffic(network, Trips(origin=home, destination=work, vehicles=np.ones(1)))
    router = Router(network)
    router.costs_between(links.free_minutes, home, work)
    share_ties(NativeEngine(traffic, router).solve(work, gap=1e-3))
