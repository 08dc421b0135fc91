"""The profile likelihood of the radius and the global share."""

import numpy as np
import pandas as pd
from skopt.space import Real

from geoseir.analysis.optimiser import next_point
from geoseir.calibration.data import Data
from geoseir.calibration.fitting import calibrate
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.notices import log
from geoseir.population.people import Population
from geoseir.simulation.planning import Matrices, make_plan, ready
from geoseir.simulation.replicate import JUDGING
from geoseir.simulation.summary import summarise
from geoseir.study.load import changed
from geoseir.study.model import Study

ZONE_REPLICATES = 5


def _evaluate(study: Study, population: Population, matrices: Matrices, data: Data) -> dict[str, float]:
    (fitted,) = calibrate([Subpopulation.of(study, population, matrices, data)])
    baseline, diagnostics = ready(study, population, matrices, fitted.draws), fitted.diagnostics
    runs = (summarise(baseline.world, baseline.plan, baseline.replicate(k, JUDGING)) for k in range(ZONE_REPLICATES))
    residents = baseline.world.zone_residents
    attack = np.array([run["zone_weekly_infections"].sum(1) for run in runs]) / np.maximum(residents, 1)
    spread = np.average((attack - np.average(attack, 1, residents)[:, None]) ** 2, 1, residents)
    return {
        "cost_same_parameters": diagnostics["correction"][0]["cost"],
        "cost_refitted": diagnostics["cost"],
        "cost_on_fresh_seeds": diagnostics["on_fresh_seeds"]["cost"],
        "percent_infected": diagnostics["on_fresh_seeds"]["percent_infected"],
        "zone_attack_sd_points": 100 * np.sqrt(spread).mean(),
    }


def profile_table(study: Study, population: Population, matrices: Matrices, data: Data) -> pd.DataFrame:
    """Refit along each axis through the study's values, then where scikit-optimize expects the best fit."""
    spec, plan = study.profile, make_plan(study, population, matrices)
    bounds = (spec.radius_m, spec.global_share)
    space = [Real(*pair, prior="log-uniform") for pair in bounds]
    radius_m, share = [
        float(np.clip(values.max(), *pair))
        for values, pair in zip((plan.contacts.radius_m, plan.contacts.global_share), bounds, strict=True)
    ]
    radii, shares = (np.geomspace(*pair, max(spec.evaluations // 4, 2)).tolist() for pair in bounds)
    axes = [
        ("study", [radius_m, share]),
        *(("radius", [other, share]) for other in radii),
        *(("global share", [radius_m, other]) for other in shares),
    ]
    points: list[list[float]] = []
    rows: list[dict[str, object]] = []
    costs: list[float] = []
    while len(rows) < spec.evaluations:
        kind, point = (
            axes[len(rows)] if len(rows) < len(axes) else ("search", next_point(space, points, costs, study.seed))
        )
        mixing = {"radius_m": float(point[0]), "global_share": float(point[1])}
        varied = changed(study, {"transmission": mixing | {"mobility": None}, "fit": {"draws": 1}})
        result = _evaluate(varied, population, matrices, data)
        points.append(point)
        costs.append(result["cost_refitted"])
        rows.append({"kind": kind, **mixing, **result})
        log.info("profile: %d of %d, cost %.1f", len(rows), spec.evaluations, costs[-1])
    return pd.DataFrame(rows).round(4)
