"""A scenario as arrays. A replicate job reads only this, and so starts without the libraries that made it."""

from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUPS
from geoseir.settings import AT_WORK

OUTCOMES = ("cases", "admissions", "intensive_care", "deaths")
# A way in for the infection. `first_cases` turn infectious on `day`. Its people are those of the ages and zones
# who live within `radius_m` of x and y. `name` is a hash, which keys its draws. A stream whose `setting` is work
# is that of the commuters from outside, and its imports follow the contacts there.
STREAM = np.dtype(
    [
        *((name, "i8") for name in ("name", "ages", "zones", "variant", "first_cases")),
        *((name, "f8") for name in ("day", "x", "y", "radius_m")),
        ("setting", "i8"),
    ]
)
# A layer of contacts. In a group, `rate` is a member's contacts, and at home those with each housemate. `unspent` is
# the share of infectious contacts that reach someone whom the same case has not infected yet, where that is fixed.
LAYER = np.dtype([("setting", "i8"), ("grouped", "?"), ("follows_beta", "?"), ("rate", "f8"), ("unspent", "f8")])
SIZE_QUANTILES = 256
NONE = np.empty(0)
NO_EFFECTS = np.ones((GROUPS, GROUPS))


def or_one(factor: np.ndarray) -> np.ndarray | float:
    return factor if factor.size else 1.0


def for_variants(values: np.ndarray, from_keys: np.ndarray, to_keys: np.ndarray, neutral: float) -> np.ndarray:
    """Rearrange a last axis by variant for another list of variants. One that is new gets the `neutral` value."""
    if not values.size:
        return values
    known_keys = from_keys.tolist()
    columns = [known_keys.index(key) if key in known_keys else -1 for key in to_keys]
    return np.concatenate([values, np.full_like(values[..., :1], neutral)], -1)[..., columns]


class Parameters(NamedTuple):
    """What a fit can decide. In a set of draws, each array's first axis is the draw. An empty one does nothing."""

    beta: np.ndarray  # [day]
    seeding_day: np.ndarray  # a scalar
    age_effect: np.ndarray  # [age group], on both parties of a contact; only fits of version 1.0 set it
    risk_factor: np.ndarray  # [outcome, age group], on the study's risks
    risk_trend: np.ndarray  # [outcome, day of exposure], on the study's relative risks
    reported_share: np.ndarray  # [outcome, day]
    reporting_factor: np.ndarray = NONE  # [outcome, day], what the fit made of the study's own share
    delay_factor: np.ndarray = NONE  # [outcome], on the mean of its delay
    exposure: np.ndarray = NONE  # [age group], on the contacts that they receive
    fitted_variants: np.ndarray = NONE  # `CoursePlan.variant_keys` of the fit, by which a scenario finds its own
    advantage: np.ndarray = NONE  # [variant], on the study's transmissibility
    seeding_factor: np.ndarray = NONE  # [variant], on its first cases, and but for the original on its imports
    imports_factor: np.ndarray = NONE  # a scalar, on the imports of the study's `seeding`
    imports_trend: np.ndarray = NONE  # [day, variant], a further factor on the imports of its seeding
    reseeding_imports: np.ndarray = NONE  # [day since its first cases, variant], which keep those from dying out
    reach: np.ndarray = NONE  # a scalar, on the kernel's scale
    commuting: np.ndarray = NONE  # a scalar, on the contacts at work
    reaction: np.ndarray = NONE  # a scalar, the strength of the behaviour
    baseline_reaction: np.ndarray = NONE  # [day], the baseline's reaction, for a scenario that has none of its own
    area_of: np.ndarray = NONE  # the rest are those of `Outcomes` and `Guide`
    area_risk: np.ndarray = NONE
    area_reporting: np.ndarray = NONE
    area_factors: np.ndarray = NONE  # [day, area]
    variant_factors: np.ndarray = NONE  # [day, variant]
    area_incidence: np.ndarray = NONE  # [day, area]
    variant_incidence: np.ndarray = NONE  # [day, variant]

    def age_effects(self) -> np.ndarray:
        """[own age group, other age group]"""
        return np.outer(self.age_effect, self.age_effect * or_one(self.exposure))

    def draw(self, index: int) -> "Parameters":
        return Parameters(*(np.asarray(values[index % len(values)], float) for values in self))

    @staticmethod
    def stack(draws: "list[Parameters]") -> "Parameters":
        return Parameters(*(np.stack(values) for values in zip(*draws, strict=True)))


class CoursePlan(NamedTuple):
    """The natural history of an infection."""

    stage_shapes: np.ndarray  # as `NaturalHistory.shapes`
    stage_days: np.ndarray  # [(latent, infectious), day], the mean durations
    variants: np.ndarray  # VARIANT records
    variant_keys: np.ndarray  # hashes of the variants' names
    shedding: np.ndarray  # one SHEDDING record
    symptomatic: np.ndarray  # [age group], the share of infections; empty where symptoms play no part
    seroconversion_days: np.ndarray  # a scalar


class ContactPlan(NamedTuple):
    """Who meets whom, how often and how far from home."""

    layers: np.ndarray  # LAYER records
    contact_rates: np.ndarray  # [layer, source's age group, target's]; up to a factor in the layers that follow beta
    group_sizes: np.ndarray  # [layer, age group, quantile], of the groups that residents belong to; 1 for none
    layer_factor: np.ndarray  # [layer, day], from observed mobility
    kernel: np.ndarray  # as `Nearby.falloff`
    setting_below: np.ndarray  # as `Policy.setting_below`
    beta_day: np.ndarray  # [day], the day whose beta applies, which differs from the day itself under a `shift`
    beta_factor: np.ndarray  # [day]
    radius_m: np.ndarray  # [day]
    global_share: np.ndarray  # [day]


class ImmunityPlan(NamedTuple):
    """The fields of the engine's `ImmunityTables`, and the number of doses that the study gives."""

    protected_from: np.ndarray
    after_doses: np.ndarray
    after_infection: np.ndarray
    all_or_nothing: np.ndarray
    includes_infection: np.ndarray
    escape: np.ndarray
    by_age: np.ndarray
    before: np.ndarray
    doses: np.ndarray  # a scalar


class OutcomePlan(NamedTuple):
    """What infections lead to. Every one of OUTCOMES has a row, with a risk of 0 if the study does not count it."""

    kinds: np.ndarray  # OUTCOME records
    shapes: np.ndarray  # [outcome, (delay, stay)]
    risk: np.ndarray  # [outcome, age group]
    relative_risk: np.ndarray  # [outcome, day of exposure]
    by_variant: np.ndarray  # [variant, outcome], a factor on the risk


class SeedingPlan(NamedTuple):
    """How the infection enters the region."""

    streams: np.ndarray  # STREAM records. The first is the study's `seeding`, whose day is a parameter
    imports: np.ndarray  # [stream, day]


class PolicyPlan(NamedTuple):
    """The interventions that act on contacts, and those that respond to the epidemic."""

    rules: np.ndarray  # RULE records
    rule_triggers: np.ndarray  # [rule], the cumulative infections from whose day its times count; 0 for a dated rule
    limits: np.ndarray  # LIMIT records
    limit_triggers: np.ndarray  # [limit], likewise
    zone_sets: np.ndarray  # [set, zone]. Rules, limits and streams name their zones by a row of this
    steering: np.ndarray  # what `Controller` reads; empty where nothing responds to the epidemic
    strata: np.ndarray  # [(pupils, workers, others), zone, age group], residents; empty without rules or limits


class Plan(NamedTuple):
    seed: np.ndarray
    age_counts: np.ndarray
    zone_period_days: np.ndarray  # the period of the counts by zone: 1 where they meet observations, and otherwise 7
    course: CoursePlan
    contacts: ContactPlan
    immunity: ImmunityPlan
    outcomes: OutcomePlan
    seeding: SeedingPlan
    policy: PolicyPlan

    @property
    def days(self) -> int:
        return len(self.contacts.radius_m)

    def radii_m(self) -> set[float]:
        return {*self.contacts.radius_m.tolist(), *self.policy.limits["radius_m"].tolist()} - {np.inf}

    def beta(self, parameters: Parameters) -> np.ndarray:
        """[layer, day]"""
        beta = np.where(self.contacts.layers["follows_beta"][:, None], parameters.beta[self.contacts.beta_day], 1.0)
        at_work = np.where(self.contacts.layers["setting"] == AT_WORK, or_one(parameters.commuting), 1)
        return beta * self.contacts.beta_factor * self.contacts.layer_factor * at_work[:, None]

    def _at_beta_one(self, values: np.ndarray, effects: np.ndarray) -> np.ndarray:
        follows = self.contacts.layers["follows_beta"]
        mean = np.average((self.contacts.contact_rates[follows] * effects).sum(0).sum(1), weights=self.age_counts)
        return np.where(follows[:, None, None], values * effects / mean, values)

    def rates(self, effects: np.ndarray = NO_EFFECTS) -> np.ndarray:
        """Contacts a day [layer, own age, other age] at beta 1, which is one a day for the average person."""
        return self._at_beta_one(self.contacts.contact_rates, effects)

    def engine_rates(self, effects: np.ndarray = NO_EFFECTS) -> tuple[np.ndarray, np.ndarray]:
        """`activity` and `affinity` of a `ContactLayers`, by layer. In groups, age effects thin the contacts."""
        rates, grouped = self.rates(effects), self.contacts.layers["grouped"][:, None]
        in_groups = self._at_beta_one(self.contacts.layers["rate"][:, None, None] * np.ones_like(rates), effects)
        most = in_groups.max(2)
        affinity = in_groups / np.maximum(most[..., None], 1e-300), rates / np.maximum(self.age_counts, 1)
        return np.where(grouped, most, rates.sum(2)), np.where(grouped[..., None], *affinity)

    def imports_per_day(self, parameters: Parameters) -> np.ndarray:
        """[stream, day]"""
        commuting, imports = self.seeding.streams["setting"] == AT_WORK, self.seeding.imports.copy()
        # The first streams are those of the variants' own seeding.
        imports[0] *= or_one(parameters.imports_factor)
        imports[1 : len(parameters.seeding_factor)] *= parameters.seeding_factor[1:, None]
        imports[: parameters.imports_trend.shape[-1]] *= (
            parameters.imports_trend.T if parameters.imports_trend.size else 1
        )
        for variant, reseeding in enumerate(parameters.reseeding_imports.T):
            day = int(self.seeding.streams["day"][variant] if variant else parameters.seeding_day)
            later = imports[variant, day:]
            later += reseeding[: len(later)] * bool(self.seeding.streams["first_cases"][variant])
        if not commuting.any():
            return imports
        layer = int(np.argmax(self.contacts.layers["setting"] == AT_WORK))
        activity, affinity = (values[layer] for values in self.engine_rates(parameters.age_effects()))
        workers = self.age_counts * self.contacts.contact_rates[layer].sum(1) + 1e-300
        rate = (workers * activity) @ affinity @ workers / workers.sum() ** 2
        return np.where(commuting[:, None], imports * rate * self.beta(parameters)[layer], imports)

    def risks(self, parameters: Parameters) -> np.ndarray:
        return np.minimum(self.outcomes.risk * parameters.risk_factor, 1.0)

    def relative_risks(self, parameters: Parameters) -> np.ndarray:
        return self.outcomes.relative_risk * parameters.risk_trend
