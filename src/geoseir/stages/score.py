"""Score a backtest's forecasts."""

import pandas as pd

from geoseir.analysis.scoring import BASELINE_MODEL, MODEL, score_table, scored_forecasts
from geoseir.calibration.data import load_data
from geoseir.files import read_csv, write_csv
from geoseir.results import Results
from geoseir.stages.opening import open_study


def run(results: Results) -> None:
    study = open_study(results)
    assert study.forecast
    model, flat = (
        pd.concat(read_csv(results.forecast(date, name)) for date in study.forecast.dates)
        for name in (MODEL, BASELINE_MODEL)
    )
    scored = scored_forecasts(model, flat, load_data(results.data_to_fit(study.synthetic)))
    write_csv(results.forecasts / "scored.csv", scored)
    write_csv(results.scores, score_table(scored))
