"""The forecast's tuning constants. `python -m benchmarks.forecast_settings` chose them, on development data alone."""

from typing import NamedTuple


class ForecastTuning(NamedTuple):
    """Growth is the logarithm of a week's count over the previous week's. A site is a zone, a part or the region."""

    damping_days: float = 13  # the half-life of growth after the cut-off
    recent_days: float = 2  # the time constant of the exponential weights in the latest growth
    recent_weight: float = 0.6  # the weight of that latest growth, against the growth of the last whole week
    growth_sd: float = 0.26  # the prior standard deviation of the region's growth
    trend_weight: float = 0.3  # the share of the last change in growth that is still to come
    depletion: float = 7.3  # the fall in log R if all residents were infected
    site_growth_sd: float = 0.13  # the prior standard deviation of a site's growth about the region's
    site_damping_days: float = 9.1  # the half-life of that difference
    level_sd: float = 0.18  # the standard deviation of the last week's level about its prediction from the week before
    variant_weight: float = 0.59  # the share of a rising variant's advantage that is added to growth
    elasticity: float = 0.88  # the elasticity of later outcomes with respect to the earlier cases
    delay_factor: float = 1.2  # a factor on the study's mean delay from cases to a later outcome
    ratio_weeks: float = 0.9  # the half-life of a week's weight in the ratio of a later outcome to cases
    ratio_trend_sd: float = 0.087  # the prior standard deviation of the weekly trend in the log of that ratio
    ratio_noise: float = 0.11  # the standard deviation of the log ratio from week to week
    site_ratio_weeks: float = 3.1  # the half-life of a week's weight in a site's own factor on the ratio
    site_ratio_events: float = 8.3  # the number of events that the prior on that factor is worth
    regression_weight: float = 0.35  # the regression's weight in the forecast of the earliest outcome
    later_regression_weight: float = 0.16  # and in that of the later outcomes
    sd: float = 0.16  # the scale of the log error one week ahead, before past errors calibrate it
    later_sd: float = 0.14  # the same for the later outcomes
    sd_power: float = 0.85  # the power of the horizon by which that scale grows
    later_sd_power: float = 0.67  # the same for the later outcomes
    dispersion: float = 2.5  # the variance of a count over its mean
    error_weeks: float = 19  # the half-life of a past error's weight in the calibration
    prior_error_weeks: float = 13  # the number of weeks of errors that the uncalibrated scale is worth
