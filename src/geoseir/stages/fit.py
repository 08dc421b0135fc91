"""Fit a study."""

import logging

from geoseir.calibration.data import load_data
from geoseir.calibration.fitting import calibrate
from geoseir.calibration.problem import Problem
from geoseir.calibration.store import write_fit
from geoseir.calibration.synthetic import with_truth
from geoseir.results import Results
from geoseir.stages.modelling import open_baseline


def run(results: Results) -> None:
    study, world, plan = open_baseline(results)
    fitted = calibrate(Problem(study, world, plan, load_data(results.data_to_fit(study.synthetic))))
    if study.synthetic:
        fitted.table = with_truth(study, plan, fitted.table)
    write_fit(results.fit, study, fitted)
    for step, key in (("optimiser", "starts"), ("correction", "correction_rounds")):
        if fitted.diagnostics[f"{step}_converged"] is False:
            logging.getLogger("geoseir").warning(
                f"{results.fit}: the {step} did not converge. Try a higher `fit.{key}`."
            )
