"""Fitting zones that infect each other.

Hundreds of zones' residuals would outvote every other kind of evidence, so this is a modular ("cut") fit:

- The epidemic's size comes from a fit of all zones added up. Where all zones grow faster, their residuals depend less
  on their own infections, and so are smaller. The joint mode would bend the reporting for that false gain.
- The variants' advantages and seeding answer to the sequences alone.
- Effects of age and the number of contacts at work are frozen in the renewal equation within each round. Otherwise
  they would be bent to mimic how the zones differ.
"""

from collections.abc import Iterator

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.data import SHARED_NOISE
from geoseir.calibration.inference.curvature import Jacobian
from geoseir.calibration.inference.derivatives import compiled_effects
from geoseir.calibration.inference.log_determinant import LogDeterminant
from geoseir.calibration.inference.problem import MOST_ROUNDS, Problem
from geoseir.calibration.model.parameters.ages import AgeCurve
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.parameters.outcomes import AREAS_SEVERITY, OutcomeCurve
from geoseir.calibration.model.parameters.spatial import MixingParameter
from geoseir.calibration.model.parameters.transmission import Beta
from geoseir.calibration.model.parameters.variants import VariantFactor
from geoseir.calibration.model.priors import Coefficients, Point, Prior
from geoseir.calibration.model.surrogate import FrozenEffects, Surrogate
from geoseir.calibration.model.terms import Term
from geoseir.calibration.observations.counts import OutcomeCounts
from geoseir.calibration.observations.sequences import VariantShare
from geoseir.calibration.spatial.areas import CoupledZones, IndependentParts
from geoseir.calibration.spatial.neighbours import SpatialAutoregression
from geoseir.notices import notes

# The sd of the prior that pins a coefficient to the value of the fit of the whole.
PINNED_SD = 1e-4
VARIANT_STEPS, FINITE_DIFFERENCE = 3, 1e-4


def _index(coefficients: list[Coefficients]) -> np.ndarray:
    return np.array([at for each in coefficients for at in each.index], int)


def _inflation(neighbours: SpatialAutoregression | None) -> float:
    return neighbours.variance_inflation() if neighbours else 1.0


class ZonesProblem(Problem):
    def __init__(self, context: FitContext, zones: CoupledZones) -> None:
        super().__init__(context)
        self.zones = zones
        self.whole: Problem | None = None

    def _coefficients_of(self, kind: type) -> list[Coefficients]:
        return [each.coefficients for each in self.parameters if isinstance(each, kind)]

    def _terms(self) -> list[Term]:
        mixing = _index(self._coefficients_of(MixingParameter))
        priors = [prior for prior in self.unknowns.priors if not prior.per_area and prior.index[0] in mixing]
        self.log_determinant = LogDeterminant(self.incidence[-1], priors, self.areas.count)
        return [*super()._terms(), self.log_determinant]

    def problem_of_whole(self) -> Problem:
        summed = self.context.subpopulations[0]._replace(data=self.context.summed_over_zones())
        return Problem(FitContext(IndependentParts([summed]), self.context.last_day))

    def take_over(self, whole: Problem) -> None:
        """Start from the fit of all zones added up, and pin what decides the epidemic's size to its values."""
        self.whole, in_whole = whole, {}
        for name, coefficients in self.unknowns.coefficients.items():
            if source := whole.unknowns.coefficients.get(name):
                in_whole[coefficients] = source
                # Beta has fewer spells here, since it may not change in the last days.
                coefficients.of(self.point)[:] = source.of(whole.point)[: coefficients.count]
        leading = min(each.outcome for each in self.observations if isinstance(each, OutcomeCounts))
        pinned = [
            each.coefficients
            for each in self.parameters
            if each.coefficients in in_whole
            and (each.fitted_to_whole or (isinstance(each, OutcomeCurve) and each.outcome == leading))
        ]
        self.variant_index = _index(self._coefficients_of(VariantFactor))
        self.variant_precision = self.unknowns.precisions(self.point)[0][np.ix_(*[self.variant_index] * 2)]
        index, self.index_in_whole = _index(pinned), _index([in_whole[each] for each in pinned])
        self.pin = Prior(index, False, np.eye(len(index)), PINNED_SD, self.point.shared[index])
        self.unknowns.priors.append(self.pin)

    def find_mode(self, random: np.random.Generator) -> list[float]:
        joined = [name for name in self.zones.names if name not in self.zones.population.zone_names]
        text = f" The files merge zones differently, so these are fitted as one each: {'; '.join(joined)}."
        notes.info(f"fit: transmission is fitted in {self.areas.count:,} areas.{text if joined else ''}")
        whole = self.problem_of_whole()
        whole.find_mode(random)
        self.take_over(whole)
        self.solve(self.rounds(MOST_ROUNDS), warm_up=True)
        return [self.value]

    def _model_at(self, point: Point) -> Surrogate:
        effects = compiled_effects(self.model._replace(frozen_effects=None), point)
        return self.model._replace(
            frozen_effects=FrozenEffects(effects.exposure, effects.risk_by_age, effects.work_contacts)
        )

    def _changes_dynamics(self, parameter: Parameter) -> bool:
        return parameter.changes_dynamics and not isinstance(parameter, AgeCurve)

    def _refresh(self) -> None:
        if self.model.frozen_effects:
            # Beta makes up for what the newly frozen effects add to everyone's transmission.
            before, after = self.predictor.evaluate(self.model, self.point), self.with_frozen_size(self.point)
            shift = (after.trajectory.residuals - before.trajectory.residuals).mean()
            self._coefficients_of(Beta)[0].of(self.point)[:] += shift * (1 + self.log_determinant.fixed_odds)
        super()._refresh()

    def _fit_variants_to_sequences(self) -> None:
        """Take Gauss-Newton steps of at most one prior sd each.

        A variant that must travel from zone to zone needs a greater advantage than in one well-mixed whole.
        """
        index, precision, point = self.variant_index, self.variant_precision, self.point
        nudges = FINITE_DIFFERENCE * np.eye(len(point.shared))[index]
        for _ in range(VARIANT_STEPS * bool(len(index))):
            here, *nearby = (
                self.predictor.evaluate(self.model, point._replace(shared=point.shared + nudge)).predictions
                for nudge in (0, *nudges)
            )
            gradient, hessian = precision @ point.shared[index], precision.copy()
            for shares in (each for each in self.observations if isinstance(each, VariantShare)):
                jacobian = np.stack([(nudged[shares] - here[shares]) / FINITE_DIFFERENCE for nudged in nearby], -1)
                gradient += np.tensordot(shares.cost(here[shares])[1], jacobian, 2)
                rows = shares.whiten(here[shares], jacobian).reshape(-1, len(index))
                hessian += rows.T @ rows
            step = np.linalg.solve(hessian, -gradient)
            point.shared[index] += step / max(np.sqrt(step @ precision @ step), 1)

    def linearise(self, extra_sd: float = 0) -> dict[Term, Jacobian]:
        # Before the first round no effects are frozen yet, and that other model would be compiled anew.
        if self.whole and self.linearisations:
            self._fit_variants_to_sequences()
            self.pin.mean = self.point.shared[self.pin.index]
        return super().linearise(extra_sd)

    def _learn_deviations(self, leverage: np.ndarray) -> None:
        term, noise = self.log_determinant, self.process_noise
        term.linearise(self.current.trajectory, self.jacobians[noise].per_area, noise.whitening, leverage)
        term.learn_data_weights(self.current.predictions[term], self.jacobians[term], self.curvature)
        super()._learn_deviations(leverage)

    def draws(self, count: int, random: np.random.Generator) -> Iterator[Point]:
        """The pinned coefficients are drawn from the fit of the whole, and the others given those."""
        assert self.whole
        for number, of_whole in enumerate(self.whole.draws(count, random)):
            # Antithetic pairs, so that even a few draws are centred.
            if number % 2 == 0:
                gradient = self.log_determinant.variance_gradient(self.point, self.curvature, random)
                step = self.curvature.step(random.standard_normal(self.curvature.size)).moved(
                    self.curvature.solve(gradient)
                )
            pull = self.point.zeros()
            pull.shared[self.pin.index] = (of_whole.shared - self.whole.point.shared)[
                self.index_in_whole
            ] / PINNED_SD**2
            yield self.unknowns.clipped(self.point.moved(step, (-1) ** number).moved(self.curvature.solve(pull)))

    def unexplained_sds(self) -> dict[str, float]:
        """How far an area's lasting transmission, reporting and severity lie from what its covariates predict."""
        noise = self.process_noise
        variances = {"transmission": noise.variances @ noise.correlations.mean((1, 2)) * _inflation(noise.neighbours)}
        levels = {
            prior.learned.name: prior.sd**2 * _inflation(prior.neighbours)
            for prior in self.unknowns.priors
            if prior.learned and prior.per_area
        }
        severe = [AREAS_SEVERITY, *(f"areas' risk of {outcome}" for outcome in self.context.outcomes)]
        for affects, names in (("reporting", ["areas' reporting of cases"]), ("severity", severe)):
            if known := [levels[name] for name in names if name in levels]:
                variances[affects] = known[0]
        return {affects: float(np.sqrt(variance)) for affects, variance in variances.items()}

    def size_sources(self) -> dict[str, float]:
        assert self.whole
        return self.whole.size_sources()

    def noise_sizes(self) -> dict[str, float]:
        """With the noise that all zones share in a week, as the size of a negative binomial."""
        counts = (each for each in self.observations if isinstance(each, OutcomeCounts) and each.common_noise)
        return super().noise_sizes() | {SHARED_NOISE + each.name: each.common_noise_prior.sd**-2 for each in counts}
