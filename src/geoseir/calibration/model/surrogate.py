"""The surrogate from top to bottom: transmission, infections, outcomes and reports.

The symbols and the numbers of the equations are those of docs/calibration.md. The likelihood then compares the result
with the data, in process_noise.py and in `observations`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from geoseir.calibration.model.inputs import Assumptions, Correction, Effects, no_effects
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.renewal import Infections, run_renewal
from geoseir.calibration.model.traceable import Array

# People and authorities answer an area's lead once it is reported, about this many weeks later.
REVERSION_LAG_WEEKS = 2
# Added to weekly infections, so that an area with few of them counts as neither ahead nor behind.
REVERSION_PSEUDOCOUNT = 10


class FrozenEffects(NamedTuple):
    """In a fit by zone, the renewal equation takes these as constants. See `ZonesProblem`."""

    exposure: Array
    risk_by_age: Array
    work_contacts: Array


class Surrogate(NamedTuple):
    assumptions: Assumptions
    correction: Correction
    parameters: Sequence[Parameter]
    frozen_incidence: Array  # see `run_renewal`
    frozen_effects: FrozenEffects | None


class Trajectory(NamedTuple):
    """The epidemic at one point of the fit. Observations make their predictions from this."""

    effects: Effects
    infections: Infections
    expected: Array  # E[I] [day, area]
    reversion: Array  # [area, week], on log R
    residuals: Array  # epsilon [area, week], of the renewal equation
    risk_factor: Array  # [day, outcome, area], the logarithm of the fitted factor
    reporting_factor: Array  # likewise
    log_risk: Array  # likewise, with the study's own relative risk
    log_reported_share: Array  # log rho [day, outcome, area]
    eventual_outcomes: Array  # D [day of infection, outcome, area], the infections that will lead to the outcome


def trajectory(model: Surrogate, point: Point, dynamics_at: Point | None = None, decoupled: bool = False) -> Trajectory:
    """The two last arguments only make derivatives cheaper, as `jacobians` explains."""
    assumptions, effects = model.assumptions, effects_at(model, point)

    # (1) The transmission rate, to which R is proportional.
    beta = transmission_rate(model, effects)

    # (2) The infections that the renewal equation expects from the earlier ones.
    infections = _infections(model, effects, effects_at(model, dynamics_at) if dynamics_at else effects, decoupled)
    expected = infections.expected_fixed + beta * infections.expected_per_beta

    # (3) How far the latent incidence lies from that. This is the process noise.
    incidence = weekly(infections.incidence.sum(1))
    reversion = -effects.reversion * _lead(incidence, assumptions.residents.sum(1), decoupled)
    residuals = jnp.log(incidence / weekly(expected)).T - reversion

    # (4) The infections that will lead to each outcome, and the share of those that is reported.
    risk_factor, reporting_factor = (
        jnp.stack([jnp.broadcast_to(curve, expected.shape) for curve in curves], 1)
        for curves in (effects.risk, effects.reporting)
    )
    log_risk = assumptions.log_relative_risk + risk_factor
    return Trajectory(
        effects=effects,
        infections=infections,
        expected=expected,
        reversion=reversion,
        residuals=residuals,
        risk_factor=risk_factor,
        reporting_factor=reporting_factor,
        log_risk=log_risk,
        log_reported_share=assumptions.log_reported_share + reporting_factor,
        eventual_outcomes=_at_given_risk(infections) * jnp.exp(log_risk),
    )


def effects_at(model: Surrogate, point: Point) -> Effects:
    effects = no_effects(model.assumptions)
    for parameter in model.parameters:
        effects = parameter.apply(effects, point)
    return effects


def transmission_rate(model: Surrogate, effects: Effects) -> Array:
    """beta [day, area]"""
    logs = effects.beta[model.assumptions.beta_day, None] + effects.transmission + effects.reaction
    return jnp.exp(logs + model.correction.efficiency) * model.assumptions.beta_factor


def weekly(daily: Array) -> Array:
    return daily.reshape(-1, 7, *daily.shape[1:]).sum(1)


def _infections(model: Surrogate, effects: Effects, of_dynamics: Effects, decoupled: bool) -> Infections:
    """Effects of age that are frozen move only the split between the ages, by their ratio to the frozen values."""
    frozen = model.frozen_effects
    of_dynamics = of_dynamics._replace(**frozen._asdict()) if frozen else of_dynamics
    beta = transmission_rate(model, of_dynamics)
    infections = run_renewal(model.assumptions, model.correction, of_dynamics, beta, model.frozen_incidence, decoupled)
    if not frozen:
        return infections
    exposure, risk = jnp.exp(effects.exposure - frozen.exposure), jnp.exp(effects.risk_by_age - frozen.risk_by_age)
    tilt = exposure * (infections.by_age.sum(-1) / (infections.by_age * exposure).sum(-1))[..., None]
    return infections._replace(
        by_age=infections.by_age * tilt,
        first_by_age=infections.first_by_age * tilt,
        outcomes_by_age=infections.outcomes_by_age * tilt[:, None] * risk[:, None],
    )


def _lead(incidence: Array, residents: Array, decoupled: bool) -> Array:
    """[area, week]: the log of an area's earlier incidence, over what it would be at the rate of all areas."""
    at_overall_rate = incidence.sum(1, keepdims=True) * (residents + 1) / (residents + 1).sum()
    at_overall_rate = jax.lax.stop_gradient(at_overall_rate) if decoupled else at_overall_rate
    lead = jnp.log((incidence + REVERSION_PSEUDOCOUNT) / (at_overall_rate + REVERSION_PSEUDOCOUNT))
    return jnp.pad(lead, [(REVERSION_LAG_WEEKS, 0), (0, 0)])[: len(lead)].T


def _at_given_risk(infections: Infections) -> Array:
    """[day, outcome, area]: the eventual outcomes, by the risks for each age, variant and state of immunity."""
    weeks, variants, outcomes, areas = infections.risk.shape
    by_week = infections.incidence.reshape(weeks, 7, variants, 1, areas) * infections.risk[:, None]
    return by_week.sum(2).reshape(-1, outcomes, areas)
