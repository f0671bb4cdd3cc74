import numpy as np
import pyproj
import pytest

from networks.geography import Plane, reproject


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:4326", 10.7, 60),
        ("EPSG:3857", 10.7, 60),  # Web Mercator doubles lengths here
        ("EPSG:3735", -84.1, 40),  # in feet
        ("EPSG:32614", -99.1, 19.4),
    ],
)
def test_five_kilometres_measure_the_same_in_every_system(crs, longitude, latitude):
    end = pyproj.Geod(ellps="WGS84").fwd(longitude, latitude, 60, 5000)
    x, y = reproject(np.array([longitude, end[0]]), np.array([latitude, end[1]]), "EPSG:4326", crs)
    plane = Plane.around(crs, x, y)
    points = plane.metres(x, y)
    assert np.linalg.norm(points[1] - points[0]) == pytest.approx(5000, rel=1e-3)
    np.testing.assert_allclose(plane.coordinates(points), (x, y), rtol=1e-9)
