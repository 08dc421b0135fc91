"""Forecast from one cut-off, with the flat baseline beside it."""

import datetime

from geoseir.analysis.forecast import forecast
from geoseir.analysis.scoring import BASELINE_MODEL, MODEL, flat_forecast
from geoseir.calibration.data import load_data
from geoseir.errors import InputError
from geoseir.files import write_csv
from geoseir.results import Results
from geoseir.stages.modelling import open_inputs
from geoseir.study.load import changed


def run(results: Results, cutoff: datetime.date) -> None:
    study, population, matrices = open_inputs(results)
    if not study.fit:
        raise InputError(f"{results.study}: a forecast needs a `fit`. Add one to the study.")
    study = changed(study, {"forecast": {"first_cutoff": cutoff, "cutoffs": 1}}, "--cutoff")
    data = load_data(results.data_to_fit(study.synthetic))
    write_csv(results.forecast(cutoff, MODEL), forecast(study, population, matrices, data, cutoff))
    write_csv(results.forecast(cutoff, BASELINE_MODEL), flat_forecast(study, data, cutoff))
