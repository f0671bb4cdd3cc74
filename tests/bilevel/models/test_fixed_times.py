import threading

import numpy as np
import pytest

from bilevel import evaluate, open_run, plan
from networks import InputError, read_study

# At 6 km/h a kilometre takes 10 minutes, and so costs each of these people 10.
EMPLOYEES = """id,home_x,home_y,count,wtp_sq,wtp_time
ann,0,0,3,100,-60
bob,3000,4000,2,100,-60
far,90000,0,1,100,-60
never,0,0,4,-5,-60
"""
SITES = "id,x,y,cost\nwest,0,0,5\n007,3000,4000,2\n"


def town(folder, travel='metric = "manhattan"\nspeed_kmh = 6', sites=""):
    (folder / "employees.csv").write_text(EMPLOYEES)
    (folder / "sites.csv").write_text(SITES)
    (folder / "study.toml").write_text(
        'model = "fixed-times"\ncrs = "local"\n[employees]\nfile = "employees.csv"\n'
        f'[travel]\n{travel}\n[sites]\nfile = "sites.csv"\n{sites}'
    )
    return read_study(folder / "study.toml")


def reasons(result):
    return result.tables["unserved"].set_index("employee")["reason"].to_dict()


@pytest.mark.parametrize(("metric", "minutes"), [("manhattan", 70), ("straight", 50)])
def test_one_office_goes_to_the_larger_group(tmp_path, metric, minutes):
    result = plan(town(tmp_path, f'metric = "{metric}"\nspeed_kmh = 6'), offices=1)
    assert (result.sites, result.status) == (["west"], "optimal")
    assert result.utility == pytest.approx(300 + 2 * (100 - minutes))
    rows = result.tables["allocation"].set_index("employee")
    assert rows["site"].to_dict() == {"ann": "west", "bob": "west", "far": "", "never": ""}
    assert rows["minutes"]["bob"] == pytest.approx(minutes)


@pytest.mark.parametrize(("cutoff", "utility"), [(70, 360), (69.9, 300)])
def test_those_beyond_the_cut_off_are_listed_as_not_served(tmp_path, cutoff, utility):
    travel = f'metric = "manhattan"\nspeed_kmh = 6\ncutoff_minutes = {cutoff}'
    result = plan(town(tmp_path, travel), offices=1)
    assert result.utility == pytest.approx(utility)
    left_out = {"bob": "no open site in reach"} if cutoff < 70 else {}
    assert reasons(result) == {"far": "no candidate in reach", **left_out}
    assert any("1 person" in warning and "far" in warning for warning in result.warnings)


def test_the_users_own_times_replace_the_places(tmp_path):
    (tmp_path / "times.csv").write_text(
        "employee,site,minutes\nann,007,5\nfar,007,20\nbob,west,1\n"
    )
    result = plan(town(tmp_path, 'file = "times.csv"'), offices=1)
    assert (result.sites, result.utility) == (["007"], 3 * 95 + 80)


def test_times_over_the_network_follow_one_way_roads(tmp_path):
    (tmp_path / "net.tntp").write_text(
        "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 1\n<END OF METADATA>\n"
        "1 2 1 1 10 0.15 4 ;\n2 3 1 1 20 0.15 4 ;\n3 1 1 1 45 0.15 4 ;\n"
    )
    (tmp_path / "employees.csv").write_text("id,home_node,wtp_sq,wtp_time\nann,1,100,-60\n")
    (tmp_path / "sites.csv").write_text("id,node\nend,3\n")
    (tmp_path / "study.toml").write_text(
        'model = "fixed-times"\n[network]\nfile = "net.tntp"\n'
        '[employees]\nfile = "employees.csv"\n[sites]\nfile = "sites.csv"\n'
    )
    assert plan(read_study(tmp_path / "study.toml")).utility == pytest.approx(100 - 30)


def test_a_full_office_turns_people_away(tmp_path):
    result = plan(town(tmp_path), capacity=2)
    assert result.utility == pytest.approx(400)
    assert result.tables["sites"]["employees"].tolist() == [2, 2]
    assert reasons(result)["ann"] == "no room"


@pytest.mark.parametrize(
    ("rule", "sites", "utility"),
    [
        ("budget = 4", ["007"], 200 + 3 * 30),
        ('excluded = ["west"]', ["007"], 200 + 3 * 30),
        ('required = ["007"]\noffices = 1', ["007"], 200 + 3 * 30),
        ("min_employees = 3", ["west"], 300 + 2 * 30),
        ("offices = 0", [], 0),
    ],
)
def test_the_studys_rules_on_sites_hold(tmp_path, rule, sites, utility):
    result = plan(town(tmp_path, sites=rule))
    assert (result.sites, result.utility) == (sites, pytest.approx(utility))


def test_a_required_site_that_cannot_draw_enough_people_is_named(tmp_path):
    study = town(tmp_path, sites='required = ["west"]\nmin_employees = 6')
    with pytest.raises(InputError, match="site west needs at least 6 employees, but at most 5"):
        plan(study)


def test_a_planners_own_choice_is_scored_saved_and_reopened(tmp_path):
    study = town(tmp_path, sites="offices = 1")
    evaluate(study, ["007", "west"]).save(tmp_path / "run")
    result = open_run(tmp_path / "run")
    assert (result.sites, result.utility, result.status) == (["west", "007"], 500, "evaluated")
    assert reasons(result) == {"far": "no candidate in reach"}


def test_a_score_that_was_cut_short_says_nothing_of_other_sites(tmp_path):
    cancel = threading.Event()
    cancel.set()
    result = evaluate(town(tmp_path), ["007"], capacity=2, cancel=cancel)
    assert (result.status, result.summary["bound"]) == ("interrupted", None)
    assert "best allocation to these sites so far" in result.warnings[-1]


def test_a_pyomo_solver_is_named_after_a_colon(tmp_path):
    assert plan(town(tmp_path), offices=1, method="pyomo:appsi_highs").utility == pytest.approx(360)
    with pytest.raises(InputError, match="no solver 'abacus'"):
        plan(town(tmp_path), method="pyomo:abacus")


@pytest.mark.parametrize(
    ("spacing", "offices", "capacity", "utility"),
    [
        (2000, None, None, 175_374.910),
        (2000, 15, None, 97_089.403),
        (600, None, None, 194_959.118),
        (600, 1, None, 18_064.457),
        (600, 15, None, 98_911.680),
        (600, 50, None, 145_432.377),
        (10000, None, 20, 66_561.605),
        (4000, None, 20, 147_441.407),
        (4000, 15, 40, 90_762.803),
        (2000, 15, 40, 96_266.893),
    ],
)
def test_the_walking_city_has_its_known_optima(shared, spacing, offices, capacity, utility):
    study = read_study(shared / "cases" / "walking" / f"study-{spacing}m.toml")
    result = plan(study, offices=offices, capacity=capacity)
    assert (result.status, result.utility) == ("optimal", pytest.approx(utility, abs=1e-3))
    assert np.isin(result.tables["allocation"]["count"], [1]).all()
