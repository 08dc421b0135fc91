"""How the original strain arrives: the date and number of its first cases, and its imports."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.simulation.plan import Parameters

# Of the logarithms of the two factors.
FIRST_CASES_SD, IMPORTS_SD = 2.0, 1.0


def _start_is_open(context: FitContext) -> bool:
    """Whether the study has first cases, and says nothing of their date."""
    fit, seeding = context.fit, context.study.seeding
    return bool(fit.drift and seeding.initial_cases and not (fit.seeding_between or seeding.date))


class SeedingDate(Parameter):
    """Within `fit.seeding_between`, or else before the first reported event."""

    changes_dynamics = True

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        counts = context.outcome_counts
        first, last = 0, counts.loc[counts["midpoint"] > 0, "day"].min()
        if between := context.fit.seeding_between:
            first, last = map(context.study.day_of, between)
        if between or (_start_is_open(context) and last >= 7):
            yield cls(unknowns.date("seeding date", first, last, lambda truth: float(truth.seeding_day)))

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(first_days=effects.first_days.at[0].set(self.coefficients.of(point)[0]))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(seeding_day=np.array(effects.first_days[0]))


class InitialCases(Parameter):
    """A factor of at least 1 on their number. Fewer would too often die out, and a later date does as much."""

    changes_dynamics = scales_with_size = True

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        if _start_is_open(context):
            yield cls(unknowns.scalar("factor on the initial cases", "log", FIRST_CASES_SD, bounds=(0, np.inf)))

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(first_cases=effects.first_cases.at[0].add(self.coefficients.of(point)[0]))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(seeding_factor=np.exp(effects.first_cases))


class Imports(Parameter):
    """A factor on the imports of the study's `seeding`."""

    changes_dynamics = scales_with_size = True

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        if context.fit.drift and any(each.plan.seeding.imports[0].any() for each in context.subpopulations):
            yield cls(unknowns.scalar("factor on the imports", "log", IMPORTS_SD))

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(imports=effects.imports.at[0].add(self.coefficients.of(point)[0]))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(imports_factor=np.exp(effects.imports[0]))
