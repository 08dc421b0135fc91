"""Building the engine's tables of protection, and each person's immunity at the start."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from geoseir.ages import AGE_GROUPS, GROUPS, whole_groups
from geoseir.engine.arrays import FADING, NEVER
from geoseir.engine.tables import UNPROTECTED, no_history, per_dose_table
from geoseir.errors import InputError
from geoseir.inputs.shares import read_shares
from geoseir.notices import under
from geoseir.outcomes import OUTCOMES
from geoseir.population.people import Population
from geoseir.population.zone_system import zone_system
from geoseir.simulation.zones import chosen_zones
from geoseir.study.disease import by_age_group
from geoseir.study.immunity import Fading, InitialImmunity, Protection, Vaccination
from geoseir.study.model import Study

_SEEDS = {"infection": 104, "vaccine": 105}
_CLUSTERING_SEEDS = 106


def _fading(spec: Fading) -> tuple[float, ...]:
    rate = math.log(2) / spec.half_life_days if spec.half_life_days else 0
    return 1 - spec.initial, 1 - spec.lasting, spec.plateau_days, rate


def protection_table(spec: Protection) -> np.ndarray:
    """The waning of protection against infection, followed by that against each outcome."""
    severe = [_fading(getattr(spec, name) or spec.admissions) for name in OUTCOMES[1:]]
    return np.array([_fading(spec.infection), UNPROTECTED, *severe], FADING)


def dose_table(spec: Vaccination | None, most_doses: int) -> np.ndarray:
    doses = np.arange(most_doses + 1.0)
    factors = (spec.susceptibility_per_dose, spec.severity_per_dose) if spec else (1.0, 1.0)
    table = per_dose_table(*(factor**doses for factor in factors))
    for dose in range(most_doses) if spec and spec.protection else ():
        assert spec
        table[dose + 1] = protection_table(spec.protection[min(dose, len(spec.protection) - 1)])
    return table


def _shares(study: Study, population: Population, source: str) -> Iterator[tuple[str, InitialImmunity, np.ndarray]]:
    """Each entry of `immunity.initial` with this source, and its share as [zone, age group]."""
    entries = {name: entry for name, entry in study.immunity.initial.items() if entry.source == source}
    named = {
        name: chosen_zones(population, entry.zones, f"immunity.initial.{name}.zones")
        for name, entry in entries.items()
        if entry.zones
    }
    elsewhere = ~np.any([np.zeros(len(population.zone_names), bool), *named.values()], axis=0)
    for name, entry in entries.items():
        with under(f"immunity.initial.{name}.table"):
            shares = (
                read_shares(entry.table, zone_system(population)) if entry.table else by_age_group(entry.share or 0)
            )
        if entry.table and entry.table.ages:
            shares = shares * whole_groups([entry.table.ages])
        yield name, entry, named.get(name, elsewhere)[:, None] * shares


def _clustered(study: Study, population: Population, level: np.ndarray) -> np.ndarray:
    """Uniform draws that are correlated within groups, through a Gaussian copula."""
    spec = study.immunity.clustering
    if not (spec.household or spec.school):
        return level
    random, shared, own_variance = np.random.default_rng([study.seed, _CLUSTERING_SEEDS]), 0.0, np.ones(len(level))
    for groups, correlation in ((population.household, spec.household), (population.site_of_pupil, spec.school)):
        if correlation:
            shared += np.sqrt(correlation) * (groups >= 0) * random.standard_normal(groups.max() + 1)[groups]
            own_variance -= correlation * (groups >= 0)
    return ndtr(shared + np.sqrt(own_variance.clip(0)) * ndtri(level.clip(1e-9)))


def _by_school(study: Study, population: Population, level: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Rescale the pupils' draws, so that their own coverage falls below the `usual` one [zone, age group]."""
    if not population.listed_schools:
        return level
    pupils = np.flatnonzero(population.school >= 0)
    zone, is_unlisted = population.zone[pupils], population.is_unlisted_pupil[pupils]
    usual = usual[zone, population.age_group[pupils]]
    # Where no school at all is listed, the zone's own figure is taken to cover its pupils.
    is_missed = is_unlisted & np.isin(zone, population.day_zone[pupils[~is_unlisted]])
    odds = np.where(is_missed, study.immunity.unlisted_pupils_odds or 1, 1)
    known = np.append(population.school_coverage, np.nan)
    own = known[np.minimum(population.school[pupils], len(known) - 1)]
    rescaled = level.copy()
    rescaled[pupils] *= np.where(np.isnan(own), usual + odds * (1 - usual), usual / np.maximum(own, 1e-9))
    return rescaled


def _immune_people(
    study: Study, population: Population, source: str
) -> Iterator[tuple[InitialImmunity, np.ndarray, np.ndarray]]:
    """Each entry of this source, the people drawn for it, and the day on which each one's protection began."""
    entries = list(_shares(study, population, source))
    if not entries:
        return
    level, spread = np.random.default_rng([study.seed, _SEEDS[source]]).random((2, len(population)), np.float32)
    if source == "vaccine":
        total = np.sum([shares for _, _, shares in entries], axis=0)
        level = _by_school(study, population, _clustered(study, population, level), total)
    below = np.zeros((len(population.zone_names), GROUPS))
    for name, entry, shares in entries:
        for zone, group in np.argwhere(below + shares > 1 + 1e-9)[:1]:
            raise InputError(
                f"immunity.initial.{name}: with the entries before it, {(below + shares)[zone, group]:.0%} of ages "
                f"{AGE_GROUPS[group]} in {population.zone_names[zone]!r} have immunity from {source}. Lower a share."
            )
        low, high = (edge[population.zone, population.age_group] for edge in (below, below + shares))
        people, below = np.flatnonzero((low <= level) & (level < high)), below + shares
        least, most = entry.days_ago if isinstance(entry.days_ago, tuple) else (entry.days_ago, entry.days_ago)
        yield entry, people, -np.round(least + (most - least) * spread[people])


def earlier_infections(study: Study, population: Population) -> np.ndarray:
    """Each person's last infection before the start. It is empty if nobody had one."""
    groups = list(_immune_people(study, population, "infection"))
    history = no_history(len(population) * bool(groups))
    for entry, people, days in groups:
        history["ended"][people], history["variant"][people] = days, study.variant_names.index(entry.variant)
    return history


def earlier_doses(study: Study, population: Population) -> np.ndarray:
    """The day from which each dose before the start protects, as [person, dose], or NEVER.

    All the doses of one person are dated to the same day.
    """
    groups, usual = (
        list(_immune_people(study, population, "vaccine")),
        study.vaccination.doses if study.vaccination else 0,
    )
    days = np.full((len(population), max((entry.doses or usual for entry, _, _ in groups), default=0)), NEVER, np.int16)
    for entry, people, began in groups:
        # The days are negative, which distinguishes these doses from those given within the study.
        days[people, : entry.doses or usual] = np.minimum(began, -1)[:, None]
    return days
