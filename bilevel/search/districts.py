"""The method of Soer's thesis: plan each district alone, then let all traffic settle together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bilevel.search.city import Choice, City, as_array, as_choice
from bilevel.search.districts_alone import baseline_flow, district_study
from bilevel.search.districts_clustering import district_nodes
from bilevel.search.trials import Trials
from bilevel.upper.problem import LocationProblem
from bilevel.watch import Watch
from networks.columns import Floats, Indices
from networks.findings import InputError

if TYPE_CHECKING:
    from bilevel.search.choosing import Decision

Choose = Callable[[City, str], "Decision"]


@dataclass(frozen=True)
class Offer:
    """A district's plan, and what the district by itself expects of it."""

    sites: Choice  # positions in the whole study
    benefit: float


def district_search(trials: Trials, rules: LocationProblem, choose: Choose) -> None:
    city = trials.city
    city.watch.report("Drawing districts", 0)
    background = baseline_flow(city, ~city.traffic.journeys.commutes)
    districts = [
        District(city, nodes, background, choose)
        for nodes in district_nodes(city.study)
        if not rules.excluded[np.isin(city.study.sites.node, nodes)].all()
    ]
    _share_out(districts, rules, city.watch)
    sites = {*np.flatnonzero(rules.required), *(at for own in districts for at in own.plan.sites)}
    expected = city.baseline.score + sum(district.plan.benefit for district in districts)
    # The thesis re-routes everyone until nobody gains, which is the whole city's equilibrium.
    trials.attempt(as_choice(sites), "districts", expected)


class District:
    def __init__(self, whole: City, nodes: Indices, background: Floats, choose: Choose) -> None:
        sites, watch = whole.study.sites, whole.watch
        quiet = Watch(watch.limit_seconds, None, watch.cancel, watch.started)
        self.city, self.choose = City(district_study(whole, nodes, background), quiet), choose
        self.positions = np.flatnonzero(np.isin(sites.node, nodes))
        self.plan = Offer(as_choice(self.positions[sites.status[self.positions] == "required"]), 0)
        if self.plan.sites:
            self.plan = self.offer(len(self.plan.sites), None)

    def offer(self, offices: int | None, budget: float | None) -> Offer:
        city = self.city.with_settings({"sites": {"offices": offices, "budget": budget}})
        try:
            outcome = self.choose(city, city.study.settings.districts.method).outcome
        except InputError:
            if not (self.plan.sites and city.study.sites.min_employees.any()):
                raise
            return self.plan  # a required site that the district cannot fill, but the city may
        sites = as_choice(self.positions[as_array(outcome.sites)])
        return Offer(sites, outcome.score - city.baseline.score)


def _share_out(districts: list[District], rules: LocationProblem, watch: Watch) -> None:
    """Give office after office to the district that gains most by it, or most for the money."""
    if rules.max_sites is None and rules.budget is None:
        for done, district in enumerate(districts):
            watch.report("Planning each district", done, len(districts))
            if not watch.expired:
                district.plan = district.offer(None, None)
        return

    def cost(sites: Choice) -> float:
        return float(rules.site_costs[as_array(sites)].sum())

    def worth(district: District) -> float:
        offer, plan = offers[district], district.plan
        price = 1.0 if rules.budget is None else max(cost(offer.sites) - cost(plan.sites), 1e-12)
        return (offer.benefit - plan.benefit) / price

    offers: dict[District, Offer] = {}
    open_sites = set(np.flatnonzero(rules.required).tolist())
    while districts and len(open_sites) < rules.site_limit:
        for district in districts:
            left = rules.spending_limit - cost(as_choice(open_sites - set(district.plan.sites)))
            if district in offers and cost(offers[district].sites) <= left:
                continue
            watch.report("Planning each district", len(offers), len(districts))
            more, budget = len(district.plan.sites) + 1, None if rules.budget is None else left
            offers[district] = district.plan if watch.expired else district.offer(more, budget)
        winner = max(districts, key=worth)
        if worth(winner) <= 0:
            return
        open_sites = open_sites - set(winner.plan.sites) | set(offers[winner].sites)
        winner.plan = offers.pop(winner)
