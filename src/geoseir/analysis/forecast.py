"""Forecasts of 1 to 4 weeks from the full model, using nothing that came after the cut-off."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from geoseir.analysis.scoring import HORIZONS, LEVELS, hub_table
from geoseir.calibration.data import Data, week_sums
from geoseir.calibration.fitting import calibrate
from geoseir.calibration.problem import Problem
from geoseir.population.people import Population
from geoseir.simulation.plan import OUTCOMES, Parameters
from geoseir.simulation.planning import Matrices, make_plan, world_for
from geoseir.simulation.replicate import FORECAST, run_replicate
from geoseir.study.load import checked
from geoseir.study.model import Study

_FORECAST_SEEDS = 103
ANCHOR_DAYS = 14
COUNTS_PER_REPLICATE = 40


def _without_later_dates(value: Any, cutoff: datetime.date) -> Any:
    """Schedules stay at their value on the cut-off."""
    if not isinstance(value, dict):
        return value
    if value and all(isinstance(key, datetime.date) for key in value):
        return {date: entry for date, entry in value.items() if date <= max(cutoff, min(value))}
    return {key: _without_later_dates(entry, cutoff) for key, entry in value.items()}


def as_of(study: Study, cutoff: datetime.date) -> Study:
    """Declared interventions stay, as plans known at the time."""
    assert study.fit and study.forecast
    values = study.model_dump(
        exclude_none=True, exclude={"scenarios", "search", "figures", "forecast", "parts", "with_studies"}
    )
    for key in ("transmission", "disease", "seeding", "outcomes"):
        values[key] = _without_later_dates(values[key], cutoff)
    values["fit"] |= {"until": cutoff, "draws": study.forecast.replicates}
    if study.synthetic:
        values["synthetic"]["survey_dates"] = []
    return checked(values | {"end": cutoff + datetime.timedelta(weeks=len(HORIZONS))}, f"forecast of {cutoff}")


def _future_beta(
    problem: Problem, parameters: Parameters, today: int, damping_days: float, random: np.random.Generator
) -> np.ndarray:
    """Growth fades, as people and policy answer it, and beta wanders on as the fit's prior has it."""
    infections = problem.surrogate.infections(parameters).all.sum(1)
    profile = problem.surrogate.delays.infectious_after
    infectious = np.convolve(infections, profile / profile.sum())[today]
    local = infections[today] - problem.plan.imports[:, today].sum()
    log_r = np.log(np.clip(local / max(infectious, 1e-9), 0.2, 5))
    ahead = np.arange(1, problem.plan.days - today)
    spec = problem.fit.beta
    wander = np.cumsum(random.normal(0, (spec.step_sd or 0) / np.sqrt(spec.every_days or 1), len(ahead)))
    beta = parameters.beta.copy()
    beta[today + 1 :] = beta[today] * np.exp(log_r * (0.5 ** (ahead / damping_days) - 1) + wander)
    return beta


def forecast(
    study: Study, population: Population, matrices: Matrices, data: Data, cutoff: datetime.date
) -> pd.DataFrame:
    assert study.forecast
    known = as_of(study, cutoff)
    plan = make_plan(known, population, matrices, known_until=cutoff)
    problem = Problem(known, world_for(known, population, plan), plan, data)
    fitted, today = calibrate(problem), known.day_of(cutoff)
    random, recent = (
        np.random.default_rng([study.seed, _FORECAST_SEEDS]),
        slice(max(today + 1 - ANCHOR_DAYS, 0), today + 1),
    )
    first_days = today + 1 + 7 * (np.array(HORIZONS) - 1)
    series = [entry for entry in problem.likelihood.series if entry.bands is None and entry.reported]
    expected = []
    for index in range(study.forecast.replicates):
        parameters = fitted.draws.draw(index)
        parameters = parameters._replace(
            beta=_future_beta(problem, parameters, today, study.forecast.damping_days, random)
        )
        run = problem.surrogate.as_infections(
            parameters, run_replicate(problem.world, plan, parameters, index, FORECAST).changes[0]
        )
        # By chance a replicate stands above or below the fit at the cut-off, so it is scaled to the fit's level.
        if level := run.all[recent].sum():
            anchor = problem.surrogate.infections(parameters).all[recent].sum() / level
            expected.append(
                [
                    anchor * week_sums(problem.likelihood.daily(parameters, run, entry.outcome), first_days)
                    for entry in series
                ]
            )
        else:
            expected.append([np.zeros(len(HORIZONS))] * len(series))
    tables = []
    for entry, means in zip(series, np.swapaxes(expected, 0, 1), strict=True):
        means = np.tile(means, (COUNTS_PER_REPLICATE, 1))
        counts = random.poisson(means * random.gamma(entry.size, 1 / entry.size, means.shape))
        tables.append(hub_table(study, cutoff, OUTCOMES[entry.outcome], np.quantile(counts, LEVELS, axis=0)))
    # Where two series count the same outcome, the first is the one forecast.
    return pd.concat(tables, ignore_index=True).drop_duplicates(["target", "horizon", "output_type_id"])
