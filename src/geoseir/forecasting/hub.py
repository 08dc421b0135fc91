"""Forecasts in the hubverse's model-output format."""

import datetime

import numpy as np
import pandas as pd

from geoseir.forecasting.averaging import Forecasts
from geoseir.forecasting.baselines import walk
from geoseir.forecasting.model import HORIZONS, LEVELS, STALE_DAYS, Panel
from geoseir.forecasting.renewal import weeks_of
from geoseir.forecasting.settings import ForecastTuning
from geoseir.results import BASELINE_MODEL, LOG_WALK_MODEL
from geoseir.study.forecasting import Forecast
from geoseir.study.model import Study

COLUMNS = [
    "reference_date",
    "target",
    "horizon",
    "location",
    "target_end_date",
    "output_type",
    "output_type_id",
    "value",
]


def target_name(outcome: str) -> str:
    return f"wk inc {outcome}"


def tuning_of(study: Study) -> ForecastTuning:
    days = (study.forecast or Forecast()).damping_days
    return ForecastTuning(damping_days=days) if days else ForecastTuning()


def _table(
    cutoff: datetime.date, since_week_end: int, outcome: str, sites: list[str], quantiles: np.ndarray
) -> pd.DataFrame:
    table = pd.MultiIndex.from_product(
        [sites, HORIZONS, LEVELS], names=["location", "horizon", "output_type_id"]
    ).to_frame(False)
    # In the hubverse, a horizon counts whole weeks from the reference date, so that is the end of a week.
    reference_date = cutoff - datetime.timedelta(days=since_week_end)
    ends = pd.Timestamp(reference_date) + pd.to_timedelta(7 * table["horizon"], unit="D")
    labels = {
        "reference_date": reference_date,
        "target": target_name(outcome),
        "target_end_date": ends.dt.date,
        "output_type": "quantile",
    }
    return table.assign(**labels, value=quantiles.ravel().round(2))[COLUMNS]


def hub_tables(
    panel: Panel,
    sites: list[str],
    by_outcome: Forecasts,
    cutoff: datetime.date,
    seed: int,
    reported: Panel | None = None,
) -> dict[str, pd.DataFrame]:
    """Each model's forecasts from one cut-off. A site whose series has stopped gets no forecast of that series.

    No quantile is below what its week already holds in `reported`, the panel with its incomplete days.
    """
    random, tables = np.random.default_rng(seed), dict[str, list[pd.DataFrame]]()
    for outcome, by_model in by_outcome.items():
        since_week_end, daily = panel.since_week_end(outcome), panel.daily[outcome]
        weeks = weeks_of(daily[:, : panel.days - since_week_end], (panel.days - since_week_end) // 7)
        current = np.flatnonzero((~np.isnan(weeks[:, -1 - STALE_DAYS // 7 :])).any(1))
        quantiles = {name: forecast.quantiles()[current, -1] for name, forecast in by_model.items()}
        for name in (BASELINE_MODEL, LOG_WALK_MODEL):
            quantiles[name] = np.array([walk(weeks[site], random, name == LOG_WALK_MODEL) for site in current])
        so_far = np.nansum((reported or panel).daily[outcome][current, panel.days - since_week_end :], 1)
        for name, values in quantiles.items() if len(current) else ():
            values[:, 0] = np.maximum(values[:, 0], so_far[:, None])
            tables.setdefault(name, []).append(
                _table(cutoff, since_week_end, outcome, [sites[at] for at in current], values)
            )
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
