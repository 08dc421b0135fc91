"""Scenarios against the baseline, replicate by replicate."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geoseir.study.model import BASELINE

BURDENS = ("infections", "admissions", "intensive_care", "deaths", "peak_hospital_occupancy", "peak_icu_occupancy")
COLUMNS = [
    "scenario", "measure", "baseline", "value", "averted", "averted_low90", "averted_high90",
    "averted_q05", "averted_q95", "share_of_replicates_better", "pairing_gain",
]  # fmt: skip


def mean_interval(values: np.ndarray) -> tuple[float, float, float]:
    """The mean, and its 90% confidence interval."""
    mean = float(values.mean())
    margin = stdtrit(len(values) - 1, 0.95) * values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return mean, mean - margin, mean + margin


def paired_difference(baseline: np.ndarray, scenario: np.ndarray) -> list[float]:
    """The pairing gain is how many times more replicates unpaired runs would need for the same precision."""
    averted = baseline - scenario
    gain = (baseline.var() + scenario.var()) / averted.var() if averted.var() else np.nan
    return [
        baseline.mean(),
        scenario.mean(),
        *mean_interval(averted),
        *np.quantile(averted, [0.05, 0.95]),
        (averted > 0).mean(),
        gain,
    ]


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
