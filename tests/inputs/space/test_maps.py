"""Maps: formats, keys, coordinate systems and what follows from the shapes."""

import json
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from epitail.config.sources import CountSource
from epitail.errors import ConfigError, InputError
from epitail.inputs import describe, read_counts


def on(regions, keys="abc", **settings):
    return read_counts(pd.DataFrame({"week": [1, 2], **dict.fromkeys(keys, (1, 0))}), regions, **settings)


def plain_map(shapes, keys):
    return geopandas.GeoDataFrame({"region": list(keys)}, geometry=shapes)


@pytest.mark.parametrize("name", ["m.shp", "m.gpkg", "m.geojson", "m.parquet", "m.csv", "folder", "nested.zip"])
def test_formats(name, squares, tmp_path):
    path = tmp_path / name
    if name == "m.parquet":
        squares.to_parquet(path)
    elif name == "m.csv":
        squares.to_csv(path)
    elif name == "nested.zip":
        squares.to_file(tmp_path / "nested")
        shutil.make_archive(tmp_path / "nested", "zip", tmp_path, "nested")
    else:
        squares.to_file(path)
    data = on(path, map_crs="EPSG:25832" if name == "m.csv" else None)
    assert data.adjacency.tolist() == [[0, 1], [1, 2]]
    assert data.regions.table["population_density"].tolist() == pytest.approx([1, 3, 6])


def test_paths_include_side_files_and_folders(squares, tmp_path):
    squares.to_file(tmp_path / "map")
    for regions in ("map", "map/map.shp"):
        source = CountSource(counts="c.csv", regions=tmp_path / regions, covariates={"rain": "r.csv"})
        names = {Path(path).name for path in source.paths()}
        assert names == {"c.csv", "r.csv", *(f"map.{end}" for end in ("shp", "shx", "dbf", "prj", "cpg"))}


def test_one_of_several_layers(squares, tmp_path):
    squares.to_file(tmp_path / "m.gpkg", layer="districts")
    squares[:1].to_file(tmp_path / "m.gpkg", layer="states")
    with pytest.raises(InputError, match=r"`sheets: \{regions: districts\}`"):
        on(tmp_path / "m.gpkg")
    assert on(tmp_path / "m.gpkg", sheets={"regions": "districts"}).regions.keys == list("abc")


def test_keys_in_numeric_feature_ids_or_the_index(squares, write):
    assert on(squares.set_index("region")).regions.keys == list("abc")
    collection = json.loads(squares.drop(columns="region").set_axis([7, 3, 5]).to_json(to_wgs84=True))
    for feature in collection["features"]:
        feature["id"] = int(feature["id"])
    assert on(write(json.dumps(collection), "m.json"), "357").regions.keys == list("735")


def test_region_key(squares):
    squares = squares.assign(code=list("xyz"))
    data = on(squares, "xyz", region_key="CODE")
    assert (data.regions.keys, list(data.regions.table["region_group"])) == (list("xyz"), list("abc"))
    with pytest.raises(InputError, match=r"no column 'cod'. Did you mean 'code'.*`region_key`"):
        on(squares, region_key="cod")


@pytest.mark.parametrize("crs", [25832, 4326, 3857, "+proj=utm +zone=32 +ellps=GRS80 +units=us-ft"])
def test_lengths_are_km_whatever_the_coordinate_system(crs, squares):
    table = on(squares.to_crs(crs)).regions.table
    assert table["area_km2"].tolist() == pytest.approx([100] * 3, rel=1e-3)  # UTM's scale is 0.9996 here
    assert table["border_km"].tolist() == pytest.approx([5] * 3, rel=1e-3)


def test_a_map_across_the_date_line():
    islands = plain_map([shapely.box(179, -17, 180, -16), shapely.box(-180, -17, -179, -16)], "ab").set_crs(4326)
    west, east = on(islands, "ab").regions.shapes
    assert east.centroid.x - west.centroid.x == pytest.approx(106.8, abs=0.2)  # a degree of longitude at 16.5° S


def test_projected_coordinates_without_a_system(squares, write):
    path = write(squares.set_crs(None, allow_override=True).to_json(), "m.geojson")
    data = on(path)
    assert data.regions.table["area_km2"].tolist() == pytest.approx([100] * 3)
    assert "taken as metres" in data.warnings[0]
    assert on(path, map_crs="EPSG:25832").warnings == ()
    with pytest.raises(InputError, match="no coordinate system that fits"):
        on(path, map_crs="EPSG:4326")
    with pytest.raises(ConfigError, match="map_crs: 'UTM'"):
        on(path, map_crs="UTM")


def test_disconnected_parts_an_island_and_a_city_in_a_hole():
    city = shapely.box(4, 4, 6, 6)
    shapes = [shapely.box(0, 0, 10, 10) - city, city, *(shapely.box(x, 0, x + 5, 5) for x in (20, 25, 40))]
    data = on(plain_map(shapes, "abcde"), "abcde", map_crs="km")
    assert data.adjacency.tolist() == [[0, 1], [2, 3]]
    assert data.regions.table[["area_km2", "at_border"]][:2].to_numpy().tolist() == [[96, 1], [4, 0]]
    assert "2 disconnected parts, of 2, 2 regions; 1 island: e" in describe(data)


def test_a_sliver_between_regions_is_no_border():
    middle = shapely.Polygon([(4, 4), (5, 4.001), (6, 4), (6, 6), (4, 6)])
    data = on(plain_map([shapely.box(0, 0, 10, 10) - shapely.box(4, 4, 6, 6), middle], "ab"), "ab", map_crs="km")
    assert data.regions.table["at_border"].tolist() == [1, 0]


def test_invalid_polygons_are_repaired():
    data = on(plain_map([shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])], "a"), "a", map_crs="km")
    assert data.regions.table["area_km2"][0] == 2
    assert "row 1 were not valid" in data.warnings[0]


def test_features_that_share_a_key_are_joined(squares):
    parts = squares.assign(region=list("aba"), population=[5, 7, 5], island=[1, 2, 3])
    table = on(parts, "ab").regions.table
    assert table[["area_km2", "population"]].to_numpy().tolist() == [[200, 5], [100, 7]]
    assert "island" not in table
    with pytest.raises(InputError, match=r"row 3: Several features have the key 'a', but differ in their population"):
        on(squares.assign(region=list("aba")), "ab")


def test_bad_maps(squares, write):
    with pytest.raises(InputError, match="row 2: It has no shape"):
        on(squares.set_geometry([squares.geometry[0], None, squares.geometry[2]]))
    with pytest.raises(InputError, match="line 2, character 1: It is not valid JSON"):
        on(write('{"type": "FeatureCollection", "features": [ / ', "m.geojson"))
    with pytest.raises(InputError, match="cannot be read as a map"):
        on(write("not a shapefile", "m.shp"))
    with pytest.raises(InputError, match="line 3, column 'region': The region 'a' is also in line 2"):
        on(write("region,population / a,1 / a,2"))


def test_columns_of_regions(write):
    regions = write("AGS;GEN;Einwohner;zip;kind / a;A;1;01067;town / b;B;3;80331; / Insgesamt;;4;;")
    table = on(regions, "ab").regions.table
    assert table[["name", "population", "population_share", "zip"]].iloc[0].tolist() == ["A", 1, 0.25, "01067"]
    assert table["kind"].isna().tolist() == [False, True]
    assert table["population"].dtype == np.float64


def test_a_single_column_of_names(write):
    keys = ["New York", "Los Angeles"]
    assert on(write("region name / New York / Los Angeles"), keys).regions.keys == keys


def test_doubtful_populations(write):
    with pytest.raises(InputError, match=r"'75.986' can have decimals.*`decimal: comma`"):
        on(write("region,population / a,75.986 / b,512"), "ab")
    assert "population is missing in line 2" in on(write("region,population / a, / b,512"), "ab").warnings[0]


def test_categories_keep_their_order(squares):
    size = pd.Categorical(["small", "large", "small"], ["small", "medium", "large"])
    assert list(on(squares.assign(size=size)).regions.table["size"].cat.categories) == ["small", "large"]
