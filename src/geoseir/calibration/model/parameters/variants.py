"""Each sequenced variant's transmission advantage, and how much of it arrives."""

from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.priors import Coefficients, Point
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.simulation.plan import Parameters


class VariantFactor(Parameter):
    """A factor for each variant, other than the original, whose share of the sequences is known."""

    changes_dynamics = fitted_to_whole = True
    label: ClassVar[str]
    prior_sd: ClassVar[float]
    variant: int

    def __init__(self, coefficients: Coefficients, variant: int) -> None:
        self.coefficients, self.variant = coefficients, variant

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for variant, name in enumerate(context.study.variants, 1):
            if {"sequences", f"sequences:{name}"} <= context.measures:
                yield cls(unknowns.scalar(f"{cls.label} {name}", "log", cls.prior_sd), variant)


class VariantAdvantage(VariantFactor):
    label, prior_sd = "factor on the transmissibility of", 0.25

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(advantage=effects.advantage.at[self.variant].add(self.coefficients.of(point)[0]))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(advantage=np.exp(effects.advantage))


class VariantSeeding(VariantFactor):
    """On its first cases and its imports alike."""

    scales_with_size = True
    label, prior_sd = "factor on the seeding of", 2.0

    def apply(self, effects: Effects, point: Point) -> Effects:
        factor = self.coefficients.of(point)[0]
        return effects._replace(
            first_cases=effects.first_cases.at[self.variant].add(factor),
            imports=effects.imports.at[self.variant].add(factor),
        )

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(seeding_factor=np.exp(effects.first_cases))
