import pytest

from networks.columns import NOWHERE

NO_ROADS = {"model": "fixed-times", "network": None}
WALKING = {**NO_ROADS, "travel": {"metric": "manhattan", "speed_kmh": 5}}
MATRIX = {**NO_ROADS, "travel": {"file": "minutes.csv"}}


def test_plain_metres_need_no_network_and_no_office_but_a_crs(town):
    town.write("employees.csv", "id,home_x,home_y\ne1,0,0\ne2,300,400\n")
    town.write("sites.csv", "id,x,y\ns1,100,0\n")
    study = town.read(crs="local", **WALKING)
    assert (study.network, study.crs, study.travel_minutes) == (None, "local", None)
    assert (list(study.employees.home_y), study.employees.office[0]) == ([0, 400], NOWHERE)
    assert "a `crs` at the top of the study" in town.errors(**WALKING)


def test_sites_swapped_against_the_homes_are_refused(town):
    town.write("employees.csv", "id,home_lon,home_lat\ne1,11.41,48.77\n")
    town.write("sites.csv", "id,lon,lat\ns1,48.76,11.42\n")
    assert "are the coordinates swapped" in town.errors(**WALKING)


def test_a_main_office_out_of_reach_does_not_matter(town):
    town.write("employees.csv", "id,home_node,office_x,office_y\ne1,a,480000,2190000\n")
    study = town.read(model="fixed-times")
    assert (list(study.employees.ids), study.warnings) == (["e1"], ())


@pytest.mark.parametrize(
    "text",
    [
        "employee,site,minutes\ne1,s1,5\ne1,s3,0\ne2,s2,7.5\n",
        "employee,s3,s2,s1\ne2,,7.5,\ne1,0,inf,5\n",
    ],
)
def test_the_user_s_own_minutes_as_a_list_or_a_rectangle(town, text):
    town.write("minutes.csv", text)
    town.write("employees.csv", "id\ne1\ne2\n")
    town.write("sites.csv", "id\ns1\ns2\ns3\n")
    study = town.read(**MATRIX)
    times = study.travel_minutes
    triples = zip(times.employee, times.site, times.minutes, strict=True)
    assert sorted(triples) == [(0, 0, 5), (0, 2, 0), (1, 1, 7.5)]
    assert study.warnings == ()


def test_gaps_and_repeats_in_the_minutes_are_named(town):
    town.write("minutes.csv", "employee,site,minutes\ne1,s1,5\ne1,s1,6\ne9,s2,1\n")
    findings = town.check(**MATRIX)
    assert "more than one time for e1 to s1" in findings.errors[0]
    assert "1 employee not in the study: e9" in findings.warnings[0]
    assert "no time at all for 1 employee: e2" in findings.warnings[1]
