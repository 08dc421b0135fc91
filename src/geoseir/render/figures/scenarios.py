"""Scenarios against the baseline, and the search for the best policy."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import CenteredNorm

from geoseir.files import read_csv
from geoseir.render.base_map import map_height, zone_map
from geoseir.render.drawing import (
    Picture,
    date_ticks,
    heading,
    legend_below,
    panels,
    plain_numbers,
    reference_line,
    scenario_styles,
    short,
    time_axes,
)
from geoseir.render.palettes import FAINT, HELD_OUT, MODEL
from geoseir.render.tables import TEXT, Tables
from geoseir.render.words import MEASURES
from geoseir.study.model import Search

MOST_PANELS = 12


def _curves(tables: Tables) -> Picture:
    names, base = list(tables.study.scenarios)[:MOST_PANELS], tables.curve("infectious")
    figure, axes = panels(len(names), 3, 2.2 if len(names) > 2 else 2.8, sharey=True)
    for panel, name in zip(axes, names, strict=True):
        curve = tables.curve("infectious", name)
        panel.fill_between(tables.dates, base["q50"], color=FAINT, alpha=0.4, linewidth=0, label="Baseline's median")
        panel.fill_between(tables.dates, curve["q05"], curve["q95"], color=MODEL, alpha=0.2, linewidth=0)
        panel.plot(tables.dates, curve["q50"], color=MODEL, linewidth=1.2, label="Scenario's median and 90% of runs")
        panel.set_title(heading(name))
    for index, panel in enumerate(axes):
        time_axes(panel, tables, "" if index % 3 else "People infectious", ticks=5)
    legend_below(figure)
    caption = f"The people who are infectious on each day. The panels share one scale.{_left_out(tables)}"
    return Picture("scenarios", "scenarios", "Each scenario's epidemic", caption, figure)


def _left_out(tables: Tables) -> str:
    return f" The first {MOST_PANELS} scenarios are drawn." if len(tables.study.scenarios) > MOST_PANELS else ""


def _averted(tables: Tables) -> Picture:
    names, measures = list(tables.study.scenarios), list(tables.comparison.groupby("measure", sort=False))
    figure, axes = panels(len(measures), 4, 1.1 + 0.32 * len(names), sharey=True)
    for panel, (measure, rows) in zip(axes, measures, strict=True):
        y = [names.index(name) for name in rows["scenario"]]
        panel.axvline(0, color=FAINT, linewidth=1)
        panel.hlines(
            y, rows["interval_low"], rows["interval_high"], color=MODEL, linewidth=5, alpha=0.35, label="90% interval"
        )
        panel.plot(rows["averted"], y, "o", color=MODEL, markersize=4, label="Mean")
        panel.set(title=heading(MEASURES[str(measure)], 20), xlabel="Averted", ylim=(len(names) - 0.5, -0.5))
        panel.set_yticks(range(len(names)), map(short, names))
        panel.locator_params("x", nbins=3)
        plain_numbers(panel.xaxis)
    legend_below(figure)
    caption = (
        "The baseline minus the scenario, over the whole period. The interval is that of the paired runs. Values to "
        "the right of zero favour the scenario."
    )
    return Picture("averted", "scenarios", "What each scenario averts", caption, figure)


def _averted_so_far(tables: Tables) -> Picture:
    table = read_csv(tables.results.averted, TEXT).astype({"date": "datetime64[ns]"})
    measures = list(dict.fromkeys(table["measure"].iloc[[0, -1]]))
    figure, axes = panels(len(measures), 2, 3.4)
    for panel, measure in zip(axes, measures, strict=True):
        reference_line(panel, 0)
        for name, style in list(scenario_styles(tables))[1:]:
            rows = table[(table["scenario"] == name) & (table["measure"] == measure)]
            ends = rows["averted_q05"], rows["averted_q95"]
            panel.fill_between(rows["date"], *ends, color=style["color"], alpha=0.1, linewidth=0)
            panel.plot(rows["date"], rows["averted"], label=short(name), **style)
        panel.set_title(heading(f"{MEASURES[measure]} averted so far", 48))
        time_axes(panel, tables, from_zero=False)
    legend_below(figure, 3)
    caption = (
        "The mean, and 90% of the paired runs. People spared in one wave can feed the next, so a gain may be lost."
    )
    return Picture("averted_over_time", "scenarios", "What each scenario averts, over time", caption, figure)


def _difference_maps(tables: Tables) -> Picture:
    names, geography = list(tables.study.scenarios)[:MOST_PANELS], tables.geography
    figure, axes = panels(len(names), 3, map_height(geography, 9 / np.clip(len(names), 2, 3)) + 0.8)
    for panel, name in zip(axes, names, strict=True):
        averted = tables.zones.loc[tables.zones["scenario"] == name, "averted_points"].to_numpy()
        norm = CenteredNorm(halfrange=max(np.nanquantile(np.abs(averted), 0.98), 0.1))
        shapes = zone_map(panel, geography, averted, "RdBu", norm, not tables.study.population.clusters)
        figure.colorbar(shapes, ax=panel, location="bottom", shrink=0.7, pad=0.01, label="Points averted")
        panel.set_title(heading(name))
    caption = (
        "The baseline's share infected minus the scenario's, in percentage points. Blue is better. Each map has "
        f"its own scale, and in small zones much of the pattern is chance.{_left_out(tables)}"
    )
    return Picture("difference_maps", "scenarios", "Where each scenario averts infections", caption, figure)


def _search(tables: Tables, spec: Search) -> Picture:
    policies = read_csv(tables.results.search / "policies.csv")
    # A searched value may itself be the one that is constrained, and is then drawn once.
    across = list(policies[[*spec.at_most, *spec.free]].astype(str).T.drop_duplicates().index)
    figure, axes = panels(len(across), 3, 3, sharey=True)
    marks: list[tuple[pd.Series, dict[str, Any]]] = [
        (policies["feasible"], {"marker": "o", "color": MODEL, "label": "Within the limits"}),
        (~policies["feasible"], {"marker": "x", "color": FAINT, "label": "Beyond the limits"}),
        (
            policies.get("frontier", policies["best"]),
            {"marker": "o", "color": MODEL, "markersize": 10, "fillstyle": "none", "label": "Pareto-optimal"},
        ),
        (policies["best"], {"marker": "*", "color": HELD_OUT, "markersize": 14, "label": "Best"}),
    ]
    for panel, column in zip(axes, across, strict=True):
        is_date = not pd.api.types.is_numeric_dtype(policies[column])
        x = pd.to_datetime(policies[column]) if is_date else policies[column]
        for chosen, style in (mark for mark in marks if mark[0].any()):
            panel.plot(x[chosen], policies.loc[chosen, spec.minimize], linestyle="", **style)
        if "frontier" in policies and column in spec.at_most and len(spec.at_most) == 1:
            front = policies[policies["frontier"]].sort_values(column)
            panel.step(front[column], front[spec.minimize], where="post", color=MODEL, linewidth=1, label="Frontier")
        if (limit := dict[str, float](spec.at_most.items()).get(column)) is not None:
            panel.axvline(limit, color=FAINT, linestyle="--", linewidth=1, label="Limit")
        if is_date:
            date_ticks(panel.xaxis, 6)
        else:
            panel.locator_params("x", nbins=4)
            plain_numbers(panel.xaxis)
        panel.set_xlabel(heading(MEASURES.get(column, column.removeprefix("interventions.").replace(".", " ")), 36))
        plain_numbers(panel.yaxis)
    axes[0].set_ylabel(heading(MEASURES[spec.minimize]))
    legend_below(figure)
    caption = f"Each point is a policy, with its mean over the same {spec.replicates} runs."
    return Picture("search", "scenarios", "The search's trade-off", caption, figure)


def pictures(tables: Tables) -> Iterator[Picture]:
    if not tables.study.scenarios:
        return
    yield from (
        draw(tables) for draw in ((_averted,) if tables.has_small_outbreaks else (_curves, _averted, _averted_so_far))
    )
    if not (tables.parts or tables.has_small_outbreaks):
        yield _difference_maps(tables)
    if tables.search and tables.study.search:
        yield _search(tables, tables.study.search)
