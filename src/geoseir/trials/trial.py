"""One trial from start to finish: simulate a truth, observe it, fit it, and compare the answers with the truth."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoseir.analysis.coverage import epidemic_sizes
from geoseir.analysis.hotspots import ranks_of
from geoseir.calibration.data import Data, days_of
from geoseir.calibration.store import Fitted
from geoseir.engine.arrays import IMPORTED
from geoseir.simulation.planning import ready
from geoseir.simulation.replicate import SYNTHETIC, Replicate
from geoseir.simulation.summary import daily_counts
from geoseir.study.load import changed
from geoseir.study.model import Study
from geoseir.trials import method
from geoseir.trials.design import CASES_ALONE, SECOND_WAVE, WITH_DEATHS, WITH_SURVEY, TrialDesign, trial_design
from geoseir.trials.epidemics import Town, TrueEpidemic, assumed_study, draw_true_epidemic, town
from geoseir.trials.levers import scenario_overrides
from geoseir.trials.reports import observation_keys, observe
from geoseir.trials.scores import (
    DEFAULT_FIT,
    EFFECT,
    FORECAST,
    IMPORTS,
    PROJECTED,
    RELATIVE_EFFECT,
    SIZE,
    TOTAL_INFECTIONS,
    ZONE_ATTACK,
    ZONE_RANK,
    scored,
)

REPLICATES, OTHER_TRUE_SEEDS, PROJECTED_DAYS = 40, 4, 28


class Trial(NamedTuple):
    design: TrialDesign
    town: Town
    truth: TrueEpidemic
    study: Study
    """The office's study, with `fit: {}`."""
    data: Data


def set_up_trial(epidemic: int, seed_set: str = "tuning", replicates: int = REPLICATES) -> Trial:
    """Everything that precedes the fit."""
    design = trial_design(epidemic, seed_set)
    truth = draw_true_epidemic(design)
    keys = {"transmission": {"r0": None}, "observations": observation_keys(design), "fit": {}, "replicates": replicates}
    study = changed(assumed_study(design), keys)
    return Trial(design, town(design.people, design.has_groups), truth, study, observe(design, truth))


def fitted_trial(epidemic: int, seed_set: str = "tuning", replicates: int = REPLICATES) -> tuple[Trial, Fitted]:
    """A trial's study, data and truth with its fit, for inspection."""
    trial = set_up_trial(epidemic, seed_set, replicates)
    return trial, method.fit_study(trial.study, trial.town, trial.data)


def _wrong_fits(design: TrialDesign) -> dict[str, dict[str, Any]]:
    """Overrides under which the model cannot explain the trial's data. They measure the power of the checks."""
    if design.course == SECOND_WAVE and design.data in (CASES_ALONE, WITH_DEATHS, WITH_SURVEY):
        return {"constant transmission": {"fit": {"drift": False, "beta": {"every_days": None}}}}
    if design.data == WITH_DEATHS:
        return {"a delay to death that is five times too long": {"outcomes": {"deaths": {"delay": {"mean_days": 80}}}}}
    return {}


def _infections(run: Replicate) -> int:
    return int(run.changes[0].sum())


def _sizes(run: Replicate, last_observed_day: int) -> dict[str, float]:
    counts = daily_counts(run)
    daily = counts["infections"].sum(1)
    sizes = epidemic_sizes(daily) | {
        "infections up to the last report": daily[: last_observed_day + 1].sum(),
        "deaths": counts["deaths.happened"].sum(),
    }
    if len(ahead := counts["cases.reported"][last_observed_day + 1 :][:PROJECTED_DAYS]) == PROJECTED_DAYS:
        sizes[PROJECTED] = ahead.sum()
    return sizes


def _size_rows(trial: Trial, baseline: list[Replicate]) -> Iterator[dict[str, Any]]:
    last_day = int(days_of(trial.study, trial.data.counts["date"]).max()) + 6
    sizes = pd.DataFrame(_sizes(run, last_day) for run in baseline)
    for quantity, true_size in _sizes(trial.truth.run, last_day).items():
        yield scored(SIZE, quantity, true_size, sizes[quantity].to_numpy())
        if quantity == PROJECTED and (
            forecast := method.subpopulation_of(trial.study, trial.town, trial.data).next_weeks
        ):
            yield scored(SIZE, FORECAST, true_size, np.expm1(forecast.log_paths).sum(1))
    imported = [
        np.count_nonzero(run.epidemic.infections["infector"] == IMPORTED) for run in (trial.truth.run, *baseline)
    ]
    yield scored(IMPORTS, "imported infections", int(imported[0]), np.array(imported[1:]))


def _zone_rows(trial: Trial, baseline: list[Replicate]) -> Iterator[dict[str, Any]]:
    people = trial.town.population
    infected = (people.zone[run.epidemic.infections["person"]] for run in (trial.truth.run, *baseline))
    attack = np.array([np.bincount(zones, minlength=len(people.zone_names)) for zones in infected])
    attack = 100 * attack / np.maximum(people.zone_counts(), 1)
    for kind, values in ((ZONE_ATTACK, attack), (ZONE_RANK, ranks_of(attack))):
        for name, (truth, *estimates) in zip(people.zone_names, values.T, strict=True):
            yield scored(kind, name, truth, np.array(estimates))


def _true_infections(trial: Trial, study: Study) -> np.ndarray:
    """On the true values: first with the true epidemic's own seed, and then with a few others."""
    assert study.synthetic
    prepared = ready(study, trial.town.population, trial.town.matrices)
    seeds = study.synthetic.seed + np.arange(1 + OTHER_TRUE_SEEDS)
    return np.array([_infections(prepared.replicate(int(seed), SYNTHETIC)) for seed in seeds])


def _effect_rows(
    trial: Trial, fitted: Fitted, baseline: list[Replicate], levers: Collection[str] | None
) -> Iterator[dict[str, Any]]:
    """An effect is the infections averted: those of the baseline less those of the scenario."""
    design, truth = trial.design, trial.truth
    infections, true_infections = np.array([*map(_infections, baseline)]), _true_infections(trial, truth.study)
    true_overrides = scenario_overrides(design, truth.study, truth.turning_day)
    for lever, overrides in scenario_overrides(design, trial.study, truth.turning_day).items():
        if levers is not None and lever not in levers:
            continue
        runs = method.scenario_runs(changed(trial.study, overrides), trial.town, fitted, baseline)
        averted = infections - np.array([*map(_infections, runs)])
        truly_averted = true_infections - _true_infections(trial, changed(truth.study, true_overrides[lever]))
        for kind, estimates, truths in (
            (EFFECT, averted, truly_averted),
            (RELATIVE_EFFECT, averted / np.maximum(infections, 1), truly_averted / np.maximum(true_infections, 1)),
        ):
            yield scored(kind, lever, truths[0], estimates) | {"mean_truth_on_other_seeds": truths[1:].mean()}


def run_trial(
    epidemic: int,
    seed_set: str = "tuning",
    replicates: int = REPLICATES,
    levers: Collection[str] | None = None,
    with_wrong_fits: bool = True,
) -> pd.DataFrame:
    """The trial's rows of trials.csv, one for each quantity. `levers` names the scenarios to run; by default all."""
    trial, rows = set_up_trial(epidemic, seed_set, replicates), []
    fits: dict[str, dict[str, Any]] = {DEFAULT_FIT: {}, **(_wrong_fits(trial.design) if with_wrong_fits else {})}
    for name, overrides in fits.items():
        study = changed(trial.study, overrides)
        fitted = method.fit_study(study, trial.town, trial.data)
        baseline, counts = method.baseline_runs(study, trial.town, fitted)
        about_fit = {"fit": name, "flagged": method.is_flagged(study, trial.town, trial.data, fitted, counts)}
        if name == DEFAULT_FIT:
            scores = [*_size_rows(trial, baseline), *_effect_rows(trial, fitted, baseline, levers)]
            scores += _zone_rows(trial, baseline)
        else:
            scores = [score for score in _size_rows(trial, baseline) if score["quantity"] == TOTAL_INFECTIONS]
        rows += [about_fit | score for score in scores]
    about_truth = {
        "true_infections": _infections(trial.truth.run),
        "true_reported_share": daily_counts(trial.truth.run)["cases.reported"].sum() / _infections(trial.truth.run),
    }
    return pd.DataFrame(trial.design._asdict() | about_truth | row for row in rows)
