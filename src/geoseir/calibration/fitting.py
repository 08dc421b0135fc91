"""The whole fit: the surrogate's posterior, its correction on the engine, and the draws for the replicates."""

import itertools

import numpy as np

from geoseir.calibration.context import FitContext
from geoseir.calibration.correction import MOST_SDS, EngineRuns, agreement, correct
from geoseir.calibration.estimates import effect_table, parameter_table
from geoseir.calibration.handover import Draw, FitHandover, ZonesHandover
from geoseir.calibration.inference.problem import MANY_AREAS, Problem
from geoseir.calibration.inference.zones_problem import ZonesProblem
from geoseir.calibration.particles import fit_by_particles, suits_particles
from geoseir.calibration.spatial.areas import CoupledZones, spatial_structure
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.store import Fitted
from geoseir.notices import log, notes
from geoseir.simulation.plan import Parameters
from geoseir.simulation.replicate import JUDGING
from geoseir.simulation.zone_effects import with_prior_effects
from geoseir.threads import in_threads

_FIT_SEEDS = 101
# Starts whose costs differ by less than this, in units of log-likelihood, have found the same mode.
SAME_MODE = 1.0
INTERVAL_DRAWS, DRAWS_AT_ONCE = 200, 10
# A draw holds every area's incidence, so a fit of several areas keeps fewer.
MOST_DRAWS_BY_AREA = 50


def problem_for(subpopulations: list[Subpopulation]) -> Problem:
    """The posterior given their data, up to `fit.until`."""
    study = subpopulations[0].study
    assert study.fit
    until = min(study.fit.until or study.end, study.end)
    areas = spatial_structure([each._replace(data=each.data.until(study, until)) for each in subpopulations])
    context = FitContext(areas)
    return ZonesProblem(context, areas) if isinstance(areas, CoupledZones) else Problem(context)


def handover_for(problem: Problem, guided: bool) -> FitHandover:
    return (ZonesHandover if isinstance(problem, ZonesProblem) else FitHandover)(problem, guided)


def _posterior_draws(handover: FitHandover, random: np.random.Generator) -> tuple[np.ndarray, list[list[Parameters]]]:
    """The table's quantities [draw, subpopulation, quantity], and the first draws' parameters for the engine."""
    problem, count = handover.problem, handover.areas.count
    stored = min(problem.fit.draws, MOST_DRAWS_BY_AREA) if count > 1 else problem.fit.draws
    values, parameters = [], list[list[Parameters]]()
    points = [*problem.draws(max(stored, INTERVAL_DRAWS // (1 + (count >= MANY_AREAS))), random)]
    # A few at a time, since a draw of many areas is large.
    batches = (
        in_threads(handover.draw, points[first:][:DRAWS_AT_ONCE]) for first in range(0, len(points), DRAWS_AT_ONCE)
    )
    for draw in itertools.chain.from_iterable(batches):
        values.append(_quantities(handover, draw))
        if len(parameters) < stored:
            draw = draw if stored > 1 else handover.draw(problem.point)
            walks = handover.future_walks(draw, random) if stored > 1 else np.zeros(len(handover.given))
            each = [handover.parameters(draw, at, walk) for at, walk in enumerate(walks)]
            if stored > 1 and not isinstance(problem, ZonesProblem):
                plans = (subpopulation.plan for subpopulation in problem.context.subpopulations)
                each = [with_prior_effects(*pair, random) for pair in zip(each, plans, strict=True)]
            parameters.append(each)
    return np.array(values), parameters


def _quantities(handover: FitHandover, draw: Draw) -> np.ndarray:
    """[subpopulation, quantity]"""
    curves = (handover.curves(draw, at) for at in range(len(handover.given)))
    return np.array([[row.value(each) for row in handover.problem.unknowns.quantities] for each in curves])


def fit_problem(problem: Problem) -> list[Fitted]:
    """One result for each subpopulation."""
    random = np.random.default_rng([problem.context.study.seed, _FIT_SEEDS])
    start_costs = problem.find_mode(random)
    log.info("surrogate: the starts reached costs of %s", ", ".join(f"{cost:.1f}" for cost in start_costs))

    engine = EngineRuns(handover_for(problem, guided=True))
    rounds = correct(problem, engine)
    on_fresh_seeds = [agreement(problem, at, runs) for at, runs in enumerate(engine.run(JUDGING))]
    log.info("on fresh seeds: %s", {name: round(value, 2) for name, value in on_fresh_seeds[0].items()})
    del engine

    handover = handover_for(problem, problem.fit.guides)
    mode, (values, parameters) = handover.draw(problem.point), _posterior_draws(handover, random)
    estimates, size_sources = _quantities(handover, mode), problem.size_sources()
    return [
        Fitted(
            estimate=handover.parameters(mode, at),
            draws=Parameters.stack([draw[at] for draw in parameters]),
            table=parameter_table(
                problem.unknowns.quantities,
                estimates[at],
                values[:, at],
                handover.given[at] if subpopulation.study.has_true_values else None,
            ),
            sizes=problem.noise_sizes(),
            effects=effect_table(problem.unknowns.effects, values[:, at], problem.unexplained_sds())
            if isinstance(problem, ZonesProblem)
            else None,
            diagnostics={
                "optimiser_converged": problem.converged,
                "correction_converged": on_fresh_seeds[at]["worst_week_sds"] < MOST_SDS if rounds else None,
                "cost": problem.value,
                "start_costs": start_costs,
                "starts_at_best": int(np.sum(np.array(start_costs) < min(start_costs) + SAME_MODE)),
                "correction": [each_round[at] for each_round in rounds],
                "on_fresh_seeds": on_fresh_seeds[at],
                "guided": handover.guided,
                "size_fixed_by": size_sources,
                "learned_sds": problem.learned_sds(),
            },
        )
        for at, subpopulation in enumerate(problem.context.subpopulations)
    ]


def calibrate(subpopulations: list[Subpopulation]) -> list[Fitted]:
    if suits_particles(subpopulations):
        notes.info("fit: the engine's own runs are selected to match the counts, as suits a small outbreak.")
        return [*map(fit_by_particles, subpopulations)]
    return fit_problem(problem_for(subpopulations))
