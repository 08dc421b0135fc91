"""The findings on policies: what each one averts, at what cost, and how certain that is."""

from collections.abc import Iterator

import pandas as pd

from geoseir.analysis.comparison import needs_more_replicates
from geoseir.render.tables import Tables
from geoseir.render.words import MEASURES, Finding, change, count, counted, day, effect, listed, number, rounded, share
from geoseir.steering.behaviour import STRENGTH_LABEL

MAIN = ("infections", "admissions", "intensive_care", "deaths")
REBOUND = (
    "Do not quote a total alone where an earlier date is given: a later wave undid most of that change, and "
    "governments would have responded to that wave differently. "
)


def _cost(tables: Tables, name: str) -> str:
    rows = tables.costs[(tables.costs["scenario"] == name) & (tables.costs["added"] != 0)]
    amounts = [
        f"{rounded(abs(row.added))} {'fewer' if row.added < 0 else 'more'} {MEASURES[row.cost]}"
        for row in rows.itertuples()
    ]
    return f" It means {listed(amounts)}." if amounts else ""


def _rebound(rows: pd.DataFrame) -> str:
    if (rebounded := rows[rows["rebound_after"] != ""]).empty:
        return ""
    row = rebounded.iloc[-1]
    earlier_change = f"{change(row['averted_before_rebound'])} {MEASURES[row['measure']]}"
    return f" By {day(row['rebound_after'])} it had {earlier_change}, before a later wave undid most of that."


def _effects(tables: Tables, rows: pd.DataFrame) -> str:
    """A scenario's effects, each with one interval. Monte Carlo error is named only where it leaves an answer open."""
    has_interval = tables.study.replicates > 1
    effects = (
        effect(row.measure, row.averted, *((row.interval_low, row.interval_high) if has_interval else (None, None)))
        for row in rows.itertuples()
    )
    text = f"{listed(effects)}."
    if len(unsettled := rows[needs_more_replicates(rows)]):
        errors = listed(
            f"±{count(row.averted_high90 - row.averted)} {MEASURES[row.measure]}" for row in unsettled.itertuples()
        )
        text += f" More replicates could change the conclusion: the Monte Carlo error of the mean is {errors}."
    return text


def effects_in_brief(tables: Tables) -> list[tuple[str, str]]:
    rows = tables.comparison[tables.comparison["measure"].isin(["infections", "deaths"])]
    return [
        (f"Scenario “{name}”", _effects(tables, of_scenario) + _rebound(of_scenario))
        for name, of_scenario in rows.groupby("scenario", sort=False)
    ]


def _scenarios(tables: Tables) -> Iterator[Finding]:
    items, main = [], tables.comparison[tables.comparison["measure"].isin(MAIN)]
    for name, rows in main.groupby("scenario", sort=False):
        text, last = _effects(tables, rows), rows.iloc[-1]
        if tables.study.replicates > 1 and last["averted"]:
            text += (
                f" It has fewer {MEASURES[last['measure']]} in {share(last['share_of_replicates_better'])} of the runs."
            )
        items.append((str(name), f"{text}{_cost(tables, str(name))}{_rebound(rows)}"))
    if items:
        text = "Each figure is the mean change from the baseline."
        if tables.study.replicates > 1:
            is_fitted = any(member.study.fit for member in tables.members)
            text += f" Its interval includes chance{' and the uncertainty of the fitted parameters' * is_fitted}."
        rebounds = bool((main["rebound_after"] != "").any())
        yield Finding("scenarios", "Scenarios", REBOUND * rebounds + text, "scenarios", rebounds, tuple(items))


def _behaviour(tables: Tables) -> Iterator[Finding]:
    if not (spec := tables.study.behaviour):
        return
    member, strength = tables.members[0], spec.strength
    text, rows = f"That strength of {number(strength)} is assumed.", member.parameters
    if member.study.fit and len(rows := rows[rows["parameter"] == STRENGTH_LABEL]):
        strength, low, high = rows[["estimate", "low90", "high90"]].astype(float).iloc[0]
        prior = member.study.fit.behaviour_sd
        text = (
            f"The fitted strength is {number(strength)}, with a 90% interval of {number(low)} to {number(high)}; "
            f"the prior was {number(spec.strength)} with a standard deviation of {number(prior)}. "
            "It absorbs every change in contacts that followed the reports, including governments' measures."
        )
    text = (
        f"At {number(10 * spec.level)} {MEASURES[spec.measure]} a week for 100,000 residents, people cut their "
        f"contacts by {share(1 - 11**-strength)}{', until they tire' if spec.fatigue_days else ''}. {text}"
    )
    yield Finding("behaviour", "How people react", text, "parameters")


def _search(tables: Tables) -> Iterator[Finding]:
    spec, best = tables.study.search, tables.search
    if not (spec and best):
        return
    policy = listed(
        f"{key.removeprefix('interventions.').replace('.', ' ')} = {number(value)}"
        for key, value in best["policy"].items()
    )
    limits = [
        f"{f'a {share(limit)}' if name == 'beds_exceeded' else count(limit)} {MEASURES[name]}"
        for name, limit in spec.at_most.items()
    ]
    text = f"{spec.evaluations} versions of “{spec.scenario}” were tried, for the fewest {MEASURES[spec.minimize]}"
    text += f" with at most {listed(limits)}. " if limits else ". "
    text += f"{'The best' if best['feasible'] else 'None kept to the limits; the nearest'} has {policy}. "
    fresh, averted = best["on_fresh_seeds"][spec.minimize], best["averted_on_fresh_seeds"][spec.minimize]
    # Version 1.0 stored no interval, and a single run has none.
    ends = (averted.get("q05"), averted.get("q95")) if spec.confirmation_replicates > 1 else (None, None)
    text += (
        f"On {counted(spec.confirmation_replicates, 'fresh run')} it gave {count(fresh['mean'])} "
        f"{MEASURES[spec.minimize]}. Against the baseline, that is "
        f"{effect(spec.minimize, averted['mean'], *ends)}."
    )
    if limits:
        text += f" Those runs {'kept to' if best['feasible_on_fresh_seeds'] else 'broke'} the limits."
    yield Finding(
        "search", "Best policy", text, "scenarios", not (best["feasible"] and best["feasible_on_fresh_seeds"])
    )


def scenario_findings(tables: Tables) -> Iterator[Finding]:
    for topic in (_behaviour, _scenarios, _search):
        yield from topic(tables)
