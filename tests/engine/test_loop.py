"""One loop: contacts judged early or at their own time, and runs that stop and go on, give the same events."""

import numpy as np
import pytest
from models import Model, date, scattered

from geoseir.simulation.replicate import start_run

CLOSURE = {"type": "contacts", "reduction": 0.7, "start": date(30)}
NEAR = {"type": "mobility_limit", "radius_m": 40, "start": date(30)}
FADING = {"immunity": {"after_infection": {"infection": {"initial": 0.9, "half_life_days": 20}}}}
STUDIES = {
    "plain": {"seeding": {"imports_per_day": 2}},
    "levers and vaccines": {"interventions": {"a": CLOSURE, "b": NEAR}, "vaccination": {"doses_per_day": 40}},
    "within one bucket": {
        "transmission": {"beta": 40},
        "disease": {"latent": {"mean_days": 0.01}, "infectious": {"mean_days": 0.05}},
    },
    "variants": {
        "variants": {"new": {"seeding": {"date": date(10)}, "transmissibility": 2}},
        "disease": {"dispersion_k": 0.3},
    },
}


def model_of(**keys):
    return Model(scattered(5000), 90, **keys)


def run_of(model, steered=False):
    return start_run(model.world, model.plan, model.parameters, 0, steered=steered)


def events(run, before=np.inf):
    cases = run.so_far.infections
    return np.sort(cases[cases["exposed"] < before], order=["exposed", "person"]).tolist()


@pytest.mark.parametrize("name", STUDIES)
def test_contacts_judged_at_their_own_time_give_the_same_events(name):
    model = model_of(**STUDIES[name])
    early, waiting = run_of(model).advance(), run_of(model, steered=True).advance()
    assert waiting.contacts_wait and not early.contacts_wait
    assert len(events(early)) > 500 and events(waiting) == events(early)


def test_a_run_stops_at_each_days_end_and_goes_on():
    model = model_of(**FADING)
    whole, stepped = run_of(model).advance(), run_of(model)
    for day in range(1, 91):
        assert len(stepped.advance(day).so_far.infections) == (whole.so_far.infections["exposed"] < day).sum()
    assert events(stepped) == events(whole)


def test_a_policy_that_is_switched_on_in_a_run_acts_as_one_known_from_the_start():
    planned = run_of(model_of(interventions={"a": CLOSURE, "b": NEAR}))
    steered = run_of(model_of(interventions={"b": NEAR | {"start": date(89), "days": 0}}), steered=True).advance(30)
    steered.change_policy(planned.model.policy)
    assert events(steered.advance()) == events(planned.advance())


@pytest.mark.parametrize(
    "change",
    [
        {"interventions": {"a": CLOSURE}},
        {"variants": {"new": {"seeding": {"date": date(30)}, "escape": {"infection": 0.5}}}},
        {"vaccination": {"campaigns": {"a": {"start": date(30), "coverage": 0.5}}}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_scenarios_with_reinfection_stay_paired_until_they_differ(change):
    baseline, scenario = (run_of(model_of(**FADING, **keys)).advance() for keys in ({}, change))
    assert (baseline.so_far.infections["episode"][baseline.so_far.infections["exposed"] < 30] > 0).any()
    assert events(scenario, 30) == events(baseline, 30) and events(scenario, 33) != events(baseline, 33)


def test_a_run_that_outgrows_its_memory_goes_on_the_same():
    model = model_of(transmission={"beta": 100}, seeding={"initial_cases": 3000}, **FADING)
    tight = run_of(model)
    sizes = (
        len(tight.waiting.entries),
        len(tight.work.contacts),
        len(tight.work.batched_cases),
        len(tight.work.infections),
    )
    tight.advance(20)
    grown = (
        len(tight.waiting.entries),
        len(tight.work.contacts),
        len(tight.work.batched_cases),
        len(tight.work.infections),
    )
    assert all(after > before for before, after in zip(sizes, grown, strict=True))
    roomy = run_of(model)
    for status in (2, 3, 4, 5) * 7:
        roomy._make_room(status)
    assert events(roomy.advance(20)) == events(tight)
