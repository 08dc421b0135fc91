"""A series in the periods that are fitted: days are added up into weeks, and longer periods stay as they are."""

import numpy as np
import pandas as pd

from geoseir.ages import GROUP_YEARS, GROUPS, OPEN_END, band_label, parse_band
from geoseir.errors import InputError
from geoseir.inputs.account import DAY, INCOMPLETE_WEEK, TOLERATED_LOSS, Series, last_days
from geoseir.inputs.periods import week_starts
from geoseir.notices import key, log
from geoseir.study.tables import SeriesSpec

ISO_WEEKS = SeriesSpec(file="-")


def _whole_bands(labels: list[str]) -> dict[str, str]:
    """Join neighbouring bands until each is made of whole age groups."""
    joined: dict[str, str] = {}
    waiting: list[str] = []
    for label in sorted(labels, key=parse_band):
        begin, end = parse_band(label)
        if waiting and parse_band(waiting[-1])[1] < begin < end - 1:
            raise InputError(
                f"{key('age_column')}: no band lies between {waiting[-1]} and {label}, and these split an age group. "
                "Give bands without gaps."
            )
        waiting.append(label)
        first = parse_band(waiting[0])[0]
        if end == OPEN_END or (end % GROUP_YEARS == 0 and end < GROUPS * GROUP_YEARS):
            joined |= dict.fromkeys(waiting, band_label(first, end))
            waiting = []
    return joined | (dict.fromkeys(waiting, band_label(first, end)) if waiting else {})


def _joined_to_a_week(calendar: pd.DataFrame) -> pd.Series:
    """For irregular periods, the start of each one's group. Short neighbours are joined until they fill a week."""
    starts: list[pd.Timestamp] = []
    group_days, next_day = 0, None
    for date, days in calendar.itertuples(index=False):
        joins = date == next_day and group_days < 7
        starts.append(starts[-1] if joins else date)
        group_days, next_day = days + group_days * joins, date + days * DAY
    return pd.Series(starts, calendar.index, calendar["date"].dtype)


def fitted_periods(periods: pd.DataFrame, spec: SeriesSpec) -> pd.DataFrame:
    """For each period, the `date` and `days` of the week or longer period that it is added into."""
    dates, days = periods["date"], periods["days"]
    is_opening = dates == pd.Timestamp(spec.totals_since)
    if days[~is_opening].between(2, 6).any() or spec.period == "since_previous":
        calendar = periods[["date", "days"]].drop_duplicates("date").sort_values("date")
        # The first of such rows has no known start, so nothing can be joined to it.
        first_is_undated = spec.period == "since_previous" and not spec.totals_since
        starts = (
            _joined_to_a_week(calendar.iloc[int(first_is_undated) :]).reindex(calendar.index).fillna(calendar["date"])
        )
        lengths = calendar["days"].groupby(starts).transform("sum").clip(lower=7)
        groups = pd.DataFrame({"date": starts, "days": lengths}).set_axis(calendar["date"])
        return groups.reindex(dates).set_axis(periods.index)
    weeks = pd.DataFrame({"date": week_starts(dates, spec).where(days == 1, dates), "days": days.clip(lower=7)})
    if is_opening.any() and (days[~is_opening] == 1).all():
        # The period of the first totals runs on to the end of a week, so that whole weeks follow it.
        end = week_starts(last_days(periods[is_opening]), spec).iloc[0] + 7 * DAY
        start = pd.Timestamp(spec.totals_since)
        weeks.loc[dates < end, ["date", "days"]] = start, (end - start).days
    return weeks


def _in_weeks(periods: pd.DataFrame, weeks: pd.DataFrame) -> pd.DataFrame:
    """Each period with its `week` and its `length`, its joined `band`, and whether those are `whole`."""
    bands = _whole_bands(list(periods["age"].unique()))
    periods = periods.assign(week=weeks["date"], length=weeks["days"], band=periods["age"].map(bands))
    days = (
        periods["days"].where(periods["value"] >= 0, 0).groupby([periods[name] for name in ("place", "week", "band")])
    )
    ages_in_band = periods["band"].map(pd.Series(bands, dtype=str).value_counts())
    return periods.assign(whole=days.transform("sum") == periods["length"] * ages_in_band)


def _added_up(periods: pd.DataFrame) -> pd.DataFrame:
    periods = periods[periods["whole"]]
    sums = periods.groupby(["place", "week", "band", "length"], as_index=False)[["value", "hidden"]].sum()
    sums = sums.rename(columns={"place": "zone", "week": "date", "band": "age", "length": "days"})
    return sums.assign(at_most=(sums["value"] + sums["hidden"]).where(sums["hidden"] > 0)).drop(columns="hidden")


def weekly(periods: pd.DataFrame, spec: SeriesSpec = ISO_WEEKS) -> pd.DataFrame:
    """Add days up into weeks. A week that lacks a day or part of a band, or has a negative count, is left out."""
    periods = periods.assign(place=periods.get("place", ""), hidden=periods.get("hidden", 0.0)).reset_index(drop=True)
    return _added_up(_in_weeks(periods, fitted_periods(periods, spec)))


def _warn_of_incomplete_weeks(series: Series, periods: pd.DataFrame, spec: SeriesSpec) -> None:
    if len(negative := periods[periods["value"] < 0]):
        log.warning(
            f"{series.examples(negative)}: a count cannot be negative, so its week is left out. Correct it, declare "
            f"it under {key('suppressed')} if it marks a small count, or set {key('cumulative')} for running totals."
        )
    weeks = periods.groupby(["place", "week"], as_index=False).agg(
        whole=("whole", "all"), least=("value", "min"), length=("length", "first")
    )
    by_place = weeks.groupby("place")
    days_skipped = (by_place["week"].shift(-1) - weeks["week"]).dt.days - weeks["length"]
    absent = int(np.ceil(days_skipped / weeks["length"] - 0.2).sum())
    is_incomplete = ~weeks["whole"] & (weeks["least"] >= 0)
    # It is no news that a file begins or ends in the middle of a week, unless many events are lost by that.
    is_at_end = (by_place.cumcount() == 0) | (by_place.cumcount(ascending=False) == 0)
    incomplete = periods[~periods["whole"]].merge(weeks.loc[is_incomplete, ["place", "week"]])
    events = periods["value"].clip(lower=0).sum()
    if absent or (is_incomplete & ~is_at_end).any() or incomplete["value"].sum() > TOLERATED_LOSS * events:
        remedy = f"set {key('end')} to its last day" if spec.absent == "zero" else f"set {key('absent')} to zero"
        kind = "weeks" if (weeks["length"] == 7).all() else "periods"
        log.warning(
            f"{series.table.place(incomplete['row']) if len(incomplete) else series.table.path}: "
            f"{absent + is_incomplete.sum():,} of {absent + len(weeks):,} {kind}{' of zones' * (len(by_place) > 1)} "
            f"lack a day or a value and are left out, with {incomplete['value'].sum():,.0f} of {events:,.0f} events. "
            f"If the file lists only the periods with events, {remedy}. If some rows cover the time since the row "
            f"before, set {key('period')} to since_previous."
        )


def whole_weeks(series: Series, spec: SeriesSpec, first: object, last: object) -> tuple[Series, pd.DataFrame]:
    """The series without what lies outside whole weeks between two days, and its counts in those weeks."""
    weeks = fitted_periods(series.entries.dropna(subset="date"), spec)
    is_outside = (weeks["date"] < pd.Timestamp(first)) | (last_days(weeks) > pd.Timestamp(last))
    is_outside = is_outside.reindex(series.entries.index, fill_value=False)
    series = series.outside(is_outside)
    periods = _in_weeks(series.periods, weeks.loc[series.periods.index])
    if periods["whole"].any():
        _warn_of_incomplete_weeks(series, periods, spec)
    series.warn_of_spikes()
    return series.keep(periods["whole"], INCOMPLETE_WEEK), _added_up(periods)
