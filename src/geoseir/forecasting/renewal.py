"""The mechanistic forecast: a renewal equation for the earliest series, and delays from it to the later ones.

Arrays are [..., site, cut-off, day], and the first site is the whole region. Past days end with the last known one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammainc

from geoseir.forecasting.settings import ForecastTuning

WINDOW_DAYS, DELAY_DAYS, RATIO_WEEKS = 126, 49, 7
MOST_GROWTH = 1.1
# Sequences are published about this long after their samples were taken.
SEQUENCING_DAYS = 14
ADVANTAGE_SD, SEQUENCED_WEEKS, LEAST_SEQUENCES = 0.7, 4, 10


class DiseaseAssumptions(NamedTuple):
    """What the forecast takes from the study's disease."""

    generation: np.ndarray  # the generation time's probabilities for 1, 2, ... days
    delays: dict[str, tuple[float, float]]  # by outcome, the mean and standard deviation of the days from exposure
    reported_share: dict[str, float]  # by outcome, the share of infections that are reported as it


def weeks_of(days: np.ndarray, count: int) -> np.ndarray:
    """The sums of the last `count` whole weeks, along the last axis."""
    return days[..., days.shape[-1] - 7 * count :].reshape(*days.shape[:-1], count, 7).sum(-1)


def _regional(values: np.ndarray) -> np.ndarray:
    return values[..., :1, :, :]


def _growth(days: np.ndarray, weights: np.ndarray, dispersion: float) -> tuple[np.ndarray, np.ndarray]:
    """The weekly growth and its variance. Each day is compared with the same weekday of the week before."""
    now, before = (days[..., -len(weights) - lag : days.shape[-1] - lag] @ weights[:, None] + 0.5 for lag in (0, 7))
    return np.clip(np.log(now / before), -MOST_GROWTH, MOST_GROWTH), dispersion * (1 / now + 1 / before)


def variant_growth(shares: np.ndarray, totals: np.ndarray, ahead: int) -> np.ndarray:
    """[cut-off, day ahead]: the growth that rising variants will add. Sequences are [variant, cut-off, day]."""
    observed, total = (weeks_of(values[..., :-SEQUENCING_DAYS], SEQUENCED_WEEKS) for values in (shares, totals))
    other, week = (
        np.maximum(total - observed, 0),
        np.arange(SEQUENCED_WEEKS) - SEQUENCED_WEEKS + 0.5 - SEQUENCING_DAYS / 7,
    )
    logit, weight = (
        np.log((observed + 0.5) / (other + 0.5)),
        (total > 0) / (1 / (observed + 0.5) + 1 / (other + 0.5) + 0.2**2) + 1e-9,
    )
    mean_week, mean = (
        (weight * values).sum(-1, keepdims=True) / weight.sum(-1, keepdims=True) for values in (week, logit)
    )
    spread = (weight * (week - mean_week) ** 2).sum(-1, keepdims=True) + ADVANTAGE_SD**-2
    slope = np.maximum((weight * (week - mean_week) * logit).sum(-1, keepdims=True) / spread, 0)
    slope *= observed.sum(-1, keepdims=True) >= LEAST_SEQUENCES
    # The measured growth already includes the variants' shares as they were a week ago.
    share = expit(mean + slope * (np.append(-7, np.arange(ahead)) / 7 - mean_week))
    return (slope * (share[..., 1:] - share[..., :1])).sum(0)


def _future_growth(
    days: np.ndarray, ahead: int, variants: np.ndarray, tuning: ForecastTuning
) -> tuple[np.ndarray, np.ndarray]:
    """The weekly growth at the cut-off, and on each day ahead."""
    (week, noise), (before, _) = (_growth(values, np.ones(7), tuning.dispersion) for values in (days, days[..., :-7]))
    recent, recent_noise = _growth(days, np.exp(-np.arange(14)[::-1] / tuning.recent_days), tuning.dispersion)
    raw = week + tuning.recent_weight * (recent - week) / (1 + recent_noise / tuning.site_growth_sd**2)
    regional = _regional(raw / (1 + noise / tuning.growth_sd**2))
    trend = _regional((week - before) / (1 + 2 * noise / tuning.site_growth_sd**2))
    site_effect = (raw - _regional(raw)) / (1 + noise / tuning.site_growth_sd**2)
    day = np.arange(ahead)
    # People respond to any new growth, so each addition to it is damped from the day on which it arises.
    additions = np.diff(
        tuning.trend_weight * trend * -np.expm1(-(day + 1) / 7) + tuning.variant_weight * variants, prepend=0
    )
    damping = np.triu(0.5 ** (np.abs(day - day[:, None]) / tuning.damping_days))
    future = regional * damping[0] + additions @ damping + site_effect * 0.5 ** (day / tuning.site_damping_days)
    return regional + site_effect, np.clip(future, -MOST_GROWTH, MOST_GROWTH)


def lead_forecast(
    days: np.ndarray,
    ahead: int,
    events_if_all_infected: np.ndarray,
    variants: np.ndarray,
    generation: np.ndarray,
    tuning: ForecastTuning,
) -> np.ndarray:
    """The earliest outcome's expected counts on the days ahead, from the renewal equation with depletion."""
    now, future = _future_growth(days, ahead, variants, tuning)
    before, last = np.split(weeks_of(days, 2) + 0.25, 2, axis=-1)
    last_week_weight = 0.5 + 0.5 / (1 + tuning.dispersion / (last + before) / tuning.level_sd**2)
    level = (last_week_weight * last + (1 - last_week_weight) * before * np.exp(now)) / np.exp(
        -now * np.arange(7) / 7
    ).sum(-1, keepdims=True)
    lags = np.arange(1, len(generation) + 1)
    grid = np.linspace(-MOST_GROWTH, MOST_GROWTH, 45)
    reproduction = np.interp(future, grid, 1 / (np.exp(-np.outer(grid, lags) / 7) @ generation))
    incidence = np.concatenate([level * np.exp(-now * (lags[::-1] - 1) / 7), np.zeros_like(reproduction)], -1)
    share_infected = np.zeros(incidence.shape[:-1])
    for day in range(ahead):
        new = (
            incidence[..., day : day + len(lags)]
            @ generation[::-1]
            * reproduction[..., day]
            * np.exp(-tuning.depletion * share_infected)
        )
        incidence[..., day + len(lags)] = new
        share_infected += new / events_if_all_infected
    return incidence[..., len(lags) :]


def delay_between(first: tuple[float, float], later: tuple[float, float], factor: float) -> np.ndarray:
    """The delay between two outcomes: a gamma with the difference of their means and the later one's shape."""
    shape, mean = max(later[0] / max(later[1], 1), 1) ** 2, max(factor * (later[0] - first[0]), 0.5)
    weights = np.diff(gammainc(shape, np.maximum(np.arange(DELAY_DAYS + 1) - 0.5, 0) * shape / mean))
    return weights / weights.sum()


def later_forecast(
    days: np.ndarray, ahead: int, lead: np.ndarray, delay: np.ndarray, tuning: ForecastTuning
) -> np.ndarray:
    """A later outcome's expected counts. `lead` has the earliest outcome's counts, followed by their forecast."""
    span, length = 7 * RATIO_WEEKS + ahead, lead.shape[-1]
    since = np.arange(length - span, length) - np.arange(length)[:, None]
    delayed = (
        lead @ np.where((since >= 0) & (since < len(delay)), delay[np.clip(since, 0, len(delay) - 1)], 0) + 0.01
    ) ** tuning.elasticity
    observed, expected, week = (
        weeks_of(days, RATIO_WEEKS),
        weeks_of(delayed[..., :-ahead], RATIO_WEEKS),
        np.arange(1 - RATIO_WEEKS, 1),
    )
    # The region's log ratio to the earliest outcome follows a weighted regression line, whose slope is damped.
    recency = 0.5 ** (-week / tuning.ratio_weeks)
    usual = (_regional(observed) @ recency + 0.25) / (_regional(expected) @ recency)
    mean = usual[..., None] * _regional(expected)
    excess, weight = (
        np.log((_regional(observed) + 0.5 + mean / 4) / (0.5 + 1.25 * mean)) * 1.25,
        recency / (tuning.dispersion / (mean + 1e-9) + tuning.ratio_noise**2),
    )
    centre, middle = (
        (weight * values).sum(-1, keepdims=True) / weight.sum(-1, keepdims=True) for values in (week, excess)
    )
    slope = (weight * (week - centre) * excess).sum(-1, keepdims=True) / (
        (weight * (week - centre) ** 2).sum(-1, keepdims=True) + tuning.ratio_trend_sd**-2
    )
    drift = tuning.damping_days / np.log(2) / 7 * (1 - 0.5 ** ((np.arange(ahead) + 4) / tuning.damping_days))
    ratio = usual[..., None] * np.exp(middle + slope * (drift - centre))
    # Each site has a further factor on that ratio. Its prior depends on the site's size, as the elasticity is not 1.
    site_recency = 0.5 ** (-week / tuning.site_ratio_weeks)
    size = ((expected @ site_recency) / (_regional(expected) @ site_recency))[..., None] ** (1 / tuning.elasticity - 1)
    predicted = size * expected * (_regional(observed) + 0.1) / _regional(expected)
    factor = ((observed + 0.1 * size) @ site_recency + tuning.site_ratio_events) / (
        predicted @ site_recency + tuning.site_ratio_events
    )
    return delayed[..., -ahead:] * ratio * size * factor[..., None]
