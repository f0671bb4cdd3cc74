"""Random small networks, against every choice of sites valued from the definitions."""

from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from bilevel import plan

NODES = range(7)


class Town:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.roads = nx.cycle_graph(NODES).to_directed()
        self.roads.add_edges_from(random.choice(NODES, 2, replace=False).tolist() for _ in "abc")
        for link in self.roads.edges:
            self.roads.edges[link]["weight"] = round(random.uniform(1, 4), 4)
        self.minutes = nx.floyd_warshall(self.roads)
        ends = [random.choice(NODES, 2, replace=False).tolist() for _ in range(6)]
        self.paths = [nx.dijkstra_path(self.roads, *pair) for pair in ends]
        self.flows = random.integers(1, 9, 6)

    def plan(self, study_of, keys, offices):
        study = study_of(
            'model = "flow-capture"\n[network]\nfile = "links.csv"\n[demand]\nfile = "flows.csv"\n'
            f"[flow_capture]\n{keys}",
            links=["from_node,to_node,minutes,capacity"]
            + [(*link, 9) for link in self.roads.edges(data="weight")],
            flows=["origin,destination,flow"]
            + [(path[0], path[-1], n) for path, n in zip(self.paths, self.flows, strict=True)],
        )
        result = plan(study, offices=offices)
        assert result.status == "optimal"
        return result.objective

    def best(self, worth, offices, sites=NODES):
        return max(
            self.flows @ [worth(path, chosen) for path in self.paths]
            for chosen in combinations(sites, offices)
        )

    def legs(self, path, site):
        before, after = self.minutes[path[0]][site], self.minutes[site][path[-1]]
        return before, after, before + after - self.minutes[path[0]][path[-1]]

    def refuels(self, path, sites, reach):
        steps = [self.roads.edges[link]["weight"] for link in pairwise(path)]
        fuel = reach / 2
        for node, minutes in zip(path + path[-2:0:-1], steps + steps[::-1], strict=True):
            fuel = (reach if node in sites else fuel) - minutes
            if fuel < 0:
                return False
        return any(site in path for site in sites)


@pytest.fixture(params=range(5))
def town(request):
    return Town(request.param)


def test_preference_for_the_middle_with_limited_detours(town, study_of):
    def worth(path, sites):
        legs = [town.legs(path, site) for site in sites]
        return max(np.exp(-0.3 * (abs(a - b) / 2 + 2 * d)) * (d <= 3) for a, b, d in legs)

    keys = "prefer = 'middle'\ndecay_per_minute = 0.3\ndetour_weight = 2\nmax_detour_minutes = 3"
    assert town.plan(study_of, keys, 2) == pytest.approx(town.best(worth, 2))


def test_protection_with_a_preference_for_the_start(town, study_of):
    def worth(path, sites):
        legs = [town.legs(path, site) for site in sites if site in path]
        return max((after * np.exp(-0.2 * before) for before, after, _ in legs), default=0)

    keys = "goal = 'protection'\nprefer = 'start'\ndecay_per_minute = 0.2"
    assert town.plan(study_of, keys, 2) == pytest.approx(town.best(worth, 2))


def test_least_travel_of_a_mix(town, study_of):
    def worth(path, sites):
        home, _, way = np.min([town.legs(path, site) for site in sites], axis=0)
        return -(home + 2 * way + min(home, way)) / 4

    keys = "goal = 'least-travel'\nconsumers = { home = 1, way = 2, either = 1 }"
    assert town.plan(study_of, keys, 2) == pytest.approx(-town.best(worth, 2))


def test_set_covering(town, study_of):
    def worth(path, sites):
        return any(site in path or town.legs(path, site)[0] <= 2 for site in sites)

    least = next(size for size in range(1, 8) if town.best(worth, size) == town.flows.sum())
    keys = "goal = 'cover-all'\nconsumers = { either = 1 }\nmax_home_minutes = 2\n[search]\n"
    for method in ("auto", "pyomo"):
        assert town.plan(study_of, f"{keys}method = '{method}'", None) == least


@pytest.mark.parametrize("benefits", [[1, 1.6, 2], [0.1, 1, 1.1]])
def test_exposures(town, study_of, benefits):
    def worth(path, links):
        return [0, *benefits][len(set(links) & set(pairwise(path)))]

    found = town.plan(study_of, f"goal = 'exposure'\nexposures = {benefits}", 3)
    assert found == pytest.approx(town.best(worth, 3, town.roads.edges))


@pytest.mark.parametrize("offices", [2, 3])
def test_refuelling(town, study_of, offices):
    found = town.plan(study_of, "goal = 'refuelling'\nrange_minutes = 5", offices)
    assert found == pytest.approx(town.best(lambda *trip: town.refuels(*trip, 5), offices))


def test_capacities_count_those_who_come(town, study_of):
    share = np.exp([[-0.5 * town.legs(path, site)[2] for site in NODES] for path in town.paths])
    come, choices = town.flows[:, None] * share, np.array(list(product(range(3), repeat=6)))
    whole = split = 0
    for sites in combinations(NODES, 2):
        loads = np.array([(choices == at) @ come[:, site] for at, site in enumerate(sites)])
        whole = max(whole, loads.sum(axis=0)[loads.max(axis=0) <= 9.5].max())
        split = max(split, most_when_split(come[:, sites], 9.5))
    keys = "detours = true\ndecay_per_minute = 0.5\nsplit_paths = {}\n[sites]\ncapacity = 9.5"
    assert town.plan(study_of, keys.format("false"), 2) == pytest.approx(whole)
    assert town.plan(study_of, keys.format("true"), 2) == pytest.approx(split)


def most_when_split(come, capacity):
    rows = [np.repeat(np.eye(len(come)), 2, axis=1), np.tile(np.eye(2), len(come)) * come.ravel()]
    return -linprog(-come.ravel(), np.vstack(rows), [1] * len(come) + [capacity] * 2).fun
