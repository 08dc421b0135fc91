"""Synthetic observations from a study's own values."""

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from geoseir.calibration.data import COUNT_COLUMNS, SURVEY_COLUMNS, Data
from geoseir.inputs.weeks import weekly
from geoseir.population.people import Population
from geoseir.simulation.measures import seropositive
from geoseir.simulation.planning import Matrices, ready
from geoseir.simulation.replicate import SYNTHETIC, Replicate
from geoseir.simulation.summary import daily_counts
from geoseir.study.load import changed
from geoseir.study.model import Study


def true_epidemic(study: Study, population: Population, matrices: Matrices) -> Replicate:
    assert study.synthetic
    truth = changed(study, study.synthetic.truth, "synthetic.truth")
    return ready(truth, population, matrices).replicate(study.synthetic.seed, SYNTHETIC)


def synthetic_data(study: Study, population: Population, matrices: Matrices) -> Data:
    """One epidemic of the full model, as its reported series and surveys would show it."""
    assert study.synthetic
    spec, counts = study.synthetic, daily_counts(true_epidemic(study, population, matrices))
    days = pd.DataFrame({"date": pd.date_range(study.start, study.end), "days": 1, "age": "all"})
    series = [
        weekly(days.assign(value=counts[f"{name}.reported"].sum(1))).assign(
            series=f"synthetic {name}", measure=name, held_out=False, zone=""
        )
        for name in study.outcomes
    ]
    random, surveys = np.random.default_rng([study.seed, spec.seed]), []
    for date in spec.survey_dates:
        infected = seropositive(study, lambda name: counts[name][None])[0, study.day_of(date)].sum()
        test = binomtest(int(random.binomial(spec.survey_size, infected / len(population))), spec.survey_size)
        percents = 100 * np.array([test.statistic, *test.proportion_ci(method="wilson")])
        surveys.append(
            ("synthetic survey", False, pd.Timestamp(date), "all", *percents, "synthetic", "simulated", "", "")
        )
    table = pd.DataFrame(surveys, columns=SURVEY_COLUMNS).astype({"date": "datetime64[ns]", "held_out": bool})
    return Data(pd.concat(series, ignore_index=True)[COUNT_COLUMNS], table)
