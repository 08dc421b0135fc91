"""The tables that set the ensemble beside the observations: by period, by zone, by survey and by check."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from geoseir.analysis import targets
from geoseir.analysis.advice import advice
from geoseir.analysis.by_zone import SUMMARY_COLUMNS
from geoseir.analysis.matching import (
    FITTED,
    MatchedSeries,
    Zones,
    noise_sizes,
    regional_series,
    surveyed_percent,
    use_of_counts,
    use_of_surveys,
)
from geoseir.analysis.predictive_checks import SEROPREVALENCE, SIMULATED_DATA_SETS, failed_on_fitted_data
from geoseir.calibration.data import Data
from geoseir.simulation.measures import Counts
from geoseir.study.model import Study

_PREDICTION_SEEDS = 102
LEVELS = [0.05, 0.5, 0.95]
# The length of a row's period, and for a suppressed count, whose `observed` is its lowest value, the highest.
PERIOD_COLUMNS = ["days", "observed_at_most"]
PREDICTED_COLUMNS = [*SUMMARY_COLUMNS, "predicted05", "predicted95"]
WEEKLY_COLUMNS = ["series", "measure", "use", "date", "age", "observed", *PREDICTED_COLUMNS, *PERIOD_COLUMNS]
ZONE_FIT_COLUMNS = ["series", "measure", "use", "zone", "date", "observed", *SUMMARY_COLUMNS, *PERIOD_COLUMNS]
VALIDATION_COLUMNS = [
    "series", "age", "date", "statistic", "use", "value", "observed", "target", "verdict", "advice",
    "kind", "low", "high", "p_value",
]  # fmt: skip
_AS_OBSERVED = {"value": "observed", "at_most": "observed_at_most"}


def _remaining_overdispersion(simulated: np.ndarray, size: np.ndarray) -> np.ndarray:
    """For each period, the fitted overdispersion less what the spread of the replicates shows already."""
    mean = np.maximum(simulated.mean(0), 1e-9)
    return np.maximum(1 / size - np.maximum(simulated.var(0) - mean, 0) / mean**2, 1e-9)


def _summaries(simulated: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip(SUMMARY_COLUMNS, [simulated.mean(0), *np.quantile(simulated, LEVELS, axis=0)], strict=True))


def weekly_table(
    study: Study, data: Data, counts: Counts, sizes: Mapping[str, float], by_zone: Iterable[MatchedSeries] = ()
) -> pd.DataFrame:
    """The replicates' counts for each observed period, and predictive intervals with the fitted overdispersion."""
    random, tables = np.random.default_rng([study.seed, _PREDICTION_SEEDS]), []
    for rows, simulated in regional_series(study, data, counts, by_zone):
        predicted = np.tile(simulated, (-(-SIMULATED_DATA_SETS // len(simulated)), 1))
        if (size := noise_sizes(rows, sizes)) is not None:
            shape = 1 / _remaining_overdispersion(simulated, size)
            predicted = np.round(predicted * random.gamma(shape, 1 / shape, predicted.shape))
        low, high = np.quantile(predicted, LEVELS[::2], axis=0)
        use = use_of_counts(study, rows, rows["held_out"])
        tables.append(rows.assign(use=use, **_summaries(simulated), predicted05=low, predicted95=high))
    table = pd.concat(tables).rename(columns=_AS_OBSERVED) if tables else pd.DataFrame()
    return table.reindex(columns=WEEKLY_COLUMNS)


def zone_fit_table(study: Study, by_zone: Iterable[MatchedSeries]) -> pd.DataFrame:
    tables = [
        rows.assign(use=use_of_counts(study, rows, rows["held_out"] | rows["left_out"]), **_summaries(simulated))
        for rows, simulated in by_zone
    ]
    table = pd.concat(tables).rename(columns=_AS_OBSERVED) if tables else pd.DataFrame()
    return table.reindex(columns=ZONE_FIT_COLUMNS)


def survey_table(
    study: Study, data: Data, counts: Counts, age_counts: np.ndarray, zones: Zones | None = None
) -> pd.DataFrame:
    """Each survey beside the ensemble's seroprevalence for its date, ages and place, in percent."""
    percent = surveyed_percent(study, data.surveys, counts, age_counts, zones)
    q05, q50, q95 = np.quantile(percent, LEVELS, axis=0).reshape(3, -1)
    use = use_of_surveys(study, data.surveys)
    table = data.surveys.drop(columns=["held_out", "table", "zone"])
    return table.assign(use=use, q05=q05, q50=q50, q95=q95, zone=data.surveys["zone"])


def _check_rows(checks: pd.DataFrame) -> Iterable[targets.Row]:
    for row in checks.to_dict("records"):
        passing = targets.range_text(
            *(None if np.isnan(row[end]) else float(f"{row[end]:.4g}") for end in ("low", "high"))
        )
        yield row | ({"kind": "check", "target": f"observed {passing}"} if passing else {"kind": "description"})


def validation_table(
    study: Study,
    checks: pd.DataFrame,
    weekly: pd.DataFrame,
    surveys: pd.DataFrame,
    zone_fit: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The predictive `checks` and the descriptive statistics. A declared target replaces the check of its statistic."""
    rows = [
        *_check_rows(checks),
        *targets.series_rows(study, weekly),
        *targets.survey_rows(study, surveys),
        *targets.age_blind_rows(study, surveys),
        *(() if zone_fit is None else targets.zone_rows(study, zone_fit)),
    ]
    table = pd.DataFrame(rows, columns=VALIDATION_COLUMNS).assign(advice="").fillna({"target": ""})
    table = table.drop_duplicates(["series", "age", "date", "statistic", "use"], keep="last")
    for name, failed in failed_on_fitted_data(table[table["statistic"] != SEROPREVALENCE]).groupby("series"):
        weeks = weekly[(weekly["series"] == name) & (weekly["age"] == "all") & (weekly["use"] == FITTED)]
        table.loc[failed.index, "advice"] = advice(study, targets.with_midpoints(weeks), set(failed["statistic"]))
    in_series_order = np.argsort(table.groupby(["series", "use"], sort=False).ngroup().to_numpy(), kind="stable")
    rounded = table.iloc[in_series_order].round({"value": 3, "observed": 3, "low": 3, "high": 3, "p_value": 5})
    return rounded.reset_index(drop=True)
