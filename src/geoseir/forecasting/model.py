"""The extrapolation of growth from a cut-off, and from every week before it, whose errors give the intervals' width.

Arrays are [..., site, cut-off, horizon]. The forecast from a cut-off uses no data from after it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from scipy.special import stdtrit

from geoseir.forecasting.renewal import (
    WINDOW_DAYS,
    DiseaseAssumptions,
    delay_between,
    later_forecast,
    lead_forecast,
    variant_growth,
    weeks_of,
)
from geoseir.forecasting.settings import ForecastTuning
from geoseir.results import EXTRAPOLATED_MODEL, MECHANISTIC_MODEL, REGRESSION_MODEL

HORIZONS = (1, 2, 3, 4)
LEVELS = np.array([0.01, 0.025, *np.arange(5, 100, 5) / 100, 0.975, 0.99])
AHEAD_DAYS = 7 * len(HORIZONS)
# Errors follow Student's t. With four degrees of freedom, its mean absolute value is 1.
T_DEGREES_OF_FREEDOM = 4
# Weeks with fewer events say little of growth, or of how well it was forecast.
INFORMATIVE_EVENTS = 10
# The regression is shrunk towards growth that halves each week, by a ridge penalty of this size.
RIDGE_PENALTY = 1.0
# A series without a count in this many days has stopped.
STALE_DAYS = 28
# A weekday that usually has this many events, and now has none, is a holiday whose events are reported later.
LEAST_USUAL_EVENTS = 10
# A day counts for at most this many times the highest of the last two weeks.
BACKLOG_FACTOR = 2.5


class Panel(NamedTuple):
    """Daily counts [..., site, day] up to a cut-off, and NaN where unknown. The first site is the whole region."""

    daily: dict[str, np.ndarray]  # by outcome, the earliest first
    week_ends: dict[str, int]  # any day on which a week of the series ends
    residents: np.ndarray  # [..., site]
    sequences: np.ndarray  # [all that were sequenced and then each variant, day]; no rows for none
    first_day: pd.Timestamp

    @property
    def days(self) -> int:
        return next(iter(self.daily.values())).shape[-1]

    def unknown_days(self, outcome: str) -> int:
        """The number of days without a count at the end of the region's series."""
        known = ~np.isnan(self.daily[outcome][..., 0, :].reshape(-1, self.days)).all(0)
        return int(known[::-1].argmax()) if known.any() else self.days + STALE_DAYS

    def since_week_end(self, outcome: str) -> int:
        return (self.days - 1 - self.week_ends[outcome]) % 7

    def weeks_late(self, outcome: str) -> int:
        """The number of weeks that have ended by the cut-off, but whose counts are not all known."""
        return max(-((self.since_week_end(outcome) - self.unknown_days(outcome)) // 7), 0)


class PredictiveDistribution(NamedTuple):
    """Student's t for the logarithm of a weekly count plus 1."""

    centre: np.ndarray
    sd: np.ndarray  # the scale of that t distribution
    observed: np.ndarray  # NaN for weeks that are not yet observed

    def quantiles(self) -> np.ndarray:
        return np.maximum(
            (self.centre[..., None] + 1) * np.exp(self.sd[..., None] * stdtrit(T_DEGREES_OF_FREEDOM, LEVELS)) - 1, 0
        )


def _windows(daily: np.ndarray, after: int = 0) -> np.ndarray:
    """[..., cut-off, day]: the days up to each cut-off, and `after` more."""
    padded = np.pad(daily, [(0, 0)] * (daily.ndim - 1) + [(WINDOW_DAYS - 1, after)], constant_values=np.nan)
    return sliding_window_view(padded, WINDOW_DAYS + after, axis=-1)[..., (daily.shape[-1] - 1) % 7 :: 7, :]


def evened_out(daily: np.ndarray) -> np.ndarray:
    """Counts with gaps filled in, and holidays and backlogs evened out. Each day uses earlier days only."""
    reported = np.maximum(daily, 0)
    corrected, backlog = np.nan_to_num(reported), np.zeros(daily.shape[:-1])
    for day in range(7, daily.shape[-1]):
        count, usual, highest = (
            corrected[..., day],
            corrected[..., day - 7],
            corrected[..., max(day - 14, 0) : day].max(-1),
        )
        is_holiday = (count == 0) & (
            np.minimum(reported[..., day - 7], reported[..., max(day - 14, 0)]) >= LEAST_USUAL_EVENTS
        )
        caught_up = np.clip(count - usual, 0, backlog)
        count = np.minimum(count - caught_up, BACKLOG_FACTOR * highest + LEAST_USUAL_EVENTS)
        corrected[..., day] = np.where(is_holiday | np.isnan(reported[..., day]), usual, count)
        backlog = (backlog - caught_up) * 0.8 + is_holiday * usual
    return corrected


def _known(panel: Panel, outcome: str) -> np.ndarray:
    return np.nan_to_num(_windows(evened_out(panel.daily[outcome])))[..., : WINDOW_DAYS - panel.unknown_days(outcome)]


def current_outcomes(panel: Panel) -> list[str]:
    return [outcome for outcome in panel.daily if panel.unknown_days(outcome) <= STALE_DAYS]


def daily_forecasts(panel: Panel, disease: DiseaseAssumptions, tuning: ForecastTuning) -> dict[str, np.ndarray]:
    """For each outcome, [..., site, cut-off, day]: the known daily counts, followed by the expected ones."""
    by_outcome: dict[str, np.ndarray] = {}
    for outcome in current_outcomes(panel):
        known, unknown = _known(panel, outcome), panel.unknown_days(outcome)
        if lead := next(iter(by_outcome), None):
            delay = delay_between(disease.delays[lead], disease.delays[outcome], tuning.delay_factor)
            future = later_forecast(known, unknown + AHEAD_DAYS, by_outcome[lead], delay, tuning)
        else:
            sequences = np.nan_to_num(_windows(panel.sequences))[..., : known.shape[-1]]
            variants = (
                variant_growth(sequences[1:], sequences[:1], unknown + AHEAD_DAYS) if len(sequences) else np.zeros(1)
            )
            events_if_all_infected = np.maximum(panel.residents[..., None] * disease.reported_share[outcome], 1e-9)
            future = lead_forecast(
                known, unknown + AHEAD_DAYS, events_if_all_infected, variants, disease.generation, tuning
            )
        by_outcome[outcome] = np.concatenate([known, future], -1)
    return by_outcome


def _once_known(values: np.ndarray, weeks_late: int) -> np.ndarray:
    """Move each horizon's values to the cut-off at which its target week is first known."""
    moved = np.zeros_like(values)
    for at, horizon in enumerate(HORIZONS):
        moved[..., horizon + weeks_late :, at] = values[..., : max(values.shape[-2] - horizon - weeks_late, 0), at]
    return moved


def _regression(known: np.ndarray, observed: np.ndarray, weeks_late: int) -> np.ndarray:
    """Regress the growth to each horizon on that of the last two weeks, pooled over the sites and all earlier weeks."""
    logs = np.log1p(weeks_of(known, 3))
    growth, is_informative = (
        np.diff(logs)[..., None, :],
        (logs.min(-1, keepdims=True) >= np.log1p(INFORMATIVE_EVENTS)) & ~np.isnan(observed),
    )
    prior_slopes = np.column_stack([np.zeros(len(HORIZONS)), 1 - 0.5 ** np.array(HORIZONS)])
    ahead = np.nan_to_num(np.log1p(np.maximum(observed, 0)) - logs[..., -1:])

    def so_far(products: np.ndarray) -> np.ndarray:
        return _once_known((products * is_informative).sum(-3, keepdims=True), weeks_late).cumsum(-2)

    squares = np.stack([np.stack([so_far(growth[..., i] * growth[..., j]) for j in (0, 1)], -1) for i in (0, 1)], -1)
    crossed = np.stack([so_far(growth[..., i] * ahead) for i in (0, 1)], -1)
    slopes = np.linalg.solve(squares + RIDGE_PENALTY * np.eye(2), (crossed + RIDGE_PENALTY * prior_slopes)[..., None])[
        ..., 0
    ]
    # Growth that is measured on few events is mostly chance, so it is shrunk.
    shrinkage = 1 - 1 / (1 + np.expm1(logs.mean(-1, keepdims=True)) / INFORMATIVE_EVENTS)
    return np.maximum(np.expm1(logs[..., -1:] + shrinkage * (slopes * growth).sum(-1)), 0)


def calibrated(
    centre: np.ndarray, observed: np.ndarray, panel: Panel, outcome: str, tuning: ForecastTuning
) -> PredictiveDistribution:
    """Scale the region's intervals by its own past errors, and the other sites' by their pooled past errors."""
    is_lead, weeks_late = outcome == current_outcomes(panel)[0], panel.weeks_late(outcome)
    sd, power = (tuning.sd, tuning.sd_power) if is_lead else (tuning.later_sd, tuning.later_sd_power)
    days_late = max(panel.unknown_days(outcome) - panel.since_week_end(outcome), 0)
    prior_sd = sd * (np.array(HORIZONS) + days_late / 7) ** power
    count_variance = tuning.dispersion * (centre + 0.25) / (centre + 1) ** 2
    errors = np.abs(np.log1p(np.maximum(observed, 0)) - np.log1p(centre)) / np.sqrt(prior_sd**2 + count_variance)
    weights = np.where(np.isnan(errors), 0, prior_sd**2 / (prior_sd**2 + count_variance))
    sums = [np.minimum(np.nan_to_num(errors), 4) * weights, weights]
    for values in sums if centre.shape[-3] > 1 else ():
        values[..., 1:, :, :] = values[..., 1:, :, :].mean(-3, keepdims=True)
    error, weight = (
        lfilter([1], [1, -(0.5 ** (1 / tuning.error_weeks))], _once_known(values, weeks_late), axis=-2)
        for values in sums
    )
    scale = (error + tuning.prior_error_weeks) / (weight + tuning.prior_error_weeks)
    return PredictiveDistribution(
        centre,
        np.sqrt((scale * prior_sd) ** 2 + count_variance * (T_DEGREES_OF_FREEDOM - 2) / T_DEGREES_OF_FREEDOM),
        observed,
    )


def extrapolations(
    panel: Panel, disease: DiseaseAssumptions, tuning: ForecastTuning
) -> dict[str, dict[str, PredictiveDistribution]]:
    """The weekly forecasts, by outcome and then by model."""
    by_outcome: dict[str, dict[str, PredictiveDistribution]] = {}
    for outcome, days in daily_forecasts(panel, disease, tuning).items():
        since, weeks_late = panel.since_week_end(outcome), panel.weeks_late(outcome)
        end = WINDOW_DAYS + AHEAD_DAYS - since
        observed = weeks_of(_windows(panel.daily[outcome], AHEAD_DAYS)[..., :end], len(HORIZONS))
        mechanistic = weeks_of(days[..., :end], len(HORIZONS))
        regression = _regression(days[..., : WINDOW_DAYS - since - 7 * weeks_late], observed, weeks_late)
        weight = tuning.later_regression_weight if by_outcome else tuning.regression_weight
        average = np.expm1(weight * np.log1p(regression) + (1 - weight) * np.log1p(mechanistic))
        centres = {EXTRAPOLATED_MODEL: average, MECHANISTIC_MODEL: mechanistic, REGRESSION_MODEL: regression}
        by_outcome[outcome] = {
            name: calibrated(each, observed, panel, outcome, tuning) for name, each in centres.items()
        }
    return by_outcome
