"""Sensitivity analysis: how far a study's answers depend on its assumptions, and on any one survey."""

import numpy as np
import pandas as pd

from geoseir.ages import band_weights
from geoseir.analysis.ensemble import people_infected, replicate_table
from geoseir.calibration.data import days_of
from geoseir.calibration.fitting import fit_problem
from geoseir.calibration.inference.problem import Problem
from geoseir.calibration.observations.surveys import Z95, Seroprevalence, seroconverted_by
from geoseir.simulation.planning import Matrices, ready
from geoseir.simulation.replicate import Handover
from geoseir.simulation.summary import stacked, summarise
from geoseir.study.load import changed, scenario_of
from geoseir.study.model import BASELINE

HEADLINES = ("percent_infected", "admissions", "deaths", "peak_hospital_occupancy")
LEFT_OUT_COLUMNS = [
    "survey",
    "date",
    "age",
    "percent",
    "q05",
    "q50",
    "q95",
    "predicted05",
    "predicted95",
    "all_ages_q50",
]
LEFT_OUT_DRAWS = 200


def headline_table(problem: Problem, matrices: Matrices) -> pd.DataFrame:
    """Fit, run every scenario, and return the main results of each."""
    (fitted,), population = fit_problem(problem), problem.context.subpopulations[0].population
    study, handovers, rows = (
        changed(problem.context.study, {"replicates": problem.context.study.sensitivity.replicates}),
        dict[int, Handover](),
        [],
    )
    for name in study.scenario_names:
        scenario, summaries = scenario_of(study, name), []
        prepared = ready(scenario, population, matrices, fitted.draws)
        for index in range(study.replicates):
            run = prepared.replicate(index, baseline=handovers.get(index))
            if name == BASELINE:
                handovers[index] = run.handover
            summaries.append(summarise(prepared.world, prepared.plan, run))
        runs = replicate_table(scenario, name, len(population), stacked(summaries).__getitem__)
        runs["percent_infected"] = 100 * people_infected(runs) / len(population)
        for measure in (measure for measure in HEADLINES if measure in runs):
            rows.append((name, measure, runs[measure].mean(), *runs[measure].quantile([0.05, 0.95])))
    table = pd.DataFrame(rows, columns=["scenario", "measure", "mean", "q05", "q95"]).round(2)
    return table.assign(rank=table.groupby("measure")["mean"].rank(method="min").astype(int))


def _beside_fit(problem: Problem, survey: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """The survey's rows, with the posterior of their seroprevalence. `predicted` adds their sampling error."""
    context, areas = problem.context, problem.areas
    weights = np.array([areas.weights(0, place) for place in survey["zone"]])
    draws = (problem.evaluate(point).trajectory for point in problem.draws(LEFT_OUT_DRAWS, random))
    regions = [0, *map(context.region_of, weights)]
    first_infections = np.array([draw.infections.first_by_age[:, regions] for draw in draws])
    seroconverted = seroconverted_by(context, days_of(context.study, survey["date"]))
    infected_before = areas.residents - problem.assumptions.never_infected
    infected = np.einsum("rw,dwra->dra", seroconverted, first_infections[:, :, 1:]) + weights @ infected_before
    in_all = np.einsum("rw,dwa->dr", seroconverted, first_infections[:, :, 0]) + infected_before.sum()
    bands = np.array([band_weights(band) for band in survey["age"]])
    percent = 100 * (infected * bands).sum(-1) / np.maximum((bands * (weights @ areas.residents)).sum(1), 1)
    sampling_sd = ((survey["high95"] - survey["low95"]) / (2 * Z95)).fillna(0).to_numpy()
    predicted = percent + random.standard_normal(percent.shape) * sampling_sd
    columns = [
        *np.quantile(percent, [0.05, 0.5, 0.95], axis=0),
        *np.quantile(predicted, [0.05, 0.95], axis=0),
        np.median(100 * in_all / areas.residents.sum(), axis=0),
    ]
    return survey.assign(**dict(zip(LEFT_OUT_COLUMNS[4:], np.round(columns, 2), strict=True)))


def surveys_left_out(problem: Problem) -> pd.DataFrame:
    """Leave-one-out cross-validation: each survey beside a fit without it."""
    random, tables, mode = np.random.default_rng(problem.context.study.seed), [], problem.point
    for surveys in (each for each in problem.observations if isinstance(each, Seroprevalence)):
        for name, rows in problem.context.surveys.groupby("survey", sort=False):
            surveys.used[:, 0], problem.point = surveys.names != name, mode
            problem.solve()
            tables.append(_beside_fit(problem, rows, random))
    return pd.concat(tables)[LEFT_OUT_COLUMNS] if tables else pd.DataFrame(columns=LEFT_OUT_COLUMNS)
