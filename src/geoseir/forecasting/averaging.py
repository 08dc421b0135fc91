"""A study's forecast: the average of its members, weighted by the errors that were known at the cut-off.

Arrays are [site, cut-off, horizon], with a cut-off for each week. The last is the present one.
"""

import itertools

import numpy as np
import pandas as pd
from scipy.special import softmax

from geoseir.errors import InputError
from geoseir.forecasting.from_fit import WeeklyFits
from geoseir.forecasting.model import (
    HORIZONS,
    INFORMATIVE_EVENTS,
    Panel,
    PredictiveDistribution,
    calibrated,
    current_outcomes,
    evened_out,
    extrapolations,
)
from geoseir.forecasting.renewal import WINDOW_DAYS, DiseaseAssumptions, weeks_of
from geoseir.forecasting.settings import ForecastTuning
from geoseir.forecasting.weekly.ensemble import averaged_changes
from geoseir.forecasting.weekly.history import History
from geoseir.forecasting.weekly.tables import LEAST_WEEKS
from geoseir.results import EXTRAPOLATED_MODEL, FITTED_MODEL, MODEL, WEEKLY_MODEL

Forecasts = dict[str, dict[str, PredictiveDistribution]]
MOST_INFECTIONS_A_RESIDENT = 2
# Weights are tried in steps of one over this.
WEIGHT_STEPS = 10
# An epidemic changes its character, so the weight of a past error halves with every so many weeks.
ERROR_HALF_LIFE_WEEKS = 26


def _refuse_impossible(panel: Panel, disease: DiseaseAssumptions) -> None:
    """The forecast would use up the susceptible at once."""
    for outcome in current_outcomes(panel)[:1]:
        recent, most = (
            np.nansum(panel.daily[outcome][0, -WINDOW_DAYS:]),
            panel.residents[0] * disease.reported_share[outcome],
        )
        if recent > MOST_INFECTIONS_A_RESIDENT * most:
            raise InputError(
                f"forecast: the last {WINDOW_DAYS // 7} weeks have {recent:,.0f} {outcome}, but all residents together "
                f"would give {most:,.0f}. Correct the population, or `outcomes.{outcome}.risk` and `reported_share`."
            )


def _whole_weeks(panel: Panel, outcome: str, end: int) -> np.ndarray:
    """[site, week]: the counts of the weeks up to this day, evened out, and NaN where they are unknown."""
    daily = panel.daily[outcome][:, :end]
    return weeks_of(np.where(np.isnan(daily), np.nan, evened_out(daily)), end // 7)


def _by_weekly_job(panel: Panel, outcome: str, generation: np.ndarray, cutoffs: int) -> np.ndarray:
    """The method of the weekly job, with the earliest outcome as a signal for the later ones. NaN where it has none."""
    weeks_late, lead = panel.weeks_late(outcome), current_outcomes(panel)[0]
    end = max(panel.days - panel.since_week_end(outcome) - 7 * weeks_late, 0)
    counts, leading = (_whole_weeks(panel, name, end) for name in (outcome, lead))
    centres = np.full((len(counts), cutoffs, len(HORIZONS)), np.nan)
    if (sites := np.isfinite(counts).sum(1) >= LEAST_WEEKS).any():
        growth = np.diff(np.log(leading[sites] + INFORMATIVE_EVENTS / 2), prepend=np.nan) if outcome != lead else None
        last_week = panel.first_day + pd.Timedelta(days=end - 1)
        history = History(counts[sites], last_week, panel.residents[sites], growth)
        changes = averaged_changes(history, generation, weeks_late + len(HORIZONS), seed=1)[0]
        centres[sites, -counts.shape[1] :] = history.to_counts(history.logs[..., None] + changes[..., weeks_late:])
    return centres


def member_weights(centres: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """[member, horizon], from centres [member, ...]: the posterior mean, under a uniform prior and Laplace errors.

    The sites err together, and so do forecasts that overlap. So each week counts as one error over the horizon.
    """
    steps = itertools.product(range(WEIGHT_STEPS + 1), repeat=len(centres))
    candidates = np.array([each for each in steps if sum(each) == WEIGHT_STEPS]) / WEIGHT_STEPS
    errors = np.abs(np.tensordot(candidates, np.log1p(centres), 1) - np.log1p(np.maximum(observed, 0)))
    sizes = np.where(np.isnan(observed), 0, np.sqrt(centres.mean(0)))
    recency = 0.5 ** (np.arange(observed.shape[1])[::-1, None] / ERROR_HALF_LIFE_WEEKS)
    losses = np.nansum(errors * sizes * recency, (1, 2)) + 1e-9
    weeks = ((sizes**2 >= INFORMATIVE_EVENTS).any(0) * recency).sum(0) / HORIZONS
    return candidates.T @ softmax(-weeks * np.log(losses), axis=0)


def forecasts(
    panel: Panel, disease: DiseaseAssumptions, tuning: ForecastTuning, fits: WeeklyFits | None = None
) -> Forecasts:
    """The weekly forecasts, by outcome and then by model. `fits` adds the fit's own model to the members."""
    _refuse_impossible(panel, disease)
    by_outcome = extrapolations(panel, disease, tuning)
    of_region = fits.forecasts(panel) if fits and by_outcome else {}
    for outcome, by_model in by_outcome.items():
        extrapolated, _, observed = by_model[EXTRAPOLATED_MODEL]
        others = {WEEKLY_MODEL: _by_weekly_job(panel, outcome, disease.generation, observed.shape[1])}
        if outcome in of_region:
            # The fit is of the whole region, and each site keeps its share of that.
            others[FITTED_MODEL] = of_region[outcome] * (extrapolated + 1e-9) / (extrapolated[:1] + 1e-9)
        members = {EXTRAPOLATED_MODEL: extrapolated}
        members |= {name: each for name, each in others.items() if np.isfinite(each[:, -1]).any()}
        # Where a member made no forecast it stands for the others' average, and so neither gains nor loses.
        centres = np.array([*members.values()])
        centres = np.where(np.isnan(centres), np.expm1(np.nanmean(np.log1p(centres), 0)), centres)
        average = np.expm1((member_weights(centres, observed)[:, None, None] * np.log1p(centres)).sum(0))
        for name, centre in (*zip(members, centres, strict=True), (MODEL, average)):
            by_model[name] = calibrated(centre, observed, panel, outcome, tuning)
    return by_outcome
