"""The three inputs of the surrogate: what the study fixes, what the fit decides, and what the engine corrects."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from geoseir.ages import GROUPS
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.spatial.mixing import AreaMixing

# The kinds of contact. Those of the first kind do not follow beta: they are at home, where its risk is given.
FIXED_CONTACTS, WORK_CONTACTS, OTHER_CONTACTS = range(3)


class Assumptions(NamedTuple):
    """What the study fixes. An axis called `subpopulation` has one entry for each area, or one for all of them."""

    residents: Array  # [area, age]
    relative_age_shares: Array  # [area, age], over those of the area's subpopulation
    contact_rates: Array  # [kind of contact, subpopulation, source's age, target's age], infectious contacts a day
    contacts_received: Array  # [subpopulation, age], the shares of the contacts that follow beta
    susceptibility: Array  # [age]
    fixed_contact_factor: Array  # [day, area], what the study's levers and mechanisms make of the fixed contacts
    beta_factor: Array  # likewise, of the others
    beta_day: Array  # [day], the day whose beta applies
    infectiousness: Array  # g [days since infection less one, variant]
    cumulative_infectiousness: Array  # [variant, whole days since turning infectious]
    first_cases: Array  # [variant, area]
    first_days: Array  # [variant]
    imports: Array  # [day, variant, area]
    left_by_vaccines: Array  # [week, variant, subpopulation, age], the share of the risk of infection
    risk: Array  # [week, variant, outcome, subpopulation, age], after a first infection
    reinfection_severity: Array  # [variant, outcome], a factor on that risk after a later one
    log_relative_risk: Array  # [day, outcome, subpopulation]
    log_reported_share: Array  # likewise
    cross_protection: Array  # [variant, the variant of the last infection]
    protection: Array  # [(lasting, waning)], the two parts of what an infection gives
    weekly_retention: Array  # the share of the waning part that is left after a week
    initially_protected: Array  # [(lasting, waning), variant, area, age]
    never_infected: Array  # [area, age], at the start
    mixing: AreaMixing | None
    regions: Array  # [region, area], as `FitContext.regions`


class Effects(NamedTuple):
    """What the fitted parameters decide. All but the days are logarithms, and 0 leaves the study's value as it is.

    An axis called `area` may have one entry for all of them.
    """

    incidence: Array  # [day, area], infections a day for each resident
    beta: Array  # [day]
    transmission: Array  # [day, area], a factor on beta
    reaction: Array  # [day, subpopulation], a factor on beta from behaviour, which the engine simulates itself
    reversion: Array  # the fall in log R for each unit by which an area's log incidence leads; not a logarithm
    first_days: Array  # [variant]
    first_cases: Array  # [variant], a factor on their number
    imports: Array  # [variant], a factor
    advantage: Array  # [variant], a factor on its transmissibility
    exposure: Array  # [age], a factor on the contacts that are received
    work_contacts: Array  # a factor on their number
    work_mixing: Array  # the same factor, on their share in the mixing between areas
    reach: Array  # a factor on the kernel's scale
    risk_by_age: Array  # [outcome, age], a factor
    risk: tuple[Array, ...]  # for each outcome, a factor [day of infection, area]
    reporting: tuple[Array, ...]  # for each outcome, a factor [day of the report, area]
    delay: Array  # [outcome], a factor on the mean


def no_effects(assumptions: Assumptions) -> Effects:
    (days, variants, _), outcomes = assumptions.imports.shape, assumptions.risk.shape[2]
    by_day, by_variant, scalar = jnp.zeros((days, 1)), jnp.zeros(variants), jnp.zeros(())
    return Effects(
        incidence=by_day,
        beta=jnp.zeros(days),
        transmission=by_day,
        reaction=by_day,
        reversion=scalar,
        first_days=1.0 * assumptions.first_days,
        first_cases=by_variant,
        imports=by_variant,
        advantage=by_variant,
        exposure=jnp.zeros(GROUPS),
        work_contacts=scalar,
        work_mixing=scalar,
        reach=scalar,
        risk_by_age=jnp.zeros((outcomes, GROUPS)),
        risk=(by_day,) * outcomes,
        reporting=(by_day,) * outcomes,
        delay=jnp.zeros(outcomes),
    )


class Correction(NamedTuple):
    """The logarithm of the engine's result over the surrogate's, as correction.py measures it."""

    efficiency: Array  # [day, area], of the contacts that follow beta
    variant_efficiency: Array  # [day, variant, subpopulation], likewise
    infections_by_age: Array  # [week, subpopulation, age]
    first_infections: Array  # [week, subpopulation, age], of the share that are a person's first
    outcomes: Array  # [week, outcome, subpopulation]
    area_outcomes: Array  # [outcome, area], beyond that. This one adjusts the engine's risks, not the surrogate's


def no_correction(assumptions: Assumptions) -> Correction:
    (weeks, variants, outcomes, parts, _), (days, _, areas) = assumptions.risk.shape, assumptions.imports.shape
    by_age = (weeks, parts, GROUPS)
    shapes = (days, areas), (days, variants, parts), by_age, by_age, (weeks, outcomes, parts), (outcomes, areas)
    return Correction(*map(np.zeros, shapes))
