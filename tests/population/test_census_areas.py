"""People from polygons and points with counts, on shapes whose right answer is known from their geometry."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from inputs.samples import NORTH, WEST, cell_box, positions, raster, shapes, text_file

from geoseir import InputError
from geoseir.population.build import build_population
from geoseir.population.from_study import raster_population
from geoseir.study.explain import validated
from geoseir.study.region import PopulationSpec

# Two zones of 2 km by 1 km. The tract "012" lies half in each.
ZONES = {"West": cell_box(0, 0, 20, 10), "East": cell_box(20, 0, 40, 10)}
TRACTS = [cell_box(0, 0, 10, 10), cell_box(10, 0, 30, 10), cell_box(30, 0, 40, 10)]


def features(path, geometries, **columns):
    values = [np.array(cells, dtype=object if isinstance(cells[0], str) else None) for cells in columns.values()]
    wkb = shapely.to_wkb(np.array(geometries))
    pyogrio.raw.write(str(path), wkb, values, list(columns), geometry_type="Unknown", crs="EPSG:2056")
    return str(path)


@pytest.fixture
def build(tmp_path):
    zones = {"file": shapes(tmp_path / "zones.gpkg", ZONES), "name_column": "name"}

    def people(counts=None, **keys):
        return build_population(validated(PopulationSpec, {"zones": zones | {"counts": counts}} | keys, "test"))[0]

    return people


@pytest.fixture
def tracts(tmp_path):
    columns = {"code": ["011", "012", "021"], "POP20": [1000, 3000, 500], "kids": [900, 0, 100], "old": [0, 600, 100]}
    return features(tmp_path / "tracts.gpkg", TRACTS, **columns)


def km_east(people):
    return (positions(people)[0] - WEST) / 1000


def by_km(people, chosen=slice(None)):
    return np.histogram(km_east(people)[chosen], np.arange(5))[0].tolist()


def test_each_polygon_keeps_its_count_and_is_filled_evenly(build, tracts):
    people = build(residents=tracts)
    assert by_km(people) == [1000, 1500, 1500, 500] and people.zone_counts().tolist() == [2500, 2000]
    assert np.array_equal(people.zone, km_east(people) > 2)
    # 40 squares of 100 m by 250 m hold 25 of the first tract's people each, with at most Poisson's variance.
    x, y = positions(people)
    squares = np.histogram2d(x - WEST, NORTH - y, [np.arange(0, 1001, 100), np.arange(0, 1001, 250)])[0]
    assert squares.var() < 25 * 1.6
    assert np.array_equal(build(residents=tracts).x, people.x)
    assert by_km(build(residents={"file": tracts, "people": 900})) == [200, 300, 300, 100]


def test_without_zones_the_polygons_are_the_region(tracts):
    assert by_km(raster_population([tracts], {"value_column": "kids"})) == [900, 0, 0, 100]
    assert len(raster_population([tracts], {})) == 4500


def test_ages_stay_with_their_polygon(build, tracts, tmp_path):
    residents = {"file": tracts, "value_column": "POP20", "age_columns": {"0-19": "kids", "65+": "old"}}
    people = build(residents=residents)
    assert by_km(people, people.age_group < 4) == [900, 0, 0, 100]
    assert (people.age_group >= 13).sum() == 700 and (people.age_group == 15).sum() == 420
    ages = {"shares": {"0-64": 80, "65-74": 15, "75+": 5}}
    assert (build(residents=residents, ages=ages).age_group == 15).sum() == 175
    named = features(tmp_path / "named.gpkg", TRACTS, age_0_19=[10, 0, 30], age_20_plus=[5, 40, 0])
    people = build(residents=named)
    assert by_km(people, people.age_group < 4) == [10, 0, 0, 30] and len(people) == 85


def test_a_joined_table_counts_larger_areas_and_the_polygons_weigh(build, tracts, tmp_path):
    files = [
        text_file(tmp_path / "one.csv", "county,0-19,20+\n1,100,300\n9,5,5\n"),
        text_file(tmp_path / "two.csv", "county,0-19,20+\n002,0,70\n"),
    ]
    residents = {"file": tracts, "name_column": "code", "drop_last": 1, "counts": {"files": files}}
    people = build(residents=residents)
    assert by_km(people) == [100, 150, 150, 70] and sum(by_km(people, people.age_group < 4)[:3]) == 100
    with pytest.raises(InputError, match="has no row for the areas '02'"):
        build(residents=residents | {"counts": files[0]})
    with pytest.raises(InputError, match="several of these files count"):
        build(residents=residents | {"counts": {"files": [*files, files[1]]}})


def test_zones_with_counts_need_nothing_else_and_polygons_say_where_in_them(build, tracts, tmp_path, caplog):
    counts = text_file(tmp_path / "counts.csv", "zone,people\nWest,5000\nEast,400\n")
    evenly = build(counts)
    assert evenly.zone_counts().tolist() == [5000, 400] and by_km(evenly)[0] == pytest.approx(2500, abs=120)
    assert by_km(build(counts, residents=tracts)) == [2000, 3000, 300, 100]
    people = build(counts, residents={"file": tracts, "where_not": {"code": ["012", "021"]}})
    assert by_km(people)[:2] == [5000, 0] and len(people) == 5400 and "no homes in the zones 'East'" in caplog.text
    lake = shapes(tmp_path / "lake.gpkg", {"lake": cell_box(0, 0, 10, 10)})
    assert by_km(build(counts, water=lake))[:2] == [0, 5000]


def test_a_polygon_that_reaches_beyond_the_zones_loses_that_share_unless_it_is_all_inside(build, tmp_path, caplog):
    outlines = [cell_box(0, 0, 20, 40), cell_box(20, 0, 40, 10), cell_box(40, 0, 50, 10)]
    file = features(tmp_path / "shore.gpkg", outlines, population=[800, 100, -999])
    assert build(residents=file).zone_counts().tolist() == [200, 100] and "Another 600 are left out" in caplog.text
    assert build(residents={"file": file, "all_inside": True}).zone_counts().tolist() == [800, 100]


@pytest.mark.parametrize("form", ["shapes", "columns", "one column"])
def test_people_live_around_their_points_and_within_the_points_zone(form, build, tmp_path):
    points = [(WEST + 500, NORTH - 500), (WEST + 2010, NORTH - 500), (WEST + 9000, NORTH)]
    rows = list(zip(points, (2000, 300, 77), strict=True))
    if form == "shapes":
        residents = {"file": features(tmp_path / "p.gpkg", shapely.points(points), people=[2000, 300, 77])}
    elif form == "columns":
        text = "x;y;people\n" + "".join(f"{x};{y};{n}\n" for (x, y), n in rows)
        residents = {"file": text_file(tmp_path / "p.csv", text), "crs": "EPSG:2056"}
    else:
        text = "place,people\n" + "".join(f'"c({x}, {y})",{n}\n' for (x, y), n in rows)
        residents = {"file": text_file(tmp_path / "p.csv", text), "crs": "EPSG:2056"}
        residents |= {"x_column": "place", "y_column": "place"}
    people = build(residents=residents | {"spread_m": 300})
    assert by_km(people) == [2000, 0, 300, 0]
    x, y = positions(people)
    distance = np.hypot(x - points[0][0], y - points[0][1])[people.zone == 0]
    # In a disc that is filled evenly, the mean distance from the centre is two thirds of the radius.
    assert distance.max() < 300.1 and distance.mean() == pytest.approx(200, abs=6)
    assert len(build(zones=None, residents=residents)) == 2377


def test_counts_on_other_shapes_are_split_by_where_the_raster_has_people(build, tracts, tmp_path, caplog):
    values = np.ones((10, 40), np.float32)
    values[:, 10:20] = 4
    grid = {"file": raster(tmp_path / "grid.tif", values), "units": "weight"}
    table = text_file(tmp_path / "counts.csv", "tract,people\n11,100\n12,1000\n21,50\n")
    counts = {"file": table, "areas": {"file": tracts, "name_column": "code"}}
    assert build(counts, raster=grid).zone_counts() == pytest.approx([900, 250], abs=2)
    build(counts | {"where_not": {"tract": 21}}, raster=grid)
    assert "areas that hold 50% of the residents of 'East'" in caplog.text


def test_several_names_of_one_zone_add_up(build, tmp_path):
    table = text_file(tmp_path / "counts.csv", "name,people\nNorth,100\nSouth,20\nEast,7\n")
    people = build({"file": table, "zones_of": {"North": ["West"], "South": ["West"]}})
    assert pd.Series(people.zone).value_counts().tolist() == [120, 7]


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({"id": [1, 2, 3]}, {}, "does not say which column counts the residents.*population.residents.value_column"),
        ({"pop": [1, -999, 3]}, {}, "row 2: the column 'pop' holds '-999'"),
        ({"pop": [0, 0, 0]}, {}, "gives nobody in the region"),
        ({"pop": [1, 2, 3]}, {"spread_m": 5}, "applies to points"),
        ({"pop": [5, 5, 5], "k": [1, 9, 1]}, {"value_column": "pop", "age_columns": {"0-9": "k"}}, "pop is 5"),
        ({"k": [1, 9, 1]}, {"age_columns": {"0-9": "k"}}, r"does not determine each of 0-9, 10\+"),
    ],
)
def test_bad_counts_are_refused(columns, keys, message, build, tmp_path):
    with pytest.raises(InputError, match=message):
        build(residents={"file": features(tmp_path / "bad.gpkg", TRACTS, **columns)} | keys)


def test_two_levels_in_one_file_and_a_file_of_elsewhere_are_refused(build, tmp_path):
    with pytest.raises(InputError, match="may be counted twice"):
        build(residents=features(tmp_path / "a.gpkg", [*TRACTS, cell_box(0, 0, 40, 10)], pop=[1, 2, 3, 6]))
    with pytest.raises(InputError, match="none of its features lies in the region"):
        build(residents=features(tmp_path / "b.gpkg", [cell_box(900, 0, 910, 10)], pop=[1]))
