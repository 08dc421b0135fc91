"""The page of the forecast from the latest data."""

import base64
import io
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoseir.files import csv_text
from geoseir.forecasting.outlook import Outlook
from geoseir.render.drawing import band, date_ticks, heading, legend_below, panels, plain_numbers, reference_line
from geoseir.render.gallery import styled
from geoseir.render.pages import environment, inline, zipped
from geoseir.render.palettes import MODEL as COLOUR
from geoseir.render.palettes import OBSERVED
from geoseir.render.words import outcome_of
from geoseir.results import MODEL
from geoseir.study.model import Study

WEEKS_SHOWN = 12


def _finish(panel: Axes, title: str) -> None:
    panel.set_title(heading(title, 48))
    panel.set_ylim(bottom=0)
    date_ticks(panel.xaxis, 6)
    plain_numbers(panel.yaxis)


def _fan(outlook: Outlook, wide: pd.DataFrame) -> Figure:
    targets = list(wide.xs(outlook.sites[0], level="location").groupby("target", sort=False))
    figure, axes = panels(len(targets), 3, 3)
    for panel, (target, rows) in zip(axes, targets, strict=True):
        dates = pd.to_datetime(rows.index.get_level_values("target_end_date"))
        for low, high, alpha, label in ((0.05, 0.95, 0.18, "90% interval"), (0.25, 0.75, 0.35, "50% interval")):
            panel.fill_between(dates, rows[low], rows[high], color=COLOUR, alpha=alpha, linewidth=0, label=label)
        panel.plot(dates, rows[0.5], "o-", color=COLOUR, markersize=3, label="Median")
        weeks = outlook.observed.xs((target, outlook.sites[0]), level=["target", "location"]).sort_index()[
            -WEEKS_SHOWN:
        ]
        panel.plot(weeks.index, weeks, "o", color=OBSERVED, markersize=3.5, label="Observed", clip_on=False)
        _finish(panel, f"{outcome_of(str(target))}, weekly")
    legend_below(figure)
    return figure


def _beds(outlook: Outlook, beds: float | None) -> Figure:
    figure, (occupancy, chance) = panels(2, 2, 2.8)
    spread = pd.DataFrame(np.quantile(outlook.beds, [0.05, 0.5, 0.95], axis=0).T, columns=["q05", "q50", "q95"])
    band(occupancy, pd.date_range(outlook.cutoff, periods=len(spread)), spread, label="Median and 90% interval")
    peaks = np.sort(outlook.beds.max(1))
    chance.plot(peaks, 100 * (1 - np.arange(len(peaks)) / len(peaks)), color=COLOUR)
    chance.set(title="Chance of needing more, within four weeks", xlabel="Beds", ylabel="Percent", ylim=(0, 101))
    chance.set_xlim(0, max(np.quantile(peaks, 0.99), 1.1 * (beds or 0), 1))
    if beds is not None:
        reference_line(occupancy, beds, "Beds")
    _finish(occupancy, "People in hospital")
    legend_below(figure)
    return figure


def _past(outlook: Outlook) -> Figure:
    targets = list(outlook.past[outlook.past["horizon"] == 2].groupby("target"))
    figure, axes = panels(len(targets), 3, 2.8)
    for panel, (target, rows) in zip(axes, sorted(targets, key=lambda entry: "cases" not in entry[0]), strict=True):
        band(
            panel,
            rows["target_end_date"],
            rows.rename(columns={"median": "q50"}),
            label="Two weeks ahead: median and 90% interval",
        )
        panel.plot(rows["target_end_date"], rows["observed"], "o", color=OBSERVED, markersize=3, label="Observed")
        _finish(panel, f"{outcome_of(str(target))}, weekly")
    legend_below(figure)
    return figure


def _data_url(figure: Figure) -> str:
    figure.savefig(stream := io.BytesIO(), format="png")
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _rows(outlook: Outlook, wide: pd.DataFrame) -> Iterator[dict[str, Any]]:
    residents = dict(zip(outlook.sites, outlook.residents, strict=True))
    last = outlook.observed.sort_index().reset_index("target_end_date").groupby(["target", "location"]).last()
    for (target, site), rows in wide.groupby(["target", "location"], sort=False):
        weeks = rows[[0.5, 0.05, 0.95]].to_numpy()
        rate = 1e5 * weeks[1, 0] / max(residents[site], 1)
        last_week, last_count = last.loc[target, site] if (target, site) in last.index else (None, np.nan)
        # The count two weeks ahead, since the first week may be partly over.
        rise = 1 - np.interp(last_count, rows.to_numpy()[1], rows.columns.to_numpy(float)) if last_week else np.nan
        ends = list(rows.index.get_level_values("target_end_date"))
        values = {"last_week": last_week, "last": last_count, "weeks": weeks, "ends": ends, "rate": rate, "rise": rise}
        yield {"target": target, "site": site} | values


def outlook_html(outlook: Outlook, study: Study, name: str, labels: Mapping[str, str]) -> str:
    """`labels` are the display names of the sites that have one."""
    table = outlook.tables[MODEL]
    wide = table.pivot_table("value", ["target", "location", "target_end_date"], "output_type_id", sort=False)
    beds, rows = getattr(study.outcomes.get("admissions"), "beds", None), list(_rows(outlook, wide))
    with styled():
        images = {"fan": _data_url(_fan(outlook, wide)), "past": _data_url(_past(outlook))}
        images |= {"beds": _data_url(_beds(outlook, beds))} if len(outlook.beds) else {}
    places = [row for row in rows if row["site"] != outlook.sites[0]]
    return (
        environment()
        .get_template("outlook.html")
        .render(
            title=study.title or name,
            synthetic=study.is_synthetic,
            outlook=outlook,
            images=images,
            labels=labels,
            whole=[row for row in rows if row["site"] == outlook.sites[0]],
            places=sorted(places, key=lambda row: -row["rate"]),
            downloads={
                name: zipped(csv_text(each).encode()) for name, each in (("fan", table), ("past", outlook.past))
            },
            script=inline("common.js", "downloads.js"),
            beds=beds,
            chance=(outlook.beds.max(1) > beds).mean() if len(outlook.beds) and beds is not None else None,
            style=inline("page.css"),
        )
    )
