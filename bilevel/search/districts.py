"""The method of Soer's thesis: plan each district alone, then let all traffic settle together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from bilevel.search.city import Choice, City, as_array, as_choice
from bilevel.search.districts_clustering import district_nodes
from bilevel.search.trials import Trials
from bilevel.upper.problem import LocationProblem
from bilevel.watch import Watch
from networks.columns import Floats, Indices
from networks.findings import InputError
from networks.study import Study, Trips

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
    background = _background_flow(city)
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
    def __init__(self, city: City, nodes: Indices, background: Floats, choose: Choose) -> None:
        self.whole, self.nodes, self.background, self.choose = city, nodes, background, choose
        sites = city.study.sites
        self.positions = np.flatnonzero(np.isin(sites.node, nodes))
        self.plan = Offer(as_choice(self.positions[sites.status[self.positions] == "required"]), 0)
        if self.plan.sites:
            self.plan = self.offer(len(self.plan.sites), None)

    def offer(self, offices: int | None, budget: float | None) -> Offer:
        rules = {"sites": {"offices": offices, "budget": budget}}
        watch = self.whole.watch
        quiet = Watch(watch.limit_seconds, None, watch.cancel, watch.started)
        city = City(self._study().with_settings(rules), quiet)
        try:
            outcome = self.choose(city, city.study.settings.districts.method).outcome
        except InputError:
            if not (self.plan.sites and city.study.sites.min_employees.any()):
                raise
            return self.plan  # a required site that the district cannot fill, but the city may
        sites = as_choice(self.positions[as_array(outcome.sites)])
        return Offer(sites, outcome.score - city.baseline.score)

    def _study(self) -> Study:
        """Its own people and sites. Roads beyond it take a fixed time, whoever uses them."""
        study = self.whole.study
        assert study.network is not None
        links = study.network.links
        inside = (np.isin(links.tail, self.nodes) & np.isin(links.head, self.nodes)) | links.closed
        beyond = self.whole.traffic.costs.minutes(self.background)
        links = replace(
            links,
            free_minutes=np.where(inside, links.free_minutes, beyond),
            b=np.where(inside, links.b, 0.0),
            preload=links.preload + self.background,
        )
        return replace(
            study,
            network=replace(study.network, links=links),
            employees=study.employees.take(np.isin(study.employees.home, self.nodes)),
            sites=study.sites.take(self.positions),
            background=Trips.none(),
        )


def _background_flow(city: City) -> Floats:
    """Other traffic keeps the routes that it has with no office."""
    routes = city.baseline.equilibrium.routes
    vehicles = routes.flow * ~city.traffic.journeys.commutes[routes.journey]
    return routes.incidence(len(city.baseline.equilibrium.flow)).T @ vehicles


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
