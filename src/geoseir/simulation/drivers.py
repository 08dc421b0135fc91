"""Observed series that drive the model, such as doses, mobility and a variant's share."""

import datetime

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.series import read_series
from geoseir.study.disease import daily
from geoseir.study.model import Study
from geoseir.study.tables import SeriesSpec


def study_series(study: Study, spec: SeriesSpec, known_until: datetime.date | None = None) -> pd.DataFrame:
    """The series with a column `day`, and without the periods that end after `known_until`."""
    series = read_series(spec if spec.region or not study.region else spec.model_copy(update={"region": study.region}))
    series["day"] = (series["date"] - pd.Timestamp(study.start)).dt.days
    return series if known_until is None else series[series["day"] + series["days"] - 1 <= study.day_of(known_until)]


def interpolated(series: pd.DataFrame, days: int) -> np.ndarray:
    """A level on each day: straight between observations, and flat beyond them."""
    levels = series.groupby(series["day"] + (series["days"] - 1) / 2)["value"].mean()
    return np.interp(np.arange(days), levels.index, levels) if len(levels) else np.zeros(days)


def radius_and_global_share(study: Study, known_until: datetime.date | None) -> tuple[np.ndarray, np.ndarray]:
    """With mobility, each falls in a straight line from its normal value to its lowest, week by week."""
    transmission = study.transmission
    radius_m, global_share = (
        daily(s, study.start, study.days) for s in (transmission.radius_m, transmission.global_share)
    )
    if not (mobility := transmission.mobility):
        return radius_m, global_share
    series = pd.concat([study_series(study, spec, known_until) for spec in mobility.series])
    change = pd.Series(interpolated(series, study.days)).groupby(np.arange(study.days) // 7).transform("mean")
    if known_until is None and not series["day"].between(0, study.days - 1).any():
        raise InputError("transmission.mobility.series: has no values within the study's dates. Check the files.")
    drop = np.clip(change.to_numpy() / min(change.min(), -1e-9), 0, 1)
    return (
        np.round(radius_m + drop * (mobility.lowest_radius_m - radius_m)),
        global_share + drop * (mobility.lowest_global_share - global_share),
    )
