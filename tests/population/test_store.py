"""The generated town, and the files that a population is kept in."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS

from geoseir.errors import InputError
from geoseir.population import geography, store
from geoseir.population.build import build_population
from geoseir.population.people import Population
from geoseir.study.region import PopulationSpec


@pytest.fixture(scope="module")
def town():
    return build_population(PopulationSpec(town={"people": 20_000}))


def test_the_town_has_a_dense_centre_an_empty_lake_and_varied_ages(town):
    people, shapes = town
    assert len(people) == 20_000
    assert not shapely.contains_xy(shapes.water, people.x, people.y).any()
    density = dict(zip(people.zone_names, people.zone_counts() / shapely.area(shapes.zones), strict=True))
    assert density["Old Town"] > 3 * density["Westfield"] > 6 * density["Oakridge"] > 0
    age = pd.Series(people.age_group).groupby(np.array(people.zone_names)[people.zone]).mean()
    assert age["Lakeside"] > age["University"] + 1


def test_the_seed_alone_decides_the_bytes(tmp_path):
    def written(seed):
        people, _ = build_population(PopulationSpec(town={"people": 500}, seed=seed))
        store.write_population(tmp_path / "p.parquet", people)
        return (tmp_path / "p.parquet").read_bytes()

    assert written(1) == written(1) != written(2)


def test_a_population_comes_back_whole(town, tmp_path):
    plain = replace(town[0], zone_names=(*town[0].zone_names, 'nobody\'s "été"'), crs="a plane")
    clustered = replace(plain, cluster=np.arange(len(plain), dtype=np.int32), weight=plain.x)
    for people, columns in ((plain, 4), (clustered, 6)):
        store.write_population(tmp_path / "p.parquet", people)
        back = store.read_population(tmp_path / "p.parquet")
        for field in fields(Population):
            np.testing.assert_array_equal(getattr(back, field.name), getattr(people, field.name), strict=True)
        table = pd.read_parquet(tmp_path / "p.parquet")
        assert table.shape[1] == columns
        assert (table["age_group"] == "75+").sum() == people.age_counts()[-1]


def test_the_same_geography_gives_the_same_bytes(town, tmp_path):
    for name in ("a.gpkg", "b.gpkg"):
        geography.write_geography(tmp_path / name, town[1])
    assert (tmp_path / "a.gpkg").read_bytes() == (tmp_path / "b.gpkg").read_bytes()


@pytest.mark.parametrize("keys", [{}, {"water": None, "crs": CRS("+proj=laea +lat_0=46 +lon_0=6").to_wkt()}])
def test_a_geography_comes_back_whole(town, tmp_path, keys):
    shapes = replace(town[1], **keys)
    geography.write_geography(tmp_path / "g.gpkg", shapes)
    back = geography.read_geography(tmp_path / "g.gpkg")
    assert (back.crs, back.zone_names) == (shapes.crs, shapes.zone_names)
    assert shapely.equals([*back.zones, back.boundary], [*shapes.zones, shapes.boundary]).all()
    assert back.water is None if shapes.water is None else back.water.equals(shapes.water)


@pytest.mark.parametrize(("module", "kind"), [(store, "population"), (geography, "geography")])
def test_missing_damaged_and_newer_files_are_refused(town, tmp_path, monkeypatch, module, kind):
    read, write = getattr(module, f"read_{kind}"), getattr(module, f"write_{kind}")
    path = tmp_path / "file.gpkg"
    with pytest.raises(InputError, match="no such file"):
        read(path)
    path.write_text("hello")
    with pytest.raises(InputError, match="damaged"):
        read(path)
    monkeypatch.setattr(module, "FORMAT_VERSION", 99)
    write(path, town[kind == "geography"])
    with pytest.raises(InputError, match="Upgrade"):
        read(path)
