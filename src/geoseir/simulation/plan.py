"""A scenario as arrays: its plan, and the parameters that a fit can set.

A replicate job reads only these, and so starts without importing the libraries that built them.
"""

from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUPS
from geoseir.settings import AT_WORK
from geoseir.steering.records import Steering

# A stream of infections from outside: a seeding, an importation or commuters. Its `first_cases` become infectious on
# `day`. It reaches the people of its ages and zones who live within `radius_m` of x and y. `name` is a hash that keys
# its random draws. If its `setting` is work, it stands for commuters, and its imports follow the contacts at work.
STREAM = np.dtype(
    [
        *((name, "i8") for name in ("name", "ages", "zones", "variant", "first_cases")),
        *((name, "f8") for name in ("day", "x", "y", "radius_m")),
        ("setting", "i8"),
    ]
)
# A layer of contacts. In groups, `rate` is a member's contacts a day, or at home those with each housemate. `unspent`
# corrects for local saturation: it is the share of a case's contacts that reach somebody not yet infected by them.
LAYER = np.dtype([("setting", "i8"), ("grouped", "?"), ("follows_beta", "?"), ("rate", "f8"), ("unspent", "f8")])
SIZE_QUANTILES = 256
NONE = np.empty(0)
NO_EFFECTS = np.ones((GROUPS, GROUPS))


def or_one(factor: np.ndarray) -> np.ndarray | float:
    """An empty factor stands for 1."""
    return factor if factor.size else 1.0


def for_variants(values: np.ndarray, from_keys: np.ndarray, to_keys: np.ndarray, neutral: float) -> np.ndarray:
    """Rearrange a last axis by variant for another list of variants. One that is new gets the `neutral` value."""
    if not values.size:
        return values
    known_keys = from_keys.tolist()
    columns = [known_keys.index(key) if key in known_keys else -1 for key in to_keys]
    return np.concatenate([values, np.full_like(values[..., :1], neutral)], -1)[..., columns]


class Parameters(NamedTuple):
    """The values that a fit can set. Most are factors on the plan, and an empty array leaves the plan as it is.

    In a set of posterior draws, each array has the draw as an extra first axis.
    """

    beta: np.ndarray  # [day]
    seeding_day: np.ndarray  # a scalar
    age_effect: np.ndarray  # [age group], on both parties of a contact; only fits of version 1.0 set it
    risk_factor: np.ndarray  # [outcome, age group], on the study's risks
    risk_trend: np.ndarray  # [outcome, day of exposure], on the study's relative risks
    reported_share: np.ndarray  # [outcome, day]
    reporting_factor: np.ndarray = NONE  # [outcome, day], the fitted factor on the study's reported share
    delay_factor: np.ndarray = NONE  # [outcome], on the mean of its delay
    exposure: np.ndarray = NONE  # [age group], on the contacts that they receive
    fitted_variants: np.ndarray = NONE  # the fit's `CoursePlan.variant_keys`, to match a scenario's variants
    advantage: np.ndarray = NONE  # [variant], on the study's transmissibility
    seeding_factor: np.ndarray = NONE  # [variant], on its initial cases, and on its imports unless it is the first
    imports_factor: np.ndarray = NONE  # a scalar, on the imports of the study's `seeding`
    reach: np.ndarray = NONE  # a scalar, on the kernel's scale
    commuting: np.ndarray = NONE  # a scalar, on the contacts at work
    reaction: np.ndarray = NONE  # a scalar, the strength of the behaviour
    baseline_reaction: np.ndarray = NONE  # [day], the baseline's reaction, for a scenario that has none of its own
    area_of: np.ndarray = NONE  # this and the following are as in the engine's `Outcomes` and `Guide`
    area_risk: np.ndarray = NONE
    area_reporting: np.ndarray = NONE
    area_factors: np.ndarray = NONE  # [day, area]
    variant_factors: np.ndarray = NONE  # [day, variant]
    chance_factors: np.ndarray = NONE  # [day, area], the part of the fitted incidence that the fit puts down to chance
    area_incidence: np.ndarray = NONE  # [day, area]
    variant_incidence: np.ndarray = NONE  # [day, variant]
    zone_exposure: np.ndarray = NONE  # [day or one for all, zone], on the contacts received that follow beta
    run_number: np.ndarray = NONE  # a scalar. A particle's run has the seeds of this number, whatever its own
    contact_seeds: np.ndarray = NONE  # as in the engine's `Guide`
    unlisted_pupils_odds: np.ndarray = NONE  # a scalar that all draws share, since it decides who is vaccinated

    def age_effects(self) -> np.ndarray:
        """The factor on contacts [source's age group, target's]."""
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


class ZonePlan(NamedTuple):
    """How zones differ, as far as the study itself says. An empty array stands for no difference."""

    exposure: np.ndarray = NONE  # [layer, day or one for all, zone], a factor on the contacts that residents receive
    # [(transmission, reporting, severity), zone], the logarithms of the factors that `covariate_priors` expects
    effects: np.ndarray = NONE
    effect_sds: np.ndarray = NONE  # [the same three, covariate, zone], their change for one sd of a covariate's effect
    unexplained_sd: np.ndarray = NONE  # [the same three], of each zone's own departure from them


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
    steering: Steering | None  # what the `Controller` reads; None where nothing responds to the epidemic
    strata: np.ndarray  # [(pupils, workers, others), zone, age group], residents; empty without any burdens
    burdens: np.ndarray  # BURDEN records, what the rules and limits cost
    calendar: np.ndarray  # BURDEN records of the baseline's calendar, beyond which costs count

    def is_dated(self, zones: np.ndarray, triggers: np.ndarray) -> np.ndarray:
        """For rules or burdens with these zone sets and triggers, whether dates alone decide when they apply."""
        switched_rows = [row for switch in self.steering.switches for row in switch.rows] if self.steering else []
        return (triggers == 0) & ~np.isin(zones, switched_rows)


class Plan(NamedTuple):
    """All that a scenario's study decides, given the people and their contacts."""

    seed: np.ndarray
    age_counts: np.ndarray
    zone_period_days: np.ndarray  # the period of the counts by zone: 1 where they meet observations, and otherwise 7
    course: CoursePlan
    contacts: ContactPlan
    immunity: ImmunityPlan
    outcomes: OutcomePlan
    seeding: SeedingPlan
    policy: PolicyPlan
    zones: ZonePlan

    @property
    def days(self) -> int:
        return len(self.contacts.radius_m)

    def radii_m(self) -> set[float]:
        """All the radii that a run can use."""
        return {*self.contacts.radius_m.tolist(), *self.policy.limits["radius_m"].tolist()} - {np.inf}

    def beta(self, parameters: Parameters) -> np.ndarray:
        """The transmission rate [layer, day]."""
        beta = np.where(self.contacts.layers["follows_beta"][:, None], parameters.beta[self.contacts.beta_day], 1.0)
        at_work = np.where(self.contacts.layers["setting"] == AT_WORK, or_one(parameters.commuting), 1)
        return beta * self.contacts.beta_factor * self.contacts.layer_factor * at_work[:, None]

    def exposure_by_zone(self, parameters: Parameters) -> np.ndarray:
        """The factor [layer, day or one for all, zone] on the contacts that residents receive. It may be empty."""
        if not parameters.zone_exposure.size:
            return self.zones.exposure
        # A shift moves what a fit found by day, as it moves beta.
        by_day = parameters.zone_exposure[self.contacts.beta_day if len(parameters.zone_exposure) > 1 else [0]]
        return np.where(self.contacts.layers["follows_beta"][:, None, None], by_day, 1) * or_one(self.zones.exposure)

    def _at_beta_one(self, values: np.ndarray, effects: np.ndarray) -> np.ndarray:
        follows = self.contacts.layers["follows_beta"]
        mean = np.average((self.contacts.contact_rates[follows] * effects).sum(0).sum(1), weights=self.age_counts)
        return np.where(follows[:, None, None], values * effects / mean, values)

    def rates(self, effects: np.ndarray = NO_EFFECTS) -> np.ndarray:
        """Contacts a day [layer, source's age group, target's] at a beta of 1, which gives the average person one a
        day.
        """
        return self._at_beta_one(self.contacts.contact_rates, effects)

    def engine_rates(self, effects: np.ndarray = NO_EFFECTS) -> tuple[np.ndarray, np.ndarray]:
        """The `activity` and `affinity` of `ContactLayers`. In groups, age effects act by thinning the contacts."""
        rates, grouped = self.rates(effects), self.contacts.layers["grouped"][:, None]
        in_groups = self._at_beta_one(self.contacts.layers["rate"][:, None, None] * np.ones_like(rates), effects)
        most = in_groups.max(2)
        affinity = in_groups / np.maximum(most[..., None], 1e-300), rates / np.maximum(self.age_counts, 1)
        return np.where(grouped, most, rates.sum(2)), np.where(grouped[..., None], *affinity)

    def imports_per_day(self, parameters: Parameters) -> np.ndarray:
        """The expected imports [stream, day]."""
        commuting, imports = self.seeding.streams["setting"] == AT_WORK, self.seeding.imports.copy()
        # The first streams are those of the variants' own seeding.
        imports[0] *= or_one(parameters.imports_factor)
        imports[1 : len(parameters.seeding_factor)] *= parameters.seeding_factor[1:, None]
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
