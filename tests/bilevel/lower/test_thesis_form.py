"""The Pyomo engine's options that keep the thesis's own model."""

import numpy as np
import pytest

from bilevel import evaluate
from bilevel.lower.piecewise.breakpoints import thesis_breakpoints
from networks import InputError
from tests.cities import bridge_town, network, road, study


def thesis_form(**options):
    return {"engine": "pyomo", "pyomo": options}


def test_fixed_paths_leave_the_third_road_empty_and_say_so():
    roads = network(*(road("a", "b", minutes, 1) for minutes in (10, 11, 12)))

    def flows(**options):
        town = study(
            roads, [("a", "b", 30, -1, -1)], {"s": "a"}, equilibrium=thesis_form(**options)
        )
        result = evaluate(town, [])
        return list(result.tables["links"]["flow"]), result.status

    assert flows(paths=2, add_paths=False) == (
        pytest.approx([15.5, 14.5, 0], abs=1e-3),
        "not-converged",
    )
    assert flows(paths=2) == (pytest.approx([11, 10, 9], abs=1e-3), "evaluated")


def test_eleven_fixed_breakpoints_put_the_flow_on_one_of_them():
    points = thesis_breakpoints(np.array([90.0]))[0]
    assert list(points) == pytest.approx([0, 10, 20, 30, 40, 50, 60, 70, 80, 85, 90])
    result = evaluate(bridge_town(equilibrium=thesis_form(refine_breakpoints=False)), ["near"])
    assert result.summary["remote_employees"] == pytest.approx(700 / 9)  # the true answer is 75


def test_whole_people_take_one_route_each():
    roads = network(road("home", "work", 10, 1), road("home", "site", 4.6, 1))
    groups = [("home", "work", count, 50, -60) for count in (1, 2, 7)]
    town = study(roads, groups, {"s": "site"}, equilibrium=thesis_form(whole_people=True))
    result = evaluate(town, ["s"])
    counts = result.tables["allocation"]["count"]
    assert list(counts) == pytest.approx(list(counts.round()))
    assert result.summary["remote_employees"] == pytest.approx(7)  # 7.2 if people could split


def test_whole_people_need_whole_counts():
    roads = network(road("home", "work", 10))
    town = study(
        roads,
        [("home", "work", 2.5, 1, -1)],
        {"s": "home"},
        equilibrium=thesis_form(whole_people=True),
    )
    with pytest.raises(InputError, match=r"e0 has 2\.5 people"):
        evaluate(town, ["s"])
