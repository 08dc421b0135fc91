"""Forecasts in the hubverse's model-output format."""

import datetime

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.forecasting.baselines import walk
from geoseir.forecasting.model import HORIZONS, LEVELS, STALE_DAYS, Panel, current_outcomes, forecasts
from geoseir.forecasting.renewal import WINDOW_DAYS, DiseaseAssumptions, weeks_of
from geoseir.forecasting.settings import ForecastTuning
from geoseir.results import BASELINE_MODEL, LOG_WALK_MODEL
from geoseir.study.forecasting import Forecast
from geoseir.study.model import Study

MOST_INFECTIONS_A_RESIDENT = 2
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


def _refuse_impossible(panel: Panel, disease: DiseaseAssumptions) -> None:
    """The forecast would use up the susceptible at once."""
    for outcome in current_outcomes(panel)[:1]:
        recent, most = (
            np.nansum(panel.daily[outcome][0, -WINDOW_DAYS:]),
            panel.residents[0] * disease.reported_share[outcome],
        )
        if recent > MOST_INFECTIONS_A_RESIDENT * most:
            raise InputError(
                f"forecast: the last {WINDOW_DAYS // 7} weeks have {recent:,.0f} {outcome}, but all residents together "
                f"would give {most:,.0f}. Correct the population, or `outcomes.{outcome}.risk` and `reported_share`."
            )


def hub_tables(
    panel: Panel,
    sites: list[str],
    disease: DiseaseAssumptions,
    tuning: ForecastTuning,
    cutoff: datetime.date,
    seed: int,
    reported: Panel | None = None,
) -> dict[str, pd.DataFrame]:
    """Each model's forecasts from one cut-off. A site whose series has stopped gets no forecast of that series.

    No quantile is below what its week already holds in `reported`, the panel with its incomplete days.
    """
    _refuse_impossible(panel, disease)
    random, tables = np.random.default_rng(seed), dict[str, list[pd.DataFrame]]()
    for outcome, by_model in forecasts(panel, disease, tuning).items():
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
