"""Counts from running totals, with their gaps, typing errors and corrections."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.inputs.account import DAY, REVISED, STRATUM, UNDATED_FIRST, USED
from geoseir.inputs.periods import Span, calendar_of
from geoseir.inputs.table import Table
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

# A fall is large if it is this many usual rises, and this many events. A small one is a correction.
LARGE_FALL_RISES, LARGE_FALL_EVENTS = 5, 10
USUAL_RISE_ROWS = 29
LONGEST_OUTLIER_ROWS = 3
# A file's first totals are a backlog if they exceed this many weeks of the rise that follows, and this many events.
BACKLOG_WEEKS, BACKLOG_EVENTS = 1.5, 10

OUT_OF_LINE = "hold a total that is out of line"
# What a warning says has happened, and how it was handled.
FLAWS = {
    "outlier": ("the total is out of line", "Such rows are passed over, as gaps. Correct them if you can."),
    "fall": ("the total falls", "Counts are 0 until it passes its earlier height."),
    "withdrawal": ("the last total is below an earlier one", "Those events are taken off the latest counts."),
    "revision": ("the total is revised down", "Counts go on from the new level."),
    "gap": ("across gaps the total rises", "That is spread evenly over them."),
}


class _Rules(NamedTuple):
    """How one file's totals are read. A position is an index into the file's calendar of periods."""

    days_elapsed: np.ndarray
    """The days from the calendar's start to the start of each period, and to the end of the last."""
    absent_is_zero: bool
    last_datable_position: int
    """A first total up to this position is counted in its own period."""
    backlog_position: int
    """The position of the file's first totals if they gather earlier events, and otherwise -1."""
    takes_back_withdrawals: bool


def _large_falls(totals: np.ndarray) -> np.ndarray:
    steps = np.diff(totals)
    if not (steps < -LARGE_FALL_EVENTS).any():
        return np.empty(0, int)
    rises = pd.Series(steps).where(steps >= 0)
    usual = rises.rolling(USUAL_RISE_ROWS, min_periods=1, center=True).quantile(0.5, "lower")
    return np.flatnonzero(-steps > np.fmax(LARGE_FALL_RISES * usual, LARGE_FALL_EVENTS)) + 1


def _outliers(totals: np.ndarray) -> np.ndarray:
    """The few rows that stand far above or below a total that otherwise goes on as before."""
    is_outlier = np.zeros(len(totals), bool)
    for fall in _large_falls(totals):
        if is_outlier[fall - 1]:
            continue
        above = np.flatnonzero((totals[:fall] > totals[fall]) & ~is_outlier[:fall])
        recovered = np.flatnonzero(totals[fall:] >= totals[fall - 1])
        below = fall + np.arange(recovered[0]) if len(recovered) else np.arange(len(totals) + LONGEST_OUTLIER_ROWS)
        if len(suspects := min(above, below, key=len)) <= LONGEST_OUTLIER_ROWS:
            is_outlier[suspects] = True
    return is_outlier


def _starts_with_backlog(totals: pd.DataFrame) -> bool:
    """Whether the file begins amid the epidemic, so that its first totals are too large to be one period's counts."""
    first = totals["date"].min()
    early = totals[totals["date"] <= first + max(28, totals["days"].max()) * DAY].sort_values("date")
    strata = early.groupby(STRATUM).agg(start=("date", "first"), first=("value", "first"), last=("value", "last"))
    opening, later = strata.loc[strata["start"] == first, ["first", "last"]].sum()
    daily_rise = (later - opening) / max((early["date"].max() - first).days, 1)
    return opening > max(BACKLOG_EVENTS, BACKLOG_WEEKS * max(7, totals["days"].max()) * daily_rise)


def _counts_of_stratum(
    positions: np.ndarray, totals: np.ndarray, hidden: np.ndarray, runs_to_end: bool, rules: _Rules
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The entries of one place and age band, and the size of each kind of flaw at each of its totals.

    An entry's `source` is the index of the total that it comes from.
    """
    flaws = {flaw: np.zeros(len(totals)) for flaw in FLAWS}
    is_outlier = _outliers(totals)
    sources, outliers = np.flatnonzero(~is_outlier), np.flatnonzero(is_outlier)
    flaws["outlier"][outliers] = np.abs(totals - np.interp(positions, positions[sources], totals[sources]))[outliers]
    outlier_positions, positions, totals, hidden = (
        positions[outliers],
        *(x[sources] for x in (positions, totals, hidden)),
    )

    revisions, falls = _large_falls(totals), np.maximum(-np.diff(totals, prepend=totals[0]), 0)
    is_revision = np.isin(np.arange(len(totals)), revisions)
    flaws["fall"][sources], flaws["revision"][sources] = falls * ~is_revision, falls * is_revision
    runs = [np.maximum.accumulate(run) for run in np.split(totals, revisions)]
    if rules.takes_back_withdrawals:
        flaws["withdrawal"][sources[-1]] = max(runs[-1][-1] - totals[-1] - hidden[-1], 0)
        runs[-1] = np.minimum(runs[-1], totals[-1] + hidden[-1])
    rises = np.diff(np.concatenate(runs), prepend=0)
    reasons = np.where(is_revision, REVISED, USED).astype(object)
    follows_zeros = rules.absent_is_zero and positions[0] > rules.backlog_position
    if rises[0] and not (follows_zeros or positions[0] <= rules.last_datable_position):
        reasons[0] = UNDATED_FIRST

    # Every period from the first to the last gets an entry, from the next total at or after it.
    first = rules.backlog_position + 1 if follows_zeros else positions[0]
    last = len(rules.days_elapsed) - 2 if rules.absent_is_zero and runs_to_end else positions[-1]
    periods = np.arange(first, last + 1)
    upcoming = np.minimum(np.searchsorted(positions, periods), len(positions) - 1)
    is_listed, is_counted = positions[upcoming] == periods, reasons[upcoming] == USED
    values = np.where(is_listed, rises[upcoming], 0.0)
    if not rules.absent_is_zero:
        ends = rules.days_elapsed[positions + 1]
        gap_days = np.diff(ends, prepend=rules.days_elapsed[first])[upcoming]
        days_left = [ends[upcoming] - rules.days_elapsed[periods + offset] for offset in (0, 1)]
        # Rounding down what is still to come keeps whole events whole.
        before, after = (np.floor(rises[upcoming] * days / gap_days) for days in days_left)
        values = np.where(is_counted, np.where(days_left[0] == gap_days, rises[upcoming], before) - after, values)
        follows_gap = np.diff(positions, prepend=positions[0]) > 1
        follows_gap &= ~np.isin(np.arange(len(positions)), np.searchsorted(positions, outlier_positions))
        flaws["gap"][sources] = np.maximum(rises, 0) * follows_gap
    # The rise between two suppressed totals lies between the least and the most that their ranges allow.
    lowest = np.where(is_counted, np.maximum(values - np.append(0, hidden)[upcoming] * is_listed, 0), values)
    highest = values + hidden[upcoming] * is_listed
    entries = {
        "position": np.append(periods, outlier_positions),
        "source": np.append(sources[upcoming], outliers),
        "value": np.append(lowest, np.full(len(outliers), np.nan)),
        "hidden": np.append(highest - lowest, np.zeros(len(outliers))),
        "is_listed": np.append(is_listed & ~np.isin(periods, outlier_positions), np.ones(len(outliers), bool)),
        "reason": np.append(np.where(periods > positions[-1], USED, reasons[upcoming]), [OUT_OF_LINE] * len(outliers)),
    }
    return entries, flaws


def _warn_of_flaw(table: Table, totals: pd.DataFrame, sizes: np.ndarray, flaw: str) -> None:
    sizes = sizes * (totals["left_out"] == USED).to_numpy()
    if sizes.any():
        largest = f"{sizes.max():,.0f} on {totals['date'].iloc[sizes.argmax()]:%Y-%m-%d}"
        amount = largest if (sizes > 0).sum() == 1 else f"{sizes.sum():,.0f} in all, and most by {largest}"
        log.warning(f"{table.place(totals['row'][sizes > 0])}: {FLAWS[flaw][0]} by {amount}. {FLAWS[flaw][1]}")


def _warn_of_first_totals(table: Table, undated: pd.DataFrame, first_date: pd.Timestamp) -> None:
    if undated.empty:
        return
    amount, date = undated["value"].sum(), undated["date"].min()
    what = "the first total" if len(undated) == 1 else f"the sum of {len(undated):,} first totals"
    remedy = (
        f"If a place is listed only from its first event, set {table.option('absent')} to zero."
        if (undated["date"] > first_date).any()
        else f"To count it, set {table.option('totals_since')} to the day on which counting began."
    )
    log.warning(
        f"{table.place(undated['row'])}: {what}, {amount:,.0f} {'on' if len(undated) == 1 else 'from'} "
        f"{date:%Y-%m-%d}, cannot be dated and is left out. {remedy}"
    )


def increases(
    table: Table, entries: pd.DataFrame, periods: pd.DataFrame, spec: SeriesSpec, span: Span, keep_opening: bool
) -> pd.DataFrame:
    """Replace running totals by the count of each of the file's `periods`.

    With `keep_opening`, as for doses, every first total is counted and no event is taken back.
    """
    has_total = entries["value"].notna() & entries["date"].notna()
    totals = entries[has_total].sort_values([*STRATUM, "date"], ignore_index=True)
    if totals.empty:
        return entries
    first_date, absent_is_zero = periods["date"].min(), spec.absent == "zero"
    if spec.totals_since and pd.Timestamp(spec.totals_since) > first_date:
        raise table.error(f"begins on {first_date:%Y-%m-%d}, before {table.option('totals_since')}. Correct that.")
    calendar = calendar_of(periods, spec, span if absent_is_zero else None)
    has_backlog = absent_is_zero and not (keep_opening or spec.totals_since) and _starts_with_backlog(totals)
    if has_backlog or spec.totals_since:
        calendar = calendar[calendar["date"] >= first_date].reset_index(drop=True)
    positions = calendar["date"].searchsorted(totals["date"])
    rules = _Rules(
        np.append(0, calendar["days"].cumsum()),
        absent_is_zero,
        last_datable_position=len(calendar) if keep_opening else 0 if spec.totals_since else -1,
        backlog_position=positions.min() if has_backlog else -1,
        takes_back_withdrawals=not keep_opening,
    )
    # A place whose last rows have no value is unknown from then on, and not quiet.
    last_rows = entries[entries["date"] == entries.groupby(STRATUM)["date"].transform("max")]
    has_last_total = last_rows.groupby(STRATUM)["value"].count().astype(bool).to_dict()
    values, hidden = totals["value"].to_numpy(), totals["hidden"].to_numpy()
    columns, flaws = defaultdict(list), {flaw: np.zeros(len(totals)) for flaw in FLAWS}
    for stratum, at in totals.groupby(STRATUM).indices.items():
        counts, sizes = _counts_of_stratum(positions[at], values[at], hidden[at], has_last_total[stratum], rules)
        for name, column in (counts | {"source": at[counts["source"]]}).items():
            columns[name].append(column)
        for flaw in FLAWS:
            flaws[flaw][at] = sizes[flaw]
    for flaw, amounts in flaws.items():
        _warn_of_flaw(table, totals, amounts, flaw)

    joined = {name: np.concatenate(parts) for name, parts in columns.items()}
    result = totals.iloc[joined["source"]].reset_index(drop=True)
    result[["date", "days"]] = calendar.iloc[joined["position"]].reset_index(drop=True)
    result = result.assign(value=joined["value"], hidden=joined["hidden"], rows=result["rows"] * joined["is_listed"])
    was_used = result["left_out"] == USED
    is_undated = joined["reason"] == UNDATED_FIRST
    _warn_of_first_totals(table, result[was_used & is_undated], first_date)
    result["left_out"] = result["left_out"].mask(was_used, joined["reason"]).astype(str)
    if spec.totals_since:
        is_first = result["date"] == first_date
        result.loc[is_first, "days"] += (first_date - pd.Timestamp(spec.totals_since)).days
        result.loc[is_first, "date"] = pd.Timestamp(spec.totals_since)
    return pd.concat([result, entries[~has_total]], ignore_index=True)
