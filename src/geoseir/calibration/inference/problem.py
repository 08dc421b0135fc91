"""Fitting the surrogate: its posterior mode, empirical Bayes for widths and noise, and draws about the mode."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from geoseir.calibration.context import FitContext
from geoseir.calibration.inference.compiling import on_device
from geoseir.calibration.inference.curvature import Curvature, Jacobian
from geoseir.calibration.inference.derivatives import Evaluation, Predictor
from geoseir.calibration.inference.truncation import SizePosterior
from geoseir.calibration.model.assumptions import assumptions_of
from geoseir.calibration.model.depletion import DepletionLimit
from geoseir.calibration.model.inputs import Correction, no_correction
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.parameters.incidence import LatentIncidence
from geoseir.calibration.model.parameters.registry import declare_parameters
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.process_noise import ProcessNoise
from geoseir.calibration.model.surrogate import Surrogate, weekly
from geoseir.calibration.model.terms import ReportedShareLimit, Term
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations.registry import declare_observations
from geoseir.notices import log

MOST_ROUNDS, STEPS_A_ROUND = 25, 25
# The first guess does not obey the renewal equation, so the first rounds add this much to its noise.
WARM_UP_SDS = (0.3, 0.1, 0.03)
# The fit has converged when a Newton step would move it by less than this, in posterior sds for each coefficient.
CONVERGED_SDS = 0.05
MANY_AREAS = 100


class Problem:
    """The posterior of one area, or of independent parts. `point` is the best estimate so far."""

    def __init__(self, context: FitContext) -> None:
        self.context, self.areas, self.fit, self.unknowns = context, context.areas, context.fit, Unknowns()
        self.parameters = declare_parameters(context, self.unknowns)
        self.observations = declare_observations(context, self.unknowns)
        self.assumptions, self.process_noise = assumptions_of(context), ProcessNoise(context)
        self.correction = no_correction(self.assumptions)
        self.incidence = [each for each in self.parameters if isinstance(each, LatentIncidence)]
        # Where beta is free to change, a wave's turn says nothing of immunity, since people react too. Nor can the
        # assumed first cases and imports be trusted to tell the size. Left to itself, a fit would read too many
        # infections from both. So the renewal equation takes the size as frozen within each round.
        self.freezes_size = self.fit.drift and bool(self.fit.beta.every_days)
        self.limits = [ReportedShareLimit(context), *([DepletionLimit(context)] * self.freezes_size)]
        self.predictor = Predictor(self._terms())
        unfrozen = np.zeros((context.weeks, self.areas.count))
        self.model = on_device(Surrogate(self.assumptions, self.correction, self.parameters, unfrozen, None))
        self.point, self.converged, self.linearisations = self.start(), False, 0

    def _terms(self) -> list[Term]:
        return [self.process_noise, *self.limits, *self.observations]

    def set_correction(self, correction: Correction) -> None:
        self.correction, self.model = correction, self.model._replace(correction=on_device(correction))

    def start(self, random: np.random.Generator | None = None) -> Point:
        """Incidence as the data suggest it, and the rest at the priors' centres or scattered about them."""
        unknowns = self.unknowns
        point = Point(unknowns.start.copy(), np.zeros((self.areas.count, unknowns.per_area_count)))
        if random:
            point.shared[:] += unknowns.start_sd * random.standard_normal(len(point.shared))
        for incidence in self.incidence:
            incidence.coefficients.of(point)[:] = incidence.guess(self.context, self.assumptions)
        return unknowns.clipped(point)

    def cost(self, point: Point) -> tuple[float, Point]:
        """Minus the log posterior density, up to a constant, with its gradient."""
        cost, gradient = self.predictor.cost(self.model, point)
        prior_cost, prior_gradient = self.unknowns.cost(point)
        return prior_cost + cost, prior_gradient.moved(gradient)

    def _model_at(self, point: Point) -> Surrogate:
        return self.model

    def with_frozen_size(self, point: Point) -> Evaluation:
        return self.predictor.evaluate(self._model_at(point), point)

    def evaluate(self, point: Point) -> Evaluation:
        """With the immunity that the point's own infections leave."""
        unfrozen = np.zeros(self.model.frozen_incidence.shape)
        return self.predictor.evaluate(self._model_at(point)._replace(frozen_incidence=unfrozen), point)

    def _weekly_infections(self) -> np.ndarray:
        return weekly(self.current.trajectory.infections.incidence.sum(1))

    def _refresh(self) -> None:
        """Evaluate the present point, and freeze there what is frozen within a round."""
        self.current, self.model = self.evaluate(self.point), self._model_at(self.point)
        if self.freezes_size:
            self.model = self.model._replace(frozen_incidence=on_device(self._weekly_infections()))

    def _whitened_jacobians(self) -> dict[Term, Jacobian]:
        whitened = {}
        for term, (shared, per_area, *places) in self.jacobians.items():
            predicted = self.current.predictions[term]
            shared = self.process_noise.innovations(shared) if term is self.process_noise else shared
            whitened[term] = Jacobian(term.whiten(predicted, shared), term.whiten(predicted, per_area), *places)
        return whitened

    def _update_curvature(self, extra_sd: float = 0) -> dict[Term, Jacobian]:
        self.process_noise.set_process_noise(self._weekly_infections().T, extra_sd)
        whitened = self._whitened_jacobians()
        self.curvature = Curvature(list(whitened.values()), *self.unknowns.precisions(self.point), self.areas.count)
        return whitened

    def _changes_dynamics(self, parameter: Parameter) -> bool:
        return parameter.changes_dynamics

    def linearise(self, extra_sd: float = 0) -> dict[Term, Jacobian]:
        """The Jacobians only precondition the search and shape the posterior, so with many areas old ones serve."""
        self._refresh()
        if self.linearisations % (1 if self.areas.count < MANY_AREAS else 3) == 0:
            is_dynamic = self.point.zeros()
            for parameter in filter(self._changes_dynamics, self.parameters):
                parameter.coefficients.of(is_dynamic)[:] = 1
            self.jacobians = self.predictor.jacobians(self.model, self.point, is_dynamic)
        self.linearisations += 1
        return self._update_curvature(extra_sd)

    def _learn(self, whitened: dict[Term, Jacobian]) -> None:
        """One step of empirical Bayes, for the observations' noise, the priors' widths and the areas' deviations."""
        for observation in self.observations:
            leverage = (self.curvature.loadings(whitened[observation]) ** 2).sum(-1)
            observation.learn(self.current.predictions[observation], leverage)
        for prior in self.unknowns.priors:
            if prior.learned:
                prior.learn(self.point, self.curvature.covariance(prior.index, prior.per_area))
        if self.process_noise.areas_deviate:
            loadings = self.curvature.loadings(whitened[self.process_noise])
            self._learn_deviations(loadings @ loadings.swapaxes(1, 2))

    def _learn_deviations(self, leverage: np.ndarray) -> None:
        self.process_noise.learn(self.current.trajectory.residuals, leverage)

    def _descend(self) -> float:
        """Take L-BFGS steps in the standardised coordinates, and return the size of the gradient before them."""
        origin, gradient_sizes = self.point, []

        def cost(standardised: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self.cost(origin.moved(self.curvature.step(standardised)))
            slope = self.curvature.standardised(gradient)
            gradient_sizes.append(np.sqrt(np.mean(slope**2)))
            return (value, slope) if np.isfinite(value + gradient_sizes[-1]) else (1e30, np.zeros_like(slope))

        options = {"maxiter": STEPS_A_ROUND, "maxfun": 2 * STEPS_A_ROUND, "gtol": 0.02, "ftol": 1e-12}
        with np.errstate(all="ignore"):
            best = minimize(cost, np.zeros(self.curvature.size), jac=True, method="L-BFGS-B", options=options)
        self.point, self.value = origin.moved(self.curvature.step(best.x)), float(best.fun)
        self.converged = bool(np.sqrt(np.mean(best.jac**2)) < CONVERGED_SDS)
        return gradient_sizes[0]

    def solve(self, rounds: int = MOST_ROUNDS, warm_up: bool = False, learn: bool = True) -> None:
        """Each round linearises the model, learns the widths and the noise from that, and descends."""
        for extra_sd in WARM_UP_SDS if warm_up else ():
            self.linearise(extra_sd)
            self._descend()
        for number in range(rounds):
            whitened = self.linearise()
            for _ in range(learn * (1 + (self.areas.count > 1))):
                self._learn(whitened)
                self._update_curvature()
                distance = self._descend()
                self._refresh()
                whitened = self._update_curvature()
            if not learn:
                distance = self._descend()
            log.debug("round %d: cost %.1f after a step of %.3f sds", number + 1, self.value, distance)
            if distance < CONVERGED_SDS:
                break
        self._refresh()

    def rounds(self, most: int) -> int:
        """With many areas a round takes long, and their widths are learned in few."""
        return max(most // (1 if self.areas.count == 1 else 3 if self.areas.count < MANY_AREAS else 5), 1)

    def find_mode(self, random: np.random.Generator) -> list[float]:
        """Solve from each of `fit.starts`, under the widths that the first learns, and return their costs."""
        self.solve(self.rounds(MOST_ROUNDS), warm_up=True)
        costs, points = [self.value], [self.point]
        for _ in range(self.fit.starts - 1):
            self.point = self.start(random)
            self.solve(self.rounds(6), warm_up=True, learn=False)
            costs.append(self.value)
            points.append(self.point)
        if len(costs) > 1:
            self.point = points[int(np.argmin(costs))]
            self.solve(self.rounds(MOST_ROUNDS))
        return costs

    def _size_gradient(self) -> Point:
        daily, gradient = self.current.trajectory.infections.incidence.sum(1), self.point.zeros()
        for each in self.incidence:
            each.coefficients.of(gradient)[:] = each.basis.T @ (daily if each.coefficients.per_area else daily.sum(1))
        return gradient

    def _size_posterior(self) -> SizePosterior:
        def cost_of_limits(point: Point) -> float:
            predictions = self.predictor.evaluate(self.model, point).predictions
            return sum(limit.cost(predictions[limit])[0] for limit in self.limits)

        others = [jacobian for term, jacobian in self._whitened_jacobians().items() if term not in self.limits]
        unlimited = Curvature(others, *self.unknowns.precisions(self.point), self.areas.count)
        return SizePosterior(self.point, self._size_gradient(), unlimited, cost_of_limits)

    def draws(self, count: int, random: np.random.Generator) -> Iterator[Point]:
        """From the Laplace approximation, in antithetic pairs, so that even a few are centred."""
        size = self._size_posterior() if self.freezes_size else None
        for first in range(0, count, 2):
            standardised = random.standard_normal(self.curvature.size)
            for sign in (1, -1)[: count - first]:
                step = self.curvature.step(sign * standardised)
                yield self.unknowns.clipped(self.point.moved(size.reshaped(step, self.curvature) if size else step))

    def size_sources(self) -> dict[str, float]:
        """What the estimate of total infections rests on: each source's share of its posterior precision."""
        step, precisions = self.curvature.solve(self._size_gradient()), defaultdict[str, float](float)
        for term, (shared, per_area, area, columns) in self._whitened_jacobians().items():
            change = shared @ step.shared[columns]
            change += (per_area @ step.per_area[area, :, None])[..., 0] * (area >= 0)[:, None]
            precisions[term.source] += (change**2).sum()
        for prior in self.unknowns.priors:
            precisions[prior.source] += (prior.weights * prior.values(step) ** 2).sum() / prior.sd**2
        ranked = sorted(precisions.items(), key=lambda item: -item[1])
        return {source: round(float(precision / sum(precisions.values())), 3) for source, precision in ranked}

    def learned_sds(self) -> dict[str, float]:
        sds = {prior.learned.name: prior.sd for prior in self.unknowns.priors if prior.learned}
        sds |= {
            f"share of the neighbours' departure in {prior.learned.name}": prior.neighbours.autocorrelation
            for prior in self.unknowns.priors
            if prior.learned and prior.neighbours
        }
        return {name: round(float(sd), 4) for name, sd in (sds | self.process_noise.learned()).items()}

    def noise_sizes(self) -> dict[str, float]:
        return {name: size for each in self.observations for name, size in each.noise_sizes().items()}
