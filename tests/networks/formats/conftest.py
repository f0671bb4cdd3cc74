import json
import subprocess
from pathlib import Path
from textwrap import dedent

import pytest

from networks.findings import Findings
from networks.formats import read_network
from networks.settings.network import NetworkSettings


@pytest.fixture
def findings():
    return Findings()


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def read(findings):
    return lambda file, **keys: read_network(NetworkSettings(file=file, **keys), findings)


@pytest.fixture
def by_ends():
    """One column of the links, by the ids of their end nodes."""

    def by_ends(network, name):
        ids, links = network.nodes.ids, network.links
        ends = zip(ids[links.tail], ids[links.head], strict=True)
        return dict(zip(ends, getattr(links, name).tolist(), strict=True))

    return by_ends


@pytest.fixture
def layer(write):
    """A GeoJSON file of lines, each given as its points and its attributes."""

    def layer(*lines):
        features = [
            {
                "type": "Feature",
                "properties": attributes,
                "geometry": {"type": "LineString", "coordinates": points},
            }
            for points, attributes in lines
        ]
        collection = {"type": "FeatureCollection", "features": features}
        return write("roads.geojson", json.dumps(collection))

    return layer


@pytest.fixture(scope="session")
def run_sumo():
    """Run one of SUMO's own programs, and give what it printed."""
    programs = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin"

    def run(program, *arguments):
        command = [programs / program, "--xml-validation", "never", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run
