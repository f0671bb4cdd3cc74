# ruff: noqa: E501
"""Damaged files give a clear error or a result that passes its re-check, and nothing else.

NEARWORK_FUZZ_ROUNDS sets how many damaged copies of each file are tried.
"""

import math
import os
import random
import re
from pathlib import Path

import pytest

from bilevel import locate, plan
from networks import InputError, read_study

ROUNDS = int(os.environ.get("NEARWORK_FUZZ_ROUNDS", "12"))
ODD = [
    "",
    "-1",
    "0",
    "1e308",
    "1e-320",
    "nan",
    "inf",
    "9" * 30,
    "1,5",
    "x",
    '"',
    "\0",
    "é",
    ";",
    "<",
]

TNTP_NETWORK = """<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<FIRST THRU NODE> 1
<NUMBER OF LINKS> 4\n<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power speed toll link_type ;
1 2 100 3 9 0.15 4 0 0 1 ;\n1 3 50 1 2 0.15 4 0 0 1 ;
3 2 50 2 6 0.15 4 0 0 1 ;\n2 1 100 3 9 0.15 4 0 0 1 ;
"""
OSM = """<osm version="0.6">
<node id="1" lon="10.00" lat="50.00"/>\n<node id="2" lon="10.05" lat="50.00"/>
<node id="3" lon="10.01" lat="50.01"/>
<way id="7"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="lanes" v="4"/></way>
<way id="8"><nd ref="1"/><nd ref="3"/><tag k="highway" v="tertiary"/><tag k="maxspeed" v="30"/></way>
</osm>"""
SUMO_NETWORK = """<net version="1.9">
<location netOffset="0,0" convBoundary="0,0,900,90" origBoundary="0,0,900,90" projParameter="!"/>
<edge id="a" from="1" to="3"><lane id="a_0" index="0" speed="13" length="100" shape="0,0 90,90"/></edge>
<edge id="b" from="3" to="2"><lane id="b_0" index="0" speed="9" length="900" shape="90,90 900,0"/></edge>
<junction id="1" type="dead_end" x="0" y="0" incLanes="" intLanes="" shape="0,0"/>
<junction id="2" type="dead_end" x="900" y="0" incLanes="b_0" intLanes="" shape="900,0"/>
<junction id="3" type="priority" x="90" y="90" incLanes="a_0" intLanes="" shape="90,90"/>
<connection from="a" to="b" fromLane="0" toLane="0" dir="s" state="M"/>
</net>"""
SUMO_TRIPS = """<routes>\n<trip id="t" depart="0" from="a" to="b"/>
<flow id="f" begin="0" end="3600" number="30"><route edges="a b"/></flow>\n</routes>"""
FILES = {
    "roads.tntp": TNTP_NETWORK,
    "trips.tntp": "<TOTAL OD FLOW> 45\n<END OF METADATA>\nOrigin 1\n 2 : 40; 3 : 5;\n",
    "links.csv": "id,from_node,to_node,free_minutes,capacity,b\nx,1,2,9,100,1\ny,1,3,2,50,0.15\n",
    "matrix.csv": "zone,1,2,3\n1,0,40,5\n2,0,0,0\n3,0,0,0\n",
    "city.osm": OSM,
    "list.csv": "origin;destination;trips\n1;2;40,5\n1;3;5\n",
    "city.net.xml": SUMO_NETWORK,
    "city.rou.xml": SUMO_TRIPS,
    "people.csv": "id,home_node,office_node,count,wtp_sq,wtp_time\ne1,1,2,80,50,-60\ne2,1,2,9,-5,-9\n",
    "sites.csv": "id,node,cost,capacity,status\ns1,1,5,30,\ns3,3,2,,candidate\n",
}
STUDIES = [
    ("roads.tntp", "trips.tntp"),
    ("links.csv", "matrix.csv"),
    ("city.osm", "list.csv"),
    ("city.net.xml", "city.rou.xml"),
]
STUDY = """[network]\nfile = "{}"\n[background]\nfile = "{}"\nscale = 1.5
[employees]\nfile = "people.csv"\nmin_saving_minutes = 1\n[sites]\nfile = "sites.csv"\noffices = 1
[equilibrium]\ncross_check = false\n"""
BENCHMARKS = {
    "orlib-pmed": "3 2 1\n1 2 5\n2 3 4\n",
    "orlib-cap": "2 2\n10 5\n10 7\n4\n1 9\n8\n6 2\n",
}


def damaged(text, dice):
    for _ in range(dice.choice([1, 1, 2, 3])):
        lines, at = text.split("\n"), dice.randrange(len(text) + 1)
        words = list(re.finditer(r"[\w.-]+", text))
        kind = dice.randrange(7)
        if kind == 0:
            text = text[:at]
        elif kind == 1:
            text = text[:at] + text[at + dice.randint(1, 4) :]
        elif kind == 2:
            lines.insert(dice.randrange(len(lines)), dice.choice(lines))
            text = "\n".join(lines)
        elif words:
            figures = [word for word in words if word[0][0].isdigit()]
            word = dice.choice(figures if figures and kind > 3 else words)
            text = text[: word.start()] + dice.choice(ODD) + text[word.end() :]
    return text


def survives_damage(path, text, use):
    path.write_text(text, encoding="utf-8")
    assert use().status == "optimal"
    for seed in range(ROUNDS):
        copy = damaged(text, random.Random(f"{path.name} {seed}"))
        path.write_text(copy, encoding="utf-8")
        try:
            result = use()
        except InputError as refusal:
            assert all(refusal.problems), copy
        except Exception as error:
            error.add_note(f"{path.name}, seed {seed}:\n{copy}")
            raise
        else:
            assert math.isfinite(result.objective), copy


@pytest.mark.parametrize("name", [*FILES, "study.toml"])
def test_a_damaged_input_of_a_study(tmp_path, name):
    files = FILES | {
        "study.toml": STUDY.format(*next((s for s in STUDIES if name in s), STUDIES[0]))
    }
    for file, text in files.items():
        Path(tmp_path, file).write_text(text, encoding="utf-8")
    survives_damage(tmp_path / name, files[name], lambda: plan(read_study(tmp_path)))


@pytest.mark.parametrize("form", BENCHMARKS)
def test_a_damaged_benchmark(tmp_path, form):
    path = tmp_path / form
    survives_damage(path, BENCHMARKS[form], lambda: locate(path, form))
