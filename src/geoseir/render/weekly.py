"""The figure of a weekly forecast from counts."""

from pathlib import Path

import matplotlib.style
import numpy as np

from geoseir.files import atomic
from geoseir.forecasting.weekly.job import WeeklyForecast
from geoseir.render.drawing import STYLE, date_ticks, legend_below, panels, plain_numbers, short
from geoseir.render.palettes import MODEL, OBSERVED

MOST_PANELS, WEEKS_SHOWN = 12, 16


def write_weekly_figure(path: Path, forecast: WeeklyForecast) -> None:
    """Fan charts of the most populous locations."""
    outlook, places = forecast.outlook, forecast.places
    quantiles, past = outlook.quantiles(np.array([0.05, 0.25, 0.5, 0.75, 0.95])), outlook.history.weeks[-WEEKS_SHOWN:]
    shown = np.argsort(-places["population"].to_numpy(), kind="stable")[:MOST_PANELS]
    with matplotlib.style.context(["default", STYLE]), atomic(path) as temporary:
        figure, axes = panels(len(shown), 3, 2.2 if len(shown) > 3 else 3.2)
        for panel, place in zip(axes, shown, strict=True):
            low90, low50, median, high50, high90 = quantiles[place].T
            for low, high, alpha, label in (
                (low90, high90, 0.18, "90% interval"),
                (low50, high50, 0.35, "50% interval"),
            ):
                panel.fill_between(outlook.weeks, low, high, color=MODEL, alpha=alpha, linewidth=0, label=label)
            panel.plot(outlook.weeks, median, color=MODEL, label="Median forecast")
            reported = outlook.reported[place, -WEEKS_SHOWN:]
            panel.plot(past, reported, "o", color=OBSERVED, markersize=3, label="Reported so far", clip_on=False)
            panel.set_title(short(places["name"].iloc[place]))
            panel.set_ylim(bottom=0)
            date_ticks(panel.xaxis, 6)
            plain_numbers(panel.yaxis)
        figure.suptitle(f"Weekly counts, forecast from the week ending {past[-1].date()}", weight="bold")
        legend_below(figure)
        figure.savefig(temporary, format="png")
