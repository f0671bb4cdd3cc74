import networkx as nx
import pytest

from networks import Findings, read_study
from networks.findings import InputError
from networks.formats import read_network
from networks.settings.network import NetworkSettings


def network_from_graph(graph, **keys):
    return read_network(NetworkSettings(file="graph", **keys), Findings(), graph)


@pytest.fixture
def osmnx_graph():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": node / 100, "y": 0.0}) for node in (1, 2, 3))
    street = {"osmid": 7, "highway": "primary", "length": 1200.0, "maxspeed": "72", "oneway": False}
    street |= {"lanes": "3", "lanes:forward": "2", "travel_time": 60.0}
    graph.add_edge(1, 2, reversed=False, **street)
    graph.add_edge(2, 1, reversed=True, **street)
    merged = {"highway": ["residential", "tertiary"], "lanes": ["4", "2"], "name": ["B", "A"]}
    graph.add_edge(2, 3, osmid=[8, 9], length=1200.0, oneway=True, speed_kph=36.0, **merged)
    return graph


def test_an_undirected_graph_is_driven_both_ways(by_ends):
    graph = nx.Graph([("A", "B", {"weight": 3, "capacity": 70})])
    network = network_from_graph(graph, columns={"free_minutes": "weight"})
    assert by_ends(network, "free_minutes") == {("A", "B"): 3, ("B", "A"): 3}


def test_parallel_edges_and_positions_are_kept():
    graph = nx.MultiDiGraph([(0, 1, {"capacity": 5}), (0, 1, {"capacity": 6})])
    nx.set_node_attributes(graph, {0: (0, 0), 1: (300, 400)}, "pos")
    links = network_from_graph(graph, crs="local").links
    assert (list(links.capacity), list(links.length)) == ([5, 6], [0.5, 0.5])


def test_an_osmnx_graph_is_read_by_its_tags(osmnx_graph, by_ends):
    network = network_from_graph(osmnx_graph)
    assert by_ends(network, "lanes") == {("1", "2"): 2, ("2", "1"): 1, ("2", "3"): 2}
    assert network.links.free_minutes == pytest.approx([1, 1, 2])
    assert (network.links.name[2], network.links.road_class[2]) == ("A / B", "residential")


def test_its_graphml_and_its_table_of_edges_give_the_same(osmnx_graph, read, tmp_path, by_ends):
    expected = network_from_graph(osmnx_graph)
    nx.to_pandas_edgelist(osmnx_graph, "u", "v").to_csv(tmp_path / "edges.csv", index=False)
    for *_, data in osmnx_graph.edges(data=True):
        data.update({key: str(value) for key, value in data.items()})
    nx.write_graphml(osmnx_graph, tmp_path / "town.graphml")
    for name in ("town.graphml", "edges.csv"):
        network = read(tmp_path / name)
        assert len(network.links) == 3
        assert by_ends(network, "capacity") == by_ends(expected, "capacity")
        assert by_ends(network, "free_minutes") == by_ends(expected, "free_minutes")


def test_graphml_cut_short_is_refused(read, write):
    with pytest.raises(InputError, match="cut short"):
        read(write("town.graphml", "<graphml><graph><node id="))


def test_a_graph_in_memory_serves_a_study(write):
    graph = nx.Graph([("a", "b", {"weight": 7, "capacity": 900})])
    write("people.csv", "home_node,office_node,wtp_sq,wtp_time\nb,a,5,-1\n")
    write("sites.csv", "id,node\ns,b\n")
    keys = 'network.columns.free_minutes = "weight"\n'
    keys += 'employees.file = "people.csv"\nsites.file = "sites.csv"\n'
    study = read_study(write("study.toml", keys), graph)
    assert study.network.links.free_minutes.tolist() == [7, 7]


def test_a_one_way_edge_of_an_undirected_graph(by_ends, findings):
    graph = nx.empty_graph("AB")
    graph.add_edge("B", "A", oneway=True, minutes=1, capacity=9)
    read_network(NetworkSettings(file="graph"), findings, graph)
    assert "may point the wrong way" in findings.warnings.pop()
    graph.edges["B", "A"].update({"from": "B", "to": "A"})
    network = read_network(NetworkSettings(file="graph"), findings, graph)
    assert (by_ends(network, "capacity"), findings.warnings) == ({("B", "A"): 9}, [])
