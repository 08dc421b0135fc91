"""The risk of each outcome, the share of it that is reported, and its delay, over time and between areas.

Counts fix only the product of infections, risk and reporting. What the study does not declare is fitted thus: the
reporting of cases, and the risk of the other outcomes. Only a true count beside the reported one tells both apart.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, Self

import numpy as np

from geoseir.calibration.context import FitContext, SiteTable, single_area
from geoseir.calibration.delays import WIDEST_STRETCH
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.base import WIDEST_FACTOR, Parameter
from geoseir.calibration.model.priors import Coefficients, Learned, Point, average, increments
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import UNBOUNDED, Curves, Quantity, Unknowns, within_factor
from geoseir.calibration.spatial.areas import CoupledZones
from geoseir.calibration.spatial.neighbours import SpatialAutoregression
from geoseir.outcomes import OUTCOMES
from geoseir.simulation.plan import Parameters
from geoseir.study.fitting import RiskFit

Aspect = Literal["risk", "reporting"]
# All are standard deviations of logarithms.
GIVEN_SHARE_SD, DECLARED_SHARE_SD, DECLARED_SHARE_STEP_SD = 0.7, 1.5, 1.0
DECLARED_RISK_STEP_SD, AGE_SLOPE_SD, DELAY_SD = 0.5, 0.15, 0.25
AREA_LEVEL_SD, AREA_STEP_SD = 0.2, 0.1
# The limits of a drift's weekly sd. They allow 0.3 to 0.6 in a year, besides sudden changes. Any more, and the drift
# would take over the turns that beta makes, since counts cannot tell the two apart.
LEAST_DRIFT_SD, MOST_DRIFT_SD = 0.04, 0.08
DRIFT_KNOT_DAYS, AREA_KNOT_DAYS, TABLE_EVERY_DAYS = 14, 42, 56
AREAS_SEVERITY = "areas' severity"
BETWEEN_AREAS = "how areas differ"


def _source(aspect: Aspect, outcome: str) -> str:
    return f"the prior on the {aspect} of {outcome}"


def fitted_risk(context: FitContext, outcome: str) -> RiskFit | None:
    """What the study declares, or else the default for an outcome whose level the reporting does not take."""
    fit, counts = context.fit, context.outcome_counts
    if declared := dict[str, RiskFit](fit.risk.items()).get(outcome):
        return declared
    if not fit.drift or outcome == "cases" or (outcome in fit.reporting and f"true_{outcome}" not in context.measures):
        return None
    is_by_age = ((counts["outcome"] == outcome) & (counts["age"] != "all")).any()
    return RiskFit(age_slope_sd=AGE_SLOPE_SD * is_by_age)


def _reporting_is_seen(context: FitContext, outcome: str) -> bool:
    return outcome in context.measures and (outcome == "cases" or f"true_{outcome}" in context.measures)


def drifting(context: FitContext, outcome: str) -> list[Aspect]:
    risk = fitted_risk(context, outcome)
    is_fitted: dict[Aspect, bool] = {
        "reporting": outcome in context.fit.reporting or _reporting_is_seen(context, outcome),
        "risk": bool(risk and risk.scale_sd),
    }
    return [aspect for aspect in is_fitted if is_fitted[aspect] and context.fit.drift]


def _all_ages_tables(context: FitContext, outcome: str) -> list[SiteTable]:
    return [context.site_table(s.rows) for s in context.series() if s.outcome == outcome and not s.is_by_age]


def _is_counted_by_area(context: FitContext, outcome: str) -> bool:
    tables = _all_ages_tables(context, outcome) if context.areas.count > 1 else []
    return any(np.mean(single_area(table.weights) >= 0) > 0.5 for table in tables)


def outcomes_that_differ(context: FitContext, severe: bool) -> np.ndarray:
    """[outcome]: 1 for the severe outcomes, or else for cases, if any of them is counted by place."""
    names = [name for name in context.outcomes if (name != "cases") == severe]
    by_place = any(len(table.weights) > 1 for name in names for table in _all_ages_tables(context, name))
    return np.isin(context.outcomes, names) * float(by_place)


def _reported_share(label: str, context: FitContext, outcome: str, days: slice, true_on: int) -> Quantity:
    at, row = context.outcomes.index(outcome), OUTCOMES.index(outcome)

    def value(curves: Curves) -> float:
        return curves.reported_share[days, at].mean()

    return Quantity(label, "log", value, lambda truth: truth.reported_share[row, true_on], UNBOUNDED)


class OutcomeCurve(Parameter):
    """A factor on one outcome's risk or reporting, whose logarithm is linear in the coefficients."""

    outcome: int
    aspect: str
    basis: Array  # [day, area, coefficient]; either of the first two axes may have one entry for all

    def __init__(self, coefficients: Coefficients, outcome: int, aspect: Aspect, basis: np.ndarray) -> None:
        """A `basis` of two axes is [day, coefficient]."""
        self.coefficients, self.outcome, self.aspect = coefficients, outcome, aspect
        self.basis = 1.0 * (basis[:, None] if basis.ndim == 2 else basis)

    def apply(self, effects: Effects, point: Point) -> Effects:
        basis = self.basis[:, 0] if self.coefficients.per_area else self.basis
        curves = list(effects.risk if self.aspect == "risk" else effects.reporting)
        curves[self.outcome] += basis @ self.coefficients.of(point)
        if self.aspect == "risk":
            return effects._replace(risk=tuple(curves))
        return effects._replace(reporting=tuple(curves))


class DeclaredReporting(OutcomeCurve):
    """The reported share of an outcome in `fit.reporting`, constant between its change dates."""

    def __init__(self, context: FitContext, unknowns: Unknowns, outcome: str) -> None:
        spec = context.fit.reporting[outcome]  # type: ignore[index]
        changes, (low, high) = context.days_within(spec.change_dates), np.log(spec.bounds)
        spells, source = len(changes) + 1, _source("reporting", outcome)
        shares = unknowns.shared(f"reported share of {outcome}", spells, (low + high) / 2, (low, high))
        unknowns.prior(shares, DECLARED_SHARE_SD, average(spells), mean=(low + high) / 2, source=source)
        unknowns.prior(shares, DECLARED_SHARE_STEP_SD, increments(spells), source=source)
        for begin, end in pairwise([0, *changes, context.study.days]):
            label = f"reported share of {outcome} from {context.study.date_of(begin)}"
            row = _reported_share(
                label, context, outcome, slice(begin, min(end, context.last_day + 1)), (begin + end) // 2
            )
            unknowns.quantities.append(row._replace(bounds=(low, high)))
        basis = np.eye(spells)[np.searchsorted(changes, np.arange(context.days), "right")]
        super().__init__(shares, context.outcomes.index(outcome), "reporting", basis)
        self.row, self.bounds = OUTCOMES.index(outcome), spec.bounds

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        return (cls(context, unknowns, outcome) for outcome in context.outcomes if outcome in context.fit.reporting)

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        shares = engine.reported_share.copy()
        shares[self.row] = np.clip(engine.reporting_factor[self.row], *self.bounds)
        return engine._replace(reported_share=shares)


class ReportingLevel(OutcomeCurve):
    """A factor on the reported share that the study gives."""

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for at, outcome in enumerate(context.outcomes):
            if context.fit.drift and outcome not in context.fit.reporting and _reporting_is_seen(context, outcome):
                level = unknowns.shared(f"factor on the reported share of {outcome}", 1, start=-0.1)
                unknowns.prior(level, GIVEN_SHARE_SD, source=_source("reporting", outcome))
                yield cls(level, at, "reporting", np.ones((1, 1)))


class RiskLevel(OutcomeCurve):
    """A factor on the risk that the study gives, and a further one from each declared date."""

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        bounds = within_factor(WIDEST_FACTOR)
        for at, outcome in enumerate(context.outcomes):
            if not (spec := fitted_risk(context, outcome)):
                continue
            if spec.scale_sd:
                label, source = f"risk factor of {outcome}", _source("risk", outcome)
                yield cls(
                    unknowns.scalar(label, "log", spec.scale_sd, bounds=bounds, source=source),
                    at,
                    "risk",
                    np.ones((1, 1)),
                )
            for day in context.days_within(spec.change_dates):
                label = f"step in the risk of {outcome} on {context.study.date_of(day)}"
                step = unknowns.scalar(label, "log", DECLARED_RISK_STEP_SD, bounds=bounds)
                yield cls(step, at, "risk", np.arange(context.days)[:, None] >= day)


class Drift(OutcomeCurve):
    """A random walk in the risk or the reporting."""

    def __init__(self, context: FitContext, unknowns: Unknowns, outcome: str, aspect: Aspect) -> None:
        spline, at = context.spline_basis(DRIFT_KNOT_DAYS), context.outcomes.index(outcome)
        knots, name = spline.shape[1], f"step in the {aspect} of {outcome}"
        walk, per_knot = unknowns.shared(name, knots - 1), np.sqrt((context.days - 1) / (knots - 1) / 7)
        # A true count shows how the reporting drifts, so that needs no limit.
        is_observed = aspect == "reporting" and f"true_{outcome}" in context.measures
        most_sd = np.inf if is_observed else per_knot * MOST_DRIFT_SD
        learned = Learned(name, per_knot * LEAST_DRIFT_SD, most_sd, student_t_increments=True)
        # It starts wide: a walk that started narrow could stay so, with the counts' noise grown in its place.
        sd, source = per_knot * MOST_DRIFT_SD, _source(aspect, outcome)
        unknowns.prior(walk, sd, increments(knots)[:, 1:], source=source, learned=learned)
        # Centre the walk on its mean over the events, so that the attack rate stays identifiable.
        events = sum(np.nansum(context.daily_counts(measure), 1) for measure in (outcome, f"true_{outcome}")) + 1e-9
        super().__init__(walk, at, aspect, spline[:, 1:] - events @ spline[:, 1:] / np.sum(events))
        for day in range(TABLE_EVERY_DAYS, context.last_day + 1, TABLE_EVERY_DAYS):
            unknowns.quantities.append(self._on_day(context, outcome, day))

    def _on_day(self, context: FitContext, outcome: str, day: int) -> Quantity:
        when = f"{outcome} on {context.study.date_of(day)}"
        if self.aspect == "reporting":
            return _reported_share(f"reported share of {when}", context, outcome, slice(day, day + 1), day)
        return Quantity(f"risk factor of {when}", "log", lambda curves: curves.risk[day, self.outcome], lambda _: 1)

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for outcome in context.outcomes:
            yield from (cls(context, unknowns, outcome, aspect) for aspect in drifting(context, outcome))


class AreaDrift(OutcomeCurve):
    """Where an outcome is counted by area, each area's own level and slow drift, shrunk towards the shared curve.

    Its reporting is also shrunk towards its neighbours'. Its risks are not: if both could follow a smooth map cheaply,
    they would together take up the map of the infections themselves.
    """

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        spline = context.spline_basis(AREA_KNOT_DAYS)
        for at, outcome in enumerate(context.outcomes):
            for aspect in drifting(context, outcome)[:1] if _is_counted_by_area(context, outcome) else ():
                name, knots = f"{aspect} of {outcome}", spline.shape[1]
                curves = unknowns.per_area(f"areas' {name}", knots)
                levels = Learned(f"areas' {name}", least_sd=0.1, most_sd=1.0)
                steps = Learned(f"step in an area's {name}", least_sd=0.02, most_sd=1.5 * AREA_STEP_SD)
                for sd, contrasts, learned in ((AREA_LEVEL_SD, average, levels), (AREA_STEP_SD, increments, steps)):
                    prior = unknowns.prior(curves, sd, contrasts(knots), source=BETWEEN_AREAS, learned=learned)
                    prior.neighbours = (
                        SpatialAutoregression.among(context.areas.centres) if aspect == "reporting" else None
                    )
                yield cls(curves, at, aspect, spline)


class RegionalLevel(OutcomeCurve):
    """Where an outcome is counted only by groups of areas, a level for each group."""

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for at, outcome in enumerate(context.outcomes):
            aspects, tables = drifting(context, outcome), _all_ages_tables(context, outcome)
            if (
                aspects
                and tables
                and len(regions := tables[0].weights) > 1
                and not _is_counted_by_area(context, outcome)
            ):
                levels = unknowns.shared(f"regions' {aspects[0]} of {outcome}", len(regions))
                unknowns.prior(levels, AREA_LEVEL_SD, source=BETWEEN_AREAS)
                yield cls(levels, at, aspects[0], regions.T[None])


class AreaSeverity(Parameter):
    """A factor on all of an area's severe outcomes at once, for the health of its residents.

    Without it, admissions and deaths would count as independent evidence of how many were infected.
    """

    outcomes: Array  # [outcome], 1 for the severe ones

    def __init__(self, unknowns: Unknowns, outcomes: np.ndarray) -> None:
        self.coefficients, self.outcomes = unknowns.per_area(AREAS_SEVERITY, 1), outcomes
        learned = Learned(AREAS_SEVERITY, least_sd=0.05, most_sd=1.0)
        unknowns.prior(self.coefficients, AREA_LEVEL_SD, source=BETWEEN_AREAS, learned=learned)

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        counted = [name for name in context.outcomes if name != "cases" and _is_counted_by_area(context, name)]
        if context.fit.drift and len(counted) > 1 and isinstance(context.areas, CoupledZones):
            yield cls(unknowns, outcomes_that_differ(context, severe=True))

    def apply(self, effects: Effects, point: Point) -> Effects:
        level = self.coefficients.of(point)
        risk = (curve + is_severe * level for curve, is_severe in zip(effects.risk, self.outcomes, strict=True))
        return effects._replace(risk=tuple(risk))


class Delay(Parameter):
    """A factor on an outcome's mean delay. The first outcome dates the infections, and the others are timed by it."""

    outcome: int

    def __init__(self, coefficients: Coefficients, outcome: int, row: int) -> None:
        self.coefficients, self.outcome, self.row = coefficients, outcome, row

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        for at, (outcome, row) in enumerate(zip(context.outcomes, context.outcome_rows, strict=True)):
            is_counted = (context.outcome_counts["outcome"] == outcome).any()
            if context.fit.drift and at and is_counted and context.plan.outcomes.kinds["delay_days"][row]:
                label = f"factor on the delay to {outcome}"
                yield cls(unknowns.scalar(label, "log", DELAY_SD, bounds=within_factor(WIDEST_STRETCH)), at, row)

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(delay=effects.delay.at[self.outcome].add(self.coefficients.of(point)[0]))

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        factors = engine.delay_factor.copy() if engine.delay_factor.size else np.ones(len(OUTCOMES))
        factors[self.row] = np.exp(effects.delay[self.outcome])
        return engine._replace(delay_factor=factors)
