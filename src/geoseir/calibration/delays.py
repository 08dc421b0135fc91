"""A plan's infectiousness profile and its delays to the outcomes, as distributions over whole days."""

from typing import NamedTuple

import numpy as np

from geoseir.simulation.course import Sample, infectiousness_by_age, sample_of, unit_quantiles
from geoseir.simulation.plan import Plan

TAIL_LEFT_OUT = 1e-4
# An outcome's delay is fitted within this factor. Its distribution is interpolated through these Chebyshev nodes.
WIDEST_STRETCH = 2.0
STRETCH_NODES = np.log(WIDEST_STRETCH) * np.cos(np.pi * np.arange(5) / 4)
STRETCH_POLYNOMIAL = np.linalg.inv(np.vander(STRETCH_NODES))


class Delays(NamedTuple):
    infectious_after: np.ndarray  # [variant, days since exposure], the infectiousness on that day
    infectious_days: np.ndarray  # [variant, whole days since onset], the infectiousness until then
    # [outcome][node of the stretch][days since exposure], the chance that it falls on that day
    stretched: list[list[np.ndarray]]
    of_first_cases: list[np.ndarray]  # [outcome][days since the seeding], for cases who begin infectious

    @property
    def to_outcome(self) -> list[np.ndarray]:
        return [nodes[len(nodes) // 2] for nodes in self.stretched]

    def with_stretch(self, outcome: int, log_stretch: float) -> np.ndarray:
        nodes = self.stretched[outcome]
        padded = [np.pad(node, (0, max(map(len, nodes)) - len(node))) for node in nodes]
        return np.maximum(np.polyval(STRETCH_POLYNOMIAL, log_stretch) @ padded, 0)


def _time_before(ends: np.ndarray, weights: np.ndarray, days: int) -> np.ndarray:
    """The mean of weight * min(end, day), for the days 0 to `days`."""
    order, day = np.argsort(ends), np.arange(days + 1)
    passed = ends[order].searchsorted(day)
    ended, weight = (np.append(0, values[order].cumsum()) for values in (ends * weights, weights))
    return (ended[passed] + day * (weight[-1] - weight[passed])) / len(ends)


def _days_needed(times: np.ndarray, days: int) -> int:
    return min(int(np.quantile(times, 1 - TAIL_LEFT_OUT)) + 2, days + 1)


def _daily_distribution(times: np.ndarray, days: int) -> np.ndarray:
    return np.bincount(times.astype(int))[: _days_needed(times, days)] / len(times)


def _cumulative_infectiousness(plan: Plan, sample: Sample, offset: np.ndarray, days: int) -> np.ndarray:
    """Up to each whole day, for the average resident. Differences by age are part of the contact rates."""
    early = late = 1.0
    if len(plan.course.symptomatic):
        share, shedding = np.average(plan.course.symptomatic, weights=plan.age_counts), plan.course.shedding[0]
        mean = max(np.average(infectiousness_by_age(plan), weights=plan.age_counts), 1e-300)
        early, late = (
            (share * factor + (1 - share) * shedding["without"]) / mean for factor in (shedding["before"], 1)
        )
    onset, symptoms, removal = (_time_before(times + offset, sample.rate, days) for times in sample[:3])
    return early * (symptoms - onset) + late * (removal - symptoms)


def delays_of(plan: Plan) -> Delays:
    """Every variant gets the original's delays to the outcomes. The correction makes up for what that misses."""
    samples = [sample_of(plan, variant) for variant in range(len(plan.course.variants))]
    # Exposures are spread evenly over their day.
    within_day, levels = samples[0].spare_levels
    days = max(_days_needed(sample.removal + within_day, plan.days) for sample in samples)
    infectious_after = np.diff([_cumulative_infectiousness(plan, sample, within_day, days) for sample in samples])
    # A daily step cannot let a case infect on the day of their own exposure.
    infectious_after[:, 1] += infectious_after[:, 0]
    infectious_after[:, 0] = 0
    moments = within_day + np.array([0 * within_day, samples[0].onset, samples[0].removal, samples[0].symptoms])
    since_onset = np.maximum(moments - moments[1], 0)
    return Delays(
        infectious_after,
        np.array([_cumulative_infectiousness(plan, sample, -sample.onset, plan.days) for sample in samples]),
        [
            [
                _daily_distribution(moments[kind["after"]] + days, plan.days)
                for days in np.outer(kind["delay_days"] * np.exp(STRETCH_NODES), unit_quantiles(shapes[0], levels))
            ]
            for kind, shapes in zip(plan.outcomes.kinds, plan.outcomes.shapes, strict=True)
        ],
        [
            _daily_distribution(
                since_onset[kind["after"]] + kind["delay_days"] * unit_quantiles(shapes[0], levels), plan.days
            )
            for kind, shapes in zip(plan.outcomes.kinds, plan.outcomes.shapes, strict=True)
        ],
    )
