"""The profile of a fit of the radius and the global share."""

from collections.abc import Iterator

import pandas as pd

from geoseir.analysis.spatial_fit import last_fitted_day
from geoseir.render.drawing import Picture, heading, legend_below, observed_style, panels
from geoseir.render.palettes import FAINT, MODEL
from geoseir.render.tables import Tables

LOWEST_R_SQUARED_SHOWN = -2


def pictures(tables: Tables) -> Iterator[Picture]:
    if not tables.study.spatial_fit:
        return
    (best, tried), last_day = tables.spatial_fit, pd.Timestamp(last_fitted_day(tables.study))
    surveys = tables.surveys[tables.surveys["age"] == "all"]
    nearest = surveys.iloc[(pd.to_datetime(surveys["date"]) - last_day).abs().argsort()[:1]]
    figure, axes = panels(len(best), 3, 2.9, sharex=True, sharey=True)
    for panel, (name, rows) in zip(axes, tried.groupby("scenario", sort=False), strict=True):
        for shown, colour, size, label in (
            (rows, FAINT, 4, "One evaluation"),
            (best[best["scenario"] == name], MODEL, 8, "The best, on fresh seeds"),
        ):
            scores = shown["r_squared"].clip(lower=LOWEST_R_SQUARED_SHOWN)
            panel.plot(
                shown["percent_infected"], scores, "o", color=colour, markersize=size, label=label, clip_on=False
            )
        for survey in nearest.itertuples():
            colour = observed_style(str(survey.use))["color"]
            panel.axvline(survey.percent, color=colour, linestyle="--", label=f"The survey of {survey.date}")
        panel.set(title=heading(str(name), 36), xlim=(0, 100), ylim=(LOWEST_R_SQUARED_SHOWN, 1))
    figure.supylabel("Weekly R² of the fitted series", size="medium")
    axes[-1].set_xlabel(f"Percent infected by {last_day.date()}")
    legend_below(figure)
    caption = (
        "Each point is one radius and global share. Values that agree with both the counts and the survey would lie "
        f"near the top of the dashed line. An R² below {LOWEST_R_SQUARED_SHOWN} is drawn at the bottom edge."
    )
    yield Picture("spatial_fit", "parameters", "The search for the radius and the global share", caption, figure)
