"""Run every kernel once, so that compiling or loading them is over before a clock starts."""

import functools

import numpy as np

from bilevel import upper
from bilevel.lower import engines
from bilevel.search.city import City
from bilevel.search.screening import ScreenedGuess
from bilevel.watch import Watch
from networks.settings import Settings
from networks.study import Employees, Sites, Study


@functools.cache
def load_kernels() -> None:
    engines.load_kernels()
    upper.load_kernels()
    name, home = np.array(["a"], object), np.array([0])
    study = Study(
        settings=Settings(),
        network=engines.two_roads(),
        employees=Employees(
            ids=name, home=home, office=home + 1, wtp_sq=np.ones(1), wtp_time=-np.ones(1)
        ),
        sites=Sites(ids=name, node=home),
    )
    city = City(study, Watch())
    ScreenedGuess(city, [city.baseline.equilibrium.minutes]).value((0,))
