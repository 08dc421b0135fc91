"""The second step of Temerev et al.'s fit: the radius and the global share, on free runs of the full model."""

import datetime
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from geoseir.analysis.matching import regional_series
from geoseir.calibration.data import Data
from geoseir.errors import InputError
from geoseir.simulation.measures import Counts
from geoseir.simulation.plan import Parameters
from geoseir.simulation.replicate import Ready, start_run
from geoseir.simulation.summary import daily_counts, stacked
from geoseir.study.load import changed
from geoseir.study.model import Study
from geoseir.study.spatial_fit import SpatialRanges

# Runs are numbered apart, so that the winner is judged on seeds that did not choose it.
SEARCH_RUNS, FRESH_RUNS = 0, 1_000_000
# For each run that is wanted, at most this many are started.
MOST_TRIES = 30
# The share of a search's evaluations that are spread over its ranges before it homes in.
SPREAD_SHARE = 0.5

Values = dict[str, Any]


def last_fitted_day(study: Study) -> datetime.date:
    return min((study.fit and study.fit.until) or study.end, study.end)


def _bounds(scenario: Study, ranges: SpatialRanges) -> dict[str, tuple[Any, Any]]:
    bounds: dict[str, tuple[Any, Any]] = {"radius_m": ranges.radius_m, "global_share": ranges.global_share}
    if scenario.transmission.mobility:
        bounds |= {f"lowest_{name}": pair for name, pair in bounds.items()}
    for number, later in enumerate(ranges.later_betas, 1):
        bounds[f"day_of_later_beta_{number}"] = scenario.day_of(later.between[0]), scenario.day_of(later.between[1])
    return bounds


def with_values(scenario: Study, ranges: SpatialRanges, values: Values) -> Study:
    transmission = {name: values[name] for name in ("radius_m", "global_share")}
    if scenario.transmission.mobility:
        transmission["mobility"] = {f"lowest_{name}": values[f"lowest_{name}"] for name in transmission}
    if ranges.later_betas:
        if not isinstance(schedule := scenario.transmission.beta, dict) or scenario.fit:
            raise InputError(
                "spatial_fit: `later_betas` add to a schedule. Give `transmission.beta` by date, and no fit."
            )
        days = (values[f"day_of_later_beta_{number + 1}"] for number in range(len(ranges.later_betas)))
        later = {scenario.date_of(day): each.beta for day, each in zip(days, ranges.later_betas, strict=True)}
        transmission["beta"] = schedule | later
    return changed(scenario, {"transmission": transmission})


def _takes_off(study: Study, model: Ready, draw: Parameters) -> bool:
    spec, run = study.spatial_fit, start_run(model.world, model.plan, draw, 0)
    assert spec
    if spec.lasting_until is None:
        return len(run.advance(stop_after=spec.take_off_infections).so_far.infections) >= spec.take_off_infections
    day = study.day_of(spec.lasting_until)
    cases = run.advance(day).so_far.infections
    return len(cases) >= spec.take_off_infections and bool((cases["removed"] >= day).any())


def taking_off(study: Study, model: Ready, count: int, first_number: int) -> tuple[Ready, float]:
    """The model with a draw for each of so many runs that take off, and the share of all runs that do.

    If none does, the first runs stand in.
    """
    draws, started = list[Parameters](), list[Parameters]()
    while len(draws) < count and len(started) < MOST_TRIES * count:
        draw = model.draws.draw(len(started))._replace(run_number=np.array(first_number + len(started), float))
        started.append(draw)
        draws += [draw] * _takes_off(study, model, draw)
    return model._replace(draws=model.draws.stack(draws or started[:count])), len(draws) / len(started)


def agreement(study: Study, data: Data, counts: Counts, residents: int) -> Values:
    """Of the runs' mean with the fitted series."""
    matched = list(regional_series(study, data.until(study, last_day := last_fitted_day(study)), counts))
    errors = sum(((simulated.mean(0) - rows["imputed"]) ** 2).sum() for rows, simulated in matched)
    variation = sum(((rows["imputed"] - rows["imputed"].mean()) ** 2).sum() for rows, _ in matched)
    infections = counts("infections")[:, : study.day_of(last_day) + 1].sum((1, 2))
    return {"r_squared": 1 - errors / max(variation, 1e-9), "percent_infected": 100 * infections.mean() / residents}


def evaluations(
    study: Study,
    scenario: Study,
    ranges: SpatialRanges,
    data: Data,
    prepare: Callable[[Study], Ready],
    done: list[Values],
) -> Iterator[Values]:
    """Those that follow the ones already `done`. Each depends only on those before it, so a search can resume."""
    from skopt.space import Integer, Real

    from geoseir.analysis.optimiser import next_point, spread_points

    spec, bounds, rows = study.spatial_fit, _bounds(scenario, ranges), list(done)
    assert spec
    space = [Integer(*pair) if "day" in name else Real(*pair, "log-uniform") for name, pair in bounds.items()]
    spread = spread_points(space, round(SPREAD_SHARE * spec.evaluations), study.seed)
    while len(rows) < spec.evaluations:
        points, scores = (
            [[row[name] for name in bounds] for row in rows],
            [np.log(1.001 - row["r_squared"]) for row in rows],
        )
        point = spread[len(rows)] if len(rows) < len(spread) else next_point(space, points, scores, study.seed)
        values = dict(zip(bounds, (np.asarray(value).item() for value in point), strict=True))
        # Less mobility never widens the contacts.
        values |= {name: min(value, values[name[7:]]) for name, value in values.items() if name.startswith("lowest_")}
        model, share = taking_off(study, prepare(with_values(scenario, ranges, values)), spec.runs, SEARCH_RUNS)
        counts = stacked(daily_counts(model.replicate(index)) for index in range(len(model.draws.beta)))
        scored = agreement(study, data, counts.__getitem__, int(model.plan.age_counts.sum()))
        rows.append(values | {"share_taking_off": share} | {name: float(value) for name, value in scored.items()})
        yield rows[-1]


def best_of(rows: list[Values]) -> Values:
    return max(rows, key=lambda row: row["r_squared"])


def later_peak(study: Study, data: Data, counts: Counts) -> Values:
    """The highest week of the first fitted series after the fit's end, in the data and in the runs' mean."""
    rows, simulated = next(regional_series(study, data, counts))
    if not (is_later := (rows["date"] > pd.Timestamp(last_fitted_day(study))).to_numpy()).any():
        return {}
    peaks: Values = {}
    for name, weeks in (("observed", rows["imputed"].to_numpy()[is_later]), ("modelled", simulated.mean(0)[is_later])):
        peaks[f"later_peak_{name}"] = weeks.max()
        peaks[f"later_peak_week_{name}"] = rows["date"][is_later].iloc[weeks.argmax()].date()
    return peaks
