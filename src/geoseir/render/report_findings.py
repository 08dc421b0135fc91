"""The findings that open the report, in plain words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geoseir.analysis.ensemble import MINOR_OUTBREAK, generation_days, interval90, median_peak_date, people_infected
from geoseir.forecasting.outbreak.outlook import WHOLE
from geoseir.render.report_brief import beside_observed, best_scenario
from geoseir.render.report_checks import (
    advice_finding,
    agreement_finding,
    data_findings,
    last_period_finding,
    precision_finding,
)
from geoseir.render.report_fit import fit_findings
from geoseir.render.report_scenarios import effects_in_brief, scenario_findings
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
# At most so many lines of each kind end a run. The report has the rest.
MOST_FAILURES_IN_BRIEF, MOST_SCENARIOS_IN_BRIEF = 3, 6
# The Monte Carlo error of a probability is shown if its 90% interval is wider than this.
WIDE_CHANCE_INTERVAL = 0.1


class Headline(NamedTuple):
    key: str
    value: str
    label: str
    detail: str


def _outbreak_headlines(tables: Tables) -> Iterator[Headline]:
    sizes, table = tables.baseline_replicates["infections"], tables.outbreak_sizes
    low, high = map(count, interval90(sizes))
    detail = f"90% interval: {low} to {high}. The largest has {sizes.max():,}."
    median = count(sizes.median())
    yield Headline("size", median, f"infection{'' if median == '1' else 's'} in the median outbreak", detail)
    table = table[(table["scenario"] == BASELINE) & (table["more_than"].astype(str).str.match("10+$"))]
    for row in table[(table["chance"] < 1) | (table["more_than"] > sizes.min())].head(3).itertuples():
        detail = ""
        if row.high90 - row.low90 > WIDE_CHANCE_INTERVAL:
            detail = (
                f"With {counted(len(sizes), 'run')}, Monte Carlo error leaves that between {row.low90:.0%} and "
                f"{row.high90:.0%}. More runs would narrow it."
            )
        yield Headline(
            f"over-{row.more_than}", share(row.chance), f"chance of more than {row.more_than:,} infections", detail
        )


def _outlook_headlines(tables: Tables) -> Iterator[Headline]:
    whole = tables.outbreak[tables.outbreak["zone"] == WHOLE].iloc[-1]
    known = f"{counted(int(whole['known']), 'case')} had been reported by {day(whole['as_of'].date())}."
    yield Headline("over", share(1 - whole["chance_of_more"]), "chance that no further case is reported", known)
    detail = f"90% interval: {count(whole['q05'])} to {count(whole['q95'])}. This is the outlook from that day."
    yield Headline("end", count(whole["q50"]), "reported cases expected at the outbreak's end", detail)


def headlines(tables: Tables) -> Iterator[Headline]:
    if len(tables.outbreak):
        yield from _outlook_headlines(tables)
    if tables.has_small_outbreaks and median_peak_date(tables.baseline_replicates):
        yield from _outbreak_headlines(tables)
        return
    runs, people = tables.baseline_replicates, tables.summary["people"]

    def interval(low: str, high: str) -> str:
        return f"90% interval: {low} to {high}. " if len(runs) > 1 else ""

    def interval_of(column: str) -> str:
        return interval(*map(count, interval90(runs[column])))

    size = tables.summary["scenarios"][BASELINE]["percent_infected"]
    detail = f"The median is {count(people_infected(runs).median())} of {people:,} people."
    if tables.study.reinfects and runs["reinfections"].median():
        detail += f" Each counts once, and {count(runs['reinfections'].median())} reinfections come on top."
    yield Headline(
        "size",
        percent(size["q50"]),
        "of residents infected",
        interval(*map(percent, tables.size_interval)) + detail,
    )
    rising, highest = int((runs["peak_date"] == "").sum()), count(runs["peak_infectious"].median())
    growing = f"The epidemic is still growing on the last day in {rising:,} of {counted(len(runs), 'run')}."
    if peak_date := median_peak_date(runs):
        detail = f"{interval_of('peak_infectious')}The median date is {day(peak_date)}. {growing if rising else ''}"
        yield Headline("peak", highest, "people infectious at the peak", detail.strip())
    else:
        detail = f"{growing} Up to {highest} are infectious by then. The peak lies beyond the period that was studied."
        yield Headline("peak", "No peak yet", "within the study", detail)
    baseline = tables.ensemble[tables.ensemble["scenario"] == BASELINE]
    if "cases" in tables.study.outcomes:
        reported = baseline.loc[baseline["measure"] == "cases", "mean"].sum()
        detail = f"That is {share(reported / max(runs['infections'].mean(), 1))} of the infections."
        detail = interval_of("cases") + detail if "cases" in runs else detail
        yield Headline("cases", count(reported), MEASURES["cases"], detail + beside_observed(tables, "cases"))
    for outcome in (name for name in SEVERE if name in tables.study.outcomes):
        reported = baseline.loc[baseline["measure"] == outcome, "mean"].sum()
        total, detail = count(runs[outcome].mean()), interval_of(outcome)
        if count(reported) != total:
            detail += f"On average, {count(reported)} of them are reported."
        yield Headline(outcome, total, MEASURES[outcome], (detail.strip() + beside_observed(tables, outcome)).strip())


def _beds(tables: Tables) -> Iterator[Finding]:
    runs = tables.baseline_replicates
    for name, outcome in tables.study.outcomes.items():
        if outcome.stay:
            column = f"peak_{OCCUPANCY[name]}"
            text = f"On average there are {count(runs[column].mean())} {MEASURES[column]}"
            low, high = map(count, interval90(runs[column]))
            text += f" (90% interval: {low} to {high})." if len(runs) > 1 else "."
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
    if len(tables.outbreak) and len(died_out) > 1:
        return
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
            f"The time from one infection to the next was {number(days['mean'])} days on average, with a standard "
            f"deviation of {number(days['sd'])}. This realised generation time is shorter while an epidemic grows, "
            "and where cases compete for the same people."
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
        dominant = shares.index[shares > 0.5]
        text = (
            f"causes most of the infections from {day(dominant[0])}."
            if len(dominant)
            else "never causes most of the infections."
        )
        items.append((name, text))
    if items:
        yield Finding("variants", "Variants", "In the median run:", "epidemic", items=tuple(items))


def _forecasts(tables: Tables) -> Iterator[Finding]:
    if tables.scores.empty:
        return
    overall, items = tables.scores[tables.scores["horizon"] == "all"], []
    for row in overall.itertuples():
        text = (
            f"{row.verdict} than that baseline, with {number(row.relative_wis)} times its error. "
            f"The 90% intervals held {share(row.coverage90)} of {counted(int(row.forecasts), 'weekly count')}."
        )
        items.append((outcome_of(row.target).capitalize() + ", place by place" * (row.sites != "whole"), text))
    text = (
        "Forecasts 1 to 4 weeks ahead were made from revised data, and compared with repeating the last week's count:"
    )
    yield Finding(
        "forecasts", "Forecasts", text, "forecasts", bool((overall["verdict"] != "better").any()), tuple(items)
    )


def _parts(tables: Tables) -> Iterator[Finding]:
    if len(tables.parts) > 1:
        rows = tables.part_table[tables.part_table["scenario"] == BASELINE].sort_values("percent_infected")
        least, most = (f"{percent(row['percent_infected'])} in {row['part']}" for row in (rows.iloc[0], rows.iloc[-1]))
        yield Finding("parts", "Across the parts", f"The share infected runs from {least} to {most}.", "parts")


def leading_findings(tables: Tables) -> list[Finding]:
    """The cautions that come before any number."""
    return [finding for finding in data_findings(tables) if finding.caution]


def findings(tables: Tables) -> list[Finding]:
    """Those that follow the headlines."""
    topics = (_beds, _parts, _chance, _settings, _variants, _agreement)
    return [finding for topic in (*topics, scenario_findings, _forecasts) for finding in topic(tables)]


def modellers_findings(tables: Tables) -> list[Finding]:
    topics = (advice_finding, fit_findings, precision_finding, _generation_time)
    return [finding for topic in topics for finding in topic(tables)]


def _agreement(tables: Tables) -> Iterator[Finding]:
    yield agreement_finding(tables)
    if last_period := last_period_finding(tables):
        yield last_period
    yield from (finding for finding in data_findings(tables) if not finding.caution)


def _first_of(items: Sequence[tuple[str, str]], most: int) -> list[str]:
    lines = [f"{label}: {text}" for label, text in items[:most]]
    return [*lines, f"The report has {len(items) - most} more."] if len(items) > most else lines


def in_brief(tables: Tables) -> list[str]:
    """The few lines with which a run ends: the cautions, the main numbers, the scenarios and the checks."""
    lines = []
    for finding in leading_findings(tables):
        lines += [finding.text, *_first_of(finding.items, MOST_FAILURES_IN_BRIEF)]
    shown = [
        line
        for line in headlines(tables)
        if line.key in ("over", "end", "size", "peak", "deaths", "over-10", "over-100")
    ]
    lines += [f"Modelled: {line.value} {line.label}. {line.detail}".strip() for line in shown]
    lines += [*_first_of(effects_in_brief(tables), MOST_SCENARIOS_IN_BRIEF), *filter(None, [best_scenario(tables)])]
    advice = " The report's section for the modeller says what may mend that." * any(advice_finding(tables))
    return [*lines, agreement_finding(tables).text + advice]
