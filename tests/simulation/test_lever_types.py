"""Every type of lever has a handler, changes a run, keeps to its periods, and survives being stored."""

from functools import cache
from typing import get_args

import numpy as np
import pytest
from models import Model, date, in_town

from geoseir.simulation import effects
from geoseir.simulation.plan import Parameters
from geoseir.simulation.prepared import read_prepared, write_prepared
from geoseir.study.interventions import LEVER_CLASSES
from geoseir.study.levers import Shielding

TYPES = [get_args(lever.model_fields["type"].annotation)[0] for lever in LEVER_CLASSES]
EXAMPLES = {
    "contacts": {"reduction": 0.5},
    "shielding": {"reduction": 0.5, "ages": ["65+"]},
    "mobility_limit": {"radius_m": 50},
    "cordon": {"zones": {"densest": 2}},
    "closure": {"settings": ["school"]},
    "group_cap": {"settings": ["school"], "size": 5},
    "work_from_home": {"share": 0.5},
    "mobility": {"settings": ["other"], "series": ["mobility.csv"]},
    "commuters": {"infectious_share": 0.5},
    "isolation": {"level": 0},
    "control": {"level": 0.3},
    "importation": {"per_day": 5},
    "seasonality": {"amplitude": 0.5, "peak": date(20)},
    "variant": {"advantage": 0.5, "share": 1},
    "shift": {"by_days": 5},
    "testing": {"screening": 0.2},
    "case_isolation": {},
    "household_quarantine": {},
    "tracing": {},
    "ring_vaccination": {},
}
# The responses need tests to follow, and further tests need a response, so the baseline has both.
BASELINE_LEVERS = {
    "some tests": {"type": "testing", "screening": 0.2, "sensitivity": {0: 0.9, 5: 0.9}},
    "weak isolation": {"type": "case_isolation", "reduction": 0.3},
}
POPULATION = {"workplaces": {"from_outside": 200}}


@cache
def town():
    return in_town(2000, population=POPULATION)


def model(**levers):
    keys = {
        "population": town().study.population.model_dump(exclude_none=True),
        "transmission": {"beta": {date(0): 0.3, date(15): 0.6}, "global_share": 0.3},
        "seeding": {"initial_cases": 50},
        "vaccination": {"protection": [{"infection": 0.9}], "protection_delay_days": 0},
    }
    return Model(town().people, 30, interventions=BASELINE_LEVERS | levers, **keys)


@cache
def baseline_events():
    return model().infections()


@pytest.fixture(autouse=True)
def mobility_file(tmp_path, monkeypatch):
    (tmp_path / "mobility.csv").write_text("date,value\n" + "".join(f"{date(day)},-50\n" for day in range(30)))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", TYPES)
def test_every_type_changes_a_run_and_a_period_acts_as_the_same_dates(kind):
    lever, dates = {"type": kind, **EXAMPLES[kind]}, {"start": date(10), "end": date(22)}
    dated = model(it=lever | dates).infections()
    assert not np.array_equal(dated, baseline_events())
    assert np.array_equal(dated, model(it=lever | {"periods": {"one": dates}}).infections())


def test_a_type_without_a_handler_fails_though_its_parent_has_one(monkeypatch):
    monkeypatch.delitem(effects.HANDLERS, Shielding)
    with pytest.raises(NotImplementedError, match="Shielding has no handler"):
        model(it={"type": "shielding", **EXAMPLES["shielding"]})


def test_a_stored_plan_with_every_type_gives_the_same_events_and_costs(tmp_path):
    original = model(**{kind: {"type": kind, **keys, "start": date(10)} for kind, keys in EXAMPLES.items()})
    write_prepared(tmp_path / "plan", original.world, original.plan, Parameters.stack([original.parameters]))
    first, again = original.replicate(), read_prepared(tmp_path / "plan").replicate(0)
    assert np.array_equal(first.epidemic.infections, again.epidemic.infections)
    assert np.array_equal(first.costs, again.costs) and first.costs.all()
