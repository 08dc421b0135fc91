"""What a scenario changes, in words."""

from collections.abc import Iterator
from typing import Any

from geoseir.render.words import counted, day, listed, number, share
from geoseir.study.disease import Densest, HighestRisk
from geoseir.study.lever_base import Timed
from geoseir.study.load import scenario_of
from geoseir.study.model import Study

MOST_ZONES_NAMED = 4
# Each is filled in from the lever's keys. A type without an entry is named as it is.
LEVERS = {
    "contacts": "{reduction} fewer contacts",
    "shielding": "shielding, with {reduction} fewer contacts",
    "mobility_limit": "a limit on how far people go",
    "cordon": "a cordon that stops {reduction} of the contacts across it",
    "closure": "closing {share} of the places",
    "group_cap": "groups of at most {size}",
    "work_from_home": "{share} of workers at home",
    "mobility": "contacts that follow observed mobility",
    "importation": "{per_day} infections a day from outside",
    "shift": "the changes in contacts {by_days} days {sooner_or_later}",
    "case_isolation": "isolation of cases for {for_days} days",
    "household_quarantine": "quarantine of their households for {for_days} days",
    "tracing": "quarantine of their contacts for {for_days} days",
    "ring_vaccination": "vaccination around each case",
}
SECTIONS = {
    "transmission": "other transmission",
    "disease": "another course of the disease",
    "outcomes": "other risks or reporting",
    "seeding": "other first cases or imports",
    "immunity": "other immunity",
    "variants": "other variants",
    "behaviour": "another reaction by the public",
    "policy": "the study's own policy",
}


def _zones(zones: Any, labels: dict[str, str]) -> str:
    if isinstance(zones, Densest):
        return f"the {counted(zones.densest, 'densest zone')}"
    if isinstance(zones, HighestRisk):
        return f"the {counted(zones.highest_risk, 'zone')} of highest risk"
    return listed(labels.get(zone, zone) for zone in zones) if len(zones) <= MOST_ZONES_NAMED else f"{len(zones)} zones"


def _scope(section: Any, labels: dict[str, str]) -> str:
    keys = dict(section)
    text = f" ({listed(keys['settings'])})" if keys.get("settings") else ""
    text += " for the unvaccinated" if keys.get("recipients") == "unvaccinated" else ""
    text += f", for ages {listed(keys['ages'])}" if keys.get("ages") else ""
    text += f", in {_zones(keys['zones'], labels)}" if keys.get("zones") else ""
    text += f", from {day(keys['start'])}" if keys.get("start") else ""
    text += (
        f" to {day(keys['end'])}"
        if keys.get("end")
        else f" for {number(keys['days'])} days"
        if keys.get("days")
        else ""
    )
    return text + (", switched by the epidemic's course" if keys.get("when") or keys.get("start_at_infections") else "")


def _lever(lever: Timed, labels: dict[str, str]) -> str:
    keys = dict(lever)
    numbers = {name: value for name, value in keys.items() if isinstance(value, int | float)}
    words = {name: share(value) if name in ("reduction", "share") else number(value) for name, value in numbers.items()}
    if "by_days" in keys:
        words |= {
            "by_days": number(abs(keys["by_days"])),
            "sooner_or_later": "later" if keys["by_days"] > 0 else "sooner",
        }
    try:
        text = LEVERS[keys["type"]].format(**words)
    except KeyError:
        text = keys["type"].replace("_", " ")
    return text + _scope(lever, labels)


def _vaccination(study: Study, scenario: Study, labels: dict[str, str]) -> Iterator[str]:
    before, after = study.vaccination, scenario.vaccination
    if not after:
        yield "no vaccination"
        return
    for name, campaign in after.campaigns.items():
        if not before or before.campaigns.get(name) != campaign:
            doses = (
                f"{campaign.doses:,} doses" if campaign.coverage is None else f"doses for {share(campaign.coverage)}"
            )
            yield doses + _scope(campaign, labels)
    if after.zones_first and (not before or after.zones_first != before.zones_first):
        yield f"doses first to {_zones(after.zones_first, labels)}"
    changed = {name for name, value in after if value != getattr(before or type(after).model_construct(), name)}
    if "priority" in changed:
        order = after.priority.replace("_", " ") if isinstance(after.priority, str) else listed(after.priority)
        yield f"doses in the order: {order}"
    if changed - {"campaigns", "zones_first", "priority", "same_recipients"}:
        yield "another programme of vaccination"


def scenario_in_words(study: Study, name: str, labels: dict[str, str]) -> str:
    scenario, before = scenario_of(study, name), study.interventions
    changes = [_lever(lever, labels) for key, lever in scenario.interventions.items() if before.get(key) != lever]
    changes += [f"no “{key}”" for key in before if key not in scenario.interventions]
    changes += _vaccination(study, scenario, labels) if scenario.vaccination != study.vaccination else ()
    changes += [words for key, words in SECTIONS.items() if getattr(scenario, key) != getattr(study, key)]
    return f"As the baseline, but with {'; '.join(changes)}." if changes else "As the baseline."
