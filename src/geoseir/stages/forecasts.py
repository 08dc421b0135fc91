"""Forecasts: from each cut-off of a backtest with their scores, and from the latest data."""

from __future__ import annotations

import datetime
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from geoseir.errors import InputError
from geoseir.notices import log
from geoseir.results import BASELINE_MODEL, BASELINES, MECHANISTIC_MODEL, MEMBERS, MODEL, Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import key_stamp, stage, written
from geoseir.stages.fitting import fitted_data, synthesize
from geoseir.stages.inputs import population
from geoseir.stages.jobs import Job
from geoseir.stages.stored import open_age_counts, open_fitted_data, open_study, open_zone_names, open_zone_residents
from geoseir.stages.summaries import LABEL_KEYS, label_files, open_zone_labels

if TYPE_CHECKING:
    import numpy as np

    from geoseir.forecasting.sources import Sources

KEYS = ("start", "seed", "region", "place", "observations", "areas", "disease", "outcomes", "forecast", "fit")
SECONDS_A_CUTOFF = 12


def _members(job: Job) -> list[Job]:
    return [Job(member, use="fitted") for member in job.folder.members]


def _inputs(job: Job) -> list[Path]:
    from geoseir.study.needs import files_of

    return [
        *written(job, population, synthesize),
        *(file for member in _members(job) for file in files_of(member.study, KEYS)),
    ]


def _stamp(job: Job) -> list[str]:
    return [key_stamp(member, KEYS) for member in (Job(job.folder, use="fitted"), *_members(job))]


def _folders(results: Results) -> dict[str, Results]:
    study = open_study(results)
    return {name: results.part(name) for name in study.parts} or {study.place: results}


def _open_sources(results: Results) -> tuple[Sources, np.ndarray]:
    """The series to forecast from, and the residents by age group."""
    import numpy as np

    from geoseir.forecasting.sources import ForecastRegion, Sources

    members = []
    for name, folder in _folders(results).items():
        study, by_zone = open_study(folder), open_study(folder).has_data_by_zone
        residents = open_zone_residents(folder) if by_zone else open_age_counts(folder).sum(keepdims=True)
        synthetic = open_fitted_data(folder, study) if study.synthetic else None
        members.append(ForecastRegion(name, study, open_zone_names(folder) if by_zone else (), residents, synthetic))
    return Sources(open_study(results), members), np.sum([*map(open_age_counts, _folders(results).values())], axis=0)


def _backtest_seconds(job: Job) -> float:
    return SECONDS_A_CUTOFF * len(job.study.forecast.dates) if job.study.forecast else 0


@stage(
    doing="Forecasting",
    on_request=True,
    scope="whole",
    when=lambda folder: folder.study.forecast,
    reads=_inputs,
    also_stale_with=_stamp,
    writes=lambda job: [job.results.forecasts / "model-output"],
    cost=Cost(30, bytes_a_person=50, more_seconds=_backtest_seconds, least_minutes=90),
    own_arguments=lambda job: [str(job.results.folder), "--backtest"],
    keeps_notices=False,
)
def forecast(results: Results, cutoff: datetime.date | None = None, backtest: bool = False) -> None:
    """Forecast four weeks from a study's latest data. Give its name, or a result folder and a cut-off."""
    from geoseir.files import write_csv
    from geoseir.forecasting.averaging import forecasts
    from geoseir.forecasting.hub import hub_tables, tuning_of
    from geoseir.forecasting.sources import course_of, fits_of

    sources, age_counts = _open_sources(results)
    study = sources.study
    if cutoff and cutoff < study.start:
        raise InputError(f"--cutoff: {cutoff} is before the study. Give a date from {study.start}.")
    dates = [cutoff] if cutoff else study.forecast.dates if backtest and study.forecast else []
    fits = fits_of(study, age_counts, dates[0]) if dates else None
    for date in dates:
        panel, sites = sources.panel(date)
        by_outcome = forecasts(panel, course_of(study, age_counts, date), tuning_of(study), fits)
        tables = hub_tables(panel, sites, by_outcome, date, study.seed)
        if not tables:
            raise InputError(
                f"forecast: no series has a whole week in the four weeks up to {date}. Give another cut-off."
            )
        for model, table in tables.items():
            write_csv(results.forecast(date, model), table)
            for name in set(study.parts) & set(table["location"]):
                write_csv(results.part(name).forecast(date, model), table[table["location"] == name])


@stage(
    doing="Scoring the forecasts",
    on_request=True,
    scope="whole",
    when=lambda folder: folder.study.forecast,
    reads=lambda job: [*(file for member in _members(job) for file in fitted_data(member)), *written(job, forecast)],
    writes=lambda job: [job.results.forecasts / "scored.csv", job.results.scores, job.results.ratios],
    cost=Cost(10, more_mb=lambda job: 40 * len(job.folder.parts) + 8000 * job.study.has_data_by_zone),
)
def score(results: Results) -> None:
    """Score the backtest's forecasts."""
    import pandas as pd

    from geoseir.files import read_csv, write_csv
    from geoseir.forecasting.scores import beside_baseline, ratio_table, score_table, scored, truth_of

    study = open_study(results)
    if not (dates := study.forecast.dates if study.forecast else []):
        raise InputError(f"{results.study}: has no `forecast.first_cutoff`, so there is nothing to score. Add one.")
    truth = truth_of(
        {name: open_fitted_data(folder, open_study(folder)) for name, folder in _folders(results).items()}, study.place
    )
    by_model = {
        model: pd.concat(scored(read_csv(results.forecast(date, model), ("location",)), truth) for date in dates)
        for model in (MODEL, MECHANISTIC_MODEL, *MEMBERS, *BASELINES)
        # Version 1.0 wrote only these two models, and a member may lack the data for a forecast.
        if model in (MODEL, BASELINE_MODEL) or all(results.forecast(date, model).exists() for date in dates)
    }
    table = beside_baseline(by_model)
    if unscored := int(table["observed"].isna().sum()):
        log.warning(
            f"forecast: {unscored:,} of {len(table):,} forecast weeks have no observed count, and so no score. "
            "For a backtest, give an earlier `forecast.first_cutoff` or fewer `forecast.cutoffs`."
        )
    write_csv(results.forecasts / "scored.csv", table)
    write_csv(results.scores, score_table(table, study.place))
    write_csv(results.ratios, ratio_table(by_model, study.place))
    for name in study.parts:
        write_csv(results.part(name).forecasts / "scored.csv", of_part := table[table["location"] == name])
        write_csv(results.part(name).scores, score_table(of_part, name))


@stage(
    doing="Forecasting from the latest data",
    on_request=True,
    scope="whole",
    reads=lambda job: [*_inputs(job), *label_files(job)],
    also_stale_with=lambda job: [*_stamp(job), key_stamp(job, LABEL_KEYS)],
    writes=lambda job: [job.results.outlook],
    cost=Cost(10, bytes_a_person=50, least_minutes=30),
)
def outlook(results: Results) -> None:
    """Write the forecast from the latest data, and its page."""
    from geoseir.analysis.labels import area_labels
    from geoseir.files import atomic, write_csv, write_text
    from geoseir.forecasting.outlook import outlook
    from geoseir.render.outlook import outlook_html

    sources, age_counts = _open_sources(results)
    latest = outlook(sources, age_counts)
    study, labels = sources.study, {}
    if study.zone_labels and not study.parts:
        labels = area_labels(latest.sites[1:], open_zone_names(results), open_zone_labels(results))
    with atomic(results.outlook) as temporary:
        for model, table in latest.tables.items():
            date = table["reference_date"].iloc[0]
            write_csv(temporary / results.forecast(date, model).relative_to(results.forecasts), table)
        write_text(temporary / "forecast.html", outlook_html(latest, study, results.folder.resolve().name, labels))
        shutil.rmtree(results.outlook, ignore_errors=True)
