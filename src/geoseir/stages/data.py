"""Write a study's observations as weekly counts: those for the fit, or those held out."""

from geoseir.calibration.data import read_data, write_data
from geoseir.results import Results
from geoseir.stages.opening import open_study


def run(results: Results, held_out: bool) -> None:
    write_data(results.held_out_data if held_out else results.fitted_data, read_data(open_study(results), held_out))
