"""The findings on the fit: whether it converged, what fixed its size, and what its answers hang on."""

from collections.abc import Iterator

import pandas as pd

from geoseir.analysis.misfits import misfit_lines
from geoseir.render.tables import Tables
from geoseir.render.words import MEASURES, Finding, count, counted, listed, number, share
from geoseir.study.model import BASELINE

LEAST_SOURCE_SHOWN = 0.05
# A last week is off if it is outside its interval, and differs by this factor and by so many events.
END_FACTOR, END_EVENTS = 1.5, 20


def misfits(tables: Tables) -> list[tuple[str, str]]:
    """The fitted series that the model does not follow, each with what to change."""
    return [
        (f"{part}, {name}" if part else name, text)
        for part, checks in tables.validation.groupby("part", sort=False)
        for name, text in misfit_lines(checks)
    ]


def misses_a_total(tables: Tables) -> bool:
    return bool(misfit_lines(tables.validation[tables.validation["statistic"] == "total"]))


def unconverged(member: Tables) -> list[str]:
    return [f"the {step}" for step in ("optimiser", "correction") if member.fit[f"{step}_converged"] is False]


def _fit(tables: Tables) -> Iterator[Finding]:
    fitted = [member for member in tables.members if member.fit]
    if not fitted:
        yield Finding("fit", "The fit", "Nothing was fitted: the study runs on the values it was given.", "parameters")
        return
    failed = [member for member in fitted if unconverged(member)]
    if tables.parts:
        text = f"The fit converged in {len(fitted) - len(failed)} of {counted(len(fitted), 'part')}."
        text += f" It did not in {listed(member.name for member in failed)}." if failed else ""
    elif failed:
        text = f"The fit did not converge: {listed(unconverged(tables))} had not settled. Treat the results with care."
    else:
        text = (
            "The optimiser converged, but on a fit that misses the data." if misfits(tables) else "The fit converged."
        )
    at_bound = pd.concat(member.parameters["at_bound"] for member in fitted)
    text += f" Of {counted(len(at_bound), 'fitted parameter')}, {at_bound.sum() or 'none'} ended at a bound."
    if fitted[0].fit.get("guided"):
        text += (
            " Each run is guided along a fitted course of infections, so following the counts is no test of the model."
        )
    yield Finding("fit", "The fit", text, "parameters", bool(failed or misfits(tables)))


def _end(tables: Tables) -> Iterator[Finding]:
    """The weeks that matter most to a reader are those that the fewest later data hold."""
    items = []
    for member in tables.members:
        last = member.weekly.query("age == 'all' and use == 'fitted'").groupby("series", sort=False).tail(1)
        for row in last.itertuples():
            low, high = sorted((row.observed, row.q50))
            if (
                high > max(END_FACTOR * low, low + END_EVENTS)
                and not row.predicted05 <= row.observed <= row.predicted95
            ):
                name = f"{member.name}, {row.series}" if member.name else row.series
                items.append((name, f"{count(row.q50)} for {count(row.observed)} observed."))
    if items:
        text = "The model is far from the last fitted week, so do not rely on its level or its trend at the end:"
        yield Finding("last-week", "The last week", text, "validation", True, tuple(items))


def _size(tables: Tables) -> Iterator[Finding]:
    if sources := tables.members[0].fit.get("size_fixed_by"):
        shown = [f"{name} ({share(part)})" for name, part in sources.items() if part >= LEAST_SOURCE_SHOWN]
        text = f"Twice the infections at half the risk give the same counts. Here the size is fixed by {listed(shown)}."
        is_assumed = sources.get("surveys", 0) < LEAST_SOURCE_SHOWN
        text += " Surveys add little or nothing, so it is only as good as those assumptions." * is_assumed
        yield Finding("size-sources", "What fixed the size", text, "parameters", is_assumed)


def _sensitivity(tables: Tables) -> Iterator[Finding]:
    if (table := tables.sensitivity).empty:
        return
    items, moves = [], False
    for measure, rows in table.groupby("measure", sort=False):
        means, places = rows.loc[rows["scenario"] == BASELINE, "mean"], rows.groupby("scenario")["rank"].nunique()
        text = f"{number(means.min())} to {number(means.max())}."
        if len(places) > 1:
            moves |= places.max() > 1
            text += f" The scenarios {'change their' if places.max() > 1 else 'keep their'} order."
        items.append((MEASURES.get(str(measure), "percent infected").capitalize(), text))
    text = f"Under {counted(table['alternative'].nunique() - 1, 'other assumption')}, the baseline's means range over:"
    yield Finding("sensitivity", "Sensitivity", text, "sensitivity", bool(moves), tuple(items))


def fit_findings(tables: Tables) -> Iterator[Finding]:
    for topic in (_fit, _end, _size, _sensitivity):
        yield from topic(tables)
