"""The effects of the zones' covariates. They are associations, and are shrunk towards none or towards a given prior."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.outcomes import AREA_KNOT_DAYS, outcomes_that_differ
from geoseir.calibration.model.parameters.spatial import ZoneParameter
from geoseir.calibration.model.priors import Learned, Point, increments
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Curves, Quantity, Unknowns, ZoneEffect
from geoseir.calibration.spatial.areas import CoupledZones
from geoseir.simulation.zone_covariates import regressors
from geoseir.simulation.zone_effects import AFFECTED, prior_effects
from geoseir.study.covariates import Affected

# The prior sd of the logarithm of the factor for one sd of a covariate, and the least that a given prior may have.
EFFECT_SD, LEAST_EFFECT_SD = 0.1, 1e-3
# Logarithms of density or household size that vary less than this between areas are taken not to vary.
LEAST_MEASURED_SD = 0.01
AFFECTED_VALUE = {"transmission": "beta", "reporting": "the reporting of cases", "severity": "severity"}


class CovariateEffect(ZoneParameter):
    """The effect of one standardised covariate. One on transmission may change slowly over time."""

    basis: Array  # [day, knot]
    covariate: Array  # [area]
    affects: str
    outcomes: Array  # [outcome], 1 for those that it acts on

    def __init__(
        self,
        context: FitContext,
        unknowns: Unknowns,
        name: str,
        affects: Affected,
        values: np.ndarray,
        prior: tuple[float, float] | None,
    ) -> None:
        """`prior` is the mean and the sd of the effect of one unit."""
        self.covariate, self.affects, self.outcomes = values / values.std(), affects, _outcomes(context, affects)
        self.basis = context.spline_basis(AREA_KNOT_DAYS) if affects == "transmission" else np.ones((1, 1))
        knots, over_fitted_days = self.basis.shape[1], self.basis[: context.last_day + 1].mean(0)
        mean, sd = np.multiply(prior, values.std()) if prior else (0, EFFECT_SD)
        self.coefficients = unknowns.shared(f"effect of {name} on {affects}", knots, start=mean)
        unknowns.prior(self.coefficients, max(sd, LEAST_EFFECT_SD), over_fitted_days[None], mean=mean)
        learned = Learned(f"step in the effect of {name}", most_sd=EFFECT_SD / 2)
        unknowns.prior(self.coefficients, EFFECT_SD / 5, increments(knots), learned=learned)

        def mean_effect(curves: Curves) -> float:
            return over_fitted_days @ self.coefficients.of(curves.point)

        label = f"factor on {AFFECTED_VALUE[affects]} for one sd more {name}"
        unknowns.effects.append(ZoneEffect(name, affects, len(unknowns.quantities), values.std()))
        truth = np.nan if prior else 1
        unknowns.quantities.append(Quantity(label, "log", mean_effect, lambda _: truth))

    @classmethod
    def declare_for_zones(cls, context: FitContext, unknowns: Unknowns, zones: CoupledZones) -> Iterator[Self]:
        study = context.study
        priors = {(row[0], row[1]): (row[2], row[3]) for row in prior_effects(study).to_numpy()}
        for name, by_zone in regressors(study, zones.population).items():
            spec, values = study.population.covariates.get(name), zones.by_area(by_zone)
            if values.std() <= (1e-9 * np.abs(by_zone).max() if spec else LEAST_MEASURED_SD):
                continue
            for affects in AFFECTED:
                is_asked = (name, affects) in priors or affects in (spec.affects if spec else ["transmission"])
                if is_asked and (affects == "transmission" or _outcomes(context, affects).any()):
                    yield cls(context, unknowns, name, affects, values, priors.get((name, affects)))

    def apply(self, effects: Effects, point: Point) -> Effects:
        effect = (self.basis @ self.coefficients.of(point))[:, None] * self.covariate
        if self.affects == "transmission":
            return effects._replace(transmission=effects.transmission + effect)
        curves = effects.risk if self.affects == "severity" else effects.reporting
        curves = tuple(curve + acts * effect for curve, acts in zip(curves, self.outcomes, strict=True))
        return effects._replace(risk=curves) if self.affects == "severity" else effects._replace(reporting=curves)


def _outcomes(context: FitContext, affects: Affected) -> np.ndarray:
    return outcomes_that_differ(context, severe=affects == "severity") * (affects != "transmission")
