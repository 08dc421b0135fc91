"""Effects of a covariate and of reversion are recovered from epidemics of a plain renewal process, written out here."""

import numpy as np
import pandas as pd
import pytest

import geoseir
from geoseir.calibration.data import SURVEY_COLUMNS, Data
from geoseir.calibration.delays import delays_of
from geoseir.calibration.fitting import problem_for
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.population.town import DISTRICTS
from geoseir.simulation.planning import make_plan
from geoseir.simulation.zone_covariates import regressors

DAYS, IMPORTS_A_DAY, EARLY_A_DAY, EARLY_DAYS = 140, 20, 150, 7
AHEAD = list(DISTRICTS)[::4]
STUDY = {
    "start": "2020-02-03",
    "end": "2020-06-21",
    "population": {"town": {"people": 400_000}},
    # Contacts this short keep each zone's infections within it.
    "transmission": {"radius_m": 5, "global_share": 0},
    "seeding": {"initial_cases": 0, "imports_per_day": IMPORTS_A_DAY},
    # Some zones get a head start, to fall back from.
    "interventions": {"early": {"type": "importation", "per_day": EARLY_A_DAY, "days": EARLY_DAYS, "zones": AHEAD}},
    "outcomes": {"cases": {"risk": 1, "reported_share": 0.5}},
    # The counts are handed over in memory.
    "observations": {"cases": {"measure": "cases", "file": "synthetic.csv", "zone_column": "zone"}},
    "fit": {},
}
DENSITY, REVERSION = "effect of density on transmission", "fall in log R for each log of a zone's lead"


@pytest.fixture(scope="module")
def town():
    study = geoseir.load_study(STUDY)
    people = geoseir.build_population(study)
    return Subpopulation(study, people, make_plan(study, people, {}), None)


def with_cases(town, weekly):
    table = pd.DataFrame(weekly, pd.date_range("2020-02-03", periods=DAYS // 7, freq="7D"), town.population.zone_names)
    counts = table.rename_axis(index="date", columns="zone").stack().rename("value").reset_index()
    surveys = pd.DataFrame(columns=SURVEY_COLUMNS).astype({"date": "datetime64[ns]", "held_out": bool})
    return town._replace(data=Data(counts.assign(series="cases", measure="cases", held_out=False, age="all"), surveys))


def simulated_cases(town, log_factor, reversion, random):
    residents, delays = town.population.zone_counts(), delays_of(town.plan)
    profile = delays.infectious_after[0] / delays.infectious_after[0].sum()
    log_r = np.log(np.where(np.arange(DAYS) < 84, 1.25, 0.85))[:, None] + log_factor
    ahead = residents * np.isin(town.population.zone_names, AHEAD)
    infections = np.zeros((DAYS, len(residents)))
    for day in range(DAYS):
        earlier = infections[max(day // 7 - 2, 0) * 7 : max(day // 7 - 1, 0) * 7].sum(0)
        lead = np.log((earlier + 10) / (earlier.sum() * residents / residents.sum() + 10))
        infectiousness = profile[1 : day + 1] @ infections[:day][::-1][: len(profile) - 1]
        caused = np.exp(log_r[day]) * infectiousness + IMPORTS_A_DAY * residents / residents.sum()
        caused += (day < EARLY_DAYS) * EARLY_A_DAY * ahead / ahead.sum()
        infections[day] = random.poisson(caused * np.exp(-reversion * lead) * (1 - infections.sum(0) / residents))
    reports = np.array([np.convolve(zone, delays.to_outcome[0])[:DAYS] for zone in infections.T]).T
    return random.poisson(0.5 * reports.reshape(-1, 7, len(residents)).sum(1))


@pytest.mark.parametrize(("density", "reversion"), [(0.08, 0.0), (-0.08, 0.1)])
def test_known_effects_of_density_and_of_reversion_are_recovered(town, density, reversion):
    random = np.random.default_rng(1)
    log_density = regressors(town.study, town.population)["density"]
    cases = simulated_cases(town, density * log_density / log_density.std(), reversion, random)
    problem = problem_for([with_cases(town, cases)])
    problem.find_mode(random)
    draws = list(problem.draws(200, random))
    for name, true, other_case in ((DENSITY, density, -density), (REVERSION, reversion, 0.1 - reversion)):
        values = [problem.unknowns.coefficients[name].of(point).mean() for point in draws]
        # Within three posterior sds of the truth, and clearly not the other case's value.
        assert abs(np.mean(values) - true) < 3 * np.std(values) < abs(np.mean(values) - other_case)
