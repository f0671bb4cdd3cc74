"""Plan and evaluate where traffic responds."""

from bilevel.runs.result import Result
from bilevel.search.choosing import Decision, choose, chosen_method, free_flow_choice
from bilevel.search.city import City, as_choice
from bilevel.search.reporting import report
from bilevel.search.trials import Trials
from bilevel.search.warm_up import load_kernels
from bilevel.watch import Watch
from networks.columns import Indices
from networks.study import Study


def plan_congested(study: Study, watch: Watch) -> Result:
    method = chosen_method(study)
    city = open_city(study, watch)
    return report(city, choose(city, method))


def evaluate_congested(study: Study, sites: Indices, watch: Watch) -> Result:
    city = open_city(study, watch)
    outcome = city.outcome(as_choice(sites), city.final_gap, city.baseline, essential=True)
    trials = Trials(city, 1, city.final_gap)
    trials.record(outcome, "given")
    # The planner's own choice is set against plans with as many offices.
    offices = max(len(sites), int((study.sites.status == "required").sum()))
    rivals = city.with_settings({"sites": {"offices": offices}})
    return report(city, Decision("given", "evaluated", outcome, free_flow_choice(rivals), trials))


def open_city(study: Study, watch: Watch) -> City:
    with watch.loading_kernels():
        load_kernels()
    return City(study, watch)
