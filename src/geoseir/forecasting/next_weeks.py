"""The forecast from a fit's own data, which its projection then follows."""

import numpy as np

from geoseir.calibration.data import days_of
from geoseir.calibration.spatial.subpopulation import NextWeeks, Subpopulation
from geoseir.outcomes import OUTCOMES

PATHS = 1000


def with_next_weeks(subpopulation: Subpopulation) -> Subpopulation:
    """Add the forecast, if the study goes on for a week or more after its weekly counts of a reported outcome."""
    study, population, plan, data, *_ = subpopulation
    assert study.fit
    data = data.until(study, study.fit.until or study.end)
    ends = np.append(
        days_of(study, data.counts["date"]) + data.counts["days"] - 1, days_of(study, data.surveys["date"])
    )
    rows = data.counts[data.counts["measure"].isin(OUTCOMES)].query("age == 'all' and days == 7")
    if rows.empty or ends.max() + 7 >= study.days:
        return subpopulation
    # Most fits end with their data, and need not load the forecast's libraries.
    from scipy.special import ndtr, stdtrit

    from geoseir.forecasting.averaging import forecasts
    from geoseir.forecasting.hub import tuning_of
    from geoseir.forecasting.model import AHEAD_DAYS, HORIZONS, T_DEGREES_OF_FREEDOM, current_outcomes
    from geoseir.forecasting.sources import ForecastRegion, Sources, course_of
    from geoseir.results import MODEL

    rows = rows[rows["series"] == rows.groupby("measure")["series"].transform("first")]
    rows = rows.assign(value=rows[["value", "at_most"]].mean(axis=1))
    region = ForecastRegion(
        study.place, study, population.zone_names, population.zone_counts(), data._replace(counts=rows)
    )
    panel, _ = Sources(study, [region]).panel(cutoff := study.date_of(ends.max()))
    if not (current := current_outcomes(panel)):
        return subpopulation
    outcome, since = current[0], panel.since_week_end(current[0])
    panel = panel._replace(daily={outcome: panel.daily[outcome]})
    centre, sd, _ = forecasts(panel, course_of(study, plan.age_counts, cutoff), tuning_of(study))[outcome][MODEL]
    # The errors of one path are correlated as those of a random walk.
    walks = np.random.default_rng(study.seed).standard_normal((PATHS, len(HORIZONS))).cumsum(1) / np.sqrt(HORIZONS)
    log_paths = np.log1p(centre[0, -1]) + sd[0, -1] * stdtrit(T_DEGREES_OF_FREEDOM, ndtr(walks))
    recent = np.flatnonzero(np.isfinite(daily := panel.daily[outcome][0]))[-AHEAD_DAYS:]
    first_days = panel.days - since + 7 * np.arange(len(HORIZONS))
    forecast = NextWeeks(outcome, first_days, log_paths, float(sd[0, -1, 0]), recent, float(daily[recent].sum()))
    return subpopulation._replace(next_weeks=forecast)
