"""How often a fit's 90% intervals contain the values from which its synthetic data were generated."""

import numpy as np
import pandas as pd

from geoseir.calibration.fitting import calibrate
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.synthetic import synthetic_data, true_epidemic
from geoseir.population.people import Population
from geoseir.simulation.planning import Matrices, make_plan, ready
from geoseir.simulation.replicate import Replicate
from geoseir.study.load import changed
from geoseir.study.model import Study

MOST_REPLICATES = 40


def epidemic_sizes(daily: np.ndarray) -> dict[str, float]:
    """The measures of size that are compared with the truth, from one run's daily infections."""
    return {
        "infections": daily.sum(),
        "infections in the first half": daily[: len(daily) // 2].sum(),
        "infections in the highest week": np.convolve(daily, np.ones(7)).max(),
    }


def _sizes_of(run: Replicate) -> dict[str, float]:
    return epidemic_sizes(run.changes[0].sum(1))


def recovery(study: Study, population: Population, matrices: Matrices, data_set: int) -> pd.DataFrame:
    """Generate and fit one synthetic data set, and return each estimate and interval beside its true value.

    Every data set has its own seed, for the epidemic as well as for the fit and the replicates.
    """
    assert study.synthetic
    study = changed(study, {"seed": (study.seed + 1 + data_set) % 2**63})
    plan = make_plan(study, population, matrices)
    (fitted,) = calibrate(
        [Subpopulation(study, population, plan, synthetic_data(study, population, matrices), matrices)]
    )
    baseline, truth = (
        ready(study, population, matrices, fitted.draws),
        _sizes_of(true_epidemic(study, population, matrices)),
    )
    runs = pd.DataFrame(_sizes_of(baseline.replicate(index)) for index in range(min(study.replicates, MOST_REPLICATES)))
    bands = runs.quantile([0.5, 0.05, 0.95]).T.set_axis(["estimate", "low90", "high90"], axis=1)
    # If another model generated the data, the fitted parameters have no true values, so only the sizes are compared.
    tables = [fitted.table] * study.has_true_values
    return pd.concat([*tables, bands.assign(true=pd.Series(truth)).reset_index(names="parameter")]).assign(
        data_set=data_set
    )


def coverage_table(recoveries: pd.DataFrame) -> pd.DataFrame:
    """For each parameter, and for all together, the share of intervals that contain the true value."""
    recoveries = recoveries.assign(covered=recoveries["true"].between(recoveries["low90"], recoveries["high90"]))
    groups = pd.concat([recoveries, recoveries.assign(parameter="all")]).groupby("parameter", sort=False)
    table = groups.agg(synthetic_data_sets=("data_set", "nunique"), coverage90=("covered", "mean"))
    return table.round(3).reset_index()
