"""The transmission rate beta over time, and people's reaction to what is reported."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Self

import jax.numpy as jnp
import numpy as np
import pandas as pd

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.priors import STUDENT_T_DEGREES, Coefficients, Learned, Point, Prior, average, increments
from geoseir.calibration.model.traceable import Array
from geoseir.calibration.model.unknowns import Curves, Quantity, Unknowns
from geoseir.simulation.plan import Parameters
from geoseir.steering.behaviour import STRENGTH_LABEL, Alarm

# Of log beta. The first two are wide, and only keep what the data do not reach from wandering off.
MEAN_SD = DECLARED_STEP_SD = 1.5
# Where the learned scale of the weekly increments starts. Few counts leave it there, so it must allow for a lockdown.
INITIAL_WEEKLY_STEP_SD = 0.25
# Heavy tails could otherwise take beta to where a run needs more contacts than memory holds.
LARGEST_FUTURE_RISE = 5.0


def _regular_changes(context: FitContext, declared: list[int]) -> list[int]:
    """About every `fit.beta.every_days`, from the first declared change or else from the seeding."""
    study, between, every_days = context.study, context.fit.seeding_between, context.fit.beta.every_days
    if not every_days:
        return []
    seeded = study.day_of(between[1] if between else study.seeding.date or study.start)
    changes: list[int] = []
    for begin, end in pairwise([seeded, *declared, context.last_day + 1]):
        if begin != seeded or not declared:
            pieces = max(round((end - begin) / every_days), 1)
            changes += np.linspace(begin, end, pieces + 1)[1:-1].round().astype(int).tolist()
    return [day for day in changes if day <= context.last_day - context.areas.uninformed_days]


class Beta(Parameter):
    """Log beta is constant between change points, and follows a random walk from one spell to the next."""

    change_days: Array
    moving_changes: Array  # the positions, among the changes, of those whose dates are fitted
    fitted_dates: tuple[Coefficients, ...]

    def __init__(self, context: FitContext, unknowns: Unknowns) -> None:
        spec, declared = context.fit.beta, context.days_within(context.fit.beta.change_dates)
        changes = sorted({*declared, *_regular_changes(context, declared)})
        spells, is_declared, (low, high) = len(changes) + 1, np.isin(changes, declared), np.log(spec.bounds)
        centre = np.clip(np.log(context.beta_at_threshold), low, high)
        levels = unknowns.shared("beta", spells, np.clip(centre + 0.2, low, high), (low, high), start_sd=0.2)
        unknowns.prior(levels, MEAN_SD, average(spells), mean=centre)
        unknowns.prior(levels, DECLARED_STEP_SD, increments(spells)[is_declared])
        self.walk: Prior | None = None
        if spec.step_sd or spec.every_days:
            sd = spec.step_sd or INITIAL_WEEKLY_STEP_SD * np.sqrt((spec.every_days or 7) / 7)
            learned = None if spec.step_sd else Learned("step in beta", student_t_increments=True)
            self.walk = unknowns.prior(levels, sd, increments(spells)[~is_declared], source="counts", learned=learned)
        self.coefficients, self.change_days = levels, np.array(changes, float)
        for at, (begin, end) in enumerate(pairwise([0, *changes, context.study.days])):
            unknowns.quantities.append(self._level(context, at, begin, end, (low, high)))
        self.moving_changes = np.flatnonzero(is_declared & bool(spec.date_window_days))
        self.fitted_dates = tuple(self._date(context, unknowns, changes[at]) for at in self.moving_changes)

    def _level(self, context: FitContext, at: int, begin: int, end: int, bounds: tuple[float, float]) -> Quantity:
        def value(curves: Curves) -> float:
            return self.coefficients.of(curves.point)[at] + curves.beta_deviation[begin:end].mean()

        label = f"beta from {context.study.date_of(begin)}"
        return Quantity(label, "log", value, lambda truth: truth.beta[(begin + end) // 2], bounds)

    @staticmethod
    def _date(context: FitContext, unknowns: Unknowns, day: int) -> Coefficients:
        def nearest_change(truth: Parameters) -> float:
            changes = (np.flatnonzero(np.diff(truth.beta)) + 1).tolist()
            return min(changes, key=lambda other: abs(other - day), default=np.nan)

        study, window = context.study, context.fit.beta.date_window_days
        first, last = max(day - window, 0), min(day + window, study.days)
        return unknowns.date(f"change near {study.date_of(day)}", first, last, nearest_change)

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        yield cls(context, unknowns)

    def future_walk(self, context: FitContext, random: np.random.Generator) -> np.ndarray:
        """[day of the study]: further steps after the data's end, if the fit has learned how large those are."""
        steps, spec = np.zeros(context.study.days), context.fit.beta
        if self.walk and self.walk.learned and spec.every_days:
            future = steps[context.last_day + 1 :: spec.every_days]
            future[:] = self.walk.sd * random.standard_t(STUDENT_T_DEGREES, len(future))
        return np.minimum(steps.cumsum(), np.log(LARGEST_FUTURE_RISE))

    def apply(self, effects: Effects, point: Point) -> Effects:
        levels, changes = self.coefficients.of(point), jnp.asarray(self.change_days)
        if self.fitted_dates:
            changes = changes.at[self.moving_changes].set(jnp.concatenate([day.of(point) for day in self.fitted_dates]))
        # The day of a change gets a weighted mean of the two levels, which makes its date differentiable.
        passed = jnp.clip(jnp.arange(len(effects.beta)) + 1 - changes[:, None], 0, 1)
        return effects._replace(beta=effects.beta + levels[0] + jnp.diff(levels) @ passed)


class ReactionStrength(Parameter):
    """How far people cut their contacts as the reports worsen. With `fit.behaviour_sd: 0` it stays as given."""

    fitted_to_whole = True
    alarm: Array  # [day, subpopulation]
    given_strength: Array

    def __init__(self, coefficients: Coefficients, alarm: np.ndarray, given_strength: float = 0) -> None:
        self.coefficients, self.alarm, self.given_strength = coefficients, alarm, np.array(given_strength, float)

    @classmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        if not (spec := context.study.behaviour):
            return
        # People hear of nothing before the series begins, and after its end of as much as on its last day.
        reports = pd.DataFrame(context.daily_counts(spec.measure)).ffill().fillna(0).to_numpy()
        alarms = np.zeros((context.days, len(context.subpopulations)))
        for at, subpopulation in enumerate(context.subpopulations):
            alarm = Alarm(spec.level, spec.memory_days, spec.fatigue_days, len(subpopulation.population))
            for day, events in enumerate(reports @ context.regions[at]):
                alarms[day, at] = alarm.value
                alarm.hear(events)
        if sd := context.fit.behaviour_sd:
            given = spec.strength
            yield cls(
                unknowns.scalar(STRENGTH_LABEL, "linear", sd, mean=given, bounds=(0, 5), truth=lambda _: given), alarms
            )
        else:
            yield cls(unknowns.shared(STRENGTH_LABEL, 0), alarms, spec.strength)

    def _strength(self, point: Point) -> Array:
        return self.given_strength + self.coefficients.of(point).sum()

    def apply(self, effects: Effects, point: Point) -> Effects:
        return effects._replace(reaction=effects.reaction - self._strength(point) * self.alarm)

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        return engine._replace(reaction=np.maximum(self._strength(point), 0))
