import json

import pytest

from networks import check_study, read_study

# One two-way street, a - b - c - d, with a junction every kilometre. It runs east from about
# 99.190 W, 19.444 N.
FILES = {
    "links.csv": "from,to,free_minutes,capacity,two_way\na,b,1,900,1\nb,c,1,900,1\nc,d,1,900,1\n",
    "nodes.csv": "id,x,y\n" + "".join(f"{n},{480 + i}000,2150000\n" for i, n in enumerate("abcd")),
    "employees.csv": "id,home_node,office_node,count\ne1,a,d,10\ne2,b,d,5\n",
    "sites.csv": "id,node\ns1,a\ns2,b\ns3,c\n",
}
KEYS = {
    "network": {"file": "links.csv", "nodes": "nodes.csv", "crs": "EPSG:32614"},
    "employees": {"file": "employees.csv", "wtp_sq": 100, "wtp_time": -60},
    "sites": {"file": "sites.csv"},
}


def toml(value):
    if not isinstance(value, dict):
        return json.dumps(value)
    return "{" + ", ".join(f"{k} = {toml(v)}" for k, v in value.items() if v is not None) + "}"


class Town:
    """Keys are merged into those of the tiny study; None removes one."""

    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def add_rows(self, name, text):
        self.write(name, (self.folder / name).read_text(encoding="utf-8") + text)

    def study_file(self, **keys):
        merged = {**KEYS, **keys}
        merged |= {name: KEYS[name] | keys[name] for name in KEYS if keys.get(name)}
        lines = [f"{key} = {toml(value)}\n" for key, value in merged.items() if value is not None]
        self.write("study.toml", "".join(lines))
        return self.folder / "study.toml"

    def read(self, **keys):
        return read_study(self.study_file(**keys))

    def check(self, **keys):
        return check_study(self.study_file(**keys))

    def errors(self, **keys):
        return "\n".join(self.check(**keys).errors)


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)
