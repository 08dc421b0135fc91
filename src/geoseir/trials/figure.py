"""The figure of the trials: the estimates against the truth, and the coverage and the errors by group of trials."""

from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, PercentFormatter

from geoseir.files import atomic
from geoseir.render.drawing import STYLE, new_figure
from geoseir.render.palettes import FAINT, HELD_OUT, MODEL, OBSERVED
from geoseir.trials.scores import EFFECT, SIZE, TOTAL_INFECTIONS
from geoseir.trials.summary import Z90, answers, summarise_trials

LABELS = {
    "all": "All trials",
    "data": "Data: {}",
    "truth_model": "Truth from {}",
    "quantity": "Lever: {}",
}
SERIES = ((SIZE, "Total infections", OBSERVED, "o"), (EFFECT, "Infections averted", "#117733", "s"))


def _against_truth(axes: Axes, rows: pd.DataFrame, marker_size: float, opacity: float) -> None:
    """Each answer's median and 90% interval, as a share of the residents."""
    for covered, colour, verb in ((True, MODEL, "contains"), (False, HELD_OUT, "misses")):
        chosen = rows[rows["covered"] == covered]
        truth, median, low, high = (chosen[name] / chosen["people"] for name in ("truth", "median", "low90", "high90"))
        axes.vlines(truth, low, high, color=colour, linewidth=0.7, alpha=opacity)
        label = f"90% interval {verb} the truth ({len(chosen):,})"
        axes.plot(truth, median, "o", color=colour, markersize=marker_size, markeredgewidth=0, label=label)
    axes.plot([-1, 1], [-1, 1], color=OBSERVED, linewidth=0.8, zorder=0)
    axes.legend(loc="lower right", fontsize=8.5, handletextpad=0.1, frameon=True, framealpha=0.9, edgecolor="none")


def _percent_ticks(axes: Axes, ticks: list[float], limits: tuple[float, float]) -> None:
    axes.set(xlim=limits, ylim=limits)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks, [f"{tick:.0%}".replace("-", "−") for tick in ticks])
        axis.set_minor_formatter(NullFormatter())


def _by_group(coverage_axes: Axes, error_axes: Axes, accuracy: pd.DataFrame) -> None:
    shown = accuracy[
        accuracy["kind"].isin([SIZE, EFFECT])
        & accuracy["grouping"].isin(LABELS)
        & ~((accuracy["kind"] == SIZE) & (accuracy["grouping"] == "quantity"))
    ]
    labels = pd.Series([LABELS[row.grouping].format(row.group) for row in shown.itertuples()], shown.index)
    groupings = shown["grouping"].groupby(labels, sort=False).first()
    position = pd.Series(np.arange(len(groupings)) + 0.6 * pd.factorize(groupings)[0], groupings.index)
    for offset, (kind, name, colour, marker) in zip((-0.17, 0.17), SERIES, strict=True):
        rows = shown[shown["kind"] == kind]
        y = position[labels[rows.index]] + offset * (rows["grouping"] != "quantity").to_numpy()
        style: dict[str, Any] = {"color": colour, "markersize": 4.5}
        margins = Z90 * rows["coverage_standard_error"]
        coverage_axes.errorbar(rows["coverage"], y, xerr=margins, fmt=marker, linewidth=0.9, label=name, **style)
        error_axes.plot(rows["median_error"], y, marker, **style)
        error_axes.plot(rows["median_absolute_error"], y, marker, markerfacecolor="none", color=colour, markersize=7)
    coverage_axes.set_yticks(position, position.index)
    coverage_axes.invert_yaxis()
    for axes, level in ((coverage_axes, 0.9), (error_axes, 0)):
        axes.axvline(level, color=FAINT, linestyle="--", linewidth=1, zorder=0)
        axes.locator_params(axis="x", nbins=5)
        axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
        axes.grid(axis="y", color="#e8ebee", linewidth=0.7)
        axes.tick_params(axis="y", length=0)
    coverage_axes.set_xlim(right=1.02)
    coverage_axes.set(title="c  Coverage of the 90% intervals", xlabel="Coverage, with its 90% confidence interval")
    error_axes.set(title="d  Relative error of the medians", xlabel="Median error: signed (filled), absolute (open)")


def write_trials_figure(path: Path, rows: pd.DataFrame) -> None:
    scored = answers(rows)
    with matplotlib.style.context(["default", STYLE]), atomic(path) as temporary:
        figure = new_figure(10.5)
        grid = figure.add_gridspec(2, 1, height_ratios=[4.4, 5.6])
        top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        sizes, effects = top.subplots(1, 2)
        _against_truth(sizes, scored[(scored["kind"] == SIZE) & (scored["quantity"] == TOTAL_INFECTIONS)], 4, 0.45)
        sizes.set(xscale="log", yscale="log", title="a  Total infections")
        sizes.set(xlabel="True share of residents infected", ylabel="Estimated share")
        _percent_ticks(sizes, [0.02, 0.05, 0.1, 0.2, 0.5, 1], (0.015, 1.05))
        _against_truth(effects, scored[scored["kind"] == EFFECT], 2.5, 0.12)
        effects.set_xscale("symlog", linthresh=0.01, linscale=0.6)
        effects.set_yscale("symlog", linthresh=0.01, linscale=0.6)
        effects.set(title="b  Infections averted by a lever", xlabel="True effect, as a share of residents")
        effects.set_ylabel("Estimated effect")
        _percent_ticks(effects, [-0.5, -0.1, -0.01, 0, 0.01, 0.1, 0.5], (-0.9, 0.9))
        coverage, errors = bottom.subplots(1, 2, sharey=True)
        _by_group(coverage, errors, summarise_trials(rows).accuracy)
        bottom.legend(loc="outside lower center", ncols=2)
        epidemics, seeds = rows["epidemic"].nunique(), rows["seed_set"].iloc[0]
        figure.suptitle(f"Fits of {epidemics:,} synthetic epidemics with known truth ({seeds} seeds)", weight="bold")
        figure.savefig(temporary, format="png", dpi=200)
