"""From the members' plans to the surrogate's arrays."""

import numpy as np

from geoseir.ages import GROUPS
from geoseir.calibration.areas import Areas, Member
from geoseir.calibration.delays import Delays
from geoseir.calibration.renewal import Correction, Renewal
from geoseir.engine.arrays import BY_VACCINE, NEVER
from geoseir.settings import AT_HOME, AT_SCHOOL, AT_WORK
from geoseir.simulation.course import infectiousness_by_age
from geoseir.simulation.plan import Plan
from geoseir.simulation.planning import given_parameters

PEOPLE_SAMPLED = 500_000
# How long ago a reinfected person's last infection is taken to be, at most. The correction mends the rest.
SINCE_LAST_INFECTION_DAYS = 270
SHEDDING_LEFT_OUT = 0.002


def over(values: np.ndarray, days: int) -> np.ndarray:
    """The last axis is the day, and is cut or continued."""
    return values[..., np.minimum(np.arange(days), values.shape[-1] - 1)]


def _faded(fading: np.ndarray, days: np.ndarray | float) -> np.ndarray:
    decay = np.exp(-fading["rate"] * np.maximum(days - fading["plateau_days"], 0))
    return np.where(decay == 1, fading["fresh"], fading["late"] + (fading["fresh"] - fading["late"]) * decay)


def _vaccines(member: Member, weeks: int) -> np.ndarray:
    """[week, variant, column, age]: what they leave of the risk of infection, and of each outcome once infected."""
    plan, taken = member.plan, slice(None, None, len(member.population) // PEOPLE_SAMPLED + 1)
    ages, doses = member.population.age_group[taken].astype(int), plan.immunity.protected_from[taken].astype(int)
    people = np.bincount(ages, minlength=GROUPS) + 1e-9
    left = np.tile(people, (weeks, len(plan.course.variants), plan.immunity.after_doses.shape[1], 1))
    escape, middles = plan.immunity.escape[:, -1, None, None], 7 * np.arange(weeks) + 3.5
    for dose in range(doses.shape[1]):
        given = doses[:, dose] < 7 * weeks
        starts, start = np.unique(doses[given, dose], return_inverse=True)
        until = doses[given, dose + 1] if dose + 1 < doses.shape[1] else np.full(given.sum(), NEVER)
        # [day of the dose, week, age]: those who have had no later one.
        held = np.zeros((len(starts), weeks + 1, GROUPS))
        np.add.at(held, (start, middles.searchsorted(doses[given, dose]), ages[given]), 1)
        np.add.at(held, (start, middles.searchsorted(until), ages[given]), -1)
        own = _faded(plan.immunity.after_doses[dose + 1], (middles - starts[:, None])[..., None])
        infection = (1 - (1 - own[..., 0]) * (1 - escape))[..., None]
        outcomes = (
            np.minimum(own[..., 1:], infection)
            if plan.immunity.includes_infection[BY_VACCINE]
            else own[..., 1:] * infection
        )
        left += np.einsum(
            "vswc,swg->wvcg", np.concatenate([infection, outcomes], -1) - 1, held.cumsum(1)[:, :-1], optimize=True
        )
    return np.concatenate([left[:, :, :1] / people, left[:, :, 1:] / np.maximum(left[:, :, :1], 1e-12)], axis=2)


def _risk_again(plan: Plan) -> np.ndarray:
    left = _faded(plan.immunity.after_infection, min(plan.days / 2, SINCE_LAST_INFECTION_DAYS))
    infection = 1 - (1 - left[0]) * (1 - plan.immunity.escape[:, :1])
    return np.minimum(left[1:] / np.maximum(infection, 1e-12), 1)


def _rates(member: Member, homogeneous: bool) -> np.ndarray:
    """[layer, own age, other age]"""
    plan = member.plan
    rates, shares = (
        plan.rates() * plan.contacts.layers["unspent"][:, None, None],
        plan.age_counts / plan.age_counts.sum(),
    )
    if homogeneous:
        rates = (rates.sum(2) @ shares)[:, None, None] * np.tile(shares, (GROUPS, 1))
    return rates * infectiousness_by_age(plan)[:, None]


def _layer_shares(plan: Plan) -> np.ndarray:
    """Among the layers that follow beta, for sources as active as the infected are."""
    made = plan.rates().sum(2)
    shares = made @ (plan.age_counts * made.sum(0)) * plan.contacts.layers["follows_beta"]
    return shares / shares.sum()


def _stream_shares(areas: Areas, at: int, stream: np.void) -> np.ndarray:
    if not areas.coupled:
        return areas.weights(at)
    people = areas.members[0].population
    covered = areas.zone_residents * areas.members[0].plan.policy.zone_sets[stream["zones"]]
    if stream["radius_m"] < np.inf:
        near = np.hypot(people.x - stream["x"], people.y - stream["y"]) <= stream["radius_m"]
        covered = np.bincount(people.zone[near], minlength=len(covered)) * (covered > 0)
    return np.bincount(areas.area_of, covered, areas.count) / covered.sum()


def _arrivals(areas: Areas, days: int, neutral_beta: float) -> dict[str, np.ndarray]:
    variants = len(areas.members[0].plan.course.variants)
    first_cases, imports = np.zeros((variants, areas.count)), np.zeros((days, variants, areas.count))
    for at, (study, _, plan, _) in enumerate(areas.members):
        given = given_parameters(study, plan)._replace(beta=np.full(plan.days, neutral_beta))
        for stream, per_day in zip(plan.seeding.streams, over(plan.imports_per_day(given), days), strict=True):
            shares = _stream_shares(areas, at, stream)
            first_cases[stream["variant"]] += stream["first_cases"] * shares
            imports[:, stream["variant"]] += np.outer(per_day, shares)
    return {"first_cases": first_cases, "first_days": plan.seeding.streams["day"][:variants], "imports": imports}


def _immunity(areas: Areas) -> dict[str, np.ndarray]:
    plan = areas.members[0].plan
    after, variants = plan.immunity.after_infection[0], len(plan.course.variants)
    rate = after["rate"] / (1 + after["rate"] * after["plateau_days"])
    parts = np.array([1 - after["late"], after["late"] - after["fresh"]]) if rate else np.array([1 - after["fresh"], 0])
    protected, never = np.zeros((2, variants, areas.count, GROUPS)), areas.residents.copy()
    for at, (_, people, own, _) in enumerate(areas.members):
        held = np.flatnonzero(own.immunity.before["ended"] < np.inf)
        where = (areas.area_of[people.zone[held]] if areas.coupled else np.full(len(held), at), people.age_group[held])
        np.subtract.at(never, where, 1)
        for kind, left in enumerate((parts[0], parts[1] * np.exp(rate * own.immunity.before["ended"][held]))):
            np.add.at(protected[kind], (own.immunity.before["variant"][held], *where), left)
    return {
        "protection": np.append(parts, np.exp(-7 * rate)),
        "protected": protected,
        "never_infected": never,
        "cross_protection": 1 - plan.immunity.escape[:, :-1],
    }


def _mixing(areas: Areas) -> dict[str, np.ndarray]:
    if not areas.coupled:
        return {"mixing": np.empty((0, 0, 0)), "mixing_shares": np.ones(3)}
    plan, own = areas.members[0].plan, np.eye(areas.count)
    shares = np.bincount(
        plan.contacts.layers["setting"][plan.contacts.layers["grouped"]],
        _layer_shares(plan)[plan.contacts.layers["grouped"]],
        3,
    )
    near = shares[AT_HOME] * own + (shares[AT_SCHOOL] * areas.by_day("school") if shares[AT_SCHOOL] else 0)
    stays = shares[AT_HOME] + shares[AT_SCHOOL]
    at_work = areas.by_day("work") if shares[AT_WORK] else own
    return {
        "mixing": np.array([near / max(stays, 1e-12), at_work, *areas.by_distance()]),
        "mixing_shares": np.array([stays, shares[AT_WORK], 1 - shares.sum()], float),
    }


def build_renewal(
    areas: Areas,
    delays: Delays,
    weeks: int,
    outcomes: list[int],
    neutral_beta: float,
    covariates: np.ndarray,
    alarm: np.ndarray,
    groups: np.ndarray,
) -> Renewal:
    members, days = areas.members, 7 * weeks
    plan, fit = members[0].plan, members[0].study.fit
    assert fit
    rates, received, factors, risks, vaccines = [], [], [], [], []
    for member in members:
        own, layers = member.plan, member.plan.contacts.layers
        follows, at_work = layers["follows_beta"], layers["follows_beta"] & (layers["setting"] == AT_WORK)
        kinds = np.array([~follows, at_work, follows & ~at_work], float)
        rates.append(np.tensordot(kinds, _rates(member, fit.surrogate == "stochastic_homogeneous"), 1))
        received.append(own.age_counts @ own.rates()[follows].sum(0) / own.age_counts.sum())
        by_day = (
            np.array([own.contacts.layer_factor[0], _layer_shares(own) @ own.contacts.layer_factor])
            * own.contacts.beta_factor
        )
        factors.append(over(by_day, days).T)
        left = _vaccines(member, weeks)
        vaccines.append(left[:, :, 0])
        risks.append((left[:, :, 1:] * own.outcomes.risk * own.outcomes.by_variant[..., None])[:, :, outcomes])
    shed = delays.infectious_after.cumsum(1) / np.maximum(delays.infectious_after.sum(1, keepdims=True), 1e-300)
    lags = max(int((shed < 1 - SHEDDING_LEFT_OUT).sum(1).max()), 1)
    shares = areas.residents / areas.people[:, None]
    burden = plan.outcomes.risk[outcomes] * plan.age_counts + 1e-12
    return Renewal(
        residents=areas.residents,
        local_ages=shares / np.maximum(plan.age_counts / plan.age_counts.sum(), 1e-12)
        if areas.coupled
        else (shares > 0) * 1.0,
        rates=np.stack(rates, 1),
        received=np.array(received),
        susceptibility=plan.immunity.by_age if len(plan.immunity.by_age) else np.ones(GROUPS),
        layer_factor=np.stack(factors, -1),
        beta_day=np.minimum(over(plan.contacts.beta_day, days), days - 1),
        shedding=(delays.infectious_after[:, 1 : lags + 1] / np.maximum(shed[:, [lags]], 1e-9)).T,
        shed_by=delays.infectious_days[:, : lags + 2],
        vaccines=np.stack(vaccines, 2),
        risk=np.stack(risks, 3),
        risk_again=_risk_again(plan)[:, outcomes],
        burden=burden / burden.sum(1, keepdims=True),
        covariates=covariates,
        alarm=alarm,
        groups=groups,
        **_arrivals(areas, days, neutral_beta),
        **_immunity(areas),
        **_mixing(areas),
    )


def no_correction(model: Renewal) -> Correction:
    (weeks, variants, outcomes, members, _), (days, _, areas) = model.risk.shape, model.imports.shape
    shapes = (days, areas), (days, variants, members), *[(weeks, members, GROUPS)] * 2, (weeks, outcomes, members)
    return Correction(*map(np.zeros, (*shapes, (outcomes, areas))))
