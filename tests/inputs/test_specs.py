import pytest
from pydantic import ValidationError

from geoseir.inputs.sources import read_sources
from geoseir.study.region import ContactsSpec, PopulationSpec, file_references


def test_references_include_tiles_and_a_sources_side_files():
    spec = PopulationSpec(
        raster={"files": ["a.tif", "b.tif"]},
        boundary="own.shp",
        zones={"file": "source:z.shp", "counts": "c.csv"},
        water="own.shp",
    )
    sides = [f"source:z.{suffix}" for suffix in ("shp", "shx", "dbf", "prj")]
    assert file_references(spec) == ["a.tif", "b.tif", "own.shp", *sides, "c.csv"]


def test_a_countrys_workbooks_are_all_listed_sources():
    names = {reference.removeprefix("source:") for reference in ContactsSpec(country="Peru").references()}
    assert len(names & set(read_sources())) == 8


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"raster": "a.tif", "town": {}}, "not both"),
        ({"raster": {"file": "a.tif", "source": "ghs_pop"}}, "exactly one"),
        ({"raster": {"source": "ghs_pop"}}, "give boundary or zones"),
        ({"raster": {"source": "worldpop"}}, "go together"),
        ({"raster": {"source": "worldpop", "country": "Czechia"}}, "three letters"),
        ({"raster": {"file": "a.tif", "classes": {255: 1}}}, "do not count people"),
        ({"town": {}, "water": "a.shp"}, "no effect"),
        ({"ages": {"file": "a.xlsx", "swiss_canton": 27}}, "1 to 26"),
        ({"ages": {"shares": {"young": 1}}}, "not an age band"),
        ({"ages": {"file": "a.csv", "encoding": "klingon"}}, "not an encoding"),
    ],
)
def test_contradictions_are_refused_before_any_file_is_read(keys, message):
    with pytest.raises(ValidationError, match=message):
        PopulationSpec(**keys)
