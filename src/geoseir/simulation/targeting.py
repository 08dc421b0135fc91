"""Responses that are aimed at the zones of highest predicted risk."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geoseir.errors import InputError
from geoseir.notices import notes
from geoseir.population.people import Population
from geoseir.simulation.replicate import PILOT, Ready
from geoseir.study.base import Section
from geoseir.study.disease import HighestRisk
from geoseir.study.model import Study

# About this many people are simulated to rank the zones.
PEOPLE_PILOTED, FEWEST_PILOTS, MOST_PILOTS = 8_000_000, 2, 20


def is_targeted(section: Section) -> bool:
    return any(isinstance(each, HighestRisk) for each in section.sections())


def untargeted(study: Study) -> Study:
    """The study without the responses that depend on the risks."""
    levers = {name: lever for name, lever in study.interventions.items() if not is_targeted(lever)}
    if vaccination := study.vaccination:
        first = None if isinstance(vaccination.zones_first, HighestRisk) else vaccination.zones_first
        campaigns = {name: each for name, each in vaccination.campaigns.items() if not is_targeted(each)}
        vaccination = vaccination.model_copy(update={"zones_first": first, "campaigns": campaigns})
    return study.model_copy(update={"interventions": levers, "vaccination": vaccination})


def daily_risk(pilot: Ready) -> np.ndarray:
    """[day, zone]: the infections of some runs on seeds of their own, for each resident."""
    residents, days = pilot.world.zone_residents, pilot.plan.days
    infections = np.zeros(days * len(residents))
    for index in range(int(np.clip(PEOPLE_PILOTED // residents.sum(), FEWEST_PILOTS, MOST_PILOTS))):
        cases = pilot.replicate(index, PILOT).epidemic.infections
        cells = np.maximum(cases["exposed"], 0).astype(int) * len(residents) + pilot.world.people.zone[cases["person"]]
        infections += np.bincount(cells, minlength=len(infections))
    return infections.reshape(days, -1) / np.maximum(residents, 1)


def _replaced(value: Any, by_names: Callable[[HighestRisk], list[str]]) -> Any:
    if isinstance(value, HighestRisk):
        return by_names(value)
    if isinstance(value, Section) and is_targeted(value):
        return value.model_copy(update={name: _replaced(item, by_names) for name, item in value})
    return {name: _replaced(item, by_names) for name, item in value.items()} if isinstance(value, dict) else value


def aimed(study: Study, population: Population, risk: np.ndarray) -> Study:
    """The study with the names of the zones in place of every `{highest_risk: N}`. `risk` is [day, zone]."""
    names = population.zone_names

    def by_names(spec: HighestRisk) -> list[str]:
        if spec.highest_risk > len(names):
            raise InputError(f"highest_risk: there are only {len(names)} zones. Give at most that many.")
        if spec.until and spec.until < study.start:
            raise InputError(f"highest_risk: its `until` is before the study's start, {study.start}. Give a later day.")
        total = risk[: study.day_of(spec.until or study.end) + 1].sum(0)
        chosen = [names[zone] for zone in np.argsort(-total, kind="stable")[: spec.highest_risk]]
        if total.any():
            notes.info(f"highest_risk: the zones of highest risk are {', '.join(chosen)}.")
        return chosen

    return _replaced(study, by_names)
