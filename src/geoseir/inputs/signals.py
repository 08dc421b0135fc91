"""Signals that are levels and not counts, such as a viral load, as weekly means."""

import datetime

import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.periods import week_starts
from geoseir.inputs.series import Layout, read_rows, series_of, without_duplicates
from geoseir.notices import key
from geoseir.study.observations import PER, Observed


def weekly_levels(
    spec: Observed, known_until: datetime.date | None, first: datetime.date, last: datetime.date
) -> pd.DataFrame:
    """The `date`, `days` and `value` of each week that has a value. Shares run from 0 to 1."""
    rows = without_duplicates(read_rows(spec, known_until, Layout(unit=spec.unit if spec.is_proportion else "level")))
    series = series_of(rows, known_until).within(first, last)
    periods = series.periods.assign(value=series.periods["value"] / PER.get(spec.unit, 1))
    if len(wrong := periods[(periods["value"] < 0) | (spec.is_proportion & (periods["value"] > 1))]):
        raise InputError(
            f"{series.examples(wrong)}: {spec.measure} cannot have this value. Check it, and {key('unit')}."
        )
    is_daily = periods["days"] < 7
    periods["date"] = periods["date"].mask(is_daily, week_starts(periods["date"], spec))
    return periods.assign(days=periods["days"].clip(lower=7)).groupby(["date", "days"], as_index=False)["value"].mean()
