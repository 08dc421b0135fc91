"""How exposure and the risk of each outcome differ by age from what the study gives."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from geoseir.ages import AGE_GROUPS, GROUP_YEARS, GROUPS, band_weights, whole_groups
from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.base import WIDEST_FACTOR, Parameter
from geoseir.calibration.model.parameters.outcomes import fitted_risk
from geoseir.calibration.model.priors import Coefficients, Learned, Point, average, increments, interpolation_basis
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Quantity, Unknowns, within_factor
from geoseir.simulation.plan import Parameters

# Of logarithms: between neighbouring age groups' exposure, and between the knots of a risk's curve.
EXPOSURE_STEP_SD, RISK_STEP_SD, RISK_KNOTS = 0.15, 0.3, 6
MIDDLE_AGE_DECADES = np.append(np.arange(GROUPS - 1) * GROUP_YEARS + GROUP_YEARS / 2, 82) / 10


class AgeCurve(Parameter):
    """A factor by age group, whose logarithm is linear in the coefficients."""

    changes_dynamics = True
    basis: Array  # [age group, coefficient]

    def __init__(self, coefficients: Coefficients, basis: np.ndarray) -> None:
        self.coefficients, self.basis = coefficients, 1.0 * basis


class RiskByAge(AgeCurve):
    """A slope in log risk for each ten years of age, and a smooth curve about it."""

    outcome: int

    def __init__(self, context: FitContext, outcome: int, coefficients: Coefficients, basis: np.ndarray) -> None:
        self.outcome, self.row = outcome, context.outcome_rows[outcome]
        # Centre the curve on the ages that bear the outcome, so that it leaves the overall risk alone.
        burden = context.plan.outcomes.risk[self.row] * context.plan.age_counts + 1e-12
        super().__init__(coefficients, basis - burden @ basis / burden.sum())

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for at, outcome in enumerate(context.outcomes):
            if not ((spec := fitted_risk(context, outcome)) and spec.age_slope_sd):
                continue
            slope = unknowns.scalar(f"age slope of {outcome}", "linear", spec.age_slope_sd, bounds=(-2, 2))
            yield cls(context, at, slope, MIDDLE_AGE_DECADES[:, None])
            if context.fit.drift:
                curve = unknowns.shared(f"age curve of {outcome}", RISK_KNOTS - 1)
                unknowns.prior(curve, RISK_STEP_SD, increments(RISK_KNOTS)[:, 1:])
                yield cls(
                    context, at, curve, interpolation_basis(GROUPS, np.linspace(0, GROUPS - 1, RISK_KNOTS))[:, 1:]
                )

    def apply(self, effects: Effects, point: Point) -> Effects:
        curve = self.basis @ self.coefficients.of(point)
        return effects._replace(risk_by_age=effects.risk_by_age.at[self.outcome].add(curve))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        factors = engine.risk_factor.copy()
        factors[self.row] = np.exp(effects.risk_by_age[self.outcome])
        return engine._replace(risk_factor=factors)


class ExposureByAge(AgeCurve):
    """Each age's chance of being met: a factor for each band of `fit.age_effects`, or else a smooth curve."""

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        fit = context.fit
        for band in fit.age_effects:
            factor = unknowns.scalar(
                f"age effect {band}", "log", fit.age_effect_sd, bounds=within_factor(WIDEST_FACTOR)
            )
            yield cls(factor, whole_groups([band])[:, None])
        has_survey_by_age = len({tuple(band_weights(band) > 0) for band in context.surveys["age"]}) > 1
        has_data_by_age = has_survey_by_age or (context.outcome_counts["age"] != "all").any()
        if has_data_by_age and fit.drift and not fit.age_effects and not context.study.population.clusters:
            curve = unknowns.shared("exposure by age", GROUPS)
            unknowns.prior(curve, 0.01, average(GROUPS))
            # Without a survey, an age's counts may as well come from its risk, so they must not widen this prior.
            learned = Learned("step between age groups", 0.05, 0.4 if has_survey_by_age else EXPOSURE_STEP_SD)
            unknowns.prior(curve, EXPOSURE_STEP_SD, increments(GROUPS), learned=learned)
            unknowns.quantities += [cls._of_group(curve, group) for group in range(GROUPS)]
            yield cls(curve, np.eye(GROUPS))

    @staticmethod
    def _of_group(curve: Coefficients, group: int) -> Quantity:
        label = f"age effect {AGE_GROUPS[group]}"
        return Quantity(label, "log", lambda curves: curve.of(curves.point)[group], lambda _: 1)

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(exposure=effects.exposure + self.basis @ self.coefficients.of(point))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(exposure=np.exp(effects.exposure))
