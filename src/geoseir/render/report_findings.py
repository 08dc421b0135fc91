"""The findings that open the report, in plain words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoseir.analysis.ensemble import MINOR_OUTBREAK, generation_days, median_peak_date, people_infected
from geoseir.render.report_fit import fit_findings, misfits
from geoseir.render.report_scenarios import scenario_findings
from geoseir.render.tables import Tables
from geoseir.render.words import (
    MEASURES,
    Finding,
    count,
    counted,
    day,
    number,
    outcome_of,
    percent,
    share,
)
from geoseir.simulation.measures import OCCUPANCY
from geoseir.study.model import BASELINE

SEVERE = ("admissions", "intensive_care", "deaths")
USES = {
    "fitted": "data used in the fit",
    "development": "development data, which were in view while the model was chosen",
    "held out": "held-out data",
    "not fitted": "data that nothing was fitted to",
}


class Headline(NamedTuple):
    key: str
    value: str
    label: str
    detail: str


def _outbreak_headlines(tables: Tables) -> Iterator[Headline]:
    sizes, table = tables.baseline_replicates["infections"], tables.outbreak_sizes
    detail = (
        f"90% of runs: {count(sizes.quantile(0.05))} to {count(sizes.quantile(0.95))}. The largest has {sizes.max():,}."
    )
    median = count(sizes.median())
    yield Headline("size", median, f"infection{'' if median == '1' else 's'} in the median outbreak", detail)
    table = table[(table["scenario"] == BASELINE) & (table["more_than"].astype(str).str.match("10+$"))]
    for row in table[(table["chance"] < 1) | (table["more_than"] > sizes.min())].head(3).itertuples():
        detail = (
            f"From {counted(len(sizes), 'run')}, that is known to within {share(row.low90)} to {share(row.high90)}."
        )
        yield Headline(
            f"over-{row.more_than}", share(row.chance), f"chance of more than {row.more_than:,} infections", detail
        )


def headlines(tables: Tables) -> Iterator[Headline]:
    if tables.has_small_outbreaks and median_peak_date(tables.baseline_replicates):
        yield from _outbreak_headlines(tables)
        return
    runs, people = tables.baseline_replicates, tables.summary["people"]

    def band(low: str, high: str) -> str:
        return f"90% of runs: {low} to {high}. " if len(runs) > 1 else ""

    def spread(column: str) -> str:
        return band(*map(count, runs[column].quantile([0.05, 0.95])))

    size = tables.summary["scenarios"][BASELINE]["percent_infected"]
    detail = f"The median is {count(people_infected(runs).median())} of {people:,} people."
    if tables.study.reinfects:
        detail += f" Each counts once, and {count(runs['reinfections'].median())} reinfections come on top."
    yield Headline(
        "size", percent(size["q50"]), "of residents infected", band(percent(size["q05"]), percent(size["q95"])) + detail
    )
    rising, highest = int((runs["peak_date"] == "").sum()), count(runs["peak_infectious"].median())
    growing = f"The epidemic is still growing on the last day in {rising:,} of {counted(len(runs), 'run')}."
    if peak_date := median_peak_date(runs):
        detail = f"{spread('peak_infectious')}The median date is {day(peak_date)}. {growing if rising else ''}"
        yield Headline("peak", highest, "people infectious at the peak", detail.strip())
    else:
        detail = f"{growing} Up to {highest} are infectious by then. Give a later end."
        yield Headline("peak", "No peak yet", "within the study", detail)
    baseline = tables.ensemble[tables.ensemble["scenario"] == BASELINE]
    if "cases" in tables.study.outcomes:
        reported = baseline.loc[baseline["measure"] == "cases", "mean"].sum()
        detail = f"That is {share(reported / max(runs['infections'].mean(), 1))} of the infections."
        detail = spread("cases") + detail if "cases" in runs else detail
        yield Headline("cases", count(reported), MEASURES["cases"], detail)
    for outcome in (name for name in SEVERE if name in tables.study.outcomes):
        reported = baseline.loc[baseline["measure"] == outcome, "mean"].sum()
        total, detail = count(runs[outcome].mean()), spread(outcome)
        if count(reported) != total:
            detail += f"On average, {count(reported)} of them are reported."
        yield Headline(outcome, total, MEASURES[outcome], detail.strip())


def _beds(tables: Tables) -> Iterator[Finding]:
    runs = tables.baseline_replicates
    for name, outcome in tables.study.outcomes.items():
        if outcome.stay:
            column = f"peak_{OCCUPANCY[name]}"
            text = f"On average there are {count(runs[column].mean())} {MEASURES[column]}."
            rising = int(np.sum(runs.get(f"{OCCUPANCY[name]}_still_rising", 0)))
            if 2 * rising >= len(runs):
                text = text.replace(" at the peak", " at most, and the peak is not reached")
            if rising:
                text += f" In {rising:,} of {counted(len(runs), 'run')} that is still rising on the last day."
            over = int((runs[column] > outcome.beds).sum()) if outcome.beds is not None else 0
            if outcome.beds is not None:
                text += f" The {count(outcome.beds)} beds are exceeded in {over:,} of {counted(len(runs), 'run')}."
            yield Finding(column, "Hospital beds" if name == "admissions" else "Intensive care", text, "map", over > 0)


def _chance(tables: Tables) -> Iterator[Finding]:
    died_out = tables.baseline_replicates["died_out"]
    text = (
        f"The outbreak died out in {died_out.sum():,} of {counted(len(died_out), 'run')} ({share(died_out.mean())}), "
        f"meaning that it ended with under {MINOR_OUTBREAK:.0%} infected. All summaries include such runs."
    )
    if len(died_out) == 1:
        text += " A single run cannot show uncertainty, so there are no bands or intervals."
    yield Finding("chance", "Chance", text, caution=len(died_out) == 1 or bool(died_out.any()))


def _generation_time(tables: Tables) -> Iterator[Finding]:
    if days := generation_days(tables.baseline_replicates):
        text = (
            f"From one infection to the next took {number(days['mean'])} days on average, with an sd of "
            f"{number(days['sd'])}. That is what the runs realised: it is shorter while an epidemic grows, and where "
            "cases compete for the same people."
        )
        yield Finding("generation", "Generation time", text)


def _settings(tables: Tables) -> Iterator[Finding]:
    if tables.study.has_groups:
        home, work, school, other = map(share, tables.setting_shares)
        text = (
            f"Of the infections, {home} are at home, {work} at work, {school} at school, and {other} elsewhere or "
            "imported. That follows from the assumed contacts: no data by setting tested it."
        )
        yield Finding("settings", "Where people are infected", text)


def _variants(tables: Tables) -> Iterator[Finding]:
    items = []
    for name in tables.study.variants:
        shares = tables.curve(f"share:{name}")["q50"].dropna()
        taken = shares.index[shares > 0.5]
        text = (
            f"is most of the infections from {day(taken[0])}."
            if len(taken)
            else "never becomes most of the infections."
        )
        items.append((name, text))
    if items:
        yield Finding("variants", "Variants", "In the median run:", "epidemic", items=tuple(items))


def _validation(tables: Tables) -> Iterator[Finding]:
    table, sentences = tables.validation, []
    for use, data in USES.items():
        verdicts = table.loc[table["use"] == use, "verdict"]
        met, missed = (int((verdicts == verdict).sum()) for verdict in ("met", "missed"))
        if met + missed:
            sentences.append(
                f"On {data}, the model met {met} of {counted(met + missed, 'target')} and missed {missed}."
            )
    if not len(table):
        sentences.append("The study has no observations, so nothing here was checked against data.")
    elif table["use"].isin(["fitted", "development"]).all():
        sentences.append("No data were held out, so the model was not tested on anything it had not seen.")
    elif not sentences:
        sentences.append("The data were too few to judge any target.")
    caution = not len(table) or bool((table["verdict"] == "missed").any())
    yield Finding("validation", "Agreement with data", " ".join(sentences), "validation" if len(table) else "", caution)


def _forecasts(tables: Tables) -> Iterator[Finding]:
    if tables.scores.empty:
        return
    overall, items = tables.scores[tables.scores["horizon"] == "all"], []
    for row in overall.itertuples():
        text = (
            f"{row.verdict} than that, with {number(row.relative_wis)} times its error. "
            f"The 90% intervals held {share(row.coverage90)} of {counted(int(row.forecasts), 'weekly count')}."
        )
        items.append((outcome_of(row.target).capitalize() + ", place by place" * (row.sites != "whole"), text))
    text = "Forecasts 1 to 4 weeks ahead, from revised data, against assuming that the last week simply continues:"
    yield Finding(
        "forecasts", "Forecasts", text, "forecasts", bool((overall["verdict"] != "better").any()), tuple(items)
    )


def _parts(tables: Tables) -> Iterator[Finding]:
    if len(tables.parts) > 1:
        rows = tables.part_table[tables.part_table["scenario"] == BASELINE].sort_values("percent_infected")
        least, most = (f"{percent(row['percent_infected'])} in {row['part']}" for row in (rows.iloc[0], rows.iloc[-1]))
        yield Finding("parts", "Across the parts", f"The share infected runs from {least} to {most}.", "parts")


def findings(tables: Tables) -> list[Finding]:
    topics = (
        _beds,
        _parts,
        _chance,
        _settings,
        _variants,
        _generation_time,
        _validation,
        fit_findings,
        scenario_findings,
        _forecasts,
    )
    return [finding for topic in topics for finding in topic(tables)]


def in_brief(tables: Tables) -> list[str]:
    """The few lines with which a run ends."""
    missed = misfits(tables)
    lines = [f"THE FIT MISSES {name}: {text}" for name, text in missed[:2]]
    lines += [f"It misses {len(missed) - 2} more series; see the report."] if len(missed) > 2 else []
    shown = [line for line in headlines(tables) if line.key in ("size", "peak", "deaths", "over-10", "over-100")]
    lines += [f"{line.value} {line.label}. {line.detail}" for line in shown]
    return lines + [finding.text for finding in _validation(tables)]
