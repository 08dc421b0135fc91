"""A trial's true epidemic, and the study that a health office would write without knowing that truth."""

import datetime
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import truncnorm

from geoseir.calibration.synthetic import true_epidemic
from geoseir.inputs.contacts import read_contacts
from geoseir.population.from_study import study_population
from geoseir.population.people import Population
from geoseir.simulation.planning import Matrices, given_parameters, make_plan
from geoseir.simulation.replicate import Replicate
from geoseir.simulation.summary import daily_counts
from geoseir.study.load import changed, load_study
from geoseir.study.model import Study
from geoseir.trials.design import (
    ANOTHER_MODEL,
    DRAWN,
    ENDING_EARLY,
    NO_MEASURES,
    SECOND_WAVE,
    STARTING_MID_WAVE,
    TrialDesign,
)

START, WEEKS = datetime.date(2020, 2, 3), 24
# A series that ends early has the weeks before this one, and one that starts mid-wave has the rest.
CUT_WEEK = 7
ASSUMED_REPORTED_SHARE, ASSUMED_IMPORTS_PER_DAY = 0.3, 0.5
# The spreads of the truth about the assumed values, on the log scale. They are those that docs/calibration.md states
# for the priors. They are not imported from the fit, so that a change to the fit cannot change its own test.
REPORTED_SHARE_SD, DEATH_RISK_SD, IMPORTS_SD = 0.7, 0.5, 1.0
ATTACK_RATES = (0.05, 0.7)
LEVER_LEAD_DAYS = 14
MOST_ATTEMPTS = 500


class Town(NamedTuple):
    study: Study
    """The disease and the town as the office assumes them, with a placeholder for transmission and no fit."""
    population: Population
    matrices: Matrices


class TrueEpidemic(NamedTuple):
    study: Study
    """It holds the true values, and the epidemic's seed under `synthetic`."""
    run: Replicate
    r0: dict[datetime.date, float]
    turning_day: int
    """The day of the lockdown, or without one, the day on which a lockdown might have come."""


def date_of(day: int | np.integer) -> datetime.date:
    return START + datetime.timedelta(days=int(day))


@cache
def town(people: int, has_groups: bool) -> Town:
    groups = {"households": {"sizes": {1: 35, 2: 33, 3: 13, 4: 13, "5+": 6}}, "schools": {}, "workplaces": {}}
    ages = {"shares": {"0-19": 21, "20-64": 60, "65+": 19}}
    study = load_study(
        {
            "extends": "covid19_variants",
            "start": START,
            "end": date_of(7 * WEEKS - 1),
            "variants": None,
            "population": {"town": {"people": people}, "ages": ages} | (groups if has_groups else {}),
            "contacts": {"file": "published:contacts_switzerland.csv"},
            "transmission": {"r0": 1} | ({"household_risk": 0.173} if has_groups else {}),
            "outcomes": {"cases": {"reported_share": ASSUMED_REPORTED_SHARE}, "admissions": None},
        }
    )
    assert study.contacts
    return Town(study, study_population(study)[0], read_contacts(study.contacts))


def assumed_study(design: TrialDesign) -> Study:
    """What the office assumes. It knows whether there are imports, but not their rate, nor the first cases."""
    seed = int(design.random("study").integers(2**31))
    seeding = {"imports_per_day": ASSUMED_IMPORTS_PER_DAY * design.has_imports}
    return changed(town(design.people, design.has_groups).study, {"seed": seed, "seeding": seeding})


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _true_disease_and_reporting(design: TrialDesign, assumed: Study) -> dict[str, Any]:
    """These are drawn once, so that the choice among epidemics that took off cannot select on them."""
    random, share, death_risk = design.random("disease"), ASSUMED_REPORTED_SHARE, 1.0
    if design.reporting_and_severity == DRAWN:
        highest = -np.log(share) / REPORTED_SHARE_SD
        share *= float(np.exp(REPORTED_SHARE_SD * truncnorm.ppf(random.random(), -np.inf, highest)))
        death_risk = float(random.lognormal(0, DEATH_RISK_SD))
    values: dict[str, Any] = {
        "outcomes": {"cases": {"reported_share": share}, "deaths": {"relative_risk": death_risk}},
        "seeding": {"imports_per_day": ASSUMED_IMPORTS_PER_DAY * design.has_imports * random.lognormal(0, IMPORTS_SD)},
    }
    if design.truth_model == ANOTHER_MODEL:
        stages = {"latent": assumed.disease.latent, "infectious": assumed.disease.infectious}
        values["disease"] = {
            name: {"mean_days": stage.mean_days * random.choice([0.75, 1.3])} for name, stage in stages.items()
        } | {"dispersion_k": 0.25}
        # Reporting doubles over the first twelve weeks, and passes through the drawn share after six.
        rising = {date_of(7 * week): min(share * 2 ** ((week - 6) / 12), 1) for week in range(13)}
        values["outcomes"]["cases"]["reported_share"] = rising
    return values


def _suits(design: TrialDesign, run: Replicate) -> bool:
    """Whether the epidemic took off, and has the course and the timing that its design calls for."""
    counts = daily_counts(run)
    infections, reports = (counts[name].reshape(WEEKS, -1).sum(1) for name in ("infections", "cases.reported"))
    if not ATTACK_RATES[0] <= infections.sum() / design.people <= ATTACK_RATES[1]:
        return False
    if design.course == SECOND_WAVE and infections[2 * WEEKS // 3 :].sum() < 0.15 * infections.sum():
        return False
    first_peak = int(reports[: WEEKS // 2].argmax())
    if design.data == ENDING_EARLY:
        return CUT_WEEK - 1 <= first_peak <= CUT_WEEK + 2
    return design.data != STARTING_MID_WAVE or CUT_WEEK - 2 <= first_peak <= CUT_WEEK + 1


def _candidate(design: TrialDesign, base: Study, random: np.random.Generator) -> TrueEpidemic | None:
    """The lockdown comes once a drawn share of the town has been infected, which spreads the final sizes widely."""
    _, population, matrices = town(design.people, design.has_groups)
    seeding_day, has_lockdown = int(random.integers(18)), design.course != NO_MEASURES
    r0 = {START: random.uniform(1.5, 2.5) if has_lockdown else random.uniform(1.3, 2.2)}
    seeding = {"date": date_of(seeding_day), "initial_cases": round(_log_uniform(random, 5, 40))}
    synthetic = {"seed": int(random.integers(2**31))}
    study = changed(base, {"transmission": {"r0": r0}, "seeding": seeding, "synthetic": synthetic})
    run = true_epidemic(study, population, matrices)
    infected = run.changes[0].sum(1).cumsum() / design.people
    turning_day = int(infected.searchsorted(_log_uniform(random, 0.02, 0.3)))
    if not seeding_day + LEVER_LEAD_DAYS + 7 <= turning_day <= 7 * WEEKS // 2 - 7:
        return None
    if has_lockdown:
        r0[date_of(turning_day)] = random.uniform(0.55, 0.95)
        if design.course == SECOND_WAVE:
            r0[date_of(turning_day + random.integers(28, 50))] = random.uniform(1.4, 2.1)
        study = changed(study, {"transmission": {"r0": r0}})
        run = true_epidemic(study, population, matrices)
    return TrueEpidemic(study, run, r0, turning_day)


def _with_beta_for_r0(design: TrialDesign, study: Study) -> Study:
    """Solving for beta is slow where there are groups, so it is done once and not again for every scenario."""
    _, population, matrices = town(design.people, design.has_groups)
    beta = given_parameters(study, make_plan(study, population, matrices)).beta
    changes = np.flatnonzero(np.diff(beta, prepend=np.nan) != 0)
    return changed(study, {"transmission": {"beta": {date_of(day): float(beta[day]) for day in changes}}})


def draw_true_epidemic(design: TrialDesign) -> TrueEpidemic:
    """Candidates are drawn until one suits the design, since an office would not fit an outbreak that fizzled out."""
    assumed, random = assumed_study(design), design.random("epidemic")
    base = changed(assumed, _true_disease_and_reporting(design, assumed))
    for _ in range(MOST_ATTEMPTS):
        if (candidate := _candidate(design, base, random)) and _suits(design, candidate.run):
            return candidate._replace(study=_with_beta_for_r0(design, candidate.study))
    raise RuntimeError(f"None of {MOST_ATTEMPTS} simulated epidemics suits {design}.")
