"""Scenarios against the baseline, replicate by replicate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geoseir.analysis.ensemble import interval90
from geoseir.simulation.costs import COSTS
from geoseir.simulation.measures import Counts
from geoseir.study.model import BASELINE, Study

BURDENS = ("infections", "admissions", "intensive_care", "deaths", "peak_hospital_occupancy", "peak_icu_occupancy")
COLUMNS = [
    "scenario", "measure", "baseline", "value", "averted", "averted_low90", "averted_high90",
    "averted_q05", "averted_q95", "share_of_replicates_better", "pairing_gain", "interval_low", "interval_high",
]  # fmt: skip
COST_COLUMNS = ["scenario", "cost", "baseline", "value", "added", "added_q05", "added_q95"]
# A gain counts as lost once less than this share of it is left.
GAIN_LEFT = 0.5
# For normal values, the standard error of the 5% quantile is this many times that of the mean.
QUANTILE_ERROR_RATIO = 2.11
# An effect of less than this share of the baseline would change no conclusion.
SIZEABLE_EFFECT = 0.05
AVERTED_COLUMNS = ["scenario", "measure", "date", *COLUMNS[4:9]]


def mean_interval(values: np.ndarray) -> tuple[float, float, float]:
    """The mean, and its 90% confidence interval. That shows Monte Carlo error only, and shrinks with more values."""
    mean = float(values.mean())
    margin = stdtrit(len(values) - 1, 0.95) * values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return mean, mean - margin, mean + margin


def paired_difference(baseline: np.ndarray, scenario: np.ndarray) -> list[float]:
    """A row of comparison.csv. The pairing gain is how many times more unpaired runs would give the same precision."""
    averted = baseline - scenario
    gain = (baseline.var() + scenario.var()) / averted.var() if averted.var() else np.nan
    return [
        baseline.mean(),
        scenario.mean(),
        *mean_interval(averted),
        *np.quantile(averted, [0.05, 0.95]),
        (averted > 0).mean(),
        gain,
        *interval90(averted),
    ]


def needs_more_replicates(comparison: pd.DataFrame) -> pd.Series:
    """For each row of comparison.csv, whether Monte Carlo error is large enough to change a conclusion.

    That is so if the error could move an end of the 90% interval across zero, or if it hides the sign of a mean
    effect that may be sizeable.
    """
    error = comparison["averted_high90"] - comparison["averted"]
    nearest_end = comparison[["interval_low", "interval_high"]].abs().min(axis=1)
    end_could_cross = (nearest_end > 0) & (nearest_end < QUANTILE_ERROR_RATIO * error)
    sign_is_open = comparison["averted"].abs() < error
    is_sizeable = comparison["averted"].abs() + error > SIZEABLE_EFFECT * comparison["baseline"]
    return (end_could_cross | sign_is_open) & is_sizeable


def comparison_table(replicates: pd.DataFrame) -> pd.DataFrame:
    by_scenario = dict(list(replicates.sort_values("replicate", kind="stable").groupby("scenario", sort=False)))
    baseline = by_scenario.pop(BASELINE)
    rows = [
        [name, measure, *paired_difference(baseline[measure].to_numpy(float), scenario[measure].to_numpy(float))]
        for name, scenario in by_scenario.items()
        for measure in BURDENS
        if measure in scenario and scenario[measure].notna().all() and baseline[measure].notna().all()
    ]
    return pd.DataFrame(rows, columns=COLUMNS).round(3)


def averted_table(study: Study, counts: Mapping[str, Counts]) -> pd.DataFrame:
    """What each scenario has averted by the end of each week. An early gain can be lost in a later wave."""
    days = np.unique([*range(6, study.days, 7), study.days - 1])
    flows = {"infections": "infections"} | {name: f"{name}.happened" for name in study.outcomes if name != "cases"}
    rows = []
    for measure, flow in flows.items() if study.scenarios else ():
        so_far = {name: counts[name](flow).sum(-1).cumsum(1)[:, days].astype(float) for name in counts}
        for name in study.scenarios:
            for day, averted in zip(days, (so_far[BASELINE] - so_far[name]).T, strict=True):
                spread = np.quantile(averted, [0.05, 0.95])
                rows.append([name, measure, study.date_of(day), *mean_interval(averted), *spread])
    return pd.DataFrame(rows, columns=AVERTED_COLUMNS).round(3)


def with_lost_gains(comparison: pd.DataFrame, averted: pd.DataFrame) -> pd.DataFrame:
    """Mark rebounds: where a later wave undoes most of a clear gain or loss, the final total alone would mislead."""
    rebounds = []
    for (name, measure), rows in averted.groupby(["scenario", "measure"], sort=False):
        clear, last = rows[rows["averted_low90"] * rows["averted_high90"] > 0], rows["averted"].iloc[-1]
        earlier = clear[
            (clear["averted"] * last <= GAIN_LEFT * clear["averted"] ** 2)
            & (clear["averted"].abs() >= max(abs(last) / 10, 1))
        ]
        if len(earlier):
            rebounds.append((name, measure, *earlier.iloc[earlier["averted"].abs().argmax()][["averted", "date"]]))
    table = pd.DataFrame(rebounds, columns=["scenario", "measure", "averted_before_rebound", "rebound_after"])
    return comparison.merge(table, "left", ["scenario", "measure"])


def cost_table(replicates: pd.DataFrame) -> pd.DataFrame:
    """What each scenario costs beyond the baseline. A cost in which no scenario differs is left out."""
    by_scenario = {name: rows.set_index("replicate") for name, rows in replicates.groupby("scenario", sort=False)}
    baseline, rows = by_scenario.pop(BASELINE), []
    for cost in COSTS:
        added = {name: runs[cost] - baseline[cost] for name, runs in by_scenario.items()}
        for name, values in added.items() if any(values.abs().max() > 0 for values in added.values()) else ():
            rows.append(
                [
                    name,
                    cost,
                    baseline[cost].mean(),
                    by_scenario[name][cost].mean(),
                    values.mean(),
                    *values.quantile([0.05, 0.95]),
                ]
            )
    return pd.DataFrame(rows, columns=COST_COLUMNS).round(1)
