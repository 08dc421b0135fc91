"""How the study itself makes zones differ: by mechanisms, and by effects of covariates known from elsewhere."""

from typing import get_args

import numpy as np
import pandas as pd

from geoseir.inputs.covariates import EFFECT_COLUMNS, read_effects
from geoseir.notices import under
from geoseir.outcomes import OUTCOMES
from geoseir.population.people import Population
from geoseir.settings import AT_HOME, ELSEWHERE
from geoseir.simulation.effects import LeverEffects
from geoseir.simulation.plan import NONE, ContactPlan, Parameters, Plan, ZonePlan
from geoseir.simulation.reach import contacts_received
from geoseir.simulation.zone_covariates import regressors, zone_shares
from geoseir.study.covariates import DENSITY, HOUSEHOLD_SIZE, UNEXPLAINED, Affected
from geoseir.study.model import Study

AFFECTED: tuple[Affected, ...] = get_args(Affected)
# Contacts are drawn at the rate of the most exposed zone, so a remote hamlet must not set that rate.
MOST_EVENING = 3.0


def prior_effects(study: Study) -> pd.DataFrame:
    """The rows of `covariate_priors`, if there are any."""
    if not study.covariate_priors:
        return pd.DataFrame(columns=EFFECT_COLUMNS)
    measured = [DENSITY, *[HOUSEHOLD_SIZE] * bool(study.population.households)]
    with under("covariate_priors"):
        return read_effects(study.covariate_priors, [*study.population.covariates, *measured, UNEXPLAINED])


def _exposure(study: Study, population: Population, contacts: ContactPlan, levers: LeverEffects) -> np.ndarray:
    settings, residents = contacts.layers["setting"], population.zone_counts()
    factors = [(chosen[settings], by_day[levers.beta_day]) for chosen, by_day in levers.zone_factors]
    if crowding := study.transmission.crowding:
        rate = 1 + (crowding.relative_rate - 1) * zone_shares(population, crowding.covariate, "transmission.crowding")
        factors.append((settings == AT_HOME, rate[None] / np.average(rate, weights=residents)))
    if study.transmission.even_exposure:
        evening = np.minimum(1 / contacts_received(population, contacts), MOST_EVENING)
        factors.append((settings == ELSEWHERE, evening[None]))
    exposure = np.ones((len(settings), 1, 1))
    for layers, factor in factors:
        exposure = exposure * np.where(layers[:, None, None], factor, 1)
    return exposure if factors else NONE


def zone_plan(study: Study, population: Population, contacts: ContactPlan, levers: LeverEffects) -> ZonePlan:
    plan = ZonePlan(_exposure(study, population, contacts, levers))
    if (priors := prior_effects(study)).empty:
        return plan
    values = regressors(study, population)
    means, sds = (
        priors.pivot(index="affects", columns="covariate", values=column)
        .reindex(index=AFFECTED, columns=[*values, UNEXPLAINED])
        .fillna(0)
        .to_numpy(float)
        for column in ("mean", "sd")
    )
    by_zone = np.array(list(values.values()))
    return plan._replace(
        effects=means[:, :-1] @ by_zone, effect_sds=sds[:, :-1, None] * by_zone, unexplained_sd=sds[:, -1]
    )


def with_prior_effects(parameters: Parameters, plan: Plan, random: np.random.Generator | None = None) -> Parameters:
    """Let the zones differ as `covariate_priors` expects, or with `random` as in one draw from those priors."""
    zones = plan.zones
    if not (logs := zones.effects).size:
        return parameters
    if random:
        logs = logs + np.einsum("ac,acz->az", random.standard_normal(zones.effect_sds.shape[:2]), zones.effect_sds)
        logs += zones.unexplained_sd[:, None] * random.standard_normal(logs.shape)
    transmission, reporting, severity = np.exp(logs)
    is_case = np.isin(OUTCOMES, "cases")[:, None, None] & np.ones((plan.days // 7 + 1, 1), bool)
    return parameters._replace(
        zone_exposure=transmission[None],
        area_of=np.arange(len(transmission)),
        area_reporting=np.where(is_case, reporting, 1),
        area_risk=np.where(is_case, 1, severity),
    )
