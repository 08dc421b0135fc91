"""A small synthetic study with known values, for the tests of fitting and forecasting.

Each new set of unknowns or series is compiled anew, which takes seconds. So tests share them where they can.
"""

from functools import cache

from geoseir import build_population, load_study
from geoseir.calibration.fitting import calibrate, problem_for
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.synthetic import synthetic_data
from geoseir.inputs.contacts import read_contacts
from geoseir.simulation.planning import make_plan, world_for

TOWN = {
    "extends": "covid19",
    "start": "2020-02-03",
    "end": "2020-07-19",
    "population": {"town": {"people": 30_000}},
    "contacts": {"file": "published:contacts_switzerland.csv"},
    "transmission": {"beta": {"2020-02-03": 0.4, "2020-03-30": 0.1}, "radius_m": 150},
    "seeding": {"initial_cases": 40, "date": "2020-02-10"},
    "outcomes": {"cases": {"reported_share": 0.35}},
    "synthetic": {"survey_dates": ["2020-06-15"]},
    "fit": {
        "beta": {"change_dates": ["2020-03-30"]},
        "reporting": {"cases": {}},
        "drift": False,
        "correction_rounds": 0,
        "correction_replicates": 12,
        "draws": 20,
    },
}


def study(**overrides):
    return load_study(TOWN, **overrides)


@cache
def people_and_contacts():
    return build_population(study()), read_contacts(study().contacts)


def ready(chosen):
    population, matrices = people_and_contacts()
    plan = make_plan(chosen, population, matrices)
    return chosen, world_for(chosen, population, plan), plan


def data(**overrides):
    return synthetic_data(study(**overrides), *people_and_contacts())


def member(observed=None, **overrides):
    """Without `observed`, the data come from the same overridden study."""
    chosen, (population, matrices) = study(**overrides), people_and_contacts()
    return Subpopulation.of(chosen, population, matrices, observed or data(**overrides))


def problem(observed=None, **overrides):
    return problem_for([member(observed, **overrides)])


def fitted(observed=None, **overrides):
    return calibrate([member(observed, **overrides)])[0]


def estimates(fit):
    return fit.table.set_index("parameter")["estimate"]
