"""Switzerland's forecasts beside those of the European hub, on its own weeks and truth.

Run it as `python -m benchmarks.forecast_hub QUANTILES.csv`. The file has the hub's forecasts for Switzerland, with
the columns model,forecast_date,variable,horizon,target_end_date,quantile,value. The hub forecast on Mondays.
"""

import datetime
import sys

import pandas as pd

from benchmarks.forecast_data import START, hub_panel, swiss_sources
from geoseir.forecasting.averaging import forecasts
from geoseir.forecasting.hub import hub_tables
from geoseir.forecasting.scores import TRUTH, ratio_interval, scored
from geoseir.forecasting.settings import ForecastTuning
from geoseir.results import EXTRAPOLATED_MODEL, MODEL

LAST_TARGET = pd.Timestamp("2022-05-28")


def main(file: str) -> None:
    hub = pd.read_csv(file, parse_dates=["forecast_date", "target_end_date"]).query("target_end_date <= @LAST_TARGET")
    saturdays = hub["target_end_date"] - pd.to_timedelta(7 * hub["horizon"], unit="D")
    sundays, targets = saturdays + pd.Timedelta(days=1), "wk inc " + hub["variable"] + "s"
    hub = hub.assign(reference_date=saturdays, target=targets, location="CH", output_type_id=hub["quantile"])
    sources, course, fits = swiss_sources()
    last = LAST_TARGET.date() + datetime.timedelta(days=1)
    panel, ours = hub_panel(last, swiss=True), []
    sequences = sources.panel(last)[0].sequences
    for sunday in sorted(set(sundays)):
        days = (sunday.date() - START).days + 1
        daily = {name: values[0, :, :days] for name, values in panel.daily.items()}
        known = panel._replace(daily=daily, residents=panel.residents[0], sequences=sequences[:, :days])
        ours.append(hub_tables(known, ["CH"], forecasts(known, course, ForecastTuning(), fits), sunday.date(), 1))
    weeks = {
        f"wk inc {name}": pd.Series(values[0, 0], pd.date_range(START, last)).resample("W-SAT").sum()
        for name, values in panel.daily.items()
    }
    truth = pd.concat({"CH": pd.concat(weeks)}).reorder_levels([1, 2, 0]).rename_axis(TRUTH)
    theirs = {name: scored(rows, truth) for name, rows in hub.groupby("model")}
    for model in (MODEL, EXTRAPOLATED_MODEL):
        our_scores = scored(pd.concat(each[model] for each in ours), truth)
        for name, other in theirs.items():
            both = our_scores.join(other.add_suffix("_hub"), how="inner").reset_index()
            if both.empty:
                sys.exit(f"{file}: no forecast of '{name}' is for a week that geoseir forecast. Check its dates.")
            for target, rows in both.groupby("target"):
                ratios = (
                    ratio_interval(rows[score], rows[f"{score}_hub"], rows["reference_date"])
                    for score in ("wis", "log_wis")
                )
                text = ", on the log scale ".join("{:.2f} ({:.2f} to {:.2f})".format(*ratio) for ratio in ratios)
                print(
                    f"{model} over the hub's {name}, {target}, {len(rows)} weeks: {text}; "
                    f"90% coverage {rows['coverage90'].mean():.0%}"
                )


if __name__ == "__main__":
    main(sys.argv[1])
