"""The synthetic households, schools and workplaces, against what they are made from."""

import numpy as np
import pandas as pd
import pytest
from inputs.samples import cell_box, positions, raster, shapes, text_file, workbook

import geoseir
from geoseir import InputError
from geoseir.inputs.flows import read_flows
from geoseir.inputs.households import read_households
from geoseir.inputs.overlay import ZoneSystem
from geoseir.population.store import read_population, write_population
from geoseir.study.groups import FlowsSpec, HouseholdsSpec

SIZES = {1: 35, 2: 33, 3: 13, 4: 13, 5: 6}
AGES = {"shares": {"0-19": 21, "20-39": 27, "40-64": 34, "65+": 18}}
ZONES = ("West", "Middle", "East")
TWO = ZoneSystem(["A", "B"], np.full(2, 1000))
FLOWS = np.array([[2000, 700, 150], [300, 2500, 400], [0, 900, 1800]])


def build(**population):
    return geoseir.build_population(
        {"start": "2020-01-01", "end": "2020-01-02", "transmission": {"beta": 1}, "population": population}
    )


def town(people=40_000, **keys):
    return build(**{"town": {"people": people}, "ages": AGES} | keys)


@pytest.fixture
def strip(tmp_path):
    """Three zones of 2 km by 2 km in a row, with 10,000 people each."""
    zones = shapes(
        tmp_path / "zones.gpkg", {name: cell_box(20 * at, 0, 20 * at + 20, 20) for at, name in enumerate(ZONES)}
    )
    grid = raster(tmp_path / "people.tif", np.full((20, 60), 25, np.float32))
    return lambda zone_keys=None, **keys: build(
        raster=grid, zones={"file": zones, "name_column": "name"} | (zone_keys or {}), ages=AGES, **keys
    )


def flows_file(tmp_path, more=""):
    rows = "".join(f"{home},{work},{FLOWS[i, j]}\n" for i, home in enumerate(ZONES) for j, work in enumerate(ZONES))
    return text_file(tmp_path / "flows.csv", "home,work,people\n" + rows + more)


def flows_of(people):
    works = people.workplace >= 0
    return pd.crosstab(people.zone[works], people.day_zone[works]).to_numpy()


def commute_m(people, numbers):
    return np.hypot(people.x - people.day_x, people.y - people.day_y)[numbers >= 0]


def test_households_keep_every_zones_ages_and_have_their_sizes_at_one_address():
    plain, people = town(), town(households={"sizes": SIZES})
    assert pd.crosstab(people.zone, people.age_group).equals(pd.crosstab(plain.zone, plain.age_group))
    sizes = np.bincount(np.bincount(people.household))[1:]
    assert 100 * sizes / sizes.sum() == pytest.approx(list(SIZES.values()), abs=0.3)
    homes = pd.DataFrame({"x": people.x, "y": people.y, "zone": people.zone}).groupby(people.household)
    assert (homes.nunique() == 1).all().all()
    before, after = (np.histogram2d(own.x, own.y, [np.arange(-5000, 5000, 250)] * 2)[0] for own in (plain, people))
    assert np.corrcoef(before.ravel(), after.ravel())[0, 1] > 0.995


def test_households_have_adults_couples_and_generations():
    people = town(households={"sizes": SIZES})
    years = pd.Series(5.0 * people.age_group).groupby(people.household)
    oldest, youngest, size = years.max(), years.min(), years.size()
    assert oldest.min() >= 20
    assert ((oldest - youngest)[(size == 2) & (youngest >= 20)] <= 10).mean() > 0.9
    gaps = (oldest - youngest)[youngest < 20]
    assert 28 < gaps.median() < 42 and (gaps >= 15).mean() > 0.99
    assert (youngest[size >= 4] < 20).mean() > 0.7 and (youngest[size == 2] < 20).mean() < 0.15


def test_few_adults_make_larger_households_and_leave_no_child_alone():
    people = town(5000, households={"sizes": {1: 1}}, ages={"shares": {"0-19": 60, "20+": 40}})
    assert len(people) == 5000 and pd.Series(people.age_group).groupby(people.household).max().min() >= 4


def test_schools_have_their_sizes_one_age_group_and_pupils_from_nearby():
    people = town(
        100_000, schools={"share": {"0-4": 0, "5-14": 1, "15-19": 0.5, "20+": 0}, "size": {"mean": 50, "sd": 20}}
    )
    pupils = people.school >= 0
    assert np.bincount(people.age_group[pupils]) / people.age_counts()[:4] == pytest.approx([0, 1, 1, 0.5], abs=0.03)
    sizes = np.bincount(people.school[pupils])
    assert (sizes.mean(), sizes.std()) == pytest.approx((50, 20), rel=0.15)
    assert pd.Series(people.age_group[pupils]).groupby(people.school[pupils]).nunique().max() == 1
    assert np.median(commute_m(people, people.school)) < 300


def test_workplaces_have_their_shares_and_sizes_and_no_pupils():
    work = {"share": {"0-14": 0, "15-64": 0.6, "65+": 0}, "size": {"mean": 12, "sd": 9}}
    people = town(workplaces=work, schools={})
    works = people.workplace >= 0
    assert works[(people.age_group >= 4) & (people.age_group < 13)].mean() == pytest.approx(0.6, abs=0.02)
    assert not (works & (people.school >= 0)).any() and not works[people.age_group > 12].any()
    sizes = np.bincount(people.workplace[works])
    assert (sizes.mean(), sizes.std()) == pytest.approx((12, 9), rel=0.1)
    assert pd.Series(people.day_x[works]).groupby(people.workplace[works]).nunique().max() == 1


@pytest.mark.parametrize("kernel", [{"scale_m": 500, "power": 4}, {"scale_m": 4000, "power": 3}])
def test_commutes_in_the_gravity_model_follow_its_kernel(kernel):
    people = town(workplaces={"kernel": kernel, "size": {"mean": 1}})
    homes = np.flatnonzero(people.workplace >= 0)[::20]
    distance = np.hypot(people.x[homes, None] - people.x[::20], people.y[homes, None] - people.y[::20])
    weight = (1 + distance / kernel["scale_m"]) ** -kernel["power"] * (distance > 0)
    assert commute_m(people, people.workplace).mean() == pytest.approx(np.average(distance, 1, weight).mean(), rel=0.1)


def test_in_the_radiation_model_commutes_are_to_the_nearest_jobs():
    radiation, gravity = (town(workplaces={"commuting": name}) for name in ("radiation", "gravity"))
    assert np.median(commute_m(radiation, radiation.workplace)) < 0.3 * np.median(commute_m(gravity, gravity.workplace))


def test_workers_go_by_the_table_and_those_near_a_border_cross_it_more(strip, tmp_path, caplog):
    people = strip(workplaces={"flows": {"file": flows_file(tmp_path, "Abroad,East,500\nWest,Abroad,70\n")}})
    assert flows_of(people).sum(1).tolist() == FLOWS.sum(1).tolist()
    assert (np.abs(flows_of(people) - FLOWS) <= 4 * np.sqrt(FLOWS)).all()
    assert people.from_outside == (0, 0, 500) and "70 residents have no workplace here" in caplog.text
    from_middle = [
        people.x[(people.zone == 1) & (people.workplace >= 0) & (people.day_zone == end)].mean() for end in (0, 2)
    ]
    assert from_middle[0] + 100 < from_middle[1]


def test_a_share_sets_how_many_work_and_the_table_only_where(strip, tmp_path):
    found = flows_of(strip(workplaces={"flows": flows_file(tmp_path), "share": 0.8}))
    assert found.sum(1) == pytest.approx(8000, rel=0.03) and found[0, 1] / found[0].sum() == pytest.approx(
        0.246, abs=0.02
    )


def test_a_land_use_raster_says_where_the_jobs_are(strip, tmp_path):
    use = np.ones((20, 60), np.uint8)
    use[5:8, 25:30] = 250
    people = strip(workplaces={"jobs": {"file": raster(tmp_path / "use.tif", use), "classes": {250: 1}}})
    works = people.workplace >= 0
    east, north = positions(geoseir.Population(people.day_x[works], people.day_y[works], [], [], crs=people.crs))
    assert np.array([east.min(), north.min(), east.max(), north.max()]) == pytest.approx(
        cell_box(25, 5, 30, 8).bounds, abs=20
    )
    assert set(people.day_zone[works]) == {1}


def test_merged_zones_take_tables_of_their_parts(strip, tmp_path):
    counts = text_file(tmp_path / "counts.csv", "zone,people\nWest,3000\nMiddle,4000\nEast,9000\n")
    people = strip({"merge": [["West", "Middle"]], "counts": counts}, workplaces={"flows": flows_file(tmp_path)})
    assert dict(zip(people.zone_names, people.zone_counts(), strict=True)) == {"West,Middle": 7000, "East": 9000}
    assert flows_of(people)[1] == pytest.approx([900, 1800], abs=100)
    text_file(tmp_path / "counts.csv", "zone,people\nWest,3000\nEast,9000\n")
    with pytest.raises(InputError, match="Give each part once"):
        strip({"merge": [["West", "Middle"]], "counts": counts})
    assert set(strip({"where": {"name": "*st"}}).zone_names) == {"West", "East"}


def test_groups_are_stored_whole(tmp_path):
    people = town(3000, households={"sizes": SIZES}, schools={}, workplaces={"from_outside": 100})
    write_population(tmp_path / "people.parquet", people)
    for name, values in vars(read_population(tmp_path / "people.parquet")).items():
        assert np.array_equal(values, vars(people)[name]) and type(values) is type(vars(people)[name]), name
    assert sum(people.from_outside) == pytest.approx(100)


HOUSEHOLD_TABLES = {
    "across": ("zone,1,2,3\nA,5,3,2\nB,1,1,2\n", {}),
    "with a total": ("Title\n\nzone;Total;1 person;2 persons;3 persons\nTotal;14;6;4;4\nB;4;1;1;2\nA;10;5;3;2\n", {}),
    "down": ("zone,size,n\nA,1,5\nA,2,3\nA,3,2\nA,Total,10\nB,1,1\nB,2,1\nB,3,2\nTotal,,14\n", {}),
    "codes and labels": (
        "zone,code,label,Observation\n"
        + "".join(
            f"{z},{k},{k} people,{n}\n"
            for z, row in (("A", (9, 5, 3, 2)), ("B", (0, 1, 1, 2)))
            for k, n in enumerate(row)
        ),
        {},
    ),
    "other names": ("id,1,2,3\nx,5,3,2\ny,1,1,2\n", {"zones_of": {"x": ["A"], "y": ["B"]}}),
    "years": ("zone,year,1,2,3\nA,2010,1,1,1\nA,2020,5,3,2\nB,2020,1,1,2\n", {"where_not": {"year": 2010}}),
    "named columns": (
        "to,zone,k,old,new\n"
        + "".join(
            f"A,{z},{k},{k},{n}\n" for z, row in (("A", (5, 3, 2)), ("B", (1, 1, 2))) for k, n in enumerate(row, 1)
        ),
        {"zone_column": "zone", "size_column": "k", "value_column": "new"},
    ),
}


@pytest.mark.parametrize("name", HOUSEHOLD_TABLES)
def test_tables_of_households(name, tmp_path):
    text, keys = HOUSEHOLD_TABLES[name]
    shares = read_households(HouseholdsSpec(file=text_file(tmp_path / "sizes.csv", text), **keys), TWO)
    assert shares[:, 1:4] == pytest.approx(np.array([[0.5, 0.3, 0.2], [0.25, 0.25, 0.5]]))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("zone,1,2,3\nA,5,3,2\nC,1,1,2\n", r"no row for the zones 'B'.*zones_of"),
        ("zone,1,2,3\nx,5,3,2\ny,1,1,2\n", "names no zone"),
        ("zone,1,2,3\nA,5,3,2\nA,1,1,2\nB,1,1,1\n", "repeats a zone's size"),
        ("zone,1,2,3\nA,5,-3,2\nB,1,1,2\n", "Write a number of 0 or more"),
        ("size,n\n1,0\n2,0\n", "every size is 0"),
    ],
)
def test_bad_tables_of_households(text, said, tmp_path):
    with pytest.raises(InputError, match=said):
        read_households(HouseholdsSpec(file=text_file(tmp_path / "sizes.csv", text)), TWO)


def test_a_size_that_a_zone_lacks_is_told(tmp_path, caplog):
    read_households(HouseholdsSpec(file=text_file(tmp_path / "n.csv", "zone,size,n\nA,1,5\nA,2,3\nB,2,7\n")), TWO)
    assert "'B' have no row for some sizes" in caplog.text


def test_one_row_of_a_workbook_serves_the_whole_region(tmp_path):
    rows = [
        ["Canton", "Households", "", ""],
        ["", "1-person", "2-person", "3 or more"],
        ["x", 5, 3, 2],
        ["y", 1, 1, 1],
        ["Source: z"],
    ]
    spec = HouseholdsSpec(
        file=workbook(tmp_path / "sizes.xlsx", old=[[1]], new=rows), sheet="new", where={"Canton": "x"}
    )
    assert read_households(spec, TWO)[1, 1:5] == pytest.approx([0.5, 0.3, 0.12, 0.048])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Flow,To,From\n5,A,A\n1,B,A\n1,B,A\n3,A,B\n9,Total,A\n", {}),
        (",A,B,Total\nA,5,2,7\nB,3,,3\n", {}),
        ("Commuters\nB,home,A,note\n2e0,A,5,new\n0,B,3,old\n", {}),
        ("a,b,n,m\nA,A,5,1\nA,B,2,1\nB,A,3,2\n", {"from_column": "a", "to_column": "b", "value_column": "n"}),
        (
            "home,work,mode,n\nA,A,car,5\nA,y,car,2\ny,A,bus,3\ny,y,none,8\n",
            {"zones_of": {"y": ["B"]}, "where_not": {"mode": "none"}},
        ),
        ("home,work,year,n\nA,A,2,5\nA,B,2,2\nB,A,2,3\nB,B,1,8\n", {"where": {"year": 2}}),
    ],
)
def test_tables_of_flows(text, keys, tmp_path):
    flows = read_flows(FlowsSpec(file=text_file(tmp_path / "flows.csv", text), **keys), TWO)
    assert flows.within.toarray().tolist() == [[5, 2], [3, 0]] and not flows.leaving.any()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a,b,n\nA,B,5\nB,A,2\n", "does not say where people live"),
        ("home,A,B\nA,NA,2\nB,3,4\n", "Write a number of 0 or more"),
        ("home,work,n\nx,y,5\ny,x,2\n", "has no commuters between the zones"),
        ("home,work,sex,n\nA,B,men,2\nA,B,women,3\nA,B,Total,5\n", "is a total"),
    ],
)
def test_bad_tables_of_flows(text, said, tmp_path):
    with pytest.raises(InputError, match=said):
        read_flows(FlowsSpec(file=text_file(tmp_path / "flows.csv", text)), TWO)


def test_the_real_tables_have_their_published_totals(real_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "resources").mkdir()
    (tmp_path / "resources/downloads").symlink_to(real_data)
    sizes = np.arange(41)
    assert read_households(HouseholdsSpec(country="Czechia"), ZoneSystem(["all"], np.ones(1)))[
        0
    ] @ sizes == pytest.approx(2.396, abs=0.01)
    swiss = HouseholdsSpec(file="source:switzerland/cc-e-01.02.02.02.xlsx", sheet="2020", where={"Canton": "Geneva"})
    assert read_households(swiss, ZoneSystem(["all"], np.ones(1)))[0] @ sizes == pytest.approx(2.343, abs=0.01)
    codes = [code for code in pd.read_csv(real_data / "england/c2019modagepop.csv")["lad19cd"] if code[0] == "E"]
    assert (
        read_flows(
            FlowsSpec(file="source:england/mergedflows.csv"), ZoneSystem(codes, np.ones(len(codes)))
        ).within.sum()
        == 20_462_906
    )
