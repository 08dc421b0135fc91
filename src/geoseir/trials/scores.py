"""How one estimate is scored against its truth, and the names by which the rows of trials.csv are told apart."""

from typing import Any

import numpy as np

from geoseir.study.model import Study

SIZE, EFFECT, RELATIVE_EFFECT, IMPORTS = "size", "infections averted", "share of infections averted", "imports"
TOTAL_INFECTIONS = "infections"
DEFAULT_FIT = "default"


def interval_90(values: np.ndarray) -> np.ndarray:
    """The 90% range that a study with the default number of replicates would give, estimated from fewer.

    NumPy's usual 5% and 95% quantiles of n values contain a further value with a chance of 0.9 (n - 1) / (n + 1),
    which is 88% for 100 replicates but 86% for 40. Weibull's plotting positions give the same chance for any n.
    """
    replicates = Study.model_fields["replicates"].default
    tail = (1 + 0.05 * (replicates - 1)) / (replicates + 1)
    return np.quantile(values, [tail, 1 - tail], method="weibull")


def scored(kind: str, quantity: str, truth: float, replicates: np.ndarray) -> dict[str, Any]:
    """`truth_quantile` is uniform over the trials if the replicates' distribution is calibrated."""
    low, high = interval_90(replicates)
    return {
        "kind": kind,
        "quantity": quantity,
        "truth": truth,
        "median": np.median(replicates),
        "low90": low,
        "high90": high,
        "covered": bool(low <= truth <= high),
        "truth_quantile": np.mean(replicates < truth) + np.mean(replicates == truth) / 2,
        "mean": replicates.mean(),
        "monte_carlo_error": replicates.std(ddof=1) / np.sqrt(len(replicates)),
    }
