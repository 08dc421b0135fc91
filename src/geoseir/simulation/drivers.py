"""Observed series that drive the model, such as doses, mobility and a variant's share."""

import datetime
from typing import TypeVar

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.account import Series
from geoseir.inputs.series import read_series
from geoseir.notices import notes, under
from geoseir.study.disease import daily
from geoseir.study.model import Study
from geoseir.study.tables import SeriesSpec

Spec = TypeVar("Spec", bound=SeriesSpec)
ANY_DISTANCE_M = 1e7


def in_region(study: Study, spec: Spec) -> Spec:
    return spec if spec.region or not study.region else spec.model_copy(update={"region": study.region})


def with_days(study: Study, series: Series) -> pd.DataFrame:
    """The last step of reading: note the account, and add each period's first `day` of the study.

    A driver needs one number, so a suppressed count becomes the middle of its range.
    """
    notes.info(series.account())
    periods = series.periods
    days = (periods["date"] - pd.Timestamp(study.start)).dt.days
    return periods.assign(day=days, value=periods["value"] + periods["hidden"] / 2)


def percent_series(study: Study, spec: SeriesSpec, path: str, known_until: datetime.date | None) -> pd.DataFrame:
    with under(path):
        return with_days(study, read_series(spec, known_until, in_percent=True))


def interpolated(series: pd.DataFrame, days: int) -> np.ndarray:
    """The level on each day: linear between observations, and constant beyond them."""
    levels = series.groupby(series["day"] + (series["days"] - 1) / 2)["value"].mean()
    return np.interp(np.arange(days), levels.index, levels) if len(levels) else np.zeros(days)


def mobility_change(study: Study, specs: list[SeriesSpec], path: str, known_until: datetime.date | None) -> pd.Series:
    """The change in mobility on each day, in percent."""
    series = pd.concat(
        percent_series(study, in_region(study, spec), f"{path}.{index}", known_until)
        for index, spec in enumerate(specs)
    )
    if known_until is None and not series["day"].between(0, study.days - 1).any():
        raise InputError(f"{path}: has no values within the study's dates. Check the files.")
    return pd.Series(interpolated(series, study.days))


def radius_and_global_share(study: Study, known_until: datetime.date | None) -> tuple[np.ndarray, np.ndarray]:
    """By day. With a mobility series, each falls from its normal to its lowest value in step with the weekly mean."""
    transmission = study.transmission
    radius_m, global_share = (
        daily(s, study.start, study.days) for s in (transmission.radius_m, transmission.global_share)
    )
    if transmission.kernel:
        return np.full(study.days, ANY_DISTANCE_M), global_share
    if not (mobility := transmission.mobility):
        return radius_m, global_share
    change = mobility_change(study, mobility.series, "transmission.mobility.series", known_until)
    change = change.groupby(np.arange(study.days) // 7).transform("mean")
    drop = np.clip(change.to_numpy() / min(change.min(), -1e-9), 0, 1)
    return (
        np.round(radius_m + drop * (mobility.lowest_radius_m - radius_m)),
        global_share + drop * (mobility.lowest_global_share - global_share),
    )
