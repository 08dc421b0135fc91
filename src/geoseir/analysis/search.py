"""The search for the best policy, on the full model and paired seeds."""

import datetime
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from skopt.space import Dimension, Integer, Real

from geoseir.analysis.comparison import mean_interval
from geoseir.analysis.ensemble import interval90
from geoseir.analysis.optimiser import next_point, spread_points
from geoseir.errors import InputError
from geoseir.files import read_record, write_record
from geoseir.notices import log
from geoseir.population.people import Population
from geoseir.simulation.measures import totals
from geoseir.simulation.plan import Parameters
from geoseir.simulation.planning import Matrices, ready
from geoseir.simulation.replicate import CONFIRMATION, SEARCH
from geoseir.simulation.summary import daily_counts, stacked
from geoseir.study.load import scenario_of
from geoseir.study.merging import merged, nested
from geoseir.study.model import BASELINE, Search, Study

Burden = dict[str, np.ndarray]
# Runs a scenario, given the number of replicates and the stream of seeds to use.
Runner = Callable[[Study, int, int], Burden]


class Interval(TypedDict):
    """A mean, its Monte Carlo error as `low90` to `high90` (None for one run), and the 90% interval of single runs."""

    mean: float
    low90: float | None
    high90: float | None
    q05: float
    q95: float


class BestPolicy(TypedDict):
    policy: dict[str, float | datetime.date]
    feasible: bool
    in_search: dict[str, float]
    feasible_on_fresh_seeds: bool
    on_fresh_seeds: dict[str, Interval]
    averted_on_fresh_seeds: dict[str, Interval]


def model_runner(
    population: Population, matrices: Matrices, fitted: Parameters | None, study: Study | None = None
) -> Runner:
    """Run scenarios on the engine. If the baseline of `study` is guided, each starts from the baseline's same run."""
    baseline = study and ready(scenario_of(study, BASELINE), population, matrices, fitted)
    handover = cache(lambda index, use: baseline.replicate(index, use).handover if baseline else None)

    def run(scenario: Study, replicates: int, use: int) -> Burden:
        prepared = ready(scenario, population, matrices, fitted)
        runs = (
            prepared.replicate(index, use, handover(index, use) if prepared.follows_baseline else None)
            for index in range(replicates)
        )
        return totals(scenario, stacked(map(daily_counts, runs)).__getitem__)

    return run


class Policies:
    """The search space, and the scenario that each of its points stands for."""

    def __init__(self, study: Study, spec: Search) -> None:
        self.study, self.spec = study, spec
        self.space = [self._dimension(key, *bounds) for key, bounds in spec.free.items()]

    def _dimension(self, key: str, low: Any, high: Any) -> Dimension:
        if isinstance(low, datetime.date):
            return Integer(low.toordinal(), high.toordinal())
        try:
            scenario_of(self.study, self.spec.scenario, nested(key, low + (high - low) / np.pi))
        except InputError:
            # The bounds were accepted and a fraction between them was not, so the key takes whole numbers.
            return Integer(int(low), int(high))
        return Real(low, high)

    def values(self, point: list[Any]) -> dict[str, Any]:
        return {
            key: datetime.date.fromordinal(value) if isinstance(bounds[0], datetime.date) else value
            for (key, bounds), value in zip(self.spec.free.items(), point, strict=True)
        }

    def scenario(self, point: list[Any]) -> Study:
        overrides: dict[str, Any] = {}
        for key, value in self.values(point).items():
            overrides = merged(overrides, nested(key, value))
        return scenario_of(self.study, self.spec.scenario, overrides, "search.free")


def excess(spec: Search, means: dict[str, float]) -> float:
    """How far a policy breaks the constraints, on the log scale. It is 0 for one that meets them all."""
    # A cost is negative where a policy lifts a measure of the baseline's calendar.
    return sum(max(np.log1p(max(means[name], 0)) - np.log1p(limit) - 1e-12, 0) for name, limit in spec.at_most.items())


def _means(burden: Burden) -> dict[str, float]:
    return {name: float(values.mean()) for name, values in burden.items()}


def _proposal(policies: Policies, tried: list[dict[str, Any]]) -> list[Any]:
    spec, means = policies.spec, pd.DataFrame(entry["means"] for entry in tried)
    excesses = [means[name].to_numpy() - limit for name, limit in spec.at_most.items()]
    points = [entry["point"] for entry in tried]
    return next_point(policies.space, points, means[spec.minimize].to_numpy(), policies.study.seed, excesses)


def _explore(policies: Policies, run: Runner, journal: Path, fingerprint: str) -> list[dict[str, Any]]:
    """Evaluate policies one by one. Each goes into the journal at once, so that an interrupted search resumes."""
    spec, seed = policies.spec, policies.study.seed
    earlier = read_record(journal) if journal.exists() else {}
    tried = earlier["tried"][: spec.evaluations] if earlier.get("fingerprint") == fingerprint else []
    if tried:
        log.info("search: resuming after %d of %d policies", len(tried), spec.evaluations)
    first = spread_points(policies.space, 3 * len(policies.space) + 2, seed)
    while len(tried) < spec.evaluations:
        proposal = first[len(tried)] if len(tried) < len(first) else _proposal(policies, tried)
        point = [np.asarray(value).item() for value in proposal]
        tried.append({"point": point, "means": _means(run(policies.scenario(point), spec.replicates, SEARCH))})
        write_record(journal, {"fingerprint": fingerprint, "tried": tried})
        means = tried[-1]["means"]
        shown = ", ".join(f"{name} {means[name]:,.1f}" for name in dict.fromkeys([spec.minimize, *spec.at_most]))
        log.info("search: policy %d of %d: %s", len(tried), spec.evaluations, shown)
    return tried


def on_frontier(scores: np.ndarray) -> np.ndarray:
    """For each row, whether it is Pareto-optimal: no other row is as low in every column and lower in one."""
    return np.array([not any((other <= row).all() and (other < row).any() for other in scores) for row in scores])


def search_policies(study: Study, run: Runner, journal: Path, fingerprint: str) -> tuple[pd.DataFrame, BestPolicy]:
    """Every policy tried, and the best run again on new seeds. If none meets the constraints, the nearest is best."""
    assert study.search
    spec, policies = study.search, Policies(study, study.search)
    tried = _explore(policies, run, journal, fingerprint)
    best = min(tried, key=lambda entry: (excess(spec, entry["means"]), entry["means"][spec.minimize]))
    table = pd.DataFrame(
        policies.values(entry["point"])
        | entry["means"]
        | {"feasible": not excess(spec, entry["means"]), "best": entry is best}
        for entry in tried
    )
    table["frontier"] = on_frontier(table[list(dict.fromkeys([spec.minimize, *spec.at_most]))].to_numpy())
    fresh = run(policies.scenario(best["point"]), spec.confirmation_replicates, CONFIRMATION)
    baseline = run(scenario_of(study, BASELINE), spec.confirmation_replicates, CONFIRMATION)

    def interval(values: np.ndarray) -> Interval:
        mean, *ends = mean_interval(values)
        low, high = (None if np.isnan(end) else end for end in ends)
        q05, q95 = interval90(values)
        return {"mean": mean, "low90": low, "high90": high, "q05": q05, "q95": q95}

    return table, {
        "policy": policies.values(best["point"]),
        "feasible": not excess(spec, best["means"]),
        "in_search": best["means"],
        "feasible_on_fresh_seeds": not excess(spec, _means(fresh)),
        "on_fresh_seeds": {name: interval(values) for name, values in fresh.items()},
        "averted_on_fresh_seeds": {name: interval(baseline[name] - fresh[name]) for name in fresh if name in baseline},
    }
