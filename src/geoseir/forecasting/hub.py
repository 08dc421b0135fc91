"""Forecasts in the hubverse's model-output format."""

import datetime

import numpy as np
import pandas as pd

from geoseir.forecasting.baselines import walk
from geoseir.forecasting.model import HORIZONS, LEVELS, STALE_DAYS, Panel, forecasts
from geoseir.forecasting.renewal import DiseaseAssumptions, weeks_of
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
    ends = pd.Timestamp(cutoff) + pd.to_timedelta(7 * table["horizon"] - since_week_end, unit="D")
    labels = {
        "reference_date": cutoff,
        "target": target_name(outcome),
        "target_end_date": ends.dt.date,
        "output_type": "quantile",
    }
    return table.assign(**labels, value=quantiles.ravel().round(2))[COLUMNS]


def hub_tables(
    panel: Panel,
    sites: list[str],
    disease: DiseaseAssumptions,
    tuning: ForecastTuning,
    cutoff: datetime.date,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Each model's forecasts from one cut-off. A site whose series has stopped gets no forecast of that series."""
    random, tables = np.random.default_rng(seed), dict[str, list[pd.DataFrame]]()
    for outcome, by_model in forecasts(panel, disease, tuning).items():
        since_week_end, daily = panel.since_week_end(outcome), panel.daily[outcome]
        weeks = weeks_of(daily[:, : panel.days - since_week_end], (panel.days - since_week_end) // 7)
        current = np.flatnonzero((~np.isnan(weeks[:, -1 - STALE_DAYS // 7 :])).any(1))
        quantiles = {name: forecast.quantiles()[current, -1] for name, forecast in by_model.items()}
        for name in (BASELINE_MODEL, LOG_WALK_MODEL):
            quantiles[name] = np.array([walk(weeks[site], random, name == LOG_WALK_MODEL) for site in current])
        for name, values in quantiles.items() if len(current) else ():
            tables.setdefault(name, []).append(
                _table(cutoff, since_week_end, outcome, [sites[at] for at in current], values)
            )
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
