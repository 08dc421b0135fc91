"""Tables of shares, households and commuters: on other areas than the zones, by numeric code, and in other units."""

import numpy as np
import pytest
from inputs.samples import cell_box, shapes, text_file
from population.test_census_areas import ZONES, features

import geoseir
from geoseir import InputError
from geoseir.inputs.flows import read_flows
from geoseir.inputs.households import read_households
from geoseir.inputs.overlay import ZoneSystem
from geoseir.inputs.shares import read_shares
from geoseir.inputs.zone_labels import read_zone_labels
from geoseir.population.build import build_population
from geoseir.population.from_study import with_groups
from geoseir.population.zone_system import zone_system
from geoseir.results import Results
from geoseir.stages.declaration import all_stages
from geoseir.stages.jobs import Folder
from geoseir.study.groups import FlowsSpec, HouseholdsSpec
from geoseir.study.immunity import ShareTable
from geoseir.study.model import People
from geoseir.study.region import ZonesSpec
from geoseir.study.zone_tables import ZoneLabels

SIZES = np.arange(41)
COUNTIES = ZoneSystem(["01001", "01003"], np.array([1000, 3000]))


@pytest.fixture
def table(tmp_path):
    return lambda text, name="table.csv": text_file(tmp_path / name, text)


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    """Four strips hold 1000, 3000, 1000 and 1000 people. West has two and East two; the area 12 has the middle two."""
    folder = tmp_path_factory.mktemp("region")
    strips = [cell_box(10 * at, 0, 10 * at + 10, 10) for at in range(4)]
    keys = {
        "residents": features(folder / "strips.gpkg", strips, pop=[1000, 3000, 1000, 1000]),
        "zones": {"file": shapes(folder / "zones.gpkg", ZONES), "name_column": "name"},
        "ages": {"shares": {"0-19": 20, "20-64": 60, "65+": 20}},
    }
    # Half of the area 13 lies outside the region.
    outlines = [strips[0], cell_box(10, 0, 30, 10), cell_box(30, 0, 50, 10)]
    areas = features(folder / "areas.geojson", outlines, code=["11", "12", "13"], share=[0.125, 0.525, 0.925])
    people, geography = build_population(People(**keys))
    return keys, people, geography, {"file": areas, "name_column": "code"}


def shares(zones=COUNTIES, **keys):
    return read_shares(ShareTable(**keys), zones)[:, 0].tolist()


def test_shares_on_other_shapes_are_averaged_over_residents(region, table):
    _, people, _, areas = region
    file = table("area,share\n11,0.125\n12,0.525\n13,0.925\n14,0\n")
    for source in (file, areas["file"]):
        assert shares(zone_system(people), file=source, areas=areas) == pytest.approx([0.425, 0.725])
    coded = table("area,share\nT-1,0.125\nT-2,0.525\nT-3,0.925\n")
    assert shares(zone_system(people), file=coded, areas=areas | {"prefixes": {"T-": 1}}) == pytest.approx(
        [0.425, 0.725]
    )


def test_a_crosswalk_table_relates_finer_areas_to_the_zones(table, caplog):
    crosswalk = table("zip,county,people\na,1001,100\nb,1001,300\nb,1003,100\nc,1003,100\n", "crosswalk.csv")
    areas = {"file": crosswalk, "name_column": "zip", "zone_column": "county"}
    file = table("zip,share,n\na,0.2,100\nb,0.6,400\nc,1,100\n")
    keys = {"file": file, "value_column": "share"}
    assert shares(**keys, areas=areas | {"weight_column": "people"}) == pytest.approx([0.5, 0.8])
    # Without weights in the crosswalk, b is split 1 to 3, as the zones' residents are.
    assert shares(**keys, areas=areas, weight_column="n") == pytest.approx([0.4, 0.7])
    assert "count equally" not in caplog.text
    shares(**keys, areas=areas)
    assert "count equally" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "fips,0-19,20+\n1001,0.8,0.95\n1003,0.96,0.95\n",
        "id,0-19,20+\n001001,0.8,0.95\n1003.0,0.96,0.95\n2001,,\n",
        "GEOID,mmr\n1001,80\n1003,96\n",
        "year,cty,age,coverage\n2020,1001,0-19,80\n2020,1001,20+,9\n2020,1003,0-19,96\n2020,1003,20+,9\n",
    ],
)
def test_numeric_codes_name_the_zones(text, table):
    assert shares(file=table(text)) == pytest.approx([0.8, 0.96])


def test_one_zones_row_is_not_taken_for_the_whole_region(table, caplog):
    assert shares(file=table("fips,0-19,20+\n1001,0.9,0.9\n")) == [0.9, 0]
    assert "no row for the zones '01003'" in caplog.text
    with pytest.raises(InputError, match="no row for the zones '01003'"):
        read_households(HouseholdsSpec(file=table("fips,1,2,3+\n1001,5,3,2\n")), COUNTIES)
    numbered = ZoneSystem(list("12345"), np.ones(5))
    with pytest.raises(InputError, match="could be the codes of zones"):
        shares(numbered, file=table("nr,0-19,20+\n2,0.9,0.9\n"))
    assert shares(numbered, file=table("age,percent\n0-19,3\n20+,4\n")) == [0.03] * 5


def test_rows_within_a_zone_are_weighted_and_unknown_shares_filled_in(table):
    file = table("county,pupils,share\n1001,10,0.2\n1001,30,0.6\n1003,5,\n")
    keys = {"file": file, "weight_column": "pupils"}
    assert shares(**keys, missing="mean") == pytest.approx([0.5, 0.5])
    assert shares(**keys, missing=0.9) == pytest.approx([0.5, 0.9])
    with pytest.raises(InputError, match=r"row 4.*`missing`"):
        shares(**keys)
    with pytest.raises(InputError, match="repeats a zone and age"):
        shares(file=file, value_column="share", where={"county": 1001})


def mean_sizes(zones=COUNTIES, **keys):
    return (read_households(HouseholdsSpec(**keys), zones) @ SIZES).tolist()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("area,1,2\n11,7,0\n12,0,90\n13,5,0\n", {}),
        ("area,1,2\n11,1,0\n12,0,1\n13,1,0\n", {}),
        ("area,mean\n11,1\n12,2\n13,1\n", {"mean_size_column": "mean"}),
    ],
)
def test_households_on_other_shapes_house_the_residents_of_each_overlap(text, keys, region, table):
    _, people, geography, areas = region
    # West has 1000 people alone and 3000 in twos, and East has 1000 of each.
    expected = [4000 / 2500, 2000 / 1500]
    assert mean_sizes(zone_system(people, geography), file=table(text), areas=areas, **keys) == pytest.approx(expected)


def test_mean_sizes_of_finer_areas_are_weighted_by_their_residents(table):
    file = table("zip,mean,people\na,2,100\nb,4,200\nc,-999,50\n1003,3.5,1\n")
    keys = {"zones_of": {name: ["1001"] for name in "abc"}, "mean_size_column": "mean", "weight_column": "people"}
    assert mean_sizes(file=file, zone_column="zip", **keys) == pytest.approx([3, 3.5], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "keys", "warned"),
    [
        ("household size,persons\n1,35\n2,66\n3,42\n4,48\n", {}, True),
        ("size,Population in households\n1,35\n2,66\n3,42\n4,48\n", {}, True),
        ("Residents by household size\n1 person,2 persons,3 persons,4 persons\n35,66,42,48\n", {}, True),
        ("size,n\n1,35\n2,66\n3,42\n4,48\n", {"unit": "persons"}, False),
        ("size,people\n1,35\n2,33\n3,14\n4,12\n", {"unit": "households"}, False),
        ("Households by number of persons\n1 person,2 persons,3 persons,4 persons\n35,33,14,12\n", {}, False),
        ("Population in 2020: households by size\n1 person,2 persons,3 persons,4 persons\n35,33,14,12\n", {}, False),
        ("size,Household population\n1,35\n2,66\n3,42\n4,48\n", {}, True),
        ("persons,households\n1,35\n2,33\n3,14\n4,12\n", {}, False),
    ],
)
def test_persons_are_not_taken_for_households(text, keys, warned, table, caplog):
    assert mean_sizes(file=table(text), **keys)[0] == pytest.approx(191 / 94)
    assert ("read as persons" in caplog.text) == warned


def test_persons_without_a_telling_header_are_noticed_from_their_numbers(table, caplog):
    mean_sizes(file=table("size,n\n1,35\n2,66\n3,42\n4,48\n5,25\n"))
    assert "multiple of its household size" in caplog.text
    mean_sizes(file=table("fips,1,2,3+\n1001,200,301,499\n1003,600,1001,1399\n"))
    assert "so it may count persons" in caplog.text
    assert mean_sizes(sizes={1: 10, 2: 20}, unit="persons")[0] == 1.5


def test_flows_between_other_shapes_are_split_at_both_ends(region, table):
    _, people, geography, areas = region
    files = [table("home,work,n\n12,11,400\n11,13,100\n", "a.csv"), table("home,work,n\n13,12,80\n", "b.csv")]
    flows = read_flows(FlowsSpec(files=files, areas=areas, factor=2), zone_system(people, geography))
    assert flows.within.toarray() == pytest.approx(2 * np.array([[300, 50], [100 + 30, 10]]))
    assert flows.leaving == pytest.approx([100, 0]) and flows.entering == pytest.approx([60, 20])
    flows = read_flows(FlowsSpec(files=files, areas=areas | {"all_inside": True}), zone_system(people, geography))
    assert flows.within.sum() == pytest.approx(580)


@pytest.mark.parametrize(
    ("corner", "keys", "is_transposed"),
    [
        ("place", {"to_column": "place"}, True),
        ("workplace", {}, True),
        ("to/from", {}, True),
        ("", {"transposed": True}, True),
        ("from/to", {}, False),
        ("workplace", {"transposed": False}, False),
        ("workplace", {"from_column": "workplace"}, False),
    ],
)
def test_a_matrix_may_have_the_workplaces_down_its_side(corner, keys, is_transposed, table, caplog):
    flows = read_flows(FlowsSpec(file=table(f"{corner},1001,1003\n1001,490,1000\n1003,10,500\n"), **keys), COUNTIES)
    assert flows.within.sum(1).tolist() == ([500, 1500] if is_transposed else [1490, 510])
    assert ("may be swapped" in caplog.text) != is_transposed


def commuters(region, **flows):
    keys, people, geography, _ = region
    people = with_groups(people, geography, People(**keys, workplaces={"flows": flows} if flows else {}))
    works = people.workplace >= 0
    return np.histogram2d(people.zone[works], people.day_zone[works], 2, [(0, 1)] * 2)[0]


@pytest.mark.parametrize(
    ("rows", "keys", "warning"),
    [
        ("West,0.8,0.2\nEast,0.4,0.6", {}, "holds shares"),
        ("West,80%,20%\nEast,40%,60%", {}, "holds shares"),
        ("West,0.48,0.12\nEast,0.16,0.24", {}, "holds shares"),
        ("West,48,12\nEast,8,12", {"values": "proportions"}, ""),
    ],
)
def test_shares_and_samples_say_where_people_work_and_not_how_many(rows, keys, warning, region, table, caplog):
    usual = commuters(region).sum(1)
    flows = commuters(region, file=table(f"home,West,East\n{rows}\n"), **keys)
    assert flows.sum(1).tolist() == usual.tolist()
    # Three binomial standard deviations among East's 800 workers are 0.05.
    assert flows[:, 0] / usual == pytest.approx([0.8, 0.4], abs=0.05)
    assert warning in caplog.text and ("WARNING" in caplog.text) == bool(warning)


def test_a_table_of_only_part_of_the_workers_is_noticed_and_can_be_completed(region, table, caplog):
    usual, sample = commuters(region).sum(1), table("home,West,East\nWest,48,12\nEast,8,12\n", "sample.csv")
    assert commuters(region, file=sample, values="workers").sum() == 80 and "WARNING" not in caplog.text
    commuters(region, file=sample)
    assert f"has 80 workers, where about {usual.sum():,.0f} are usual" in caplog.text
    crossing = table("home,work,n\nWest,East,300\nEast,West,100\n")
    commuters(region, file=crossing)
    assert "nobody in the table works in the zone where they live" in caplog.text
    flows = commuters(region, file=crossing, values="between_zones")
    assert flows.sum(1).tolist() == usual.tolist() and [flows[0, 1], flows[1, 0]] == pytest.approx([300, 100], abs=50)
    with pytest.raises(InputError, match="each workplace add up to 100%"):
        commuters(region, file=table("home,West,East\nWest,0.8,0.4\nEast,0.2,0.6\n"))


def test_zones_get_display_names_from_a_table_or_from_their_shapes(table, tmp_path, caplog):
    file = table("row,code,name\n1,1001,Lee\n2,1003,Lee\n3,7,Ash\n4,8,Elm\n")
    labels = read_zone_labels(ZoneLabels(file=file, label_column="name"), None, ["01001", "01003", "7,8", "9"])
    assert labels == ("Lee (01001)", "Lee (01003)", "Ash and Elm", "9") and "no display name for '9'" in caplog.text
    assert read_zone_labels(ZoneLabels(file=file, label_column="name", zone_column="row"), None, ["3"]) == ("Ash",)
    zones = ZonesSpec(file=shapes(tmp_path / "zones.gpkg", ZONES), name_column="number")
    assert read_zone_labels(ZoneLabels(label_column="name"), zones, ["2", "1"]) == ("East", "West")
    assert read_zone_labels(None, zones, ["2", "1"]) == ("2", "1")


def test_display_names_make_the_summaries_stale_and_no_simulation(region, tmp_path):
    def stamps(**keys):
        study = {"start": "2020-01-01", "end": "2020-02-01", "transmission": {"r0": 2}, "population": region[0]}
        folder = Folder(Results(tmp_path), geoseir.load_study(study | keys))
        return {name: [stage.stamp(job) for job in stage.jobs(folder)] for name, stage in all_stages().items()}

    plain, labelled = stamps(), stamps(zone_labels={"label_column": "number"})
    stale = {name for name in plain if plain[name] != labelled[name]}
    assert stale and not stale & {"population", "prepare", "replicates"}
    assert plain["population"] and plain["replicates"]


@pytest.mark.parametrize(
    "text",
    [
        *(f"size,{name}\n1,10\n2,20\n" for name in ("pop2020", "hh_population", "household_persons", "nPersons")),
        "Population by household size\nsize,value\n1,10\n2,20\n",
        "unit,size,value\npersons,1,10\npersons,2,20\n",
    ],
)
def test_other_ways_of_saying_that_a_household_table_counts_persons(text, table):
    assert mean_sizes(file=table(text)) == pytest.approx([1.5, 1.5])


@pytest.mark.parametrize("corner", ["PlaceOfWork", "job_county"])
def test_other_names_for_workplaces_down_the_side(corner, table):
    file = table(f"{corner},1001,1003\n1001,400,300\n1003,100,1200\n")
    assert read_flows(FlowsSpec(file=file), COUNTIES).within.sum(1).tolist() == [500, 1500]


def test_a_key_that_names_no_column_of_a_matrix_is_not_ignored(table, caplog):
    read_flows(FlowsSpec(file=table("county,1001,1003\n1001,400,100\n1003,300,1200\n"), to_column="work"), COUNTIES)
    assert "no column 'work', so `to_column` has no effect" in caplog.text


def test_a_dash_among_shares_is_named(table, caplog):
    assert shares(file=table("fips,coverage\n1001,-\n1003,80\n")) == [0, 0.8]
    assert "row 2: a dash is read as a share of 0" in caplog.text
