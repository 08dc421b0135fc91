"""The backtest's forecasts beside what followed."""

from collections.abc import Iterator

import pandas as pd

from geoseir.files import read_csv
from geoseir.render.drawing import Picture, band, heading, legend_below, panels, time_axes
from geoseir.render.figures.validation import whole_series
from geoseir.render.palettes import OBSERVED
from geoseir.render.tables import Tables
from geoseir.render.words import outcome_of

LEAD_IN = pd.Timedelta(weeks=6)


def pictures(tables: Tables) -> Iterator[Picture]:
    if tables.scores.empty:
        return
    scored = read_csv(tables.results.forecasts / "scored.csv").rename(columns={"median": "q50"})
    scored["date"] = pd.to_datetime(scored["target_end_date"]) - pd.Timedelta(days=3)
    observed = {weeks["measure"].iloc[0]: weeks for _, weeks in reversed(whole_series(tables))}
    targets = list(scored.groupby("target"))
    figure, axes = panels(len(targets), 1, 2.4)
    for panel, (target, rows) in zip(axes, targets, strict=True):
        for _, forecast in rows.groupby("reference_date"):
            band(panel, forecast["date"], forecast, label="Forecast's median and 90% interval")
        weeks = observed[str(target).split()[-1]]
        span = rows["date"].min() - LEAD_IN, rows["date"].max() + LEAD_IN / 6
        weeks = weeks[weeks["date"].between(*span)]
        panel.plot(weeks["date"], weeks["observed"], "o", color=OBSERVED, ms=2.8, label="Observed", clip_on=False)
        panel.set_title(heading(f"{outcome_of(str(target))}, weekly", 60))
        panel.set_yscale("symlog", linthresh=10)
        time_axes(panel, tables)
        panel.set_xlim(*span)
    legend_below(figure)
    caption = "Each piece is a forecast of four weeks, from the data before it. The scale is logarithmic above 10."
    yield Picture("forecasts", "forecasts", "Forecasts and what followed", caption, figure)
