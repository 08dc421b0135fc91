"""The forecast from the latest data: its quantiles, the hospital beds needed, and how earlier forecasts scored."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.forecasting.averaging import forecasts
from geoseir.forecasting.hub import hub_tables, target_name, tuning_of
from geoseir.forecasting.late_reports import without_last_days
from geoseir.forecasting.model import AHEAD_DAYS, T_DEGREES_OF_FREEDOM, Panel, PredictiveDistribution, daily_forecasts
from geoseir.forecasting.renewal import DiseaseAssumptions, weeks_of
from geoseir.forecasting.scores import TRUTH, beside_baseline, score_table, scored
from geoseir.forecasting.sources import Sources, course_of, fits_of
from geoseir.inputs.names import counted, listing
from geoseir.notices import log
from geoseir.results import BASELINE_MODEL, MECHANISTIC_MODEL, MODEL
from geoseir.simulation.course import unit_quantiles
from geoseir.simulation.planning import shape_of
from geoseir.study.disease import daily
from geoseir.study.forecasting import Forecast
from geoseir.study.model import Study

PAST_WEEKS, PATHS_A_REPLICATE = 26, 40


class Outlook(NamedTuple):
    cutoff: datetime.date
    sites: list[str]
    residents: np.ndarray
    tables: dict[str, pd.DataFrame]  # by model, in the hubverse's format
    observed: pd.Series  # weekly counts, indexed by the columns in TRUTH
    incomplete_days: dict[str, int]
    unknown_days: dict[str, int]  # by outcome, the days without a count at the end, including the incomplete ones
    stale: list[str]
    beds: np.ndarray  # [path, day from the cut-off on]; empty unless admissions have a length of stay
    past: pd.DataFrame  # with the columns of scored.csv
    past_scores: pd.DataFrame


def _observed(panel: Panel, sites: list[str], cutoff: datetime.date) -> pd.Series:
    tables = {}
    for outcome, values in panel.daily.items():
        end = panel.days - panel.since_week_end(outcome)
        dates = pd.date_range(
            end=pd.Timestamp(cutoff) - pd.Timedelta(days=panel.days - end), periods=end // 7, freq="7D"
        )
        tables[target_name(outcome)] = (
            pd.DataFrame(weeks_of(values[:, :end], end // 7).T, dates, sites).stack().dropna()
        )
    return pd.concat(tables).rename_axis(TRUTH)


def bed_paths(
    study: Study,
    panel: Panel,
    disease: DiseaseAssumptions,
    cutoff: datetime.date,
    by_model: dict[str, PredictiveDistribution],
) -> np.ndarray:
    """Simulated hospital occupancy. Each path has one draw of the forecast's error, and Poisson noise on top."""
    tuning, spec = tuning_of(study), study.outcomes.get("admissions")
    if not (spec and spec.stay and "admissions" in (expected_daily := daily_forecasts(panel, disease, tuning))):
        return np.empty((0, AHEAD_DAYS + 1))
    random, days = (
        np.random.default_rng(study.seed),
        expected_daily["admissions"][0, -1] / max(daily(spec.reported_share, cutoff, 1)[0], 1e-9),
    )
    weekly, paths = (
        by_model[MODEL],
        PATHS_A_REPLICATE * (study.forecast or Forecast()).replicates,
    )
    day, first = np.arange(len(days)) - len(days) + AHEAD_DAYS + 1, -panel.unknown_days("admissions")
    middles = 7 * np.arange(len(weekly.sd[0, -1])) + 4 - panel.since_week_end("admissions")
    # The extrapolation has the course by day, and the average has each week's level.
    shifts = np.log((weekly.centre[0, -1] + 1) / (by_model[MECHANISTIC_MODEL].centre[0, -1] + 1))
    shift, sd = (
        np.interp(day, [min(first, middles[0] - 1), *middles], [0, *each]) for each in (shifts, weekly.sd[0, -1])
    )
    admitted = days * np.exp(shift + sd * np.clip(random.standard_t(T_DEGREES_OF_FREEDOM, (paths, 1)), -6, 6))
    stays = np.sort(spec.stay.mean_days * unit_quantiles(shape_of(spec.stay), (np.arange(1000) + 0.5) / 1000))
    since = np.arange(AHEAD_DAYS + 1) - day[:, None]
    expected = admitted @ np.where(since >= 0, 1 - stays.searchsorted(since + 0.5) / len(stays), 0)
    return np.maximum(expected + np.sqrt(expected) * random.standard_normal((paths, 1)), 0)


def _tell_of_changes(panel: Panel, sites: list[str], dropped: dict[str, int]) -> None:
    for outcome, daily_counts in panel.daily.items():
        if dropped[outcome]:
            log.warning(
                f"forecast: the last {counted(dropped[outcome], 'day')} of {outcome} are left out as incomplete. "
                "`forecast.incomplete_days` sets how many."
            )
        known = ~np.isnan(daily_counts[:, : panel.days - panel.unknown_days(outcome)])
        if known.size and (late := [sites[at] for at in np.flatnonzero(known.any(1) & ~known[:, -1])]):
            log.warning(f"forecast: the last days' {outcome} of {listing(late)} are missing, and are filled in.")


def outlook(sources: Sources, age_counts: np.ndarray) -> Outlook:
    study, cutoff = sources.study, sources.last_day()
    reported, sites = sources.panel(cutoff)
    panel, dropped = without_last_days(reported, (study.forecast or Forecast()).incomplete_days)
    _tell_of_changes(panel, sites, dropped)
    disease, tuning, observed = course_of(study, age_counts, cutoff), tuning_of(study), _observed(panel, sites, cutoff)
    fits, earlier = fits_of(study, age_counts, cutoff), []
    for weeks in range(min(PAST_WEEKS, panel.days // 7 - 2), 0, -1):
        end, day = panel.days - 7 * weeks, cutoff - datetime.timedelta(weeks=weeks)
        # An earlier forecast must lack as many of its last days as today's does.
        known = {
            name: np.where(np.arange(end) < end - panel.unknown_days(name), values[:1, :end], np.nan)
            for name, values in panel.daily.items()
        }
        then = panel._replace(daily=known, residents=panel.residents[:1], sequences=panel.sequences[:, :end])
        earlier.append(hub_tables(then, sites[:1], forecasts(then, disease, tuning, fits), day, study.seed))
    by_outcome = forecasts(panel, disease, tuning, fits)
    if not (tables := hub_tables(panel, sites, by_outcome, cutoff, study.seed, reported)):
        raise InputError(f"forecast: no series has a whole week in the four weeks up to {cutoff}. Add later data.")
    earlier = [*filter(None, earlier)] or [tables]
    past = beside_baseline(
        {name: scored(pd.concat(each[name] for each in earlier), observed) for name in (MODEL, BASELINE_MODEL)}
    )
    stale = [outcome for outcome in panel.daily if target_name(outcome) not in set(tables[MODEL]["target"])]
    beds = bed_paths(study, panel, disease, cutoff, by_outcome.get("admissions", {}))
    unknown, scores = {outcome: panel.unknown_days(outcome) for outcome in panel.daily}, score_table(past, sites[0])
    return Outlook(cutoff, sites, panel.residents, tables, observed, dropped, unknown, stale, beds, past, scores)
