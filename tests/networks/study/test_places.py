import numpy as np
import pytest

from networks.geography import reproject


def degrees(east, north=0):
    """Longitude and latitude of a point this many metres from junction a."""
    x, y = np.array([480_000.0 + east]), np.array([2_150_000.0 + north])
    return [round(value[0], 6) for value in reproject(x, y, "EPSG:32614", "EPSG:4326")]


def homes(town, header, *points):
    rows = "".join(f"{x},{y},d\n" for x, y in points)
    town.write("employees.csv", f"{header},office_node\n{rows}")


def home_ids(study):
    return list(study.network.nodes.ids[study.employees.home])


@pytest.mark.parametrize("header", ["home_lon,home_lat", "Longitud_Or,Latitud.Or", "home_x,home_y"])
def test_degrees_against_a_projected_network_are_reprojected(town, header):
    homes(town, header, degrees(1100, 50), degrees(1900))
    study = town.read()
    assert home_ids(study) == ["b", "c"]
    assert study.employees.home_x == pytest.approx([481_100, 481_900], abs=1)


def test_another_projection_is_stated_for_the_file(town):
    x, y = reproject(np.array([482_000.0]), np.array([2_150_000.0]), "EPSG:32614", "EPSG:3857")
    homes(town, "home_x,home_y", (round(x[0]), round(y[0])))
    assert "check the coordinates, their signs and their `crs`" in town.errors()
    assert home_ids(town.read(employees={"crs": "EPSG:3857"})) == ["c"]


def test_degrees_are_never_snapped_to_a_plane_near_its_origin(town):
    town.write("nodes.csv", "id,x,y\na,0,0\nb,1000,0\nc,2000,0\nd,3000,0\n")
    homes(town, "home_x,home_y", degrees(1100))
    assert "look like longitude and latitude" in town.errors(network={"crs": "local"})
    homes(town, "home_lon,home_lat", degrees(1100))
    assert "no place on Earth" in town.errors(network={"crs": "local"})


def test_metres_against_a_network_in_degrees_are_refused(town):
    rows = "".join("{},{},{}\n".format(n, *degrees(1000 * i)) for i, n in enumerate("abcd"))
    town.write("nodes.csv", "id,lon,lat\n" + rows)
    homes(town, "home_x,home_y", (481_000, 2_150_000))
    assert "too large for longitude and latitude" in town.errors(network={"crs": None})
    assert home_ids(town.read(network={"crs": None}, crs="EPSG:32614")) == ["b"]


@pytest.mark.parametrize("crs", ["EPSG:32614", "EPSG:32632"])  # there, a swap is still a place
def test_one_swapped_row_is_named(town, crs):
    x, y = reproject(np.array([481_000.0]), np.array([2_150_000.0]), crs, "EPSG:4326")
    homes(town, "home_lon,home_lat", (x[0], y[0]), (y[0], x[0]))
    (error,) = town.check(network={"crs": crs}).errors
    assert "row 3: longitude and latitude" in error
    assert "look swapped" in error


def test_degrees_with_three_decimals_are_not_in_doubt(town):
    town.write("sites.csv", "id;lon;lat\ns1;-99,181;19,444\n")
    assert list(town.read().sites.node) == [1]


def test_a_home_and_a_site_six_kilometres_beyond_the_last_road_are_reported(town):
    homes(town, "home_x,home_y", (480_000, 2_150_300), (489_000, 2_150_000))
    town.write("sites.csv", "id,x,y\nnear,481000,2150000\nfar,480000,2156000\n")
    study = town.read()
    assert (home_ids(study), list(study.sites.ids)) == (["a"], ["near"])
    assert study.warnings[-2:] == (
        "employees.csv: 1 of 2 employees (50%) left out: "
        "the home in row 3 is 6.0 km from the nearest junction (1)",
        "sites.csv: 1 site left out: far is 6.0 km from the nearest junction",
    )
    assert any("at most 300 m (the home in row 2)" in note for note in town.check().notes)
    assert home_ids(town.read(employees={"max_snap_m": 7000})) == ["a", "d"]


def test_coordinates_need_a_network_that_has_them(town):
    homes(town, "home_lon,home_lat", degrees(0))
    assert "the network has none" in town.errors(network={"nodes": None, "crs": None})


def test_ids_stay_as_written_in_any_order(town):
    links = "10,007,1,9,1\nA-1,2090000960,1,9,1\n007,7,1,9,1\n7,A-1,1,9,1\n"
    town.write("links.csv", "from,to,free_minutes,capacity,two_way\n" + links)
    town.write("employees.csv", "id,home_node,office_node\n01,007,A-1\n1,7,2090000960.0\n")
    town.write("sites.csv", "id,node\n007,010\n")
    study = town.read(network={"nodes": None, "crs": None})
    ids = study.network.nodes.ids
    assert list(study.employees.ids) == ["01", "1"]
    assert home_ids(study) == ["007", "7"]
    assert list(ids[study.employees.office]) == ["A-1", "2090000960"]
    assert (study.sites.ids[0], ids[study.sites.node[0]]) == ("007", "10")
    town.write("sites.csv", "id,node\ns1,07\n")  # which of the two?
    assert "'07' is not in the network" in town.errors(network={"nodes": None, "crs": None})


def test_the_cleaning_rules_name_whom_they_remove(town):
    rows = [
        ("extreme", *degrees(0), 5982.095, -6283.073),
        ("unwilling", *degrees(1000), -192.525, -22.334),
        ("ordinary", *degrees(2000), 200, -150),
        ("likes-driving", *degrees(0), -49659.946, 34343.207),
        ("next-door", *degrees(0), 22232.979, -31678.4),
        ("remote", *degrees(0, 200_000), 200, -150),
    ]
    text = "".join(",".join(map(str, row)) + ",d\n" for row in rows)
    town.write("employees.csv", "id,home_lon,home_lat,wtp_sq,wtp_time,office_node\n" + text)
    study = town.read()
    assert list(study.employees.ids) == ["extreme", "unwilling", "ordinary"]
    removed = [warning.rpartition(": ")[2] for warning in study.warnings]
    assert removed == ["likes-driving", "next-door", "remote (200.0 km)"]
    assert "next-door" in town.read(employees={"cleaning": {"max_wtp_sq": 1e5}}).employees.ids
    moved = {"centre": degrees(2000), "max_home_km": 1.5}
    assert list(town.read(employees={"cleaning": moved}).employees.ids) == ["unwilling", "ordinary"]


def test_homes_in_opposite_corners_of_the_thesis_area_all_stay(town):
    town.write("employees.csv", "home_lon,home_lat,count\n" + "-99.352,19.194,1\n" * 5)
    town.add_rows("employees.csv", "-98.872,19.763,1\n")
    town.write("sites.csv", "lon,lat\n-99.1,19.4\n")
    travel = {"metric": "straight", "speed_kmh": 5}
    study = town.read(model="fixed-times", network=None, travel=travel)
    assert (len(study.employees), study.crs, study.warnings) == (6, "EPSG:4326", ())
