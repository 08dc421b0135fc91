"""What the full model makes of the surrogate's fit, and the correction that makes the two agree.

The runs are guided along the fitted course, so what the guide had to add to beta is what space, groups and
immunity cost the full model. Few runs measure that well, as none strays.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geoseir.ages import GROUPS
from geoseir.calibration.estimates import Estimates, generation_days
from geoseir.calibration.problem import Problem
from geoseir.calibration.renewal import Correction
from geoseir.engine.arrays import INITIAL_CASE
from geoseir.simulation.plan import Parameters
from geoseir.simulation.planning import with_reach, world_for
from geoseir.simulation.replicate import Replicate, run_replicate
from geoseir.simulation.world import World

# A round has about this many people in all its runs.
PEOPLE_A_ROUND, MOST_RUNS = 4_000_000, 16
# A week of the full model's mean may be off by these shares of itself and of the highest week, and by Monte Carlo
# error, this many times.
WEEK_TOLERANCE, PEAK_TOLERANCE, MOST_SDS = 0.025, 0.005, 4.0
# So many events are added to both sides of an area's ratio.
AREA_DOUBT = 30


class Runs(NamedTuple):
    """Sums over a member's runs, but for `weekly`."""

    infections: np.ndarray  # [day, the areas and then the variants]
    pushed: np.ndarray  # the same, each times what the guide made of its contacts
    by_age: np.ndarray  # [week, age]
    first: np.ndarray
    destined: np.ndarray  # [week, outcome, area]
    weekly: np.ndarray  # [run, week], the infections


def _counts(problem: Problem, world: World, parameters: Parameters, run: Replicate) -> list[np.ndarray]:
    days, cases = problem.seen.days, run.epidemic.infections
    cases = cases[(cases["infector"] != INITIAL_CASE) & (cases["exposed"] < problem.last_day + 1)]
    day, variants = cases["exposed"].astype(np.int32), len(run.model.course.variants)
    areas, area = (
        (problem.areas.count, problem.areas.area_of[world.people.zone[cases["person"]]])
        if problem.areas.coupled
        else (1, 0)
    )

    def by_day(column: np.ndarray | int, count: int, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(day * count + column, weights, days * count).reshape(days, count)

    def by_week(*arguments: Any) -> np.ndarray:
        return by_day(*arguments).reshape(days // 7, 7, -1).sum(1)

    infections = np.column_stack([by_day(area, areas), by_day(cases["variant"], variants)])
    push = np.column_stack(
        [run.handover.area_factors / parameters.area_factors, run.handover.variant_factors / parameters.variant_factors]
    )[np.minimum(np.arange(days), len(parameters.area_factors) - 1)]
    ages, before = world.people.age_group[cases["person"]], run.model.immunity.before
    is_first = (cases["episode"] == 0) & (before["ended"][cases["person"]] == np.inf if len(before) else True)
    destined = np.stack([by_week(area, areas, (cases["marks"] >> at) & 1) for at in problem.seen.outcomes], 1)
    return [infections, infections * push, by_week(ages, GROUPS), by_week(ages, GROUPS, is_first), destined]


class FullModel:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.estimates, self.worlds = problem, Estimates(problem), dict[int, World]()
        self.estimates.guided = True

    def runs(self, use: int, first_index: int = 0) -> list[Runs]:
        problem, found, results = self.problem, self.estimates.described(self.problem.point), []
        for at, (study, population, plan, _) in enumerate(problem.members):
            parameters = self.estimates.parameters(found, at)
            # The world keeps the reach of the first round. What it moves after that is corrected with the rest.
            if at not in self.worlds:
                self.worlds[at] = world_for(study, population, with_reach(plan, parameters.reach))
            share = PEOPLE_A_ROUND / len(population) / np.sqrt(len(problem.members))
            count = problem.fit.correction_replicates or int(np.clip(round(share), 1, MOST_RUNS))
            each = [
                _counts(
                    problem, self.worlds[at], parameters, run_replicate(self.worlds[at], plan, parameters, index, use)
                )
                for index in range(first_index * count, (first_index + 1) * count)
            ]
            results.append(Runs(*map(sum, zip(*each, strict=True)), np.array([own[2].sum(1) for own in each])))  # type: ignore[call-arg, arg-type]
        return results


def _ratio(seen: np.ndarray, expected: np.ndarray, sd: float, doubt: float) -> np.ndarray:
    """Smoothed along the first axis. Where there are few events, `doubt` draws it towards the ratio of the totals."""
    overall = (seen.sum(0) + doubt) / (expected.sum(0) + doubt)
    seen, expected = (
        gaussian_filter1d(values * 1.0, sd, axis=0, mode="constant") * 2.5 * sd for values in (seen, expected)
    )
    return (seen + doubt * overall) / (expected + doubt)


def _outcomes_by_area(problem: Problem, run: Runs) -> np.ndarray:
    """[outcome, area], of an infection, over the surrogate's and the mean's. The two differ in how far the
    infected of a young city are younger than those of an old coast."""
    each = problem.described["destined"] / problem.described["flows"].infections.sum(1)[:, None]
    expected = (each * run.infections[:, None, : problem.areas.count]).sum(0)
    seen = run.destined.sum(0)
    expected *= (seen.sum(1, keepdims=True) + 1) / (expected.sum(1, keepdims=True) + 1)
    return (seen + AREA_DOUBT) / (expected + AREA_DOUBT)


def measured(problem: Problem, runs: list[Runs]) -> Correction:
    """The correction under which the surrogate would have foretold these runs."""
    new, flows = Correction(*map(np.copy, problem.correction)), problem.described["flows"]
    variants, days = flows.infections.shape[1], problem.seen.days
    # The guide answers what was amiss a little before.
    later = np.minimum(np.arange(days) + generation_days(problem) // 2, days - 1)
    for at, run in enumerate(runs):
        own = slice(None) if problem.areas.coupled else [at]
        seen, pushed = run.infections[:, :-variants], run.pushed[:, :-variants]
        overall = _ratio(pushed.sum(1), seen.sum(1), 4, 100)[:, None]
        new.efficiency[:, own] -= np.log(overall * _ratio(pushed, seen * overall, 10, 1000))[later]
        of_variants = _ratio(run.pushed[:, -variants:], run.infections[:, -variants:], 7, 300)
        new.of_variants[:, :, at] -= np.log(of_variants[later])
        scale = (run.by_age.sum(1) / flows.by_age[:, at].sum(1))[:, None]
        ages = _ratio(run.by_age, scale * flows.by_age[:, at], 2, 200)
        new.ages[:, at] += np.log(ages)
        new.first[:, at] += np.log(_ratio(run.first, scale * ages * flows.first[:, at], 2, 200))
        by_age = flows.destined[:, :, at] + 1e-300
        expected = problem.described["destined"][..., own].sum(-1).reshape(days // 7, 7, -1).sum(1)
        expected *= scale * (by_age * ages[:, None]).sum(-1) / by_age.sum(-1)
        new.outcomes[:, :, at] += np.log(_ratio(run.destined.sum(-1), expected, 4, 400))
        if problem.areas.coupled:
            new.areas_outcomes[:] += np.log(_outcomes_by_area(problem, run))
    return new


def judged(problem: Problem, member: int, run: Runs) -> dict[str, float]:
    """The runs' mean against the surrogate: its worst week, and how hard the guide worked on average."""
    own, variants = slice(None) if problem.areas.coupled else [member], problem.described["flows"].infections.shape[1]
    wanted = problem.described["flows"].infections[..., own].sum((1, 2)) * (
        np.arange(problem.seen.days) <= problem.last_day
    )
    wanted, mean, count = wanted.reshape(-1, 7).sum(1), run.weekly.mean(0), len(run.weekly)
    variance = (
        np.maximum(run.weekly.var(0) * count / max(count - 1, 1), problem.noise.dispersion * (wanted + 10)) / count
    )
    sds = np.abs(mean - wanted) / np.sqrt(variance + (WEEK_TOLERANCE * wanted + PEAK_TOLERANCE * wanted.max()) ** 2)
    seen, pushed = (
        values[:, :-variants].sum(1).reshape(-1, 7).sum(1) + 1e-9 for values in (run.infections, run.pushed)
    )
    return {
        "worst_week_sds": float(sds.max()),
        "worst_week": int(sds.argmax()),
        "worst_week_ratio": float(mean[sds.argmax()] / max(wanted[sds.argmax()], 1e-9)),
        "guide_push": float(np.sqrt(np.average(np.log(pushed / seen) ** 2, weights=seen))),
        "percent_infected": float(100 * mean.sum() / len(problem.members[member].population)),
        "cost": problem.value + float((sds**2).sum() / 2),
    }
