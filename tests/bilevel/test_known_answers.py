"""Published equilibria and enumerated optima, on public road networks."""

import pytest

from bilevel import assign, plan
from networks import read_study


@pytest.mark.parametrize(
    ("name", "objective", "weights"),
    [
        ("SiouxFalls", 4_231_335.287107, {}),
        ("Barcelona", 1_265_654.922032, {}),
        ("Winnipeg", 827_911.494630, {}),
        ("ChicagoSketch", 17_313_018.738748, {"toll_weight": 0.02, "distance_weight": 0.04}),
        ("Anaheim", 1_286_032.171096, {}),
        ("berlin-center", 20_817_213.19861, {}),
    ],
)
def test_assignment_matches_the_published_objective(shared, name, objective, weights):
    files = (shared / "data" / "tntp" / f"{name}_{part}.tntp" for part in ("net", "trips"))
    result = assign(*files, gap=1e-10, **weights)
    assert result.status == "converged"
    assert result.objective == pytest.approx(objective, rel=1e-9)
    assert result.summary["bound"] <= objective * (1 + 1e-11)


@pytest.mark.parametrize(
    ("case", "sites", "utility", "vehicle_hours"),
    [
        ("sioux-falls", "s20", 3_802_000, 115_318.9),
        ("sioux-falls", "s15 s18", 6_197_000, 109_559.8),
        ("sioux-falls", "s5 s15 s18", 7_774_611, 99_584.3),
        ("sioux-falls", "s9 s11 s15 s18", 8_341_796, 98_820.3),
        ("anaheim", "s272", 2_969_589, 21_299.2),
        ("anaheim", "s272 s363", 4_479_013, 19_678.4),
        ("anaheim", "s228 s272 s392", 5_100_179, 19_026.5),
    ],
)
def test_thirty_evaluations_find_the_proven_optimum(shared, case, sites, utility, vehicle_hours):
    study = read_study(shared / "cases" / case / "study.toml")
    study = study.with_settings({"equilibrium": {"cross_check": False}})
    result = plan(study, offices=len(sites.split()), evaluations=30)
    assert result.sites == sites.split()
    assert result.utility == pytest.approx(utility, rel=0.01)  # where routes tie, it is not unique
    assert result.summary["vehicle_hours"] == pytest.approx(vehicle_hours, rel=1e-4)


def test_chicago_comes_within_a_fifth_of_a_percent_of_the_best_known(shared):
    result = plan(read_study(shared / "cases" / "chicago" / "study.toml"), evaluations=40)
    assert result.utility >= 0.998 * 18_705_438
    assert result.summary["baseline"]["vehicle_hours"] == pytest.approx(306_288.8, rel=1e-4)


def test_the_pyomo_engine_picks_the_same_sites(shared):
    study = read_study(shared / "cases" / "sioux-falls" / "study.toml")
    result = plan(study, lower="pyomo", evaluations=8)
    assert result.sites == ["s5", "s15", "s18"]
    assert result.summary["cross_check"]["flow_difference"] < 1e-3


def test_capacities_hold_and_both_engines_agree_on_them(shared):
    result = plan(read_study(shared / "cases" / "sioux-falls" / "study.toml"), capacity=12_000)
    sites = result.tables["sites"]
    assert sites["employees"].max() == pytest.approx(12_000, rel=1e-3)
    assert ((sites["shadow_price_minutes"] > 0) == (sites["employees"] > 11_999)).all()
    check = result.summary["cross_check"]
    assert (check["engine"], check["flow_difference"] < 1e-3) == ("pyomo", True)
