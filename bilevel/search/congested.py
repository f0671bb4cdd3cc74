"""Plan and evaluate where traffic responds."""

from dataclasses import replace

import numpy as np

from bilevel.lower.engines import load_kernels
from bilevel.runs.result import Result
from bilevel.search.choosing import METHODS, Decision, choose, free_flow_choice
from bilevel.search.city import City
from bilevel.search.frozen import load_frozen_kernels
from bilevel.search.reporting import report
from bilevel.search.trials import Trials, as_choice
from bilevel.watch import Watch
from networks.columns import Indices
from networks.findings import InputError
from networks.study import Study


def plan_congested(study: Study, watch: Watch) -> Result:
    method = study.settings.search.method or METHODS[0]
    if method not in METHODS:
        raise InputError(f"method {method} is not one of {', '.join(METHODS)}")
    city = open_city(study, watch)
    return report(city, choose(city, method))


def evaluate_congested(study: Study, sites: Indices, watch: Watch) -> Result:
    city = open_city(study, watch)
    outcome = city.outcome(as_choice(sites), city.final_gap, city.baseline, essential=True)
    trials = Trials(city, 1)
    trials.record(outcome, "given", np.nan)
    # The fair rival of the planner's own choice has as many offices.
    rules = city.frozen(city.traffic.costs.fixed_minutes)
    rival = free_flow_choice(city, replace(rules, max_sites=max(len(sites), rules.required.sum())))
    return report(city, Decision("given", "evaluated", outcome, rival, trials))


def open_city(study: Study, watch: Watch) -> City:
    """Load the kernels, and only then start the clock."""
    if np.isfinite(study.sites.capacity).any() or study.sites.min_employees.any():
        raise InputError('a capacity or least occupancy holds only with model = "fixed-times"')
    watch.report("Loading kernels (the first run compiles them)", 0)
    load_kernels()
    load_frozen_kernels()
    watch.restart()
    return City(study, watch)
