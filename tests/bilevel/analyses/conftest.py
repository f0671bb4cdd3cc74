import pytest

from networks import read_study


@pytest.fixture
def street(tmp_path):
    """Ten people at each end of a street, each worth 10 to an office there and 6 to one midway.

    One office is best in the middle (120), and two at the ends (200). The middle costs 3, an end 2.
    """
    (tmp_path / "employees.csv").write_text(
        "id,home_x,home_y,count,wtp_sq,wtp_time\nw,0,0,10,10,-24\ne,2000,0,10,10,-24\n"
    )
    (tmp_path / "sites.csv").write_text("id,x,y,cost\nwest,0,0,2\nmiddle,1000,0,3\neast,2000,0,2\n")
    (tmp_path / "study.toml").write_text(
        'model = "fixed-times"\ncrs = "local"\n[employees]\nfile = "employees.csv"\n'
        '[travel]\nmetric = "straight"\nspeed_kmh = 6\ncutoff_minutes = 15\n'
        '[sites]\nfile = "sites.csv"\noffices = 1\n'
    )
    return tmp_path / "study.toml"


@pytest.fixture
def street_study(street):
    return read_study(street)
