"""The findings on the fit: whether it converged, and how much its answers depend on the assumptions."""

from collections.abc import Iterator

import pandas as pd

from geoseir.analysis.predictive_checks import flagged_series
from geoseir.render.tables import Tables
from geoseir.render.words import MEASURES, Finding, counted, listed, number
from geoseir.study.model import BASELINE


def unconverged(member: Tables) -> list[str]:
    return [f"the {step}" for step in ("optimiser", "correction") if member.fit[f"{step}_converged"] is False]


def _convergence(tables: Tables) -> Iterator[Finding]:
    fitted = [member for member in tables.members if member.fit]
    if not fitted:
        yield Finding("fit", "The fit", "Nothing was fitted: the study runs on the values it was given.", "parameters")
        return
    if all(member.fit.get("method") == "particles" for member in fitted):
        text = (
            "The counts are small, so the runs were selected from thousands for matching them (a particle filter). "
            "Such counts cannot tell the share that is reported, which follows the study's assumption."
        )
        yield Finding("fit", "The fit", text, "parameters", bool(flagged_series(tables.validation)))
        return
    failed = [member for member in fitted if unconverged(member)]
    fails_checks = bool(flagged_series(tables.validation))
    if tables.parts:
        text = f"The fit converged in {len(fitted) - len(failed)} of {counted(len(fitted), 'part')}."
        text += f" It did not in {listed(member.name for member in failed)}." if failed else ""
    elif failed:
        text = f"The fit did not converge: {listed(unconverged(tables))} had not settled. Treat the results with care."
    else:
        text = "The optimiser converged, but the fit fails some checks." if fails_checks else "The fit converged."
    at_bound = pd.concat(member.parameters["at_bound"] for member in fitted)
    text += f" Of {counted(len(at_bound), 'fitted parameter')}, {at_bound.sum() or 'none'} ended at a bound."
    if fitted[0].fit.get("guided"):
        text += (
            " Each run is guided along a fitted course of infections, so close agreement with the counts is expected."
        )
    yield Finding("fit", "The fit", text, "parameters", bool(failed) or fails_checks)


def _sensitivity(tables: Tables) -> Iterator[Finding]:
    if (table := tables.sensitivity).empty:
        return
    items, order_changes = [], False
    for measure, rows in table.groupby("measure", sort=False):
        means, ranks = rows.loc[rows["scenario"] == BASELINE, "mean"], rows.groupby("scenario")["rank"].nunique()
        text = f"{number(means.min())} to {number(means.max())}."
        if len(ranks) > 1:
            order_changes |= ranks.max() > 1
            text += f" The scenarios {'change their' if ranks.max() > 1 else 'keep their'} order."
        items.append((MEASURES.get(str(measure), "percent infected").capitalize(), text))
    text = f"Under {counted(table['alternative'].nunique() - 1, 'other assumption')}, the baseline's means range over:"
    yield Finding("sensitivity", "Sensitivity", text, "sensitivity", bool(order_changes), tuple(items))


def fit_findings(tables: Tables) -> Iterator[Finding]:
    for topic in (_convergence, _sensitivity):
        yield from topic(tables)
