"""Clustered immunity, real schools, and responses by vaccination status."""

import numpy as np
import pandas as pd
import pytest
from inputs.samples import cell_box, shapes
from models import Model, date, in_town, one_generation
from pyproj import Transformer

import geoseir
from geoseir.engine.arrays import SETTING_SHIFT
from geoseir.population.store import write_population
from geoseir.settings import AT_SCHOOL
from geoseir.simulation.costs import COSTS

HALF = {"initial": {"dosed": {"source": "vaccine", "share": 0.5, "days_ago": 100}}}
NO_USE = {"doses": 1, "protection": [{"infection": 0}]}


def has_dose(model):
    return model.plan.immunity.protected_from[:, 0] < 0


@pytest.mark.parametrize(("setting", "key"), [("home", "household"), ("school", "school")])
@pytest.mark.parametrize("correlation", [0, 0.7])
def test_vaccination_clusters_as_a_gaussian_copula_says(setting, key, correlation):
    model = in_town(60_000, 5, immunity=HALF | {"clustering": {key: correlation}}, vaccination=NO_USE)
    members = pd.DataFrame({"group": model.people.groups[setting], "dosed": has_dose(model)}).query("group >= 0")
    dosed, size = members.groupby("group")["dosed"].agg(["sum", "size"]).to_numpy().T
    # Sheppard's formula for the chance that two correlated normal values are both positive.
    both = np.mean((dosed * (dosed - 1))[size > 1] / (size * (size - 1))[size > 1])
    assert both == pytest.approx(0.25 + np.arcsin(correlation) / (2 * np.pi), abs=0.035)
    assert has_dose(model).mean() == pytest.approx(0.5, abs=0.015)


def test_exclusion_keeps_only_unvaccinated_pupils_out_and_counts_their_days():
    lever = {"type": "closure", "settings": ["school"], "recipients": "unvaccinated", "days": 21}
    model = in_town(
        8000, 21, immunity=HALF, vaccination=NO_USE, interventions={"out": lever}, seeding={"initial_cases": 300}
    )
    run, dosed = model.replicate(), has_dose(model)
    at_school = run.epidemic.infections[run.epidemic.infections["marks"] >> SETTING_SHIFT == AT_SCHOOL]
    assert len(at_school) > 5 and dosed[at_school["person"]].all() and dosed[at_school["infector"]].all()
    assert run.costs[COSTS.index("school_days_lost")] == pytest.approx(21 * (~dosed & (model.people.school >= 0)).sum())


TESTS = {"type": "testing", "screening": 1, "sensitivity": 1, "result_days": 0}


def test_quarantine_can_spare_the_vaccinated():
    lever = {"type": "household_quarantine", "for_days": 21, "recipients": "unvaccinated"}
    model = in_town(
        3000,
        10,
        immunity=HALF,
        vaccination=NO_USE,
        interventions={"tests": TESTS, "apart": lever},
        seeding={"initial_cases": 100},
    )
    is_apart = model.replicate().realisation.run.work.apart["ends"] > 0
    assert is_apart.sum() > 50 and not has_dose(model)[is_apart].any()


@pytest.mark.parametrize(("days", "share_ill"), [(0, 1), (3, 0.4)])
def test_a_dose_soon_after_exposure_prevents_that_share_of_the_illness(days, share_ill):
    ring = {"type": "ring_vaccination", "post_exposure_days": days, "post_exposure_protection": 0.6}
    town = in_town(20_000, 5)
    model = one_generation(
        town.people,
        2000,
        days=3,
        population=town.study.population.model_dump(exclude_unset=True),
        outcomes={"cases": {"risk": 1}},
        vaccination=NO_USE,
        interventions={"tests": TESTS, "ring": ring},
    )
    cases = model.replicate().epidemic.infections
    first_day = cases[(cases["infector"] >= 0) & (cases["exposed"] < 1)]
    assert (first_day["marks"] & 1).mean() == pytest.approx(share_ill, abs=0.07)


def test_listed_schools_take_the_nearest_pupils_and_the_rest_have_their_own_coverage(tmp_path):
    zones = shapes(tmp_path / "zones.gpkg", {"West": cell_box(0, 0, 20, 10), "East": cell_box(20, 0, 40, 10)})
    (tmp_path / "counts.csv").write_text("zone,people\nWest,5000\nEast,5000\n")
    keys = {"zones": {"file": zones, "name_column": "name", "counts": {"file": str(tmp_path / "counts.csv")}}}
    keys |= {"ages": {"shares": {"0-19": 20, "20+": 80}}, "schools": {}}
    study = {"start": date(0), "end": date(5), "transmission": {"beta": 1}, "population": keys}
    plain = geoseir.build_population(study)
    lon, lat = Transformer.from_crs(plain.crs, 4326, always_xy=True).transform(
        *(axis[plain.zone == 0].mean() for axis in (plain.x, plain.y))
    )
    (tmp_path / "schools.csv").write_text(
        f"name,lon,lat,pupils,mmr\nHill,{lon},{lat},300,\nAbroad,0,0,900,\nDale,{lon},{lat + 0.001},200,55\n"
    )
    keys["schools"] = {
        "listed": {"file": str(tmp_path / "schools.csv"), "enrolment_column": "pupils", "name_column": "name"}
    }
    keys["schools"]["listed"]["coverage_column"] = "mmr"
    write_population(tmp_path / "people.parquet", geoseir.build_population(study))
    people = geoseir.read_population(tmp_path / "people.parquet")
    is_listed = (people.school >= 0) & ~people.is_unlisted_pupil
    assert is_listed.sum() == 500
    names = np.array([people.listed_schools[site][1] for site in people.site_of_pupil[is_listed]])
    assert set(names) == {"Hill", "Dale"}
    assert (people.school >= 0).sum() == (plain.school >= 0).sum() and (people.day_zone[is_listed] == 0).all()

    immunity = {"initial": {"dosed": {"source": "vaccine", "share": 0.9}}, "unlisted_pupils_odds": 9}
    dosed = has_dose(Model(people, 5, population=keys | {"town": None}, immunity=immunity, vaccination=NO_USE))
    # Nine times the odds of 1 to 9 are even. No school is listed in the East, so its own figure stands.
    unlisted = [dosed[people.is_unlisted_pupil & (people.zone == zone)].mean() for zone in (0, 1)]
    listed = [dosed[is_listed][names == name].mean() for name in ("Hill", "Dale")]
    assert [*listed, *unlisted] == pytest.approx([0.9, 0.55, 0.5, 0.9], abs=0.07)
