"""The baseline's course: state maps, curves, admissions by age and the reproduction number."""

from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps

from geoseir.ages import band_weights
from geoseir.render.base_map import map_height
from geoseir.render.drawing import Picture, band, legend_below, new_figure, panels, reference_line, time_axes
from geoseir.render.figures.validation import draw_series, draw_seroprevalence, whole_series
from geoseir.render.state_map import HOW_TO_READ, StateMap
from geoseir.render.tables import Tables
from geoseir.render.words import day, percent

AGE_BANDS = ("0-19", "20-39", "40-59", "60-74", "75+")
MAP_PIXELS = 420


def _map_days(tables: Tables, states: StateMap) -> list[int]:
    """By default the days by which 2%, 20% and 60% of the run's infections have happened, and the last."""
    study = tables.study
    if study.figures.map_dates:
        return [study.day_of(date) for date in study.figures.map_dates]
    exposed = states.begins[0] if states.begins.size else [0]
    return sorted({*np.quantile(exposed, [0.02, 0.2, 0.6]).astype(int).tolist(), study.days - 1})


def _state_maps(tables: Tables, states: StateMap) -> Picture:
    days = _map_days(tables, states)
    figure, axes = panels(len(days), 2, map_height(tables.geography, 5) + 0.45)
    for panel, shown in zip(axes, days, strict=True):
        counts = states.draw(panel, shown)
        panel.set_title(day(tables.study.date_of(shown)), pad=16)
        infected = percent(100 * (1 - counts[0] / counts.sum()))
        panel.text(
            0, 1, f"{counts[2]:,} infectious, {infected} infected so far", transform=panel.transAxes, va="bottom"
        )
    figure.legend(handles=states.keys(), loc="outside lower center", ncols=4)
    caption = f"The run of median size (replicate {states.replicate}). {HOW_TO_READ}"
    return Picture("states", "epidemic", "People's states", caption, figure)


def _overview(tables: Tables, states: StateMap) -> Picture:
    figure = new_figure(4.8)
    axes = figure.subplot_mosaic("ms;mp", width_ratios=(1, 1.1))
    peak = int(np.argmax(tables.curve("infectious")["q50"].to_numpy()))
    states.draw(axes["m"], peak)
    axes["m"].set_title(f"One run on {day(tables.study.date_of(peak))}")
    tight = {"handletextpad": 0, "columnspacing": 0.8, "borderaxespad": 0, "fontsize": 8.5}
    axes["m"].legend(handles=states.keys(), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, **tight)
    if series := whole_series(tables):
        draw_series(axes["s"], tables, *series[0])
    else:
        band(axes["s"], tables.dates, tables.curve("infectious"))
        axes["s"].set_title("People infectious")
        time_axes(axes["s"], tables)
    draw_seroprevalence(axes["p"], tables)
    axes["p"].legend(fontsize=8.5)
    return Picture(
        "overview", "overview", "Overview", f"The map when most are infectious, and the ensemble. {HOW_TO_READ}", figure
    )


def _course(tables: Tables) -> Picture:
    figure, (infectious, reproduction) = panels(2, 1, 2.3)
    band(infectious, tables.dates, tables.curve("infectious"))
    infectious.set_title("People infectious")
    time_axes(infectious, tables)
    band(reproduction, tables.dates, numbers := tables.curve("reproduction_number"))
    reference_line(reproduction, 1)
    reproduction.set_title("Reproduction number, R(t)")
    time_axes(reproduction, tables)
    # Chance among the first few cases must not flatten the rest.
    usual = numbers["q50"].rolling(7, min_periods=4).median().max()
    reproduction.set_ylim(top=np.fmin(reproduction.get_ylim()[1], max(1.6 * usual, 1.5)))
    legend_below(figure)
    caption = (
        "R(t) is the number of infections that one infectious person would cause if that week's conditions lasted. The "
        "epidemic grows while it is above 1. It is left out where too few are infectious."
    )
    return Picture("course", "epidemic", "The course of the epidemic", caption, figure)


def _admissions(tables: Tables) -> Picture:
    figure, (axes,) = panels(1, 1, 3.2)
    daily = tables.admissions_by_age.rolling(7, center=True, min_periods=1).mean().to_numpy()
    colours = colormaps["viridis_r"](np.linspace(0.05, 0.95, len(AGE_BANDS)))
    labels = [f"Ages {ages}" for ages in AGE_BANDS]
    axes.stackplot(tables.dates, *(daily @ band_weights(ages) for ages in AGE_BANDS), labels=labels, colors=colours)
    time_axes(axes, tables, "Admissions a day")
    legend_below(figure)
    caption = "All admissions, reported or not: the mean over the runs and over seven days, stacked by age."
    return Picture("admissions_by_age", "epidemic", "Hospital admissions by age", caption, figure)


def pictures(tables: Tables) -> Iterator[Picture]:
    if tables.has_small_outbreaks:
        return
    yield _course(tables)
    if not (tables.parts or tables.study.population.clusters):
        states = StateMap(tables, MAP_PIXELS)
        yield _overview(tables, states)
        yield _state_maps(tables, states)
    if "admissions" in tables.study.outcomes:
        yield _admissions(tables)
