import geopandas
import pytest
import shapely

from epitail.inputs import read_counts
from paths import RESOURCES


@pytest.fixture
def write(tmp_path):
    """Writes a file. In text, ` / ` stands for a line break."""

    def write(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.replace(" / ", "\n").encode(encoding))
        return path

    return write


@pytest.fixture(scope="session")
def measles_files():
    folder = RESOURCES / "measles"
    return {
        "counts": folder / "counts.csv",
        "regions": folder / "regions.geojson",
        "adjacency": folder / "adjacency.csv",
    }


@pytest.fixture(scope="session")
def measles(measles_files):
    return read_counts(**measles_files)


@pytest.fixture
def towns(write):
    return write("region,name,population / 01,Aach,100 / 02,Bünde,300 / 03,St. Cloud,600", "towns.csv")


@pytest.fixture
def squares():
    """Three squares of 10 km in a row, in UTM metres, from (500, 5500) km."""
    shapes = [shapely.box(x, 5_500_000, x + 10_000, 5_510_000) for x in (500_000, 510_000, 520_000)]
    return geopandas.GeoDataFrame({"region": list("abc"), "population": [100, 300, 600]}, geometry=shapes, crs=25832)
