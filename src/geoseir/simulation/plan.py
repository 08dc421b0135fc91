"""A scenario as arrays. A replicate job reads only this, and so starts without the libraries that made it."""

from typing import NamedTuple

import numpy as np

OUTCOMES = ("cases", "admissions", "intensive_care", "deaths")


class Parameters(NamedTuple):
    """What a fit can decide. In a set of draws, each array has the draw as its first axis."""

    beta: np.ndarray  # [day]
    seeding_day: np.ndarray  # a scalar
    age_effect: np.ndarray  # [age group]
    risk_factor: np.ndarray  # [outcome, age group], on the study's risks
    risk_trend: np.ndarray  # [outcome, day of exposure], on the study's relative risks
    reported_share: np.ndarray  # [outcome, day]

    def draw(self, index: int) -> "Parameters":
        return Parameters(*(np.asarray(values[index % len(values)], float) for values in self))

    @staticmethod
    def stack(draws: "list[Parameters]") -> "Parameters":
        return Parameters(*(np.stack(values) for values in zip(*draws, strict=True)))


class Plan(NamedTuple):
    seed: np.ndarray
    age_counts: np.ndarray
    contact_rates: np.ndarray  # [own age group, other age group], up to a factor
    setting_below: np.ndarray
    beta_day: np.ndarray  # [day], the day whose beta applies
    beta_factor: np.ndarray  # [day]
    radius_m: np.ndarray  # [day]
    global_share: np.ndarray  # [day]
    stage_shapes: np.ndarray
    stage_days: np.ndarray  # [(latent, infectious), day]
    initial_cases: np.ndarray
    imports: np.ndarray  # [stream, day]
    import_scopes: np.ndarray  # [stream, (name's hash, ages, zones)]
    rules: np.ndarray
    rule_triggers: np.ndarray  # [rule], the infections from which its times count, or 0
    limits: np.ndarray
    limit_triggers: np.ndarray
    zone_sets: np.ndarray
    protected_from: np.ndarray
    susceptibility: np.ndarray
    severity: np.ndarray
    outcome_kinds: np.ndarray
    outcome_shapes: np.ndarray
    risk: np.ndarray  # [outcome, age group]; all of OUTCOMES, 0 for those that the study lacks
    relative_risk: np.ndarray  # [outcome, day of exposure]

    @property
    def days(self) -> int:
        return len(self.radius_m)

    def radii_m(self) -> set[float]:
        return {*self.radius_m.tolist(), *self.limits["radius_m"].tolist()} - {np.inf}

    def beta(self, parameters: Parameters) -> np.ndarray:
        return parameters.beta[self.beta_day] * self.beta_factor

    def rates(self, age_effect: np.ndarray) -> np.ndarray:
        """Contacts a day between age groups at beta 1, which is one a day for the average person."""
        rates = self.contact_rates * np.outer(age_effect, age_effect)
        return rates / np.average(rates.sum(1), weights=self.age_counts)

    def risks(self, parameters: Parameters) -> np.ndarray:
        return np.minimum(self.risk * parameters.risk_factor, 1.0)

    def relative_risks(self, parameters: Parameters) -> np.ndarray:
        return self.relative_risk * parameters.risk_trend
