"""The whole fit: the surrogate, its correction on the full model, and the draws."""

import numpy as np
import pandas as pd

from geoseir.calibration.areas import Member
from geoseir.calibration.correction import MOST_SDS, FullModel, judged, measured
from geoseir.calibration.data import SHARED_NOISE
from geoseir.calibration.estimates import Estimates
from geoseir.calibration.likelihood import Counts
from geoseir.calibration.problem import MANY_AREAS, MOST_ROUNDS, Problem
from geoseir.calibration.renewal import Correction
from geoseir.calibration.store import Fitted
from geoseir.notices import log, notes
from geoseir.simulation.plan import Parameters
from geoseir.simulation.replicate import CORRECTION, JUDGING

_FIT_SEEDS = 101
# Costs are in units of log-likelihood.
SAME_OPTIMUM = 1.0
INTERVAL_DRAWS = 200
# A draw holds every area's course, so a map keeps fewer.
MOST_DRAWS_BY_ZONE = 50


def _rounds(problem: Problem, most: int) -> int:
    """With many areas a round takes long, and their widths are learned in few."""
    return max(most // (1 if problem.areas.count == 1 else 3 if problem.areas.count < MANY_AREAS else 5), 1)


def best_start(problem: Problem, random: np.random.Generator) -> list[float]:
    """The starts are compared under the same widths, which the first learns."""
    problem.solve(_rounds(problem, MOST_ROUNDS), afresh=True)
    costs, points = [problem.value], [problem.point]
    for _ in range(0 if problem.whole else problem.fit.starts - 1):
        problem.point = problem.start(random)
        problem.solve(_rounds(problem, 6), afresh=True, learn=False)
        costs.append(problem.value)
        points.append(problem.point)
    if len(costs) > 1:
        problem.point = points[int(np.argmin(costs))]
        problem.solve(_rounds(problem, MOST_ROUNDS))
    log.info("surrogate: the starts reached costs of %s", ", ".join(f"{cost:.1f}" for cost in costs))
    return costs


def correct(problem: Problem, model: FullModel) -> list[list[dict[str, float]]]:
    """Each round has seeds of its own. The first only comes near, and the later ones are averaged."""
    history = []
    for number in range(problem.fit.correction_rounds):
        runs = model.runs(CORRECTION, number)
        history.append([judged(problem, at, run) for at, run in enumerate(runs)])
        worst = max(history[-1], key=lambda entry: entry["worst_week_sds"])
        log.info("correction %d: %s", number + 1, {name: round(value, 2) for name, value in worst.items()})
        pairs = zip(problem.correction, measured(problem, runs), strict=True)
        problem.set_correction(Correction(*(old + (new - old) / max(number, 1) for old, new in pairs)))
        problem.solve(_rounds(problem, 6))
    return history


def _draws(problem: Problem, random: np.random.Generator) -> list[tuple[Parameters, Parameters, pd.DataFrame]]:
    """For each member: the estimate, the draws and the table. The table's intervals are those of such draws."""
    estimates, members = Estimates(problem), range(len(problem.members))
    kept = min(problem.fit.draws, MOST_DRAWS_BY_ZONE) if problem.areas.count > 1 else problem.fit.draws
    best, values = estimates.described(problem.point), []
    draws: list[list[Parameters]] = []
    for point in problem.draws(max(kept, INTERVAL_DRAWS // (1 + (problem.areas.count >= MANY_AREAS))), random):
        found = estimates.described(point)
        values.append([estimates.values_of(found, at) for at in members])
        if len(draws) < kept:
            draws.append([estimates.parameters(found if kept > 1 else best, at) for at in members])
    return [
        (
            estimates.parameters(best, at),
            Parameters.stack([draw[at] for draw in draws]),
            estimates.table(estimates.values_of(best, at), np.array(values)[:, at]),
        )
        for at in members
    ]


def fit_problem(problem: Problem) -> list[Fitted]:
    random, model = np.random.default_rng([problem.study.seed, _FIT_SEEDS]), FullModel(problem)
    if problem.areas.coupled:
        joined = [name for name in problem.areas.names if name not in problem.members[0].population.zone_names]
        text = f" The files merge zones differently, so these are fitted as one each: {'; '.join(joined)}." * bool(
            joined
        )
        notes.info(f"fit: transmission is fitted in {problem.areas.count:,} areas.{text}")
        whole = Problem([problem.members[0]._replace(data=problem.seen.added_up())], problem.last_day)
        best_start(whole, random)
        problem.take_over(whole)
    start_costs = best_start(problem, random)
    history = correct(problem, model)
    fresh = [judged(problem, at, run) for at, run in enumerate(model.runs(JUDGING))]
    log.info("on fresh seeds: %s", {name: round(value, 2) for name, value in fresh[0].items()})
    model.worlds.clear()
    terms, sources = problem.seen.terms, problem.size_sources()
    sizes = {
        name: term.size for key, (name, *_) in problem.seen.about.items() if isinstance(term := terms[key], Counts)
    }
    for prior in problem.unknowns.priors if problem.areas.coupled else ():
        sizes |= {prior.learned_as: prior.sd**-2} if prior.learned_as.startswith(SHARED_NOISE) else {}
    return [
        Fitted(
            *found,
            sizes=sizes,
            diagnostics={
                "optimiser_converged": problem.converged,
                "correction_converged": fresh[at]["worst_week_sds"] < MOST_SDS if history else None,
                "cost": problem.value,
                "start_costs": start_costs,
                "starts_at_best": int(np.sum(np.array(start_costs) < min(start_costs) + SAME_OPTIMUM)),
                "correction": [entry[at] for entry in history],
                "on_fresh_seeds": fresh[at],
                "guided": found[1].area_incidence.size > 0,
                "size_fixed_by": sources,
                "learned_sds": problem.learned(),
            },
        )
        for at, found in enumerate(_draws(problem, random))
    ]


def calibrate(members: list[Member]) -> list[Fitted]:
    return fit_problem(Problem(members))
