"""Generate and fit a batch of synthetic data sets."""

import pandas as pd

from geoseir.analysis.coverage import recovery
from geoseir.files import write_csv
from geoseir.results import Results
from geoseir.stages.modelling import open_inputs


def run(results: Results, first: int, last: int) -> None:
    inputs = open_inputs(results)
    write_csv(results.coverage_batch(first, last), pd.concat(recovery(*inputs, k) for k in range(first, last + 1)))
