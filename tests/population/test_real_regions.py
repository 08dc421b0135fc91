"""New York City and West Texas, read from the publishers' files as they are."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from geoseir.inputs.flows import read_flows
from geoseir.inputs.household_sizes import SIZES, sizes_with_mean
from geoseir.inputs.households import read_households
from geoseir.inputs.shares import read_shares
from geoseir.population.build import build_population
from geoseir.population.from_study import with_groups
from geoseir.population.zone_system import zone_system
from geoseir.study.immunity import ShareTable
from geoseir.study.model import People

PAGE = Path(__file__).parents[2] / "docs" / "census-areas.md"


def example(heading):
    """The manual's example, with its sources as paths within the data folder."""
    block = PAGE.read_text(encoding="utf-8").split(f"## {heading}")[1].split("```")[1].removeprefix("yml")
    return yaml.safe_load(block.replace("source:", ""))["population"]


@pytest.fixture(autouse=True)
def _in_the_data_folder(real_data, monkeypatch):
    monkeypatch.chdir(real_data)


def test_new_york_agrees_with_figures_that_it_was_not_built_from():
    keys = example("New York City")
    keys["residents"]["people"] = 400_000
    spec = People(**keys)
    people, geography = build_population(spec)
    # The health department's own estimates of residents, which are for another year.
    official = pd.read_csv("nyc/as_published/data-by-modzcta_2021-06-30.csv", dtype={0: str}, index_col=0)
    official = official.loc[list(people.zone_names)]
    assert len(official) == 177 and np.corrcoef(people.zone_counts(), official["POP_DENOMINATOR"])[0, 1] > 0.99

    zones = zone_system(people, geography)
    households = (people.zone_counts() / (read_households(spec.households, zones) @ SIZES)).sum()
    # The tracts have 3,154,103 households and 8,443,713 residents.
    assert households / len(people) == pytest.approx(3_154_103 / 8_443_713, rel=0.04)

    flows = read_flows(spec.workplaces.flows, zones)
    pairs = pd.concat(map(pd.read_csv, spec.workplaces.flows.files))
    in_manhattan = (official["BOROUGH_GROUP"] == "Manhattan").to_numpy()
    to_manhattan = pairs["count"][pairs["w_BoroCT2010"] // 1_000_000 == 1].sum()
    assert flows.within.sum() == pytest.approx(pairs["count"].sum(), rel=0.005)
    assert flows.within.sum(0)[in_manhattan].sum() == pytest.approx(to_manhattan, rel=0.005)


def test_west_texas_has_its_counties_ages_commuters_and_coverage():
    spec = People(**example("West Texas"))
    people, geography = build_population(spec)
    ages = pd.concat(pd.read_csv(file, index_col="fips") for file in spec.zones.counts.files)
    ages = ages.loc[list(map(int, people.zone_names))]
    assert people.zone_counts().tolist() == ages.sum(axis=1).tolist()
    assert np.bincount(people.zone[people.age_group == 0]).tolist() == ages["0-4"].tolist()

    people, gaines = with_groups(people, geography, spec), people.zone_names.index("48165")
    # The file has 14,424 workers from Gaines County in these six counties, and doubles every flow.
    assert ((people.zone == gaines) & (people.workplace >= 0)).sum() == 14_424 / 2

    table = ShareTable(file="measles/mmr_data_us_counties.csv", value_column="SY2023_24", missing="mean")
    coverage = read_shares(table, zone_system(people))[:, 0]
    assert coverage[gaines] == pytest.approx(0.8197, abs=1e-4)
    in_texas = np.array(people.zone_names) != "35025"
    assert coverage[~in_texas] == pytest.approx(np.average(coverage[in_texas], weights=people.zone_counts()[in_texas]))


def test_sizes_from_a_mean_are_near_those_of_englands_census():
    table = pd.read_csv("england/TS017-2021-3.csv")
    counts = (
        table.pivot_table(table.columns[-1], table.columns[0], table.columns[2]).filter(like="E", axis=0).to_numpy()
    )
    census = counts / counts.sum(1, keepdims=True)
    modelled = sizes_with_mean(census @ SIZES[:9])[:, :9]
    misplaced = np.abs(modelled - census).sum(1) / 2
    # The figures that docs/households.md states.
    assert (misplaced.mean(), misplaced.max()) == pytest.approx((0.08, 0.14), abs=0.005)
