"""Tables of covariates by zone."""

import datetime

import numpy as np
import pytest
from inputs.samples import text_file

import geoseir
from geoseir import InputError
from geoseir.inputs.covariates import read_covariate
from geoseir.inputs.overlay import ZoneSystem
from geoseir.population.store import write_population
from geoseir.study.covariates import Covariate

ZONES = ZoneSystem(["West", "East", "North"], np.array([1000, 3000, 500]))
MONDAY = datetime.date(2020, 3, 2)


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        file = text_file(tmp_path / "table.csv", text)
        return read_covariate(Covariate(**{"file": str(file), "value_column": "x"} | keys), ZONES)

    return read


@pytest.mark.parametrize(
    ("rows", "keys", "values"),
    [
        ("East,2\nWest,1\nNorth,3", {}, [1, 2, 3]),
        ("East,20\nWest,10\nNorth,30", {"unit": "percent"}, [0.1, 0.2, 0.3]),
        ("East,-40\nWest,0\nNorth,10", {"unit": "percent_change"}, [1, 0.6, 1.1]),
        ("East,2\nWest,6\nNorth,-999", {"missing_values": [-999]}, [6, 2, 3]),
        ("Coast,2\nWest,6", {"zones_of": {"Coast": ["East", "North"]}, "zone_column": "zone"}, [6, 2, 2]),
    ],
)
def test_values_reach_their_zones_and_an_unknown_one_is_the_mean(read, rows, keys, values):
    assert read(f"zone,x\n{rows}\n", **keys).values == pytest.approx(np.array([values]))


def test_rows_within_a_zone_are_averaged_by_their_weights(read):
    text = "zone,x,people\nWest,1,300\nWest,5,100\nEast,2,1\nNorth,2,1\n"
    assert read(text, weight_column="people").values[0, 0] == pytest.approx(2)
    with pytest.raises(InputError, match="row 3: repeats a place"):
        read(text)


def test_values_by_date_and_by_numbered_week_are_interpolated(read):
    by_date = read("zone,day,x\nWest,2020-03-05,1\nWest,2020-03-12,8\nEast,2020-03-05,2\n", date_column="day")
    by_week = read("zone,w4,w5\nWest,1,8\nEast,2,\n", value_column="w*", first_week=MONDAY)
    for values in (by_date, by_week):
        assert values.daily(MONDAY, 12)[:, 0] == pytest.approx([1, 1, 1, 1, 2, 3, 4, 5, 6, 7, 8, 8])


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        ("East,2\nWest,6\nNorth,-999", {}, "row 4: -999 looks like a code"),
        ("East,2\nWest,0\nNorth,1", {"log": True}, "'West' has 0, which has no logarithm"),
        ("East,2\nWest,1\nNorht,1", {"zone_column": "zone"}, "no zone 'Norht'"),
    ],
)
def test_values_that_would_be_misread_are_refused(read, rows, keys, message):
    with pytest.raises(InputError, match=message):
        read(f"zone,x\n{rows}\n", **keys)


def test_covariates_are_stored_with_the_population(tmp_path):
    file = text_file(tmp_path / "table.csv", "zone,day,x\nWestfield,2020-03-05,1\nWestfield,2020-03-12,8\n")
    covariates = {"moving": {"file": str(file), "zone_column": "zone", "value_column": "x", "date_column": "day"}}
    people = geoseir.build_population(
        {"start": "2020-03-01", "end": "2020-03-31", "transmission": {"beta": 1}}
        | {"population": {"town": {"people": 500}, "covariates": covariates}}
    )
    write_population(tmp_path / "people.parquet", people)
    values, dates = geoseir.read_population(tmp_path / "people.parquet").covariates["moving"]
    assert values[:, 0] == pytest.approx([1, 8]) and dates == (datetime.date(2020, 3, 5), datetime.date(2020, 3, 12))
