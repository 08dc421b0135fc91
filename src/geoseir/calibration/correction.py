"""Correcting the surrogate for what it leaves out, by running the engine on its fit.

The runs are guided along the fitted incidence. What the guide has to add to beta is then what space, groups and
clustered immunity cost the engine in transmission. A few runs measure that well, since none of them strays.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geoseir.ages import GROUPS
from geoseir.calibration.handover import FitHandover, generation_days
from geoseir.calibration.inference.problem import Problem
from geoseir.calibration.model.inputs import Correction
from geoseir.calibration.model.surrogate import weekly
from geoseir.engine.arrays import INITIAL_CASE
from geoseir.fit_cost import first_final_round, runs_in_round
from geoseir.notices import log
from geoseir.simulation.plan import Parameters
from geoseir.simulation.planning import with_reach, world_for
from geoseir.simulation.replicate import CORRECTION, realisation_of
from geoseir.simulation.world import World
from geoseir.threads import in_threads

# The engine's mean for a week may differ from the surrogate's by MOST_SDS standard deviations. One of those is made of
# the Monte Carlo error, and of these shares of that week and of the highest week.
WEEK_TOLERANCE, PEAK_TOLERANCE, MOST_SDS = 0.025, 0.005, 4.0
# The events that are added to both sides of an area's ratio of outcomes.
AREA_PSEUDOCOUNT = 30
SETTLING_DAYS = 14


class EngineCounts(NamedTuple):
    """The infections of some runs. Each array's first axis is the run, and is left out below."""

    by_area: np.ndarray  # [day, area]
    nudged_by_area: np.ndarray  # the same, each weighted by the guide's factor on its contacts
    by_variant: np.ndarray  # [day, variant]
    nudged_by_variant: np.ndarray
    by_age: np.ndarray  # [week, age]
    first_by_age: np.ndarray
    eventual_outcomes: np.ndarray  # [week, outcome, area]

    def summed(self) -> "EngineCounts":
        return EngineCounts(*(values.sum(0) for values in self))


class EngineRuns:
    """Runs the engine at the fit's present estimate."""

    def __init__(self, handover: FitHandover) -> None:
        self.handover, self.context, self.worlds = handover, handover.context, dict[int, World]()

    def run(self, use: int, round_number: int = 0, is_final: bool = False) -> list[EngineCounts]:
        """For each subpopulation. Each use and round has seeds of its own."""
        subpopulations, mode, results = self.context.subpopulations, self.handover.draw(self.handover.problem.point), []
        for at, (study, population, plan, *_) in enumerate(subpopulations):
            parameters = self.handover.parameters(mode, at)
            # The world keeps the reach of the first round. Any later change in that is corrected with the rest.
            if at not in self.worlds:
                self.worlds[at] = world_for(study, population, with_reach(plan, parameters.reach))
            count = runs_in_round(self.context.fit, len(population), len(subpopulations), is_final)
            indices = range(round_number * count, (round_number + 1) * count)
            runs = in_threads(partial(self._counts, at, parameters, use), indices)
            results.append(EngineCounts(*map(np.array, zip(*runs, strict=True))))
        return results

    def _counts(self, subpopulation: int, parameters: Parameters, use: int, index: int) -> EngineCounts:
        plan = self.context.subpopulations[subpopulation].plan
        run = realisation_of(self.worlds[subpopulation], plan, parameters, index, use).run
        context, cases = self.context, run.so_far.infections
        cases = cases[(cases["infector"] != INITIAL_CASE) & (cases["exposed"] < context.last_day + 1)]
        day, area = cases["exposed"].astype(np.int32), context.areas.area_within(subpopulation, cases["person"])
        areas, age = len(context.areas.areas_in(subpopulation)), run.model.people.age_group[cases["person"]]

        def by_day(column: np.ndarray, columns: int, weights: np.ndarray | None = None) -> np.ndarray:
            return np.bincount(day * columns + column, weights, context.days * columns).reshape(-1, columns)

        by_area, by_variant = by_day(area, areas), by_day(cases["variant"], len(context.study.variant_names))
        study_day, history = np.minimum(np.arange(context.days), context.study.days - 1), run.model.immunity.before
        is_first = (cases["episode"] == 0) & (history["ended"][cases["person"]] == np.inf if len(history) else True)
        outcomes = [weekly(by_day(area, areas, (cases["marks"] >> row) & 1)) for row in context.outcome_rows]
        return EngineCounts(
            by_area,
            by_area * (run.work.area_factors / run.model.guide.area_factors)[study_day],
            by_variant,
            by_variant * (run.work.variant_factors / run.model.guide.variant_factors)[study_day],
            weekly(by_day(age, GROUPS)),
            weekly(by_day(age, GROUPS, is_first)),
            np.stack(outcomes, 1),
        )


def _smooth_ratio(observed: np.ndarray, expected: np.ndarray, sd: float, pseudocount: float) -> np.ndarray:
    """Smoothed over `sd` steps of the first axis, and shrunk towards the ratio of the totals where events are few."""
    overall = (observed.sum(0) + pseudocount) / (expected.sum(0) + pseudocount)
    observed, expected = (
        gaussian_filter1d(values * 1.0, sd, axis=0, mode="constant") * 2.5 * sd for values in (observed, expected)
    )
    return (observed + pseudocount * overall) / (expected + pseudocount)


def _outcomes_by_area(problem: Problem, engine: EngineCounts, areas: np.ndarray) -> np.ndarray:
    """[outcome, area]: the engine's risk over the surrogate's, relative to the mean over the areas.

    The two models differ in how much younger the infected are in a young city than on an old coast.
    """
    surrogate = problem.current.trajectory
    risk = (surrogate.eventual_outcomes / surrogate.infections.incidence.sum(1)[:, None])[..., areas]
    observed, expected = engine.eventual_outcomes.sum(0), (risk * engine.by_area[:, None]).sum(0)
    expected *= (observed.sum(1, keepdims=True) + 1) / (expected.sum(1, keepdims=True) + 1)
    return (observed + AREA_PSEUDOCOUNT) / (expected + AREA_PSEUDOCOUNT)


def measured_correction(problem: Problem, runs: list[EngineCounts]) -> Correction:
    """The correction under which the surrogate would have predicted these runs."""
    new, surrogate, days = (
        Correction(*map(np.copy, problem.correction)),
        problem.current.trajectory,
        problem.context.days,
    )
    # The guide answers what was amiss a little earlier.
    answered_on = np.minimum(np.arange(days) + generation_days(problem) // 2, days - 1)
    # Weekly knots cannot follow the jump that the first cases make, so the nudges then tell nothing of efficiency.
    is_settled = np.arange(days)[:, None] >= surrogate.effects.first_days[0] + SETTLING_DAYS
    for at, engine in enumerate(each.summed() for each in runs):
        areas, infections = problem.areas.areas_in(at), surrogate.infections
        nudged, plain = engine.nudged_by_area * is_settled, engine.by_area * is_settled
        overall = _smooth_ratio(nudged.sum(1), plain.sum(1), 4, 100)[:, None]
        nudges = overall * _smooth_ratio(nudged, plain * overall, 10, 1000)
        new.efficiency[:, areas] -= np.log(nudges)[answered_on]
        new.variant_efficiency[:, :, at] -= np.log(_smooth_ratio(engine.nudged_by_variant, engine.by_variant, 7, 300))[
            answered_on
        ]

        scale = (engine.by_age.sum(1) / infections.by_age[:, at].sum(1))[:, None]
        ages = _smooth_ratio(engine.by_age, scale * infections.by_age[:, at], 2, 200)
        new.infections_by_age[:, at] += np.log(ages)
        expected_first = scale * ages * infections.first_by_age[:, at]
        new.first_infections[:, at] += np.log(_smooth_ratio(engine.first_by_age, expected_first, 2, 200))

        outcomes_by_age = infections.outcomes_by_age[:, :, at] + 1e-300
        expected = scale * weekly(surrogate.eventual_outcomes[..., areas].sum(-1))
        expected *= (outcomes_by_age * ages[:, None]).sum(-1) / outcomes_by_age.sum(-1)
        new.outcomes[:, :, at] += np.log(_smooth_ratio(engine.eventual_outcomes.sum(-1), expected, 4, 400))
        new.area_outcomes[:, areas] += np.log(_outcomes_by_area(problem, engine, areas))
    return new


def agreement(problem: Problem, subpopulation: int, runs: EngineCounts) -> dict[str, float]:
    """The runs' mean against the surrogate: its worst week, and how hard the guide worked on average."""
    context, by_run = problem.context, runs.by_age.sum(2)
    daily = problem.current.trajectory.infections.incidence[..., problem.areas.areas_in(subpopulation)].sum((1, 2))
    fitted, mean, count = weekly(daily * (np.arange(context.days) <= context.last_day)), by_run.mean(0), len(by_run)
    least_variance = problem.process_noise.dispersion * (fitted + 10)
    monte_carlo_variance = np.maximum(by_run.var(0) * count / max(count - 1, 1), least_variance) / count
    tolerance = WEEK_TOLERANCE * fitted + PEAK_TOLERANCE * fitted.max()
    sds = np.abs(mean - fitted) / np.sqrt(monte_carlo_variance + tolerance**2)
    infections, nudged = (weekly(values.sum((0, 2))) + 1e-9 for values in (runs.by_area, runs.nudged_by_area))
    return {
        "worst_week_sds": float(sds.max()),
        "worst_week": int(sds.argmax()),
        "worst_week_ratio": float(mean[sds.argmax()] / max(fitted[sds.argmax()], 1e-9)),
        "guide_push": float(np.sqrt(np.average(np.log(nudged / infections) ** 2, weights=infections))),
        "percent_infected": float(100 * mean.sum() / len(context.subpopulations[subpopulation].population)),
        "cost": problem.value + float((sds**2).sum() / 2),
    }


def correct(problem: Problem, engine: EngineRuns) -> list[list[dict[str, float]]]:
    """Measure the correction and fit again, round after round. Returns the agreement [round][subpopulation].

    Each of the first half of the rounds replaces the one before, to come near. The final rounds are averaged.
    """
    history, first_final = [], first_final_round(problem.fit)
    for number in range(problem.fit.correction_rounds):
        runs = engine.run(CORRECTION, number, is_final=number >= first_final)
        history.append([agreement(problem, at, each) for at, each in enumerate(runs)])
        worst = max(history[-1], key=lambda entry: entry["worst_week_sds"])
        log.info("correction %d: %s", number + 1, {name: round(value, 2) for name, value in worst.items()})
        pairs = zip(problem.correction, measured_correction(problem, runs), strict=True)
        problem.set_correction(
            Correction(*(old + (new - old) / max(number - first_final + 1, 1) for old, new in pairs))
        )
        problem.solve(problem.rounds(6))
    return history
