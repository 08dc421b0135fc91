"""The relative risks that a person's latest infection and latest dose leave. The two are multiplied.

Under all-or-nothing immunity each person has a random threshold. They are fully immune while the protection, after
waning and immune escape, is above it, and otherwise fully susceptible.
"""

import math

import numpy as np

from geoseir.engine.arrays import BY_INFECTION, BY_VACCINE, Array, ImmunityTables, Key, PersonArrays, Record
from geoseir.engine.compiling import inlined, seldom
from geoseir.engine.draws import INFECTION_TAKE, VACCINE_TAKE, subkey, uniform

# Leaky immunity makes a person fully immune only while its protection is 100%, so it has the highest threshold.
LEAKY = 1.0 - 2.0**-53


@inlined
def doses_protecting(immunity: ImmunityTables, person: int, time: float) -> int:
    doses = 0
    for dose in range(immunity.protected_from.shape[1]):
        doses += immunity.protected_from[person, dose] <= time
    return doses


@inlined
def faded(fading: Record, days: float) -> float:
    """The relative risk after so many days of waning."""
    if fading.rate == 0.0 or days <= fading.plateau_days:
        return fading.fresh
    return fading.late + (fading.fresh - fading.late) * math.exp(-fading.rate * (days - fading.plateau_days))


@inlined
def threshold(immunity: ImmunityTables, key: Key, person: int, source: int, episodes: int) -> float:
    """A person's all-or-nothing threshold. That for vaccines lasts for life, and each infection draws a new one."""
    if not immunity.all_or_nothing[source]:
        return LEAKY
    if source == BY_VACCINE:
        return uniform(subkey(subkey(key, person), VACCINE_TAKE))
    return uniform(subkey(subkey(subkey(key, person), INFECTION_TAKE), episodes))


@inlined
def escaped(relative_risk: float, escape: float) -> float:
    """The relative risk of a variant that escapes a share of the protection."""
    return relative_risk if escape == 0.0 else 1.0 - (1.0 - relative_risk) * (1.0 - escape)


@inlined
def once_infected(relative_risk: float, relative_risk_of_infection: float, includes_infection: bool) -> float:
    """The relative risk of an outcome, given a breakthrough infection."""
    return min(relative_risk / max(relative_risk_of_infection, 1e-12), 1.0) if includes_infection else relative_risk


@inlined
def against_infection(relative_risk: float, escape: float, personal_threshold: float) -> float:
    relative_risk = escaped(relative_risk, escape)
    return relative_risk if personal_threshold == LEAKY else 1.0 * (personal_threshold >= 1.0 - relative_risk)


@inlined
def susceptibility(
    immunity: ImmunityTables, people: PersonArrays, history: Array, key: Key, person: int, variant: int, time: float
) -> float:
    """The chance that a contact infects the person."""
    chance = immunity.by_age[people.age_group[person]] if len(immunity.by_age) else 1.0
    if len(history):
        last = history[person]
        if time < last.free_from:
            return 0.0
        if last.ended <= time:
            chance *= against_infection(
                faded(immunity.after_infection[0], time - last.ended),
                immunity.escape[variant, last.variant],
                threshold(immunity, key, person, BY_INFECTION, last.episodes),
            )
    doses = doses_protecting(immunity, person, time)
    if doses:
        chance *= against_infection(
            faded(immunity.after_doses[doses, 0], time - immunity.protected_from[person, doses - 1]),
            immunity.escape[variant, -1],
            threshold(immunity, key, person, BY_VACCINE, 0),
        )
    return chance


@seldom
def against_outcome(table: Array, outcome: int, days: float, escape: float, includes_infection: bool) -> float:
    return once_infected(faded(table[1 + outcome], days), escaped(faded(table[0], days), escape), includes_infection)


@inlined
def severity_left(immunity: ImmunityTables, history: Array, case: Record, outcome: int) -> float:
    """The relative risk of a severe outcome for a case, from their doses and their previous infection."""
    relative_risk, doses = 1.0, doses_protecting(immunity, case.person, case.exposed)
    if doses:
        days, escape = case.exposed - immunity.protected_from[case.person, doses - 1], immunity.escape[case.variant, -1]
        relative_risk = against_outcome(
            immunity.after_doses[doses], outcome, days, escape, immunity.includes_infection[BY_VACCINE]
        )
    if len(history) and history[case.person].ended <= case.exposed:
        last = history[case.person]
        days, escape = case.exposed - last.ended, immunity.escape[case.variant, last.variant]
        relative_risk *= against_outcome(
            immunity.after_infection, outcome, days, escape, immunity.includes_infection[BY_INFECTION]
        )
    return relative_risk


@seldom
def wholly_immune_until(
    fading: Record, since: float, personal_threshold: float, escape: Array, variants: Array
) -> float:
    """The time until which no variant that has arrived could infect the person. `escape` is by variant."""
    # The usual case: leaky protection that is less than complete.
    if personal_threshold == LEAKY and fading.fresh > 0.0:
        return since
    until = np.inf
    for variant in range(len(variants)):
        highest_risk, days = 1.0 - personal_threshold / max(1.0 - escape[variant], 1e-300), np.inf
        if fading.fresh >= highest_risk:
            days = 0.0
        elif fading.rate > 0.0 and fading.late > highest_risk:
            days = (
                fading.plateau_days
                + math.log((fading.late - fading.fresh) / (fading.late - highest_risk)) / fading.rate
            )
        until = min(until, max(since + days, variants[variant].arrives))
    return until
