"""The tables of parameters and of covariates' effects, with 90% credible intervals."""

import numpy as np
import pandas as pd

from geoseir.calibration.model.unknowns import Quantity, ZoneEffect
from geoseir.inputs.covariates import EFFECT_COLUMNS
from geoseir.simulation.plan import Parameters
from geoseir.study.covariates import UNEXPLAINED

# An estimate this near to its bound, on the fit's own scale, is flagged.
AT_BOUND = 0.01


def parameter_table(
    quantities: list[Quantity], estimate: np.ndarray, draws: np.ndarray, truth: Parameters | None
) -> pd.DataFrame:
    """`estimate` is [quantity] and `draws` is [draw, quantity], on the fit's own scale. Dates stay days."""
    table = pd.DataFrame({"parameter": [row.label for row in quantities], "kind": [row.scale for row in quantities]})
    is_log, (low, high) = (table["kind"] == "log").to_numpy(), np.array([row.bounds for row in quantities]).T
    columns = np.clip([estimate, *np.quantile(draws, [0.05, 0.95], axis=0)], low, high)
    for name, values in zip(("estimate", "low90", "high90"), columns, strict=True):
        table[name] = np.where(is_log, np.exp(np.where(is_log, values, 0)), values)
    table["at_bound"] = np.minimum(columns[0] - low, high - columns[0]) < AT_BOUND
    return table.assign(true=[float(row.truth(truth)) for row in quantities]) if truth else table


def effect_table(effects: list[ZoneEffect], draws: np.ndarray, unexplained: dict[str, float]) -> pd.DataFrame:
    """The rows of effects.csv, which another study can take as its `covariate_priors`. `draws` is [draw, quantity]."""
    rows = [
        (name, affects, per_sd.mean() / sd, per_sd.std() / sd, sd, *np.exp(np.quantile(per_sd, [0.5, 0.05, 0.95])))
        for name, affects, quantity, sd in effects
        for per_sd in [draws[:, quantity]]
    ]
    rows += [(UNEXPLAINED, affects, 0, sd, *[np.nan] * 4) for affects, sd in unexplained.items()]
    return pd.DataFrame(rows, columns=[*EFFECT_COLUMNS, "covariate_sd", "factor_per_sd", "low90", "high90"])
