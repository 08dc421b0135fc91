"""The renewal equation by area, variant and age, with the depletion of susceptibles.

Each area's daily incidence I is a latent state of the fit, and so an input here. This module shares it out among
variants and ages, keeps track of immunity, and computes how many infections the earlier ones would be expected to
cause. An error in beta therefore does not compound over the weeks, and the fit is nearly linear.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from geoseir.calibration.model.inputs import (
    FIXED_CONTACTS,
    OTHER_CONTACTS,
    WORK_CONTACTS,
    Assumptions,
    Correction,
    Effects,
)
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.spatial.mixing import REACH_NODES, AreaMixing

# Infections a day that are expected even without a source, so that logarithms exist.
BACKGROUND_INCIDENCE = 0.01
# The imports, or infectious person-days of first cases, after which an epidemic is half begun.
BEGUN_AT_ARRIVALS = 0.3
_REACH_POLYNOMIAL = np.linalg.inv(np.vander(REACH_NODES))


class Infections(NamedTuple):
    incidence: Array  # I [day, variant, area]
    expected_fixed: Array  # F [day, area], the infections expected from imports and from fixed contacts
    expected_per_beta: Array  # Lambda [day, area], those expected from the other contacts at a beta of 1
    risk: Array  # [week, variant, outcome, area], that an infection leads to the outcome
    by_age: Array  # [week, region, age]
    first_by_age: Array  # likewise, of people who are infected for the first time
    outcomes_by_age: Array  # [week, outcome, region, age], the infections that will lead to the outcome
    depleted_share: Array  # [week, area], of the people who were susceptible at the start
    share_within_area: Array  # [area], of the contacts that follow beta
    first_cases: Array  # [area], of the original variant. They are not in the incidence
    arrival_factor: Array  # [area], by which the first cases and imports were scaled with the size


class _Day(NamedTuple):
    """The inputs of one day. Their last axis is the area."""

    incidence: Array
    first_cases: Array  # [variant, area], their infectiousness
    imports: Array
    fixed_contact_factor: Array
    beta: Array
    variant_efficiency: Array


class _Week(NamedTuple):
    days: _Day
    left_by_vaccines: Array
    risk: Array
    age_correction: Array
    first_infection_correction: Array
    immunising_share: Array  # [area, 1], the frozen incidence over I


class _State(NamedTuple):
    future_infectiousness: Array  # [days ahead, variant, area]
    age_shares: Array  # [area, age], of last week's infections
    protected: Array  # [(lasting, waning), variant, area, age]
    never_infected: Array  # [area, age]


def _mixing_matrix(mixing: AreaMixing, effects: Effects) -> Array:
    """M [target's area, source's area]. The other way round, its derivatives would be transposed on every day."""
    shares = jnp.asarray(mixing.shares).at[1].multiply(jnp.exp(effects.work_mixing))
    weights = jnp.concatenate([shares[:2], shares[2] * jnp.polyval(_REACH_POLYNOMIAL, effects.reach)])
    return jnp.maximum(jnp.tensordot(weights, mixing.matrices.swapaxes(1, 2), 1), 0) / shares.sum()


def _mixed(infectiousness: Array, matrix: Array | None, decoupled: bool) -> Array:
    if matrix is None:
        return infectiousness
    if not decoupled:
        return (matrix @ infectiousness.T).T
    constant = jax.lax.stop_gradient(infectiousness)
    return (matrix @ constant.T).T + (infectiousness - constant) * jnp.diag(matrix)


def _first_cases(assumptions: Assumptions, effects: Effects) -> Array:
    """[day, variant, area]: their infectiousness."""
    day_edges = jnp.arange(len(assumptions.imports) + 1.0)
    days_since = jnp.arange(assumptions.cumulative_infectiousness.shape[1] * 1.0)

    def of_one_case(first_day: Array, cumulative: Array) -> Array:
        return jnp.diff(jnp.interp(day_edges - first_day, days_since, cumulative))

    each = jax.vmap(of_one_case)(effects.first_days, assumptions.cumulative_infectiousness)
    return (each.T * jnp.exp(effects.first_cases))[..., None] * assumptions.first_cases


def _has_begun(arrivals: Array, coupled: bool) -> Array:
    """[day, area]: 0 until the infection arrives, and then soon 1. The weekly spline of I cannot make that jump."""
    so_far = (arrivals.sum(1, keepdims=True) if coupled else arrivals).cumsum(0)
    return so_far / (so_far + BEGUN_AT_ARRIVALS)


def _arrival_factor(arrivals: Array, by_week: Array, frozen: Array) -> Array:
    """[area]: I over its frozen value, in the weeks in which first cases and imports matter.

    With the ratio of the totals, too many assumed first cases would hold down the last weeks, which no report yet has.
    """
    weekly_arrivals = arrivals.sum(1).reshape(len(by_week), 7, -1).sum(1)
    weights = jax.lax.stop_gradient(weekly_arrivals / (weekly_arrivals + frozen)) + 1e-9
    return jnp.exp((weights * jnp.log(by_week / frozen)).sum(0) / weights.sum(0))


def _contact_matrices(assumptions: Assumptions, effects: Effects) -> Array:
    """[(fixed, following beta), subpopulation, source's age, target's age]. Age effects keep the total the same."""
    rates, exposure = assumptions.contact_rates, jnp.exp(effects.exposure)
    following_beta = rates[OTHER_CONTACTS] + rates[WORK_CONTACTS] * jnp.exp(effects.work_contacts)
    mean_exposure = (assumptions.contacts_received @ exposure)[:, None, None]
    return jnp.stack([rates[FIXED_CONTACTS], following_beta * exposure / mean_exposure])


def _contacts_by_age(assumptions: Assumptions, matrices: Array, age_shares: Array) -> Array:
    """[(fixed, following beta, imports), area, target's age], for one unit of infectiousness or one import."""
    if matrices.shape[1] == 1:
        contacts = jnp.einsum("za,cab->czb", age_shares, matrices[:, 0])
    else:
        contacts = (age_shares[..., None] * matrices).sum(2)
    local = contacts * assumptions.relative_age_shares
    local *= contacts.sum(-1, keepdims=True) / (local.sum(-1, keepdims=True) + 1e-12)
    people = jnp.maximum(assumptions.residents, 1e-9)
    return jnp.stack([*local, people / people.sum(1, keepdims=True)])


def _soft_positive(share: Array) -> Array:
    """A smooth max(share, 0), so that a fit that has infected too many people still has a gradient."""
    return (share + jnp.sqrt(share**2 + 1e-4)) / 2


def run_renewal(
    assumptions: Assumptions, correction: Correction, effects: Effects, beta: Array, frozen: Array, decoupled: bool
) -> Infections:
    """Where `frozen` [week, area] is above 0, the epidemic's size does not matter to the result.

    Immunity then builds up from that many infections and not from I, and first cases and imports scale with I.

    With `decoupled`, no derivative passes from one area to another.
    """
    (days, variants, areas), weeks = assumptions.imports.shape, len(assumptions.risk)
    people = jnp.maximum(assumptions.residents, 1e-9)
    matrices, advantage = _contact_matrices(assumptions, effects), jnp.exp(effects.advantage)[:, None]
    mixing = _mixing_matrix(assumptions.mixing, effects) if assumptions.mixing else None
    immune_at_start = (assumptions.cross_protection[:, :, None, None] * assumptions.initially_protected.sum(0)).sum(1)
    susceptible_at_start = (people - immune_at_start) @ assumptions.susceptibility + 1

    def run_day(success: Array, future: Array, today: _Day) -> tuple[Array, tuple[Array, ...]]:
        """`success` is the infections for each unit of a source: fixed contacts, other contacts, and imports."""
        infectiousness = (future[0] + today.first_cases) * advantage
        at_distance = _mixed(infectiousness, mixing, decoupled) * today.variant_efficiency
        sources = jnp.stack([infectiousness * today.fixed_contact_factor, at_distance, today.imports])
        by_fixed_contacts, per_beta, imported = sources * success
        fixed = (by_fixed_contacts + imported).at[0].add(BACKGROUND_INCIDENCE)
        expected = fixed + today.beta * per_beta
        # The day's incidence is shared among the variants in proportion to what each is expected to cause.
        scale = today.incidence / expected.sum(0)
        incidence = expected * scale
        future = jnp.concatenate([future[1:], jnp.zeros_like(incidence)[None]])
        future += assumptions.infectiousness[..., None] * incidence
        return future, (incidence, fixed.sum(0), per_beta.sum(0), sources.at[1].multiply(today.beta) * scale)

    def run_week(state: _State, week: _Week) -> tuple[_State, tuple[Array, ...]]:
        total, immunising = week.days.incidence.sum(0), week.immunising_share

        # Susceptibility S is taken at the middle of the week.
        by_midweek = total[:, None] * immunising / 2 * state.age_shares
        immune = (assumptions.cross_protection[:, :, None, None] * state.protected.sum(0)).sum(1)
        immune += assumptions.protection.sum() * by_midweek
        unprotected = _soft_positive(1 - immune / people)
        susceptibility = unprotected * week.left_by_vaccines * assumptions.susceptibility
        success = _contacts_by_age(assumptions, matrices, state.age_shares)[:, None] * susceptibility

        future, (incidence, fixed, per_beta, sources) = jax.lax.scan(
            partial(run_day, success.sum(-1)), state.future_infectiousness, week.days
        )

        # The week's infections are split by age, and into first and later ones. Each has its own risks.
        age_split = (sources.sum(0)[..., None] * success).sum(0) + 1e-9 * people
        age_shares = age_split.sum(0) / age_split.sum((0, 2))[:, None]
        age_split *= week.age_correction
        age_split /= age_split.sum(-1, keepdims=True)
        infected = age_split * incidence.sum(0)[..., None]
        is_first = jnp.minimum(_soft_positive((state.never_infected - by_midweek) / people) / unprotected, 1)
        first = (infected * is_first).sum(0)
        first_risk = week.risk * jnp.exp(effects.risk_by_age)[:, None]
        later_risk = first_risk * assumptions.reinfection_severity[..., None, None]

        def outcomes_of(cases: Array) -> Array:
            """[variant, outcome, area, age]. Being linear in the cases, it need not be stored for a gradient."""
            return later_risk * cases[:, None] + (first_risk - later_risk) * (cases * is_first)[:, None]

        protected = state.protected.at[1].multiply(assumptions.weekly_retention)
        protected += assumptions.protection[:, None, None, None] * infected * immunising
        by_age = infected.sum(0), first * week.first_infection_correction, outcomes_of(infected).sum(0)
        weekly = outcomes_of(age_split).sum(-1), *(assumptions.regions @ values for values in by_age)
        state = _State(future, age_shares, protected, state.never_infected - first * immunising)
        depleted = (
            (immune - immune_at_start) @ assumptions.susceptibility / susceptible_at_start * incidence.sum(0)
        ).sum(0)
        return state, (incidence, fixed, per_beta, *weekly, depleted / total)

    first_cases, imports = _first_cases(assumptions, effects), assumptions.imports * jnp.exp(effects.imports)[:, None]
    has_begun = _has_begun((first_cases + imports).sum(1), coupled=mixing is not None)
    incidence = has_begun * jnp.exp(effects.incidence) * people.sum(1) + (1 - has_begun) * BACKGROUND_INCIDENCE
    by_week = incidence.reshape(weeks, 7, areas).sum(1)
    frozen = jnp.where(frozen > 0, frozen, by_week)
    relative_size = by_week.cumsum(0) / frozen.cumsum(0)
    # A fit by zone takes its size from the whole, and needs the arrivals as they are to place the epidemic's start.
    arrival_factor = _arrival_factor(first_cases + imports, by_week, frozen) if mixing is None else jnp.ones(areas)
    daily = _Day(
        incidence=incidence,
        first_cases=first_cases * arrival_factor,
        imports=imports * arrival_factor,
        fixed_contact_factor=assumptions.fixed_contact_factor,
        beta=beta,
        variant_efficiency=jnp.exp(correction.variant_efficiency),
    )
    inputs = _Week(
        days=_Day(*(values.reshape(weeks, 7, *values.shape[1:]) for values in daily)),
        left_by_vaccines=assumptions.left_by_vaccines,
        risk=assumptions.risk * jnp.exp(correction.outcomes)[:, None, :, :, None],
        age_correction=jnp.exp(correction.infections_by_age),
        first_infection_correction=jnp.exp(correction.first_infections),
        immunising_share=(frozen / by_week)[..., None],
    )
    start = _State(
        future_infectiousness=jnp.zeros((len(assumptions.infectiousness), variants, areas)),
        age_shares=people / people.sum(1, keepdims=True),
        protected=assumptions.initially_protected,
        never_infected=assumptions.never_infected,
    )
    *results, depleted = jax.lax.scan(run_week, start, inputs)[1]
    by_day = (values.reshape(days, *values.shape[2:]) for values in results[:3])
    within_area = jnp.ones(areas) if mixing is None else jnp.diag(mixing)
    seeded = assumptions.first_cases[0] * jnp.exp(effects.first_cases[0]) * arrival_factor
    return Infections._make([*by_day, *results[3:], depleted * relative_size, within_area, seeded, arrival_factor])
