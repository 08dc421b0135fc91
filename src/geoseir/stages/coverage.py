"""Count how often the intervals of the synthetic fits hold the truth."""

import pandas as pd

from geoseir.analysis.coverage import coverage_table
from geoseir.files import read_csv, write_csv
from geoseir.results import Results
from geoseir.stages.opening import open_study


def run(results: Results) -> None:
    study = open_study(results)
    assert study.synthetic
    write_csv(
        results.coverage, coverage_table(pd.concat(map(read_csv, results.coverage_batches(study.synthetic.data_sets))))
    )
