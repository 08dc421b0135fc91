"""Reports that are late, incomplete, or saved up for one day of the week."""

import numpy as np
import pandas as pd

from geoseir.forecasting.model import LEAST_USUAL_EVENTS, Panel

# The last days are incomplete if they have less than this share of what the weeks before foretell, beyond chance.
INCOMPLETE_SHARE, INCOMPLETE_SDS, MOST_INCOMPLETE_DAYS = 0.75, 2.5, 10
# A site's usual share of the region's count is that of this many days.
USUAL_SHARE_DAYS = 28


def with_weekly_reports_spread(daily: pd.Series) -> pd.Series:
    """A large count after six days of none is a whole week's. The days of none since the last such are unknown."""
    values = daily.to_numpy(float, copy=True)
    quiet_days = pd.Series(values == 0).shift().rolling(6).sum().to_numpy()
    reports = np.flatnonzero((quiet_days == 6) & (values >= 3 * LEAST_USUAL_EVENTS))
    if len(reports) and len(since := values[reports[-1] + 1 :]) < 7 and not since.any():
        since[:] = np.nan
    for day in reports:
        values[day - 6 : day + 1] = values[day] / 7
    return pd.Series(values, daily.index)


def regional_total(counts: pd.DataFrame, residents: pd.Series) -> pd.Series:
    """By day, from counts [day, site]. A site without a report is taken to have its usual share.

    The total is unknown unless the sites that report hold most residents.
    """
    recent = counts.rolling(USUAL_SHARE_DAYS, 1).mean().clip(lower=0)
    rate = recent.sum(axis=1) / (recent.notna().astype(float) @ residents)
    usual = recent.fillna(pd.DataFrame(np.outer(rate, residents[counts.columns]), counts.index, counts.columns)) + 1e-9
    total = counts.sum(axis=1) * usual.sum(axis=1) / usual.where(counts.notna()).sum(axis=1)
    return total.where(counts.notna().astype(float) @ residents > residents.sum() / 2)


def incomplete_days(daily: np.ndarray) -> int:
    """How many of the last days of the whole region's series fall clearly short of the same weekdays before."""
    # Days that are all alike are a week's count. That cannot show a shortfall, and its fall may well be real.
    if len(daily) < MOST_INCOMPLETE_DAYS + 14 or (daily[-1] > 0 and np.allclose(daily[-7:], daily[-1])):
        return 0
    worst, count = INCOMPLETE_SDS, 0
    for days in range(1, MOST_INCOMPLETE_DAYS + 1):
        last, before = daily[-days - 7 : -days], daily[-days - 14 : -days - 7]
        # A decline is carried on, so that it is not taken for missing reports.
        expected = np.resize(last, days) * min((last.sum() + 1) / (before.sum() + 1), 1)
        short = (INCOMPLETE_SHARE * expected.sum() - daily[-days:].sum()) / np.sqrt(expected.sum() + 1)
        if short > worst:
            worst, count = short, days
    # The shortfall grows towards the end, so the days before the clearest may have some of it.
    while 0 < count < MOST_INCOMPLETE_DAYS and daily[-count - 1] < INCOMPLETE_SHARE * daily[-count - 8]:
        count += 1
    return count


def without_last_days(panel: Panel, declared_days: int | None) -> tuple[Panel, dict[str, int]]:
    """Each series without its incomplete days, and how many those were."""
    daily, dropped = {}, {}
    for outcome, values in panel.daily.items():
        end = max(panel.days - panel.unknown_days(outcome), 0)
        dropped[outcome] = (
            incomplete_days(np.nan_to_num(values[0, :end])) if declared_days is None else min(declared_days, end)
        )
        daily[outcome] = np.where(np.arange(panel.days) < end - dropped[outcome], values, np.nan)
    return panel._replace(daily=daily), dropped
