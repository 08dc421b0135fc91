"""The fitted parameters: beta, the truth where it is known, and the profile of radius and global share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from geoseir.files import read_arrays
from geoseir.outcomes import OUTCOMES
from geoseir.render.drawing import Picture, band, legend_below, panels, plain_numbers, time_axes
from geoseir.render.palettes import FAINT, HELD_OUT, MODEL
from geoseir.render.tables import Tables
from geoseir.study.disease import daily


def _beta(tables: Tables) -> Picture:
    study = tables.study
    figure, (axes,) = panels(1, 1, 2.8)
    draws = read_arrays(tables.results.fit / "draws.npz", ("draws.beta",))["draws.beta"]
    spread = pd.DataFrame(np.quantile(draws, [0.05, 0.5, 0.95], axis=0).T, columns=["q05", "q50", "q95"])
    caption = "The daily rate at which an average infectious person makes contacts that can infect."
    band(axes, tables.dates, spread, label="Fitted, with 90% of draws" if len(draws) > 1 else "Fitted")
    if study.has_true_values and study.transmission.beta is not None:
        truth = daily(study.transmission.beta, study.start, study.days)
        axes.plot(tables.dates, truth, "--", color=HELD_OUT, label="True")
    time_axes(axes, tables, "Beta (contacts a day)")
    legend_below(figure)
    return Picture("beta", "parameters", "The fitted rate of transmission", caption, figure)


def _drifts(tables: Tables) -> Iterator[Picture]:
    names = ("draws.reported_share", "draws.risk_trend")
    shares, risks = read_arrays(tables.results.fit / "draws.npz", names).values()
    curves = {f"Reported share of {name.replace('_', ' ')}": shares[:, at] for at, name in enumerate(OUTCOMES)}
    curves |= {f"Factor on the risk of {name.replace('_', ' ')}": risks[:, at] for at, name in enumerate(OUTCOMES)}
    if curves := {title: draws for title, draws in curves.items() if np.ptp(draws, axis=1).any()}:
        figure, axes = panels(len(curves), 2, 2.2)
        for panel, (title, draws) in zip(axes, curves.items(), strict=True):
            spread = pd.DataFrame(np.quantile(draws, [0.05, 0.5, 0.95], axis=0).T, columns=["q05", "q50", "q95"])
            band(panel, tables.dates, spread, label="Fitted, with 90% of draws")
            panel.set_title(title)
            time_axes(panel, tables, ticks=5)
        legend_below(figure)
        caption = "Risks are by date of infection. Each factor multiplies the effects of age, immunity and variant."
        yield Picture("drifts", "parameters", "How reporting and severity changed", caption, figure)


def _draw_recovery(axes: Axes, rows: pd.DataFrame, unit: str) -> None:
    y = np.arange(len(rows))
    axes.hlines(y, rows["low90"], rows["high90"], color=MODEL)
    axes.plot(rows["estimate"], y, "o", color=MODEL, label="Fitted, with 90% interval")
    axes.axvline(0, color=HELD_OUT, linestyle="--", label="True")
    axes.set_yticks(y, rows["parameter"], size=8.5)
    axes.set(xlabel=f"Fitted minus true ({unit})", ylim=(len(rows) - 0.5, -0.5))


def _recovery(tables: Tables) -> Picture:
    table = pd.DataFrame(tables.fit["parameters"]).dropna(subset="true")
    table["unit"] = table["kind"].map({"date": "days", "log": "% of true", "linear": "own units"})
    scale = np.where(table["kind"] == "log", 100 / table["true"].clip(lower=1e-9), 1)
    for column in ("estimate", "low90", "high90"):
        table[column] = (table[column] - table["true"]) * scale
    groups = list(table.groupby("unit"))
    figure, axes = panels(len(groups), 2, 1 + 0.3 * max(len(rows) for _, rows in groups))
    for panel, (unit, rows) in zip(axes, groups, strict=True):
        _draw_recovery(panel, rows, str(unit))
    legend_below(figure)
    caption = "The synthetic data were made from known values, which the fit never read."
    return Picture("fitted_and_true", "parameters", "Fitted beside true values", caption, figure)


def _profile(profile: pd.DataFrame) -> Picture:
    measures = {
        "cost_refitted": "Cost after refitting",
        "cost_on_fresh_seeds": "Cost on fresh seeds",
        "zone_attack_sd_points": "Sd of zones' attack\nrates (points)",
    }
    figure, axes = panels(2 * len(measures), 2, 2, sharey="row", sharex="col")
    varied = [("radius", "radius_m", "Radius (m)"), ("global share", "global_share", "Global share")]
    for index, panel in enumerate(axes):
        (measure, label), (kind, column, name) = list(measures.items())[index // 2], varied[index % 2]
        line = profile[profile["kind"].isin([kind, "study"])].sort_values(column)
        searched, as_given = (profile[profile["kind"] == wanted] for wanted in ("search", "study"))
        panel.semilogx(line[column], line[measure], "o-", color=MODEL, label="The other at the study's value")
        panel.plot(searched[column], searched[measure], "x", color=FAINT, label="Both searched")
        panel.plot(as_given[column], as_given[measure], "D", color=HELD_OUT, label="The study")
        panel.set(xlabel=name, ylabel=label)
        plain_numbers(panel.xaxis)
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.label_outer()
    legend_below(figure)
    caption = "Each point is a corrected fit. The cost is in units of log-likelihood, and lower is closer."
    return Picture("profile", "parameters", "Profile of the radius and the global share", caption, figure)


def pictures(tables: Tables) -> Iterator[Picture]:
    if tables.fit:
        yield _beta(tables)
        yield from _drifts(tables)
    if tables.fit and tables.study.has_true_values:
        yield _recovery(tables)
    if len(tables.profile):
        yield _profile(tables.profile)
