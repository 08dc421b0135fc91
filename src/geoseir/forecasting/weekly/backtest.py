"""Replaying past rounds of the weekly job, and scoring them beside other models' forecasts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.files import write_csv
from geoseir.forecasting.baselines import walk
from geoseir.forecasting.model import HORIZONS, LEVELS
from geoseir.forecasting.scores import weighted_interval_score
from geoseir.forecasting.weekly.hub_rules import HubTask
from geoseir.forecasting.weekly.job import MODEL, WEEK, WeeklyForecast, WeeklyJob, forecast_on
from geoseir.forecasting.weekly.tables import VersionedCounts, location_key
from geoseir.inputs.dates import read_dates
from geoseir.inputs.table import read_table
from geoseir.notices import log
from geoseir.results import BASELINE_MODEL
from geoseir.study.tables import SeriesSpec

TASK = ["reference_date", "location", "horizon"]
# Without versions or a hub, this many of the last weeks are replayed.
WEEKS_REPLAYED = 26
# Rounds further apart than this belong to different seasons.
BETWEEN_SEASONS = 8 * WEEK
# A location is the sum of the others if their residents agree within this share.
WHOLE_TOLERANCE = 0.03


def _days(counts: VersionedCounts, hub: HubTask | None) -> pd.DatetimeIndex:
    if counts.is_versioned:
        return pd.DatetimeIndex(pd.Series(counts.as_of_dates).groupby(counts.as_of_dates.to_period("W")).max())
    log.warning(f"{counts.name}: has no `as_of` column. The backtest sees revised counts, which flatters it.")
    weeks = counts.known_on(counts.as_of_dates[-1]).columns
    days = weeks[weeks.isin(hub.round_dates - WEEK)] if hub else weeks[-WEEKS_REPLAYED - 1 : -1]
    return pd.DatetimeIndex(days) + pd.Timedelta(days=1)


def _own_quantiles(forecast: WeeklyForecast) -> pd.DataFrame:
    """The forecast's and the flat baseline's quantiles, by model and `TASK`."""
    outlook, random = forecast.outlook, np.random.default_rng(0)
    weeks = outlook.weeks[1 : len(HORIZONS) + 1]
    is_current = np.isfinite(outlook.centre[:, 0])
    flat = np.array([walk(counts, random) for counts in outlook.reported[is_current]])
    horizons = (weeks - forecast.reference_date) // WEEK
    labels = [[MODEL, BASELINE_MODEL], [forecast.reference_date], forecast.places.index[is_current], horizons]
    values = [each[:, : len(weeks)] for each in (outlook.quantiles(LEVELS)[is_current, 1:], flat)]
    return pd.DataFrame(
        np.reshape(values, (-1, len(LEVELS))), pd.MultiIndex.from_product(labels, names=["model", *TASK])
    )


def read_rivals(path: Path) -> pd.DataFrame:
    """From a table of `model,reference_date,location,horizon,quantile,value`."""
    table = read_table(path, SeriesSpec(file=str(path)))
    rows = pd.DataFrame({name: table.rows[table.column(name)] for name in ("model", *TASK[:2])})
    for name in ("horizon", "quantile", "value"):
        rows[name] = table.numbers([table.column(name)])[:, 0].round(3)
    rows["reference_date"] = read_dates(table, table.column("reference_date"), SeriesSpec(file=str(path)))[0]
    rows["location"] = rows["location"].map({name: location_key(name) for name in rows["location"].unique()})
    wide = rows.pivot_table(index=["model", *TASK], columns="quantile", values="value")
    if lacking := set(LEVELS.round(3)) - set(wide.columns):
        raise InputError(f"{path}: lacks the quantile {min(lacking)}. Give the hubs' {len(LEVELS)} quantiles.")
    return wide[LEVELS.round(3)].set_axis(range(len(LEVELS)), axis=1).dropna()


def scored_forecasts(quantiles: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """`truth` is [location, week]. Only what every model forecast, and has since been counted, is scored."""
    table, values = quantiles.index.to_frame(False).astype({"horizon": int}), quantiles.to_numpy()
    weeks = table["reference_date"] + table["horizon"] * WEEK
    table["observed"] = observed = truth.stack().reindex(zip(table["location"], weeks, strict=True)).to_numpy(float)
    table["median"], table["wis"] = values[:, len(LEVELS) // 2], weighted_interval_score(values, observed)
    for percent in (50, 90):
        low, high = (values[:, np.abs(LEVELS - 0.5 - side * percent / 200).argmin()] for side in (-1, 1))
        table[f"coverage{percent}"] = (low <= observed) & (observed <= high)
    table = table.dropna(subset="observed")
    return table[table.groupby(TASK)["model"].transform("size") == table["model"].nunique()]


def score_summary(scored: pd.DataFrame, populations: pd.Series) -> pd.DataFrame:
    """By season and model. A location that is the sum of the others is left out."""
    is_whole = ((2 * populations / populations.sum() - 1).abs() < WHOLE_TOLERANCE) & (len(populations) > 2)
    scored = scored[~scored["location"].map(is_whole).astype(bool)]
    dates = pd.Series(np.unique(scored["reference_date"]))
    first_rounds = dates.where(~(dates.diff() <= BETWEEN_SEASONS)).ffill().set_axis(dates)
    groups = scored.assign(first_round=scored["reference_date"].map(first_rounds)).groupby(["first_round", "model"])
    table = groups[["wis", "coverage50", "coverage90"]].mean().assign(rounds=groups["reference_date"].nunique())
    # A hub's own baseline is the measure where it is given.
    baseline = next((name for name in scored["model"].unique() if name.endswith("baseline")), BASELINE_MODEL)
    table["relative_wis"] = table["wis"] / table["wis"].xs(baseline, level="model")
    return table.assign(baseline=baseline).round(3).reset_index()


def backtest(job: WeeklyJob, truth: VersionedCounts, rivals: Sequence[Path], folder: Path) -> pd.DataFrame:
    """Write every round's file and the scores, and return those."""
    counts, tables = job.counts, [*map(read_rivals, rivals)]
    for day in _days(counts, job.hub):
        forecast = forecast_on(job, day.date())
        forecast.write_model_output(folder)
        tables.append(_own_quantiles(forecast))
    scored = scored_forecasts(pd.concat(tables), truth.known_on(truth.as_of_dates[-1])) if tables else pd.DataFrame()
    if scored.empty:
        raise InputError(f"{truth.name}: has no count for a week that every model forecast. Check the files' dates.")
    scores = score_summary(scored, counts.places["population"])
    scored = scored.assign(location=scored["location"].map(counts.places["location"]))
    write_csv(folder / "scored.csv", scored.round({"median": 2, "wis": 2}))
    write_csv(folder / "scores.csv", scores)
    return scores
