"""What a health office sees of a true epidemic: noisy weekly reports, and perhaps a serosurvey."""

from typing import Any

import numpy as np
import pandas as pd

from geoseir.calibration.data import Data
from geoseir.calibration.synthetic import synthetic_data
from geoseir.simulation.planning import make_plan
from geoseir.simulation.replicate import zone_rows
from geoseir.study.load import changed
from geoseir.trials.design import BY_ZONE, ENDING_EARLY, STARTING_MID_WAVE, WITH_DEATHS, WITH_SURVEY, TrialDesign
from geoseir.trials.epidemics import CUT_WEEK, TrueEpidemic, date_of, town

# Besides the chance of who is reported, each weekly count of cases is off by a factor with this spread.
REPORTING_NOISE_CV = 0.1
SURVEY_SIZE, SURVEY_DAYS_AFTER_TURN = 1000, 42


def observation_keys(design: TrialDesign) -> dict[str, Any]:
    """The study's `observations`. The counts are handed over in memory, so the file that they name is never read."""
    by_zone = {"zone_column": "zone"} if design.data == BY_ZONE else {}
    measures = ["cases", "deaths"] if design.data == WITH_DEATHS else ["cases"]
    return {f"synthetic {measure}": {"measure": measure, "file": "synthetic.csv"} | by_zone for measure in measures}


def observe(design: TrialDesign, truth: TrueEpidemic) -> Data:
    _, population, matrices = town(design.people, design.has_groups)
    survey_dates = [date_of(truth.turning_day + SURVEY_DAYS_AFTER_TURN)] if design.data == WITH_SURVEY else []
    surveyed = changed(truth.study, {"synthetic": {"survey_dates": survey_dates, "survey_size": SURVEY_SIZE}})
    complete = synthetic_data(surveyed, population, matrices)
    counts = complete.counts[complete.counts["series"].isin(observation_keys(design))]
    if design.data == BY_ZONE:
        row = zone_rows(make_plan(truth.study, population, matrices)).index("cases.reported")
        zones = zip(population.zone_names, truth.run.daily.by_zone[row].T, strict=True)
        counts = pd.concat(counts.assign(zone=zone, value=weekly_cases) for zone, weekly_cases in zones)
    noise = design.random("reporting noise").gamma(REPORTING_NOISE_CV**-2, REPORTING_NOISE_CV**2, len(counts))
    counts = counts.assign(value=np.round(counts["value"] * np.where(counts["measure"] == "cases", noise, 1)))
    if design.data in (ENDING_EARLY, STARTING_MID_WAVE):
        is_early = counts["date"] < pd.Timestamp(date_of(7 * CUT_WEEK))
        counts = counts[is_early == (design.data == ENDING_EARLY)]
    return complete._replace(counts=counts.reset_index(drop=True))
