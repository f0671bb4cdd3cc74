import bz2
import gzip

import numpy as np
import osmium
import pytest
import shapely

from networks.findings import InputError


def xml(ways, nodes=range(1, 10), node_tags=None, ways_first=False):
    """Node n lies n thousandths of a degree east along the equator; 111.32 m each."""

    def tags(values):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in values.items())

    points = [
        f'<node id="{n}" lon="{n / 1000}" lat="0">{tags((node_tags or {}).get(n, {}))}</node>'
        for n in nodes
    ]
    lines = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{ref}"/>' for ref in refs)
        + f"{tags({'highway': 'residential'} | values)}</way>"
        for number, (refs, values) in enumerate(ways, start=101)
    ]
    body = "\n".join(lines + points if ways_first else points + lines)
    return f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n'


@pytest.fixture
def streets(read, write):
    def streets(*ways, keys=None, **options):
        return read(write("city.osm", xml(ways, **options)), **keys or {})

    return streets


@pytest.mark.parametrize(
    ("maxspeed", "kmh"),
    [
        ("70", 70),
        ("30 mph", 48.28032),
        ("50;80", 50),
        ("70|100", 70),
        ("DE:zone:20", 20),
        ("none", 30),
        ("RO:urban", 30),
        ("walk", 30),
        ("0", 30),
        ("5000", 30),
    ],
)
def test_speed_is_the_tag_or_else_the_class_default(streets, maxspeed, kmh):
    links = streets(([1, 2], {"maxspeed": maxspeed})).links
    assert 60 * links.length / links.free_minutes == pytest.approx([kmh, kmh])


@pytest.mark.parametrize(
    ("tags", "ends"),
    [
        ({}, ["12", "21"]),
        ({"oneway": "yes"}, ["12"]),
        ({"oneway": "-1"}, ["21"]),
        ({"junction": "roundabout"}, ["12"]),
        ({"highway": "motorway"}, ["12"]),
        ({"highway": "motorway", "oneway": "no"}, ["12", "21"]),
        ({"motor_vehicle:forward": "no"}, ["21"]),
        ({"access": "no", "motorcar": "yes"}, ["12", "21"]),
    ],
)
def test_direction(streets, by_ends, tags, ends):
    assert ["".join(pair) for pair in by_ends(streets(([1, 2], tags)), "ids")] == ends


@pytest.mark.parametrize(
    ("tags", "lanes"),
    [
        ({"lanes": "3", "lanes:forward": "2"}, [2, 1]),
        ({"lanes": "4"}, [2, 2]),
        ({"lanes": "1"}, [1, 1]),
        ({"lanes": "5", "lanes:both_ways": "1"}, [2, 2]),
        ({"lanes": "3", "oneway": "yes", "lanes:bus": "1"}, [2]),
        ({"lanes": "2;3", "oneway": "-1"}, [2]),
        ({"lanes": "some"}, [1, 1]),
    ],
)
def test_lanes_set_the_capacity(streets, tags, lanes):
    links = streets(([1, 2], tags)).links
    assert list(links.lanes) == lanes
    assert list(links.capacity) == [500 * count for count in lanes]


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "footway"},
        {"highway": "construction"},
        {"highway": "service"},
        {"access": "private"},
        {"access": "yes", "motor_vehicle": "no"},
        {"area": "yes"},
    ],
)
def test_no_cars(streets, tags):
    assert list(streets(([1, 2], {}), ([2, 3], tags)).nodes.ids) == ["1", "2"]


def test_a_way_is_not_bridged_where_its_nodes_were_cut_off(streets, by_ends, findings):
    network = streets(([1, 2, 77, 3, 4, 88], {"oneway": "yes"}), ([98, 99], {}))
    assert list(by_ends(network, "ids")) == [("1", "2"), ("3", "4")]
    assert "lacks 4 nodes" in findings.warnings[0]


def test_a_bollard_stops_cars(streets, by_ends):
    network = streets(([1, 2, 3, 4, 5], {"oneway": "yes"}), node_tags={3: {"barrier": "bollard"}})
    assert list(by_ends(network, "ids")) == [("1", "2"), ("4", "5")]


def test_a_chain_becomes_one_link_with_its_shape_and_name(streets):
    ahead, back = {"name": "Long Lane", "oneway": "yes"}, {"name": "Long Lane", "oneway": "-1"}
    links = streets(([3, 4], ahead), ([1, 2], ahead), ([3, 2], back)).links
    assert list(links.name) == ["Long Lane"]
    assert links.length[0] == pytest.approx(3 * 0.11132, rel=1e-4)
    assert shapely.get_coordinates(links.shape)[:, 0] == pytest.approx([0.001, 0.002, 0.003, 0.004])


def test_chains_end_at_junctions_and_changes(streets):
    ways = ([1, 2, 3, 4], {}), ([2, 9], {}), ([4, 5], {"maxspeed": "50"})
    assert list(streets(*ways).nodes.ids) == ["1", "2", "4", "5", "9"]


def test_one_way_streets_that_meet_head_on_are_not_merged(streets, by_ends):
    network = streets(([1, 2], {"oneway": "yes"}), ([3, 2], {"oneway": "yes"}))
    assert set(by_ends(network, "ids")) == {("1", "2"), ("3", "2")}


def test_a_ring_keeps_its_length(streets):
    links = streets(([1, 2, 3], {"oneway": "yes"}), ([3, 4, 1], {"oneway": "yes"})).links
    assert (links.tail != links.head).all()
    assert links.length.sum() == pytest.approx(6 * 0.11132, rel=1e-4)


def test_random_ways_keep_every_metre_in_each_direction(streets):
    random = np.random.default_rng(0)
    for _ in range(30):
        ways = []
        for _ in range(random.integers(1, 9)):
            refs = random.choice(np.arange(1, 20), random.integers(2, 5), replace=False).tolist()
            ways.append((refs, {"oneway": random.choice(["yes", "-1", "no"])}))
        steps = [
            sign * step
            for refs, tags in ways
            for sign in {"yes": [1], "-1": [-1], "no": [1, -1]}[tags["oneway"]]
            for step in np.diff(refs)
        ]
        network = streets(*ways, nodes=range(1, 20))
        links, x = network.links, network.nodes.x
        assert links.length.sum() == pytest.approx(0.11132 * np.abs(steps).sum(), rel=1e-4)
        assert (x[links.head] - x[links.tail]).sum() == pytest.approx(sum(steps) / 1000, abs=1e-9)


def test_the_study_sets_the_lowest_class_and_the_defaults(streets):
    ways = ([1, 2], {"highway": "primary_link", "oneway": "yes"}), ([2, 3], {})
    classes = {"primary_link": {"lanes": 3, "capacity_per_lane": 100}}
    network = streets(*ways, keys={"lowest_class": "primary", "classes": classes})
    assert list(network.links.capacity) == [300]


def test_ways_may_come_before_their_nodes_and_be_newly_drawn(streets):
    network = streets(([-2, 1], {}), nodes=[1, -2], ways_first=True)
    assert list(network.nodes.x) == [-0.002, 0.001]


def test_every_packing_is_known_by_its_content(read, write, tmp_path):
    plain = write("city.osm", xml([([1, 2, 3], {})]))
    with osmium.SimpleWriter(tmp_path / "city.pbf") as writer:
        for entity in osmium.FileProcessor(plain):
            writer.add(entity)
    text = plain.read_bytes()
    for content in (gzip.compress(text), bz2.compress(text), (tmp_path / "city.pbf").read_bytes()):
        (tmp_path / "download").write_bytes(content)
        assert list(read(tmp_path / "download").nodes.ids) == ["1", "3"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xml([([1, 2], {})])[:-20], "cut short"),
        (xml([([1, 2], {"highway": "path"})]), "no road for cars"),
        ('<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "entities are not accepted"),
        ("<html>Too many requests</html>", "this XML is not"),
    ],
)
def test_an_unusable_extract_is_refused(read, write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("city.osm", text))
