"""Simulate a study's observations from its own values."""

from geoseir.calibration.data import write_data
from geoseir.calibration.synthetic import synthetic_data
from geoseir.results import Results
from geoseir.stages.modelling import open_baseline


def run(results: Results) -> None:
    write_data(results.synthetic_data, synthetic_data(*open_baseline(results)))
