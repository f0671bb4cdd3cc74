import pytest
import shapely

from networks.findings import InputError


@pytest.fixture
def folder(write):
    write("gmns/config.csv", "dataset_name,long_length,speed,crs\nTown,mile,mph,3735\n")
    nodes = """
        node_id,x_coord,y_coord,node_type
        1,1500000,1000000,centroid
        2,1505280,1000000,
        3,1510560,1000000,
    """
    write("gmns/node.csv", nodes)
    shapes = 'geometry_id,geometry\ng,"LINESTRING(1510560 1000000, 1505280 1000000)"\n'
    write("gmns/geometry.csv", shapes)

    def folder(length):
        links = f"""
            link_id,from_node_id,to_node_id,directed,geometry_id,length,capacity,free_speed,lanes,allowed_uses
            a,1,2,true,,{length},1000,30,1,
            b,2,3,false,g,{length},900,60,2,"auto, bike"
            c,3,1,true,,{length},,3,0,walk
        """
        return write("gmns/link.csv", links).parent

    return folder


def test_capacity_is_for_each_lane_and_units_come_from_the_config(read, folder, findings):
    network = read(folder(1))
    assert list(network.links.ids) == ["a", "b", "b_back"]
    assert list(network.links.capacity) == [1000, 1800, 1800]
    assert network.links.free_minutes == pytest.approx([2, 1, 1])
    assert list(network.nodes.through) == [False, True, True]
    assert (network.crs, network.length_unit, findings.warnings) == ("EPSG:3735", "mi", [])


def test_coordinates_overrule_a_wrong_unit(read, folder, findings):
    assert read(folder(5280)).links.free_minutes == pytest.approx([2, 1, 1])
    assert "declared in mi, but the coordinates show that they are ft" in findings.warnings[0]


def test_shapes_run_from_tail_to_head(read, folder):
    shapes = read(folder(1) / "link.csv").links.shape
    assert shapely.get_coordinates(shapes)[:, 0].tolist() == [1505280, 1510560, 1510560, 1505280]


def test_a_folder_of_something_else_is_refused(read, tmp_path):
    with pytest.raises(InputError, match=r"needs link\.csv and node\.csv"):
        read(tmp_path)


def test_the_study_may_name_another_capacity_for_each_lane(read, folder):
    links = read(folder(1), columns={"capacity_per_lane": "length"}).links
    assert list(links.capacity) == [1, 2, 2]
