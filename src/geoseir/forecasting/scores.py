"""A backtest's scores: on the natural and the log scale, against each baseline, with intervals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoseir.calibration.data import Data
from geoseir.forecasting.hub import target_name
from geoseir.forecasting.model import LEVELS
from geoseir.outcomes import OUTCOMES
from geoseir.results import BASELINE_MODEL, BASELINES, MECHANISTIC_MODEL, MEMBERS, MODEL

TASK = ["reference_date", "target", "horizon", "target_end_date", "location"]
TRUTH = ["target", "target_end_date", "location"]
SCALES = {"natural": "wis", "log": "log_wis"}
RATIO_COLUMNS = ["sites", "target", "horizon", "scale", "model", "baseline", "forecasts", "ratio", "low90", "high90"]
WHOLE, PARTS = "whole", "parts"
# The errors of nearby cut-offs are correlated, so the bootstrap resamples blocks of this many days.
BLOCK_DAYS, RESAMPLES = 56, 2000


def truth_of(members: Mapping[str, Data], whole: str) -> pd.Series:
    """The exact weekly counts of each reported outcome's first series for all ages.

    The region's count is known in the weeks in which every site's is.
    """
    tables = []
    for name, data in members.items():
        rows = data.counts[data.counts["measure"].isin(OUTCOMES) & (data.counts["age"] == "all")]
        rows = rows[rows["series"] == rows.groupby("measure")["series"].transform("first")]
        # A longer period or a suppressed count cannot score a week, but its site still belongs to the region's sum.
        rows = rows.assign(value=rows["value"].where((rows["days"] == 7) & rows["at_most"].isna()))
        ends = rows["date"] + pd.Timedelta(days=6)
        tables.append(
            rows.assign(
                target=rows["measure"].map(target_name), target_end_date=ends, location=rows["zone"].replace("", name)
            )
        )
    table = pd.concat(tables)
    sites = table.groupby("target")["location"].transform("nunique")
    sums = (
        table[table.groupby(TRUTH[:2])["value"].transform("count") == sites]
        .groupby(TRUTH[:2], as_index=False)["value"]
        .sum()
    )
    return pd.concat([sums.assign(location=whole), table]).drop_duplicates(TRUTH).set_index(TRUTH)["value"]


def weighted_interval_score(quantiles: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Twice the mean pinball loss over LEVELS, which is the score of Bracher et al. (2021)."""
    error = observed[..., None] - quantiles
    return 2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(-1)


def scored(forecasts: pd.DataFrame, truth: pd.Series) -> pd.DataFrame:
    """The scores of each forecast of one week, outcome and site. Weeks that are not yet observed have none."""
    forecasts = forecasts.astype({"reference_date": "datetime64[ns]", "target_end_date": "datetime64[ns]"})
    wide = forecasts.pivot(index=TASK, columns="output_type_id", values="value")
    observed = truth.reindex(wide.index.droplevel(["reference_date", "horizon"])).to_numpy(float)
    return pd.DataFrame(
        {
            "observed": observed,
            "median": wide[0.5],
            "q05": wide[0.05],
            "q95": wide[0.95],
            "wis": weighted_interval_score(wide.to_numpy(), observed),
            "coverage50": (wide[0.25] <= observed) & (observed <= wide[0.75]),
            "coverage90": (wide[0.05] <= observed) & (observed <= wide[0.95]),
            "log_wis": weighted_interval_score(np.log1p(wide.to_numpy()), np.log1p(np.maximum(observed, 0))),
        }
    )


def beside_baseline(by_model: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    flat = by_model[BASELINE_MODEL][["wis", "coverage50", "coverage90", "log_wis"]].add_prefix("baseline_")
    return by_model[MODEL].join(flat).reset_index()


def _grouped(table: pd.DataFrame, whole: str) -> pd.api.typing.DataFrameGroupBy:
    table = table.dropna(subset="observed").astype({"horizon": str})
    table = table.assign(sites=np.where(table["location"] == whole, WHOLE, PARTS))
    return pd.concat([table.assign(horizon="all"), table]).groupby(["sites", "target", "horizon"])


def score_table(table: pd.DataFrame, whole: str) -> pd.DataFrame:
    groups = _grouped(table, whole)
    means = groups[
        ["wis", "baseline_wis", "coverage50", "coverage90", "baseline_coverage90", "log_wis", "baseline_log_wis"]
    ].mean()
    means.insert(0, "forecasts", groups.size())
    means.insert(1, "relative_wis", means["wis"] / means["baseline_wis"])
    means["relative_log_wis"] = means["log_wis"] / means["baseline_log_wis"]
    means = means.astype(float).round(3).reset_index()
    return means[[*means.columns[1:], "sites"]]


def ratio_interval(scores: pd.Series, others: pd.Series, dates: pd.Series) -> list[float]:
    """The ratio of two models' summed scores, and its 90% interval by a circular block bootstrap over the cut-offs."""
    sums = pd.DataFrame({"model": scores, "other": others}).groupby(dates.to_numpy()).sum()
    count, values = len(sums), sums.to_numpy()
    block = int(np.clip(BLOCK_DAYS * (count - 1) // max((sums.index[-1] - sums.index[0]).days, 1), 1, count))
    starts = np.random.default_rng(0).integers(count, size=(RESAMPLES, -(-count // block), 1))
    drawn = values[((starts + np.arange(block)) % count).reshape(RESAMPLES, -1)[:, :count]].sum(1)
    ends = (
        np.quantile(drawn[:, 0] / np.maximum(drawn[:, 1], 1e-12), [0.05, 0.95]) if count >= 2 * block else [np.nan] * 2
    )
    return [values[:, 0].sum() / max(values[:, 1].sum(), 1e-12), *ends]


def ratio_table(by_model: Mapping[str, pd.DataFrame], whole: str) -> pd.DataFrame:
    wide = pd.concat({name: table[list(SCALES.values())] for name, table in by_model.items()}, axis=1)
    wide.columns = [f"{name} {column}" for name, column in wide.columns]
    rows = [
        (
            *keys,
            scale,
            model,
            baseline,
            len(group),
            *ratio_interval(group[f"{model} {column}"], group[f"{baseline} {column}"], group["reference_date"]),
        )
        for keys, group in _grouped(wide.join(by_model[MODEL]["observed"]).reset_index(), whole)
        for scale, column in SCALES.items()
        for model in (MODEL, MECHANISTIC_MODEL, *MEMBERS)
        for baseline in BASELINES
        if {model, baseline} <= set(by_model)
    ]
    return pd.DataFrame(rows, columns=RATIO_COLUMNS).round(3)
