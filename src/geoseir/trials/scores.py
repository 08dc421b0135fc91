"""How one estimate is scored against its truth, and the names by which the rows of trials.csv are told apart."""

from typing import Any

import numpy as np

from geoseir.analysis.ensemble import interval90

SIZE, EFFECT, RELATIVE_EFFECT, IMPORTS = "size", "infections averted", "share of infections averted", "imports"
ZONE_ATTACK, ZONE_RANK = "attack rate of a zone", "rank of a zone"
TOTAL_INFECTIONS = "infections"
PROJECTED, FORECAST = "cases in the four weeks after the data", "the same cases, by the forecast"
DEFAULT_FIT = "default"


def scored(kind: str, quantity: str, truth: float, replicates: np.ndarray) -> dict[str, Any]:
    """`truth_quantile` is uniform over the trials if the replicates' distribution is calibrated."""
    low, high = interval90(replicates)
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
