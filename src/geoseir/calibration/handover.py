"""From a draw of the fit to the parameters that the engine runs on."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from geoseir.calibration.continuation import Continuation
from geoseir.calibration.inference.problem import Problem
from geoseir.calibration.model.assumptions import for_days
from geoseir.calibration.model.parameters.transmission import Beta
from geoseir.calibration.model.priors import Point, interpolation_basis
from geoseir.calibration.model.surrogate import Trajectory
from geoseir.calibration.model.unknowns import Curves
from geoseir.calibration.projection import walk_along_forecast
from geoseir.outcomes import OUTCOMES
from geoseir.simulation.plan import Parameters
from geoseir.simulation.planning import given_parameters

# The limits of what chance and an area's deviation may make of beta.
FACTOR_RANGE = (0.1, 4.0)
# No report tells of the infections in the last days of the data.
UNINFORMED_DAYS = 3


class Draw(NamedTuple):
    """A point of the fit, with what the engine needs to reproduce its epidemic. Factors are logarithms."""

    point: Point
    trajectory: Trajectory
    risk_factor: np.ndarray  # [day, outcome, area]
    deviation: np.ndarray  # [day, area], the factor on beta by which the area differs from the others


def generation_days(problem: Problem) -> int:
    profile = problem.assumptions.infectiousness[:, 0]
    return round(profile @ np.arange(1, len(profile) + 1) / max(profile.sum(), 1e-12))


def _factor_on_beta(epidemic: Trajectory, ratio: np.ndarray) -> np.ndarray:
    """[day, area]: the factor that multiplies the expected infections by this ratio."""
    follows_beta = np.maximum(1 - epidemic.infections.expected_fixed / epidemic.expected, 0.3)
    return np.clip(1 + (ratio - 1) / follows_beta, *FACTOR_RANGE)


class FitHandover:
    """For one area, or for independent parts."""

    def __init__(self, problem: Problem, guided: bool) -> None:
        self.problem, self.context, self.areas, self.guided = problem, problem.context, problem.areas, guided
        self.days = self.context.study.days
        self.given = [given_parameters(each.study, each.plan) for each in self.context.subpopulations]
        self.week_to_day = interpolation_basis(self.context.days, np.arange(3, self.context.days, 7))

    def draw(self, point: Point) -> Draw:
        problem = self.problem
        fitted = epidemic = problem.with_frozen_size(point).trajectory
        if problem.freezes_size:
            point = self._with_arrivals_to_scale(point, fitted)
            epidemic = problem.evaluate(point).trajectory
        # A draw with more infections has more immunity than was frozen in the fit, and its beta must make up for that.
        lasting = problem.process_noise.deviations(fitted.residuals) + epidemic.residuals - fitted.residuals
        ratio = np.exp(self.week_to_day @ (lasting + epidemic.reversion).T)
        deviation = np.log(_factor_on_beta(epidemic, ratio)) + epidemic.effects.transmission
        return Draw(point, epidemic, self._risk_factor(point, epidemic), deviation)

    def _with_arrivals_to_scale(self, point: Point, fitted: Trajectory) -> Point:
        """The fit scales first cases and imports with the size. This writes that into their coefficients."""
        scaled = point.moved(point.zeros())
        log_ratio = np.average(np.log(fitted.infections.arrival_factor), weights=self.areas.people)
        for parameter in self.problem.parameters:
            if parameter.scales_with_size:
                parameter.coefficients.of(scaled)[:] += log_ratio
        return self.problem.unknowns.clipped(scaled)

    def _chance(self, draw: Draw, areas: np.ndarray) -> np.ndarray:
        """[day of infection, area]: the factor on a case's contacts that turns the draw's beta into its incidence."""
        epidemic, days = draw.trajectory, np.arange(self.context.days)
        needed = _factor_on_beta(epidemic, epidemic.infections.incidence.sum(1) / epidemic.expected)
        chance = (needed * np.exp(epidemic.effects.transmission - draw.deviation))[:, areas]
        chance[days > self.context.last_day - UNINFORMED_DAYS] = 1
        # A case's factor is the mean over the days on which they infect others.
        profile = self.problem.assumptions.infectiousness[:, 0]
        later = np.minimum(days[:, None] + np.arange(1, len(profile) + 1), days[-1])
        weights = profile * np.exp(epidemic.effects.beta)[later]
        by_source = np.einsum("dl,dla->da", weights / weights.sum(1, keepdims=True), chance[later])
        return for_days(by_source.T, self.days).T

    def _risk_factor(self, point: Point, epidemic: Trajectory) -> np.ndarray:
        return epidemic.risk_factor

    def _by_outcome(self, logs: np.ndarray) -> np.ndarray:
        """From logarithms [day, fitted outcome, ...] to factors [outcome of the engine, ..., day of the study]."""
        factors = np.ones((len(OUTCOMES), *logs.shape[2:], self.days))
        factors[self.context.outcome_rows] = np.exp(for_days(np.moveaxis(logs, 0, -1), self.days))
        return factors

    def _by_area(self, engine: Parameters, draw: Draw, subpopulation: int) -> Parameters:
        """Add the incidence that a guided run follows."""
        if not self.guided:
            return engine
        areas = self.areas.areas_in(subpopulation)
        incidence = draw.trajectory.infections.incidence[: self.context.last_day + 1, :, areas]
        return engine._replace(
            area_factors=np.ones((self.days, len(areas))),
            variant_factors=np.ones((self.days, incidence.shape[1])),
            chance_factors=self._chance(draw, areas),
            area_incidence=incidence.sum(1),
            variant_incidence=incidence.sum(2),
        )

    def future_walks(self, draw: Draw, random: np.random.Generator) -> np.ndarray:
        """[subpopulation, day]: a change in log beta after the data's end, along the forecast and then at random."""
        beta = next(each for each in self.problem.parameters if isinstance(each, Beta))
        walks = np.tile(beta.future_walk(self.context, random), (len(self.given), 1))
        for at, future in enumerate(walks[:, self.context.last_day + 1 :]):
            if future.any() and (forecast := self.context.subpopulations[at].next_weeks):
                future[:] = walk_along_forecast(
                    future, Continuation(self.problem, draw.trajectory, at), forecast, random
                )
        return walks

    def parameters(self, draw: Draw, subpopulation: int, future_walk: np.ndarray | float = 0) -> Parameters:
        given, effects = self.given[subpopulation], draw.trajectory.effects
        deviation, risk, reporting = (
            self.areas.mean(values, subpopulation)
            for values in (draw.deviation, draw.risk_factor, draw.trajectory.reporting_factor)
        )
        reporting_factor = self._by_outcome(reporting)
        engine = given._replace(
            beta=np.exp(for_days(effects.beta + deviation, self.days) + future_walk),
            risk_trend=self._by_outcome(risk),
            reported_share=np.minimum(given.reported_share * reporting_factor, 1),
            reporting_factor=reporting_factor,
            fitted_variants=self.context.subpopulations[subpopulation].plan.course.variant_keys,
        )
        for parameter in self.problem.parameters:
            engine = parameter.hand_over(engine, effects, draw.point)
        return self._by_area(engine, draw, subpopulation)

    def curves(self, draw: Draw, subpopulation: int) -> Curves:
        deviation, risk, reported_share = (
            self.areas.mean(values, subpopulation)
            for values in (draw.deviation, draw.risk_factor, draw.trajectory.log_reported_share)
        )
        return Curves(draw.point, deviation, risk, np.minimum(reported_share, 0))


class ZonesHandover(FitHandover):
    """Zones also get their own transmission, risks and reporting."""

    def _with_arrivals_to_scale(self, point: Point, fitted: Trajectory) -> Point:
        """A fit by zone takes them as they are."""
        return point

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
        # As in the surrogate, an area's deviation from beta acts on the contacts that its residents receive.
        logs = uniform_filter1d(draw.deviation - self.areas.mean(draw.deviation, 0)[:, None], 7, axis=0, mode="nearest")
        exposure = np.exp(for_days(logs.T, self.days))[self.areas.area_of_zone].T
        engine = engine._replace(
            area_of=self.areas.area_of_zone, area_risk=risk, area_reporting=reporting, zone_exposure=exposure
        )
        return super()._by_area(engine, draw, subpopulation)
