"""Inputs that could be misread without a word: each is read as meant, or gets a warning."""

import geopandas
import pytest
import shapely

from networks import InputError, read_assignment

PEOPLE = "id,home_node,office_node,count\n"


@pytest.mark.parametrize("word", ["required", "excluded"])
def test_a_yes_or_no_column_gives_the_status(town, word):
    town.write("sites.csv", f"id,node,{word.title()}\ns1,a,Yes\ns2,b,no\ns3,c,\n")
    assert list(town.read().sites.status) == [word, "candidate", "candidate"]
    assert set(town.read(sites={"columns": {word: ""}}).sites.status) == {"candidate"}


def test_status_columns_that_disagree_or_say_something_else(town):
    town.write("sites.csv", "id,node,status,excluded\ns1,a,required,1\ns2,b,,maybe\ns3,c,,\n")
    errors = town.errors()
    assert "row 2: the site is both required and excluded" in errors
    assert "row 3: excluded is 'maybe', but must be yes or no" in errors


@pytest.mark.parametrize(
    ("label", "warned"), [("Subtotal", False), ("Subtotal north", False), ("North Total", True)]
)
def test_subtotals_that_repeat_their_keys_are_not_people(town, label, warned):
    rows = f"e1,a,d,10\ne2,a,d,5\n{label},a,d,15\ne3,b,d,7\n{label},b,d,7\nGrand Total,,,22\n"
    town.write("employees.csv", PEOPLE + rows)
    study = town.read()
    assert (list(study.employees.count), bool(study.warnings)) == ([10, 5, 7], warned)


def test_a_row_named_like_a_total_is_kept_with_a_warning(town):
    town.write("employees.csv", PEOPLE + "e1,a,d,10\nSubtotal,a,d,99\ne2,b,d,5\n")
    study = town.read()
    assert study.employees.count.sum() == 114
    assert "row 3: 'Subtotal a d 99' is named like a total" in study.warnings[0]


def test_two_columns_of_counts(town):
    town.write("employees.csv", "home,office,employees,weight\na,d,1,100\nb,d,1,200\n")
    (warning,) = town.read().warnings
    assert "'employees' is read as count, but 'weight' could be too" in warning
    assert 'columns = { count = "weight" }' in warning
    study = town.read(employees={"columns": {"count": "weight"}})
    assert (study.employees.count.sum(), study.warnings) == (300, ())


def test_columns_that_agree_and_an_id_beside_a_name_are_no_rivals(town):
    town.write("sites.csv", "id,name,node,desks,seats\ns1,Mill,a,5,5.0\ns2,Dock,b,7,\n")
    assert town.read().warnings == ()


def test_two_columns_of_link_times(town):
    town.write("links.csv", "from,to,minutes,time,capacity,two_way\na,b,1,2,9,1\nb,c,1,2,9,1\n")
    town.add_rows("links.csv", "c,d,1,2,9,1\n")
    (warning,) = town.read().warnings
    assert "'minutes' is read as free_minutes, but 'time' could be too" in warning


@pytest.mark.parametrize(
    "header",
    ["staff", "Headcount", "employee_count", "Number of employees", "No. of staff", "Personas"],
)
def test_usual_names_of_a_count(town, header):
    town.write("employees.csv", f"id,home,office,{header}\ne1,a,d,10\ne2,b,d,5\n")
    study = town.read()
    assert (list(study.employees.count), study.warnings) == ([10, 5], ())


@pytest.mark.parametrize(
    ("corner", "origin", "warned"),
    [
        ("Destination \\ Origin", "d", False),
        ("To/From", "d", False),
        ("Origins → Destinations ↓", "d", False),
        ("Destination zone", "d", True),
        ("Origin → Destination", "a", False),
        ("Trips to work", "a", False),
        ("De/A", "a", False),
    ],
)
def test_the_corner_says_which_side_holds_the_origins(town, corner, origin, warned):
    town.write("trips.csv", f"{corner},a,d\na,0,20\nd,0,0\n")
    network, trips, warnings = read_assignment(town.folder / "links.csv", town.folder / "trips.csv")
    assert (list(network.nodes.ids[trips.origin]), bool(warnings)) == ([origin], warned)
    notes = "\n".join(town.check(background={"file": "trips.csv"}).notes)
    assert ("rows are read as origins" in notes) == (origin == "a")


def test_travel_times_with_sites_down_the_side(town):
    town.write("minutes.csv", "Site \\ Employee,e1,e2\ns1,1,2\ns2,3,4\ns3,5,6\n")
    times = town.read(model="fixed-times", travel={"file": "minutes.csv"}).travel_minutes
    assert list(times.minutes[times.employee == 1]) == [2, 4, 6]


def test_a_capacity_for_sites_that_all_state_their_own(town):
    town.write("sites.csv", "id,node,desks\ns1,a,50\ns2,b,60\n")
    idle = ("sites.capacity has no effect, as every site states its own",)
    assert town.read().with_settings({"sites": {"capacity": 5}}).warnings == idle
    study = town.read(sites={"capacity": 5})
    assert study.warnings == study.with_settings({"sites": {"capacity": 6}}).warnings == idle
    assert study.with_settings({"sites": {"capacity": None}}).warnings == ()
    town.add_rows("sites.csv", "s3,c,\n")
    assert town.read(sites={"capacity": 5}).warnings == ()


def test_weights_on_a_network_without_tolls_or_lengths(town):
    weights = {"toll_weight": 1, "distance_weight": 1}
    (toll,) = town.read().with_settings({"network": weights}).warnings
    assert toll == "toll_weight has no effect, as no link has a toll"
    both = town.read(network={**weights, "nodes": None, "crs": None}).warnings
    assert both == (toll, "distance_weight has no effect, as no link has a length")


def test_an_assignment_warns_of_idle_weights(town):
    from bilevel.assignment import assign

    town.write("trips.csv", "from,to,trips\na,d,5\n")
    result = assign(town.folder / "links.csv", town.folder / "trips.csv", toll_weight=2)
    assert result.summary["warnings"] == ["toll_weight has no effect, as no link has a toll"]


def test_a_goal_that_moves_the_sites_onto_links_needs_another_reading(town):
    keys = {"model": "flow-capture", "employees": None, "demand": {"file": "employees.csv"}}
    keys["sites"] = {"file": None, "offices": 1}
    billboards = {"goal": "exposure", "exposures": [1]}
    on_nodes, on_links = town.read(**keys), town.read(**keys, flow_capture=billboards)
    for study, goal in ((on_nodes, billboards), (on_links, {"goal": "capture", "exposures": []})):
        with pytest.raises(InputError, match=r"flow_capture\.goal decides how the inputs are read"):
            study.with_settings({"flow_capture": goal})
    changed = on_nodes.with_settings({"flow_capture": {"goal": "protection"}})
    assert changed.settings.flow_capture.goal == "protection"


def test_a_place_named_like_a_total_keeps_its_row_and_column_of_a_matrix(town):
    town.write("zones.csv", "id,node\nSoMa,a\nCastro,d\n")
    town.write("employees.csv", ",SoMa,Castro,Total\nSoMa,0,70,70\nCastro,1,2,3\nTotal,1,72,73\n")
    assert list(town.read(zones={"file": "zones.csv"}).employees.count) == [70, 1, 2]


def test_a_site_named_like_a_total_keeps_its_travel_times(town):
    town.write("sites.csv", "id,node\nSoMa,a\ns2,b\n")
    town.write("minutes.csv", "employee,SoMa,s2\ne1,1,2\ne2,3,4\n")
    times = town.read(model="fixed-times", travel={"file": "minutes.csv"}).travel_minutes
    assert list(times.minutes) == [1, 2, 3, 4]


@pytest.mark.parametrize("text", ["from,to,trips\n{},N,5\n", "O/D,N\n{},5\n"])
@pytest.mark.parametrize(
    ("label", "warned"), [("Centro Sul", True), ("Centro old town", False), ("Old Town", False)]
)
def test_a_zone_that_shares_only_its_first_word_with_a_known_one(town, text, label, warned):
    town.write("zones.csv", "id,name,node\nCentro,Old Town,a\nN,North,d\n")
    town.write("employees.csv", text.format(label))
    warnings = town.read(zones={"file": "zones.csv"}).warnings
    assert [w.endswith("'Centro Sul' as 'Centro'") for w in warnings] == [True] * warned


def journey_layer(town, shape, **columns):
    layer = geopandas.GeoDataFrame([columns | {"trips": 5}], geometry=[shape], crs=32614)
    layer.to_file(town.folder / "journeys.gpkg")
    return {"file": "journeys.gpkg"}


@pytest.mark.parametrize("home", [{"origin": "a"}, {"home_x": 480_000, "home_y": 2_150_000}])
def test_a_line_from_home_to_work_does_not_put_the_home_at_its_middle(town, home):
    line = shapely.LineString([(480_000, 2_150_000), (483_000, 2_150_000)])
    study = town.read(employees=journey_layer(town, line, destination="d", **home))
    assert list(study.network.nodes.ids[study.employees.home]) == ["a"]


def test_a_layer_whose_points_are_the_offices(town):
    keys = journey_layer(town, shapely.Point(483_000, 2_150_000), home="a", office="d")
    assert "every home lies at its office" in town.read(employees=keys).warnings[0]
    study = town.read(employees=keys | {"columns": {"home": "home"}})
    assert (list(study.employees.home_x), study.warnings) == ([480_000], ())
