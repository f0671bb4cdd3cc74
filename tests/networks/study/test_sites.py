import geopandas
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from networks import InputError

WALKING = {"model": "fixed-times", "travel": {"metric": "manhattan", "speed_kmh": 5}}


def test_a_site_keeps_its_own_numbers_and_its_whole_row(town):
    header = "Site ID,node,cost,capacity,min_employees,Status,Owner\n"
    town.write("sites.csv", header + "=1+1,a,5,40,2,Required,007\ns2,b,6,,,,\ns3,b,7,,,,\n")
    sites = town.read(sites={"capacity": 10, "min_employees": 4, "excluded": ["s3"]}).sites
    assert list(sites.ids) == ["=1+1", "s2", "s3"]
    assert list(sites.capacity) == [40, 10, 10]
    assert list(sites.min_employees) == [2, 4, 4]
    assert list(sites.status) == ["required", "candidate", "excluded"]
    assert list(sites.x) == [480_000, 481_000, 481_000]
    assert sites.own_columns[0]["Owner"] == "007"


def test_two_columns_of_one_name_are_both_kept(town):
    town.write("sites.csv", "id,node,note,note,note_2\ns1,a,ramp,lift,old\n")
    own = town.read().sites.own_columns[0]
    assert list(own.items())[2:] == [("note", "ramp"), ("note_3", "lift"), ("note_2", "old")]


def test_sites_given_by_node_are_never_merged(town):
    town.add_rows("sites.csv", "s4,a\n")
    assert len(town.read().sites) == 4


def test_sites_that_land_on_one_junction_are_merged_where_roads_are_used(town):
    rows = "dear,480010,2150000,9\ncheap,480090,2150000,3\nother,482000,2150000,5\n"
    town.write("sites.csv", "id,x,y,cost\n" + rows)
    study = town.read()
    assert list(study.sites.ids) == ["cheap", "other"]
    assert "dear into cheap" in study.warnings[0]
    assert list(town.read(sites={"required": ["dear"]}).sites.ids) == ["dear", "other"]
    assert len(town.read(**WALKING).sites) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"offices": 1}, "2 sites are required (s1, s2), but sites.offices allows 1"),
        ({"budget": 10}, "the required sites cost 11, but sites.budget is 10"),
        ({"capacity": 5, "min_employees": 6}, "needs at least 6 employees, but has room for 5"),
        ({"required": ["s11"]}, "'s11', which is not a site; did you mean 's1'?"),
        ({"excluded": ["s1", "s2"]}, "every site is excluded"),
    ],
)
def test_rules_that_leave_no_plan_are_refused(town, keys, message):
    town.write("sites.csv", "id,node,cost,status\ns1,a,5,required\ns2,b,6,required\n")
    assert message in town.errors(sites=keys)


def test_a_required_site_far_from_the_roads_is_an_error(town):
    town.write("sites.csv", "id,x,y\nnear,481000,2150000\nfar,480000,2156000\n")
    assert "far is required, but is 6.0 km" in town.errors(sites={"required": ["far"]})


def test_a_misspelt_optional_column_is_pointed_out(town):
    town.write("sites.csv", "id,node,capacty\ns1,a,5\n")
    assert "'capacty' is not used" in town.read().warnings[0]


def test_sites_from_a_layer_of_buildings(town):
    buildings = [shapely.box(481_900, 2_150_000, 481_950, 2_150_040)]
    layer = geopandas.GeoDataFrame({"name": ["Mill"]}, geometry=buildings, crs=32614)
    layer.to_crs(4326).to_file(town.folder / "sites.gpkg")
    study = town.read(sites={"file": "sites.gpkg"})
    assert (study.sites.ids[0], study.network.nodes.ids[study.sites.node[0]]) == ("Mill", "c")
    assert study.sites.x[0] == pytest.approx(481_925, abs=0.1)


def test_a_fine_grid_has_one_site_for_each_junction(town):
    sites = town.read(sites={"file": None, "hex_spacing_m": 100}).sites
    assert sorted(sites.x) == [480_000, 481_000, 482_000, 483_000]


def test_a_grid_adds_to_listed_sites(town):
    assert list(town.read(sites={"hex_spacing_m": 100}).sites.ids) == ["s1", "s2", "s3", "h1"]


def test_a_grid_fills_its_boundary_with_hexagons(town):
    circle = shapely.Point(481_000, 2_150_000).buffer(1100)
    geopandas.GeoSeries([circle], crs=32614).to_crs(4326).to_file(town.folder / "city.geojson")
    keys = {"file": None, "hex_spacing_m": 1000, "boundary": "city.geojson"}
    sites = town.read(sites=keys, **WALKING).sites
    points = np.column_stack([sites.x, sites.y])
    assert len(points) == 7
    assert KDTree(points).query(points, k=4)[0][:, 1:] == pytest.approx(1000)


def test_a_grid_of_a_billion_sites_is_refused(town):
    assert "the limit is 200,000" in town.errors(sites={"hex_spacing_m": 0.000_003})


def test_a_site_that_was_left_out_cannot_be_required_later(town):
    town.write("sites.csv", "id,x,y\nnear,481000,2150000\nfar,480000,2156000\n")
    study = town.read(sites={"excluded": ["far"]})
    assert list(study.with_settings({"sites": {"offices": 1}}).sites.ids) == ["near"]
    with pytest.raises(InputError, match="required names 'far', which is not a site"):
        study.with_settings({"sites": {"excluded": [], "required": ["far"]}})
