"""From a draw of the fit to the parameters that the engine runs on."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from geoseir.calibration.inference.problem import Problem
from geoseir.calibration.model.assumptions import for_days
from geoseir.calibration.model.priors import Point, interpolation_basis
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.unknowns import Curves
from geoseir.simulation.plan import NONE, OUTCOMES, Parameters
from geoseir.simulation.planning import given_parameters

# The limits of what chance and an area's deviation may make of beta.
FACTOR_RANGE = (0.1, 4.0)
# A guide cannot revive chains that have died out, as they do in small places. So a guided run imports this share of
# each variant's fitted infections, up to so many a day, on the days for which the study has imports of it.
IMPORTED_SHARE, MOST_IMPORTED = 0.3, 1.0
# The same follows a variant's first cases, where they began, until it has had so many infections in a day.
ESTABLISHED = 20


class Draw(NamedTuple):
    """A point of the fit, with what the engine needs to reproduce its epidemic. Factors are logarithms."""

    point: Point
    trajectory: Trajectory
    risk_factor: np.ndarray  # [day, outcome, area]
    deviation: np.ndarray  # [day, area], the factor on beta by which the area differs from the others
    beta_factor: np.ndarray  # [day, area]; for a guided run, with the chance that the fitted epidemic had
    imported: np.ndarray  # [day, variant, area]
    reseeded: np.ndarray


def generation_days(problem: Problem) -> int:
    profile = problem.assumptions.infectiousness[:, 0]
    return round(profile @ np.arange(1, len(profile) + 1) / max(profile.sum(), 1e-12))


def _to_import(infections: np.ndarray) -> np.ndarray:
    return np.minimum(IMPORTED_SHARE * infections, MOST_IMPORTED)


class FitHandover:
    """For one area, or for independent parts."""

    def __init__(self, problem: Problem, guided: bool) -> None:
        self.problem, self.context, self.areas, self.guided = problem, problem.context, problem.areas, guided
        self.days = self.context.study.days
        self.given = [given_parameters(each.study, each.plan) for each in self.context.subpopulations]
        self.week_to_day = interpolation_basis(self.context.days, np.arange(3, self.context.days, 7))

    def draw(self, point: Point) -> Draw:
        problem = self.problem
        epidemic = problem.evaluate(point).trajectory
        # A draw with more infections has more immunity than was frozen in the fit, and its beta must make up for that.
        fitted = problem.with_frozen_immunity(point).trajectory if problem.freezes_immunity else epidemic
        lasting = problem.process_noise.deviations(fitted.residuals) + epidemic.residuals - fitted.residuals
        follows_beta = np.maximum(1 - epidemic.infections.expected_fixed / epidemic.expected, 0.3)

        def on_beta(ratio: np.ndarray) -> np.ndarray:
            """The factor that multiplies the expected infections by this ratio."""
            return np.log(np.clip(1 + (ratio - 1) / follows_beta, *FACTOR_RANGE)) + epidemic.effects.transmission

        beta_factor = deviation = on_beta(np.exp(self.week_to_day @ (lasting + epidemic.reversion).T))
        incidence = epidemic.infections.incidence
        imported, reseeded = (self.guided * values for values in self._extra_imports(incidence))
        if self.guided:
            is_informed = np.arange(self.context.days)[:, None] <= self.context.last_day - 3
            local = (incidence - imported - reseeded).sum(1)
            beta_factor = np.where(is_informed, on_beta(local / epidemic.expected), deviation)
        return Draw(point, epidemic, self._risk_factor(point, epidemic), deviation, beta_factor, imported, reseeded)

    def _extra_imports(self, incidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assumptions = self.problem.assumptions
        imported = _to_import(incidence) * (assumptions.imports > 0)
        is_frail = (np.maximum.accumulate(incidence) < ESTABLISHED) & (assumptions.first_cases > 0)
        return imported, _to_import(incidence) * is_frail * (imported == 0)

    def _risk_factor(self, point: Point, epidemic: Trajectory) -> np.ndarray:
        return epidemic.risk_factor

    def _by_outcome(self, logs: np.ndarray) -> np.ndarray:
        """From logarithms [day, fitted outcome, ...] to factors [outcome of the engine, ..., day of the study]."""
        factors = np.ones((len(OUTCOMES), *logs.shape[2:], self.days))
        factors[self.context.outcome_rows] = np.exp(for_days(np.moveaxis(logs, 0, -1), self.days))
        return factors

    def _by_area(self, engine: Parameters, draw: Draw, subpopulation: int) -> Parameters:
        """Add each area's factor on beta, and the incidence that a guided run follows."""
        areas = self.areas.areas_in(subpopulation)
        incidence = draw.trajectory.infections.incidence[: self.context.last_day + 1, :, areas]
        logs = draw.beta_factor[:, areas] - self.areas.mean(draw.beta_factor, subpopulation)[:, None]
        logs = uniform_filter1d(logs, 7, axis=0, mode="nearest")
        # The engine's factors go by the day on which the source was infected.
        transmits_on = np.minimum(np.arange(self.days) + generation_days(self.problem), len(logs) - 1)
        if not self.guided and len(areas) == 1:
            return engine
        return engine._replace(
            area_factors=np.exp(logs[transmits_on]),
            variant_factors=np.ones((self.days, incidence.shape[1])),
            area_incidence=incidence.sum(1) if self.guided else NONE,
            variant_incidence=incidence.sum(2) if self.guided else NONE,
        )

    def _with_extra_imports(self, engine: Parameters, draw: Draw, subpopulation: int) -> Parameters:
        plan, areas, end = (
            self.context.subpopulations[subpopulation].plan,
            self.areas.areas_in(subpopulation),
            self.context.last_day + 1,
        )
        variants = draw.imported.shape[1]
        if draw.imported.any():
            imports, extra = plan.imports_per_day(engine)[:variants].T, np.zeros((self.days, variants))
            extra[:end] = draw.imported[:end, :, areas].sum(2)
            engine = engine._replace(imports_trend=1 + extra / np.where(imports > 0, imports, np.inf))
        reseeding = np.zeros((self.days, variants))
        for variant, day in enumerate([engine.seeding_day, *plan.seeding.streams["day"][1:variants]]):
            since = draw.reseeded[int(day) : end, variant, areas].sum(1)
            reseeding[: len(since), variant] = since
        return engine._replace(reseeding_imports=reseeding)

    def parameters(self, draw: Draw, subpopulation: int) -> Parameters:
        given, effects = self.given[subpopulation], draw.trajectory.effects
        beta_factor, risk, reporting = (
            self.areas.mean(values, subpopulation)
            for values in (draw.beta_factor, draw.risk_factor, draw.trajectory.reporting_factor)
        )
        reporting_factor = self._by_outcome(reporting)
        engine = given._replace(
            beta=np.exp(for_days(effects.beta + beta_factor, self.days)),
            risk_trend=self._by_outcome(risk),
            reported_share=np.minimum(given.reported_share * reporting_factor, 1),
            reporting_factor=reporting_factor,
            fitted_variants=self.context.subpopulations[subpopulation].plan.course.variant_keys,
        )
        for parameter in self.problem.parameters:
            engine = parameter.hand_over(engine, effects, draw.point)
        engine = self._with_extra_imports(engine, draw, subpopulation) if self.guided else engine
        return self._by_area(engine, draw, subpopulation)

    def curves(self, draw: Draw, subpopulation: int) -> Curves:
        deviation, risk, reported_share = (
            self.areas.mean(values, subpopulation)
            for values in (draw.deviation, draw.risk_factor, draw.trajectory.log_reported_share)
        )
        return Curves(draw.point, deviation, risk, np.minimum(reported_share, 0))


class ZonesHandover(FitHandover):
    """Zones also get their own risks and reporting."""

    def _extra_imports(self, incidence: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first_cases, whole = self.problem.assumptions.first_cases, incidence.sum(2, keepdims=True)
        shares = first_cases / (first_cases.sum(1)[:, None] + 1e-9)
        return 0 * incidence, _to_import(whole) * (np.maximum.accumulate(whole) < ESTABLISHED) * shares

    def _risk_factor(self, point: Point, epidemic: Trajectory) -> np.ndarray:
        """A draw's effects of age change who is infected, unseen by the fit. The risks make up for that."""
        problem = self.problem
        as_fitted = problem.predictor.evaluate(problem.model, point).trajectory.eventual_outcomes.sum(0)
        ratio = (as_fitted + 1e-9) / (epidemic.eventual_outcomes.sum(0) + 1e-9)
        return epidemic.risk_factor + np.log(ratio) - problem.correction.area_outcomes

    def _by_area(self, engine: Parameters, draw: Draw, subpopulation: int) -> Parameters:
        midweeks = np.minimum(np.arange(3, self.days + 6, 7), self.days - 1)
        risk, reporting = (
            self._by_outcome(logs - self.areas.mean(logs, subpopulation)[..., None])[..., midweeks].swapaxes(1, 2)
            for logs in (draw.risk_factor, draw.trajectory.reporting_factor)
        )
        engine = engine._replace(area_of=self.areas.area_of_zone, area_risk=risk, area_reporting=reporting)
        return super()._by_area(engine, draw, subpopulation)
