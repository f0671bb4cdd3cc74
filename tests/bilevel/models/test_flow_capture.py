"""The worked examples of Zeng's thesis, and situations on the same small networks."""

import threading

import pytest

from bilevel import evaluate, open_run, plan
from networks import InputError, read_study

CHAPTER_3 = {
    "roads": "1 3 2, 3 5 3, 5 7 1, 2 3 1, 3 6 2, 4 5 1, 5 6 2, 4 7 2",
    "flows": ["path,flow", "1 3 5 7,2", "2-3-6,1", "4 > 5 > 6,1", "4 7,2"],
}
CHAPTER_4 = {
    "roads": "1 2 4, 1 3 3, 2 3 2, 2 4 4, 3 5 5, 3 6 6, 4 5 2, 4 7 3, 5 6 3, 5 7 2, 6 7 4",
    "flows": ["path,flow"]
    + [f"{path},1" for path in ("1 3 5 7", "2 3 6", "3 5 7", "4 5 6", "5 6", "6 7", "7 4 2")],
}
DECAY = "detours = true\ndecay_per_minute = 0.5\n"


@pytest.fixture
def roads_study(study_of):
    def read(keys, roads, flows, demand="", **tables):
        links = ["id,from_node,to_node,minutes,capacity"]
        for one, other, minutes in map(str.split, roads.split(",")):
            links += [(f"{a}-{b}", a, b, minutes, 100) for a, b in ((one, other), (other, one))]
        text = (
            'model = "flow-capture"\n[network]\nfile = "links.csv"\n'
            f'[demand]\nfile = "flows.csv"\n{demand}\n[flow_capture]\n{keys}'
        )
        return study_of(text, links=links, flows=flows, **tables)

    return read


def objectives(study, count):
    results = [plan(study, offices=offices) for offices in range(1, count + 1)]
    assert {result.status for result in results} == {"optimal"}
    return [result.objective for result in results]


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ("", [4, 6]),
        ("goal = 'protection'", [12, 19, 22]),
        ("prefer = 'end'\ndecay_per_minute = 0.5", [4, 6]),
        ("max_detour_minutes = 3", [6]),
        (DECAY, [5.2231, 6]),
        ("goal = 'least-travel'", [3, 0]),
        (DECAY + "prefer = 'end'\ndetour_weight = 2", [4.0317, 6]),
        (DECAY + "split_paths = false\n[sites]\ncapacity = 2.6", [2.4837, 4.5910, 6]),
        ("goal = 'exposure'\nexposures = [1, 1.6, 2]", [2, 4, 5.2]),
        ("goal = 'refuelling'\nrange_minutes = 3\nstart_range_minutes = 2", [2, 2, 4, 6]),
    ],
)
def test_chapter_3(roads_study, keys, values):
    study = roads_study(keys, **CHAPTER_3)
    assert objectives(study, len(values)) == pytest.approx(values, abs=5e-5)


MAXIMAL = "max_home_minutes = 4"
GRADUAL = "decay_per_minute = 0.5\nfull_minutes = 2\n"
MEDIAN = "goal = 'least-travel'"


@pytest.mark.parametrize(
    ("keys", "kinds", "values"),
    [
        (MAXIMAL, "home", [4, 7]),
        ("", "way", [4, 7]),
        (MAXIMAL, "either", [6, 7]),
        (MAXIMAL, "home way", [8, 13, 14]),
        (MAXIMAL, "home either", [10, 14]),
        (MAXIMAL, "way either", [10, 14]),
        (MAXIMAL, "home way either", [14, 20, 21]),
        (GRADUAL + "max_home_minutes = 5", "home", [3.30, 5.44, 6.22, 7]),
        (GRADUAL + "max_detour_minutes = 5", "way", [7]),
        (
            GRADUAL + "max_home_minutes = 5\nmax_detour_minutes = 5",
            "home way",
            [10.30, 12.44, 13.22, 14],
        ),
        # The thesis prints 4 and 30 for one site, from a deviation of 2 that its distances make 1.
        (MEDIAN, "home", [26, 12, 9, 6, 4, 2, 0]),
        (MEDIAN, "way", [3, 0]),
        (MEDIAN, "home way", [29, 14, 10, 6, 4, 2, 0]),
    ],
)
def test_chapter_4(roads_study, keys, kinds, values):
    mix = ", ".join(f"{kind} = 1" for kind in kinds.split())
    scale = f"scale = {len(kinds.split())}"  # the thesis has a whole person of each kind
    study = roads_study(f"consumers = {{ {mix} }}\n{keys}", **CHAPTER_4, demand=scale)
    assert objectives(study, len(values)) == pytest.approx(values, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "sites"),
    [
        ("consumers = { home = 1 }\nmax_home_minutes = 4", 2),
        ("max_detour_minutes = 4", 1),
        ("consumers = { either = 1 }\nmax_home_minutes = 4\nmax_detour_minutes = 4", 1),
        ("consumers = { home = 1, way = 1 }\nmax_home_minutes = 4\nmax_detour_minutes = 4", 2),
    ],
)
def test_set_covering_of_table_4_9(roads_study, keys, sites):
    result = plan(roads_study(f"goal = 'cover-all'\n{keys}", **CHAPTER_4))
    assert (result.objective, len(result.sites), result.status) == (sites, sites, "optimal")
    assert result.summary["remote_employees"] == pytest.approx(7)


def test_too_few_offices_to_cover_all_are_refused_with_both_numbers(roads_study):
    with pytest.raises(InputError, match=r"at least 2 sites, but sites\.offices allows 1"):
        plan(roads_study("goal = 'cover-all'", **CHAPTER_3), offices=1)


def test_each_mix_is_planned_for_and_scored_under_the_others(roads_study):
    study = roads_study(f"{MAXIMAL}\ncompare_mixes = true", **CHAPTER_4)
    mixes = plan(study, offices=1).tables["mixes"].set_index(["planned_for", "consumers"])
    own = mixes.query("planned_for == consumers")
    assert len(mixes) == 49 and own["shortfall"].max() < 1e-12
    assert own["objective"].tolist() == pytest.approx([4, 4, 6, 4, 5, 5, 14 / 3])
    assert mixes["shortfall"].max() > 0


def test_fuzzy_flows_move_the_site_as_satisfaction_falls(roads_study):
    flows = ["path,low,flow,high", "1 3,8,10,12", "4 7,7,8,20"]
    keys = "satisfaction = 0.5\nsweep_satisfaction = [0, 0.9, 1]\nsweep_offices = '1-2'"
    result = plan(roads_study(keys, CHAPTER_3["roads"], flows), offices=1)
    assert result.objective == 14 and result.sites[0] in "47"
    assert result.summary["figures"]["Flow served, at the low flows"] == 7
    assert result.tables["sweep"]["objective"].tolist() == pytest.approx(
        [20, 10.2, 10, 32, 19.4, 18]
    )


@pytest.mark.parametrize("keys", ["", "shortest_paths = 2", "[travel]\nmetric = 'congested'"])
def test_a_flow_that_is_likeliest_none_still_has_a_path(roads_study, keys):
    trips = ["origin,destination,flow,high", "c,d,0,50", "a,b,2,3"]
    study = roads_study(f"satisfaction = 0\n{keys}", "a b 1, b c 1, c d 1", trips)
    assert objectives(study, 2) == [50, 53]


@pytest.mark.parametrize("keys", ["", "goal = 'refuelling'\nrange_minutes = 9"])
def test_a_flow_that_is_none_at_this_level_counts_at_its_high_end(roads_study, keys):
    flows = ["path,flow,high", "a b,2,3", "a b c,0,50", "c d,0,7"]
    figures = evaluate(roads_study(keys, "a b 1, b c 1, c d 1", flows), "b").summary["figures"]
    served = [figures[f"Flow served, at the {end} flows"] for end in ("likeliest", "high")]
    assert served == [2, 53]


def test_a_mix_that_cannot_be_served_is_a_row_of_the_comparison(roads_study):
    keys = f"{MEDIAN}\ncompare_mixes = true\nmax_home_minutes = 1\n[sites]\nfile = 'sites.csv'"
    result = plan(roads_study(keys, "a b 5", ["path,flow", "a b,2"], sites=["node", "b"]))
    statuses = result.tables["mixes"].groupby("planned_for")["status"].first()
    assert (result.status, statuses["way"], statuses["home"]) == (
        "optimal",
        "optimal",
        "infeasible",
    )


def test_the_error_of_aggregation_is_measured_on_the_full_data(roads_study):
    flows = ["path,flow", "1 3,3", "4 5,2", "5 6,2", "5 7,2", "1 3,0.5"]
    result = plan(roads_study("min_flow = 3", CHAPTER_3["roads"], flows), offices=1)
    assert (result.objective, result.summary["bound"], result.status) == (3.5, 6, "heuristic")
    assert result.summary["figures"]["Error of aggregation, percent"] == pytest.approx(250 / 6)
    busy = plan(roads_study("busiest_sites = 1", CHAPTER_3["roads"], flows), offices=1)
    assert (busy.objective, busy.status) == (6, "optimal")
    steps = busy.tables["aggregation"][["paths", "sites", "flow"]]
    assert steps.to_numpy().tolist() == [[5, 7, 9.5], [5, 1, 9.5], [1, 1, 6]]


def test_flow_follows_the_shortest_the_two_shortest_or_the_equilibrium(roads_study):
    def past_c(keys):
        trips = ["origin,destination,trips", "a,d,200"]
        return evaluate(roads_study(keys, "a b 1, b d 1, a c 1.5, c d 1.5", trips), "c").objective

    assert (past_c(""), past_c("shortest_paths = 2")) == (0, 100)
    by_c = past_c("[travel]\nmetric = 'congested'")
    by_b = 200 - by_c
    assert 2 * (1 + 0.15 * (by_b / 100) ** 4) == pytest.approx(3 * (1 + 0.15 * (by_c / 100) ** 4))


def test_billboards_stand_on_listed_links_and_face_one_way(roads_study):
    keys = "goal = 'exposure'\nexposures = [1, 1.6]\n[sites]\nfile = 'sites.csv'"
    sites = ["name,link", "Mill,1-3", "Bridge,3-5", "Back,7-4"]
    result = plan(roads_study(keys, **CHAPTER_3, sites=sites))
    assert (result.sites, result.objective) == (["Mill", "Bridge"], pytest.approx(3.2))
    assert result.tables["sites"]["link"].tolist() == ["1-3", "3-5"]
    with pytest.raises(InputError, match="row 2: link '1-7' is not a link"):
        roads_study(keys, **CHAPTER_3, sites=["link", "1-7"])


def test_the_example_reopens_and_plans_again(examples, tmp_path):
    plan(read_study(examples / "flow-capture")).save(tmp_path / "run")
    run = open_run(tmp_path / "run")
    assert (run.sites, run.objective) == (["5"], pytest.approx(5.2231, abs=5e-5))
    assert run.tables["allocation"]["count"].sum() == pytest.approx(6)
    assert plan(run.study).objective == run.objective


def test_a_cancelled_plan_is_still_written(examples):
    cancel = threading.Event()
    cancel.set()
    result = plan(read_study(examples / "flow-capture"), cancel=cancel)
    assert result.status == "interrupted" and result.objective <= result.summary["bound"]
    assert set(result.tables["sweep"]["status"]) == {"no-plan"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("range_minutes = 3", "the goal 'capture' does not use"),
        ("prefer = 'end'", "needs `decay_per_minute`"),
        ("decay_per_minute = 1", "needs `prefer`, detours"),
        ("consumers = { home = 1 }", "needs `max_home_minutes`"),
        ("satisfaction = 0.5", "needs the column `high`"),
        ("split_paths = false", "no site has a capacity"),
        ("shortest_paths = 2", "gives its own paths"),
        ("goal = 'exposure'\nexposures = [1]\n[sites]\ncapacity = 3", "does not use sites.capac"),
        ("[travel]\ncutoff_minutes = 3", "does not use travel.cutoff_minutes"),
    ],
)
def test_a_key_that_would_be_ignored_is_refused(roads_study, keys, words):
    with pytest.raises(InputError, match=words):
        roads_study(keys, **CHAPTER_3)


def test_bad_paths_are_named_by_row(roads_study):
    flows = ["origin,destination,path,flow", "1,7,1 7,1", "1,3,1 9,1", "1,5,1 3,1"]
    with pytest.raises(InputError) as refusal:
        roads_study("", CHAPTER_3["roads"], flows)
    assert [problem.split("flows.csv, ")[1] for problem in refusal.value.problems] == [
        "row 2: path goes from 1 to 7, but no open link does",
        "row 3: path has '9', which is not a node",
        "row 4: path does not run from the row's origin to its destination",
    ]
