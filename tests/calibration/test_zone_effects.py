"""Effects of a covariate and of reversion are recovered from epidemics of a plain renewal process, written out here."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import geoseir
from geoseir.ages import GROUPS
from geoseir.analysis.matching import Zones, surveyed_percent
from geoseir.calibration.data import SURVEY_COLUMNS, Data, read_survey
from geoseir.calibration.delays import delays_of
from geoseir.calibration.estimates import effect_table
from geoseir.calibration.fitting import problem_for
from geoseir.calibration.model.unknowns import Curves
from geoseir.calibration.reading import SeriesReader
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.inputs.denominators import Residents
from geoseir.inputs.zone_values import ZoneValues
from geoseir.population.town import DISTRICTS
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
    return Subpopulation.of(study, people, {}, None)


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
@pytest.mark.slow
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


def with_covariate(town, values, **keys):
    covariate = {"file": "unread.csv", "value_column": "x"} | keys.pop("x", {})
    study = geoseir.load_study(town.study, population={"covariates": {"x": covariate}}, **keys)
    return town._replace(study=study, population=replace(town.population, covariates={"x": ZoneValues(values[None])}))


def effects_table(subpopulation):
    problem, random = problem_for([subpopulation]), np.random.default_rng(0)
    problem.find_mode(random)
    curves = [Curves(point, None, None, None) for point in problem.draws(200, random)]
    draws = np.zeros((len(curves), len(problem.unknowns.quantities)))
    for effect in problem.unknowns.effects:
        draws[:, effect.quantity] = [problem.unknowns.quantities[effect.quantity].value(each) for each in curves]
    return effect_table(problem.unknowns.effects, draws, {}).set_index(["covariate", "affects"])


@pytest.mark.slow
def test_an_effect_is_recovered_for_one_unit_and_can_be_the_prior_of_another_fit(town, tmp_path):
    random = np.random.default_rng(2)
    values = random.normal(50, 10, len(town.population.zone_names))
    cases = with_cases(town, simulated_cases(town, 0.008 * (values - 50), 0, random))
    table = effects_table(with_covariate(cases, values, x={"affects": ["transmission", "reporting"]}))
    mean, sd = table.loc[("x", "transmission"), ["mean", "sd"]]
    assert abs(mean - 0.008) < 3 * sd < 0.008
    assert ("x", "reporting") in table.index

    (tmp_path / "effects.csv").write_text("covariate,affects,mean,sd\nx,transmission,0.002,0\n")
    pinned = with_covariate(cases, values, x={"affects": []}, covariate_priors={"file": str(tmp_path / "effects.csv")})
    assert effects_table(pinned).loc[("x", "transmission"), "mean"] == pytest.approx(0.002, abs=3e-4)


@pytest.mark.slow
def test_a_survey_by_zone_tells_poor_reporting_from_few_infections(town, tmp_path):
    """Half of the zones report half as many of their cases. Only the survey shows that they are as infected."""
    names, random = town.population.zone_names, np.random.default_rng(3)
    cases = simulated_cases(town, np.zeros(len(names)), 0, random)
    percent, is_poor = 200 * cases[:14].sum(0) / town.population.zone_counts(), np.arange(len(names)) % 2 == 1
    survey = pd.DataFrame({"survey": "synthetic", "date": "2020-05-15", "age": "all", "where": names})
    survey.assign(percent=percent, low95=0.95 * percent, high95=1.05 * percent).to_csv(tmp_path / "s.csv", index=False)
    study = geoseir.load_study(town.study, surveys={"s": {"file": str(tmp_path / "s.csv"), "zone_column": "where"}})
    surveys = read_survey(SeriesReader(study, Residents(names)), "s", study.surveys["s"])
    data = with_cases(town, random.binomial(cases, np.where(is_poor, 0.5, 1))).data._replace(surveys=surveys)
    problem = problem_for([town._replace(study=study, data=data)])
    problem.find_mode(random)
    logs = problem.current.trajectory.log_reported_share[:98, 0].mean(0)
    assert np.exp(logs[is_poor].mean() - logs[~is_poor].mean()) == pytest.approx(0.5, abs=0.06)


def test_a_survey_of_a_zone_is_compared_with_that_zones_residents():
    study, zones = geoseir.load_study(STUDY), Zones(("A", "B"), np.array([100, 300]))
    infections, by_zone = np.zeros((1, study.days, GROUPS), int), np.zeros((1, study.days, 2), int)
    infections[0, 0, 0], by_zone[0, study.disease.seroconversion_days] = 80, [50, 30]
    counts = {"infections": infections, "reinfections": 0 * infections, "infected_before": 0 * infections[:, 0]}
    counts |= {"zone_seroconversions": by_zone, "zone_infected_before": 0 * by_zone[:, 0]}
    surveys = pd.DataFrame({"date": pd.Timestamp(study.end), "age": "all", "zone": ["", "A", "B", "A,B"]})
    percent = surveyed_percent(study, surveys, counts.__getitem__, 400 * np.eye(GROUPS)[0], zones)
    assert percent[0] == pytest.approx([20, 50, 10, 20])
