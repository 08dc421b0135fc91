"""Variants' shares, reinfections, and who is fully immune."""

from collections.abc import Iterator

import numpy as np

from geoseir.render.drawing import Picture, band, legend_below, panels, short, time_axes
from geoseir.render.palettes import FAINT, HELD_OUT, SERIES
from geoseir.render.tables import Tables


def _variants(tables: Tables) -> Picture:
    figure, (axes,) = panels(1, 1, 3)
    for name, colour in zip(
        tables.study.variant_names, [FAINT, *np.resize(SERIES, len(tables.study.variants))], strict=True
    ):
        shares = 100 * tables.curve(f"share:{name}")[["q05", "q50", "q95"]].rolling(7, 1, center=True).mean()
        band(axes, tables.dates, shares, colour, short(name))
    time_axes(axes, tables, "Share of infections (%)")
    axes.set_ylim(0, 102)
    legend_below(figure)
    caption = "The median and 90% of the runs, as means over seven days."
    return Picture("variants", "epidemic", "The variants' shares", caption, figure)


def _immunity(tables: Tables) -> Picture:
    figure, (infections, immune) = panels(2, 1, 2.3)
    band(infections, tables.dates, tables.curve("infections"), label="All, with 90% of runs")
    band(infections, tables.dates, tables.curve("reinfections"), HELD_OUT, "Reinfections")
    infections.set_title("Infections a day")
    shares = 100 * tables.curve("removed")[["q05", "q50", "q95"]] / tables.summary["people"]
    band(immune, tables.dates, shares, label="All, with 90% of runs")
    immune.set_title("Fully immune or dead (% of residents)")
    for axes in (infections, immune):
        time_axes(axes, tables)
    legend_below(figure)
    caption = "Someone is fully immune while no variant that has arrived could infect them."
    return Picture("immunity", "epidemic", "Reinfections and immunity", caption, figure)


def pictures(tables: Tables) -> Iterator[Picture]:
    if tables.study.variants:
        yield _variants(tables)
    if tables.study.reinfects:
        yield _immunity(tables)
