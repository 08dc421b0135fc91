"""Warnings about values that were read as plain counts but look like something else."""

import re

import numpy as np
import pandas as pd

from geoseir.inputs.account import NO_VALUE, STRATUM, Series
from geoseir.inputs.names import fold, header_words
from geoseir.inputs.values import suppression_advice
from geoseir.notices import key, log
from geoseir.study.tables import SeriesSpec

MANY_SUPPRESSED = 50
RATE_NAME = re.compile(
    r"rates?\b|\bper (?:\d|million|thousand|capita|head|pop|resident|inhab)|\bcrude\b|"
    r"100 ?(?:k|000)|inciden|inzidenz|\btaux\b|\btasa\b"
)
PROPORTION_NAME = re.compile(r"percent|\bpct|\bperc\b|prozent|anteil|\bshare\b|\bprop(?:ortion)?\b|positivity|fraction")
WINDOW_NAME = re.compile(
    r"(?<!\d)(\d\d?) ?(?:days?|d|t|tage?n?|jours?|j)\b|\b(?:ma|avg|sum|last|roll) ?(\d\d?)\b(?! ?w)|"
    r"\b(?:cases|deaths|admissions|count) (7|14)$"
)
WEEKS_NAME = re.compile(r"(?:\b(\d\d?) ?|\b)(?:weeks?|weekly|wks?|wochen?)\b")
NUMBER_WORDS = {"two": "2", "three": "3", "four": "4", "seven": "7", "fourteen": "14", "fortnight": "14 days"}
RUNNING_NAME = re.compile(r"\bn?cum|kumul|running|to date|\btotal\b")
MOVING_NAME = re.compile(r"rolling|moving|smooth|\bavg\b|average|\bmean\b|gleitend|glissant|\btrailing")
# Deaths "within 28 days" of a test are plain counts.
DEFINITION_NAME = re.compile(r"within|\b(?:28|30|60) ?days?\b.*death|death.*\b(?:28|30|60) ?days?\b")
# A long table says in such a column what its values are.
MEASURE_COLUMNS = ("metric", "metric name", "indicator", "measure", "variable", "unit", "signal", "target", "type")
LEAST_DAYS_FOR_WINDOWS = 42
USUAL_WINDOWS = (7, 14)


def _window_in_name(words: str) -> int | None:
    """The days of the window that a name such as `cases_7d` or `last two weeks` speaks of."""
    if DEFINITION_NAME.search(words):
        return None
    words = " ".join(NUMBER_WORDS.get(word, word) for word in words.split())
    if match := WINDOW_NAME.search(words):
        return int(match[match.lastindex or 0])
    match = WEEKS_NAME.search(words)
    return 7 * int(match[1] or 1) if match else None


def warn_if_rising(series: Series) -> None:
    steps = series.periods[series.periods["rows"] > 0].groupby(STRATUM)["value"].diff()
    # A few rising values are usual early in an epidemic, so then the name has to agree.
    least_rises = 3 if RUNNING_NAME.search(header_words(series.column)) else 10
    if (steps > 0).sum() >= least_rises and (steps < 0).sum() <= 0.03 * (steps > 0).sum():
        log.warning(
            f"{series.table.path}: the values hardly ever fall. If they are running totals, set "
            f"{series.table.option('cumulative')}."
        )


def warn_if_rates(series: Series, names: str) -> None:
    """`names` holds whatever the table calls its values."""
    values, words = series.periods["value"], header_words(names)
    fractional = values[(values - values.round()).abs() > 1e-6]
    signs = []
    if len(fractional) > 0.2 * (values != 0).sum():
        signs.append(f"{len(fractional):,} values such as {fractional.iloc[0]:g} are not whole numbers")
    if series.table.rows[series.table.names.index(series.column)].str.endswith("%").any():
        signs.append("its cells have a percent sign")
    if PROPORTION_NAME.search(words) or RATE_NAME.search(words):
        signs.append(f"the name suggests a {'percentage' if PROPORTION_NAME.search(words) else 'rate'}")
    if signs:
        log.warning(
            f"{series.table.path}: {series.column!r} is read as counts, but {' and '.join(signs)}. If these are rates "
            f"or percentages, set {key('unit')} to per_100000, percent or the like in the study. If they are moving "
            f"means, set {series.table.option('moving_mean_days')}."
        )


def _window_in_values(periods: pd.DataFrame) -> int | None:
    """The length of the window, if daily values behave like a moving sum.

    A day's noise enters a moving sum and leaves it again a window later. So the sum's second differences have an
    autocorrelation near -0.5 at that lag and none at twice the lag, and they vary less than those of counts would.
    """
    periods = periods.sort_values([*STRATUM, "date"])
    stratum = periods.groupby(STRATUM).ngroup()
    # The square root gives Poisson counts a variance of 1/4, and so their second differences one of 6/4.
    noise = np.sqrt(periods["value"].where(periods["value"] >= 5)).groupby(stratum).diff().groupby(stratum).diff()
    if noise.count() < LEAST_DAYS_FOR_WINDOWS or not noise.std():
        return None
    # A few outliers must not decide the correlation.
    noise = noise.clip(*noise.quantile([0.02, 0.98]))

    def autocorrelation(lag: int) -> float:
        return (noise * noise.groupby(stratum).shift(lag)).mean() / max((noise**2).mean(), 1e-12)

    standard_errors = 1.5 if noise.var() < 0.5 else 4
    threshold = max(0.2, standard_errors * np.sqrt(2 / noise.count()))
    for window in USUAL_WINDOWS:
        if autocorrelation(window) < -threshold and abs(autocorrelation(2 * window)) < -autocorrelation(window) / 1.5:
            return window
    return None


def warn_if_moving(series: Series, names: str) -> None:
    periods, words = series.periods, header_words(names)
    if periods.empty:
        return
    row_days, named_window = periods["days"].max(), _window_in_name(words)
    if (named_window > row_days) if named_window else (row_days == 1 and MOVING_NAME.search(words)):
        sign = "its name suggests a moving sum or mean"
    elif row_days == 1 and (window := _window_in_values(periods)):
        sign = f"its values vary like a moving sum or mean of {window} days"
    else:
        return
    log.warning(
        f"{series.table.path}: {series.column!r} is read as the count of each row's own period, but {sign}. A moving "
        f"sum would count every event several times. If it is one, set {series.table.option('moving_sum_days')} or "
        f"{series.table.option('moving_mean_days')}."
    )


def warn_if_suppressed(series: Series) -> None:
    """Empty cells in a series that has no small counts, although it comes close to them."""
    empty, values = series.left_out_as(NO_VALUE), series.periods["value"]
    # Before the first count and after the last, an empty cell means that nothing was being reported.
    empty = empty[empty["date"].between(series.periods["date"].min(), series.periods["date"].max())]
    cells = series.table.rows.loc[empty["row"], series.table.names.index(series.column)]
    empty, positive = empty[~cells.str.contains(r"\d").to_numpy()], values[values > 0]
    if len(empty) >= 3 and 3 <= positive.min() <= 20 and (positive < 2 * positive.min()).sum() >= 3:
        log.warning(
            f"{series.table.place(empty['row'])}: {len(empty):,} cells are empty, and no count lies between 0 and "
            f"{positive.min():,.0f}. An empty cell is read as missing, which would drop only the low counts. "
            f"{suppression_advice(series.table, cells.mode()[0] or 'blank')}"
        )


def warn_if_zero_is_suppressed(series: Series) -> None:
    """Where small counts are common, some must be 0. If none is, the mark stands for those too."""
    entries = series.entries[series.entries["rows"] == 1]
    small = entries[entries["hidden"] > 0]
    if len(small) >= MANY_SUPPRESSED and not (entries["value"] == 0).any():
        log.warning(
            f"{series.table.path}: {len(small):,} counts are suppressed, and none is 0. If the mark stands for 0 too, "
            f"small places get events that they did not have. Then let its range in {key('suppressed')} begin at 0."
        )


def warn_if_not_counts(series: Series, spec: SeriesSpec, has_unit: bool = False) -> None:
    if spec.line_list:
        return
    table = series.table
    measures = [table.rows[at] for at, name in enumerate(table.names) if fold(name) in MEASURE_COLUMNS]
    names = " ; ".join([series.column, *(cells.iloc[0] for cells in measures if cells.nunique() == 1)])
    if not (has_unit or spec.moving_mean_days):
        warn_if_rates(series, names)
    if not (spec.window_days or spec.cumulative):
        warn_if_moving(series, names)
    if not (spec.suppressed or spec.cumulative):
        warn_if_suppressed(series)
    if spec.suppressed:
        warn_if_zero_is_suppressed(series)
