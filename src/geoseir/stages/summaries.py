"""The stages that summarise the replicates in tables: over time, against the data, by place and by part."""

from pathlib import Path

import click

from geoseir.results import Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import FILE, INDEX, OPTIONS, stage, written
from geoseir.stages.fitting import fit, fitted_data
from geoseir.stages.inputs import data_files, population
from geoseir.stages.jobs import BASELINE, ENSEMBLE_KEYS, Job
from geoseir.stages.simulating import batch_file, batches, counts_mb, prepare, replicates, spatial_search
from geoseir.stages.stored import open_age_counts, open_fitted_data, open_study, open_zone_names, open_zone_residents

# Display names are read only by the summaries, so that changing them reruns no simulation.
LABEL_KEYS = ("zone_labels", "population.zones")


def label_files(job: Job) -> list[Path]:
    from geoseir.study.needs import files_of

    return files_of(job.study, LABEL_KEYS) if job.study.zone_labels and not job.study.parts else []


def open_zone_labels(results: Results) -> tuple[str, ...]:
    from geoseir.inputs.zone_labels import read_zone_labels

    study = open_study(results)
    return read_zone_labels(study.zone_labels, study.population.zones, open_zone_names(results))


def _all_counts_mb(job: Job) -> float:
    return counts_mb(job, job.study.replicates)


@stage(
    doing="Summarising",
    keys=ENSEMBLE_KEYS,
    scope="both",
    reads=lambda job: [*(member.results.census for member in job.folder.members), *written(job, replicates)],
    writes=lambda job: [
        getattr(job.results, table)
        for table in ("ensemble", "replicate_table", "summary", "averted", "comparison", "costs", "outbreak_sizes")
    ],
    cost=Cost(5, more_mb=_all_counts_mb),
)
def aggregate(results: Results) -> None:
    """Summarise the replicates, and compare the scenarios."""
    from functools import partial

    import numpy as np
    import pandas as pd

    from geoseir.analysis.comparison import averted_table, comparison_table, cost_table, with_lost_gains
    from geoseir.analysis.ensemble import added_up, ensemble_table, replicate_table, stored, summary_of
    from geoseir.analysis.outbreaks import exceedance_table
    from geoseir.files import write_csv, write_record
    from geoseir.study.load import scenario_of

    study = open_study(results)
    members = [(part, open_study(part)) for part in map(results.part, study.parts)] or [(results, study)]
    age_counts = np.sum([open_age_counts(folder) for folder, _ in members], axis=0)
    people = int(age_counts.sum())
    scenarios = {name: scenario_of(study, name) for name in study.scenario_names}
    counts = {name: partial(added_up, [stored(*member, name) for member in members]) for name in scenarios}
    ensembles = [ensemble_table(scenario, name, age_counts, counts[name]) for name, scenario in scenarios.items()]
    runs = pd.concat(replicate_table(scenario, name, people, counts[name]) for name, scenario in scenarios.items())
    write_csv(results.ensemble, pd.concat(ensembles))
    write_csv(results.replicate_table, runs)
    averted = averted_table(study, counts)
    write_csv(results.comparison, with_lost_gains(comparison_table(runs), averted))
    write_csv(results.costs, cost_table(runs))
    write_csv(results.averted, averted)
    write_csv(results.outbreak_sizes, exceedance_table(runs))
    write_record(results.summary, summary_of(study, runs, people))


@stage(
    doing="Comparing with the data",
    keys=("seed", "fit", "targets", "development_data", *ENSEMBLE_KEYS),
    reads=lambda job: [
        job.results.census,
        job.results.geography,
        *map(batch_file, batches(job.folder, [BASELINE])),
        *fitted_data(job),
        *data_files(job.results.data("held_out")),
        *written(job, fit),
    ],
    writes=lambda job: [job.results.weekly, job.results.seroprevalence, job.results.validation, job.results.zone_fit],
    cost=Cost(more_mb=_all_counts_mb),
)
def validate(results: Results) -> None:
    """Compare the baseline's replicates with the observations, and run the posterior predictive checks."""
    from geoseir.analysis.by_zone import simulated_by_zone, write_table
    from geoseir.analysis.ensemble import stored
    from geoseir.analysis.matching import Zones
    from geoseir.analysis.predictive_checks import predictive_checks
    from geoseir.analysis.validation import survey_table, validation_table, weekly_table, zone_fit_table
    from geoseir.calibration.data import both, load_data
    from geoseir.files import read_record, write_csv

    study = open_study(results)
    data = both(open_fitted_data(results, study), load_data(results.data("held_out")))
    counts = stored(results, study, BASELINE)
    zones = Zones(open_zone_names(results), open_zone_residents(results)) if study.has_data_by_zone else None
    by_zone = list(simulated_by_zone(study, data, counts, zones.names)) if zones else []
    sizes = read_record(results.fit / "fit.json")["sizes"] if study.fit else {}
    age_counts, zone_fit = open_age_counts(results), zone_fit_table(study, by_zone)
    checks = predictive_checks(study, data, counts, sizes, by_zone, age_counts, zones)
    weekly = weekly_table(study, data, counts, sizes, by_zone)
    surveys = survey_table(study, data, counts, age_counts, zones)
    write_csv(results.weekly, weekly)
    write_csv(results.seroprevalence, surveys)
    write_csv(results.validation, validation_table(study, checks, weekly, surveys, zone_fit))
    write_table(results.zone_fit, zone_fit, study)


@stage(
    doing="Summarising by zone and week",
    keys=("has_data_by_zone", *LABEL_KEYS, *ENSEMBLE_KEYS),
    scope="whole",
    reads=lambda job: [
        *written(job, population, prepare, replicates),
        *([] if job.study.parts else fitted_data(job)),
        *label_files(job),
    ],
    writes=lambda job: [job.results.by_zone],
    cost=Cost(3, more_mb=lambda job: 4 * _all_counts_mb(job)),
)
def by_zone(results: Results) -> None:
    """Summarise the replicates by zone and week. Parts are the zones of their study."""
    import numpy as np
    import pandas as pd

    from geoseir.analysis.by_zone import ZonedReplicates, by_zone_table, write_table
    from geoseir.analysis.ensemble import stored
    from geoseir.analysis.labels import area_labels
    from geoseir.calibration.spatial.zone_sets import area_names, common_areas
    from geoseir.simulation.prepared import read_prepared
    from geoseir.study.load import scenario_of

    study = open_study(results)
    folders = [results.part(name) for name in study.parts] or [results]
    residents = [read_prepared(folder.prepared(BASELINE)).world.zone_residents for folder in folders]
    names, areas_of = list(study.parts), [np.full(len(zones), at) for at, zones in enumerate(residents)]
    labels = {name: name for name in names}
    if not study.parts:
        zone_names = open_zone_names(results)
        area_of = common_areas(zone_names, open_fitted_data(results, study).outcomes)
        areas_of = [area_of if area_of.any() else np.arange(len(zone_names))]
        names = area_names(zone_names, areas_of[0])
        labels = area_labels(names, zone_names, open_zone_labels(results))
    tables = []
    for name in study.scenario_names:
        runs = [stored(folder, open_study(folder), name) for folder in folders]
        tables.append(
            by_zone_table(scenario_of(study, name), name, list(map(ZonedReplicates, runs, areas_of, residents)), names)
        )
    table = pd.concat(tables)
    write_table(results.by_zone, table.assign(label=table["zone"].map(labels)), study)


@stage(
    doing="Summarising by place",
    keys=("title", *LABEL_KEYS, *ENSEMBLE_KEYS),
    reads=lambda job: [*written(job, population, replicates), job.results.prepared(BASELINE), *label_files(job)],
    writes=lambda job: [job.results.zones, job.results.maps, job.results.hotspots, job.results.attack_rate],
)
def hotspots(results: Results) -> None:
    """Summarise the replicates by zone and map cell."""
    import numpy as np

    from geoseir.analysis.ensemble import stored
    from geoseir.analysis.hotspots import cell_rasters, write_attack_rate, write_hotspots, zone_table
    from geoseir.files import write_arrays, write_csv
    from geoseir.population.geography import read_geography
    from geoseir.simulation.prepared import read_prepared

    study, geography = open_study(results), read_geography(results.geography)
    world = read_prepared(results.prepared(BASELINE))[0]
    runs = {name: stored(results, study, name) for name in study.scenario_names}
    zones, rasters = zone_table(study, runs, geography.zone_names, world.zone_residents), cell_rasters(world.grid, runs)
    zones["label"] = np.tile(open_zone_labels(results), len(runs))
    write_csv(results.zones, zones)
    write_hotspots(results.hotspots, study, zones, geography)
    write_attack_rate(results.attack_rate, study, rasters, geography.crs)
    by_zone = ["zone_weekly_infections", *(["zone_infectious"] if study.population.clusters else [])]
    means = {name: np.array([batch.mean(name) for batch in runs.values()], np.float32) for name in by_zone}
    write_arrays(results.maps, rasters | means | {"zone_residents": world.zone_residents}, compress=True)


@stage(
    doing="Replaying one run",
    scope="whole",
    when=lambda folder: not folder.parts,
    reads=lambda job: [job.results.census, job.results.replicate_table, job.results.prepared(BASELINE)],
    writes=lambda job: [job.results.events],
    cost=Cost(2, runs=lambda _: 1, bytes_a_person=250),
    options=[
        OPTIONS["scenario"],
        click.Option(["--replicate"], type=INDEX, help="By default the one of median size."),
        click.Option(["--out"], type=FILE, help="By default events.parquet in the result folder."),
    ],
    keeps_notices=False,
)
def events(results: Results, scenario: str = BASELINE, replicate: int | None = None, out: Path | None = None) -> None:
    """Write who infected whom, and when, in one replicate."""
    from geoseir.analysis.events import event_table, typical_replicate, warn_if_not_as_stored, write_events
    from geoseir.population.geography import read_geography
    from geoseir.simulation.prepared import baseline_handovers, read_prepared
    from geoseir.study.load import scenario_of

    prepared = results.prepared(scenario)
    index = typical_replicate(results, scenario) if replicate is None else replicate
    run = read_prepared(prepared).replicate(index, baseline=baseline_handovers(prepared)(index), with_settings=True)
    warn_if_not_as_stored(results, scenario, index, run)
    write_events(
        out or results.events,
        event_table(
            run, scenario_of(open_study(results), scenario).variant_names, read_geography(results.geography).zone_names
        ),
        scenario,
        index,
    )


@stage(
    doing="Comparing the parts",
    keys=("parts",),
    scope="whole",
    when=lambda folder: folder.parts,
    reads=lambda job: written(job, population, fit, aggregate, validate),
    writes=lambda job: [job.results.parts],
)
def parts(results: Results) -> None:
    """Compare the parts of a study in one table."""
    from geoseir.analysis.parts import part_table
    from geoseir.files import write_csv

    write_csv(results.parts, part_table(results, open_study(results)))


@stage(
    doing="Judging the spatial fit",
    keys=("start", "end", "fit.until"),
    when=lambda folder: folder.study.spatial_fit,
    reads=lambda job: [job.results.census, *fitted_data(job), *written(job, spatial_search, prepare, replicates)],
    writes=lambda job: [job.results.spatial_fit, job.results.spatial_evaluations],
    cost=Cost(more_mb=_all_counts_mb),
)
def judge_spatial_fit(results: Results) -> None:
    """Judge each search's best values on the replicates, whose seeds are fresh."""
    import pandas as pd

    from geoseir.analysis.ensemble import stored
    from geoseir.analysis.spatial_fit import FRESH_RUNS, agreement, best_of, later_peak
    from geoseir.files import read_record, write_csv
    from geoseir.simulation.prepared import read_prepared

    study, residents, tried, best = open_study(results), int(open_age_counts(results).sum()), [], []
    data = open_fitted_data(results, study)
    for name in study.spatial_fit.searches if study.spatial_fit else ():
        rows, counts = read_record(results.spatial_search(name))["evaluations"], stored(results, study, name)
        numbers = read_prepared(results.prepared(name)).draws.run_number - FRESH_RUNS
        share = {"share_taking_off": len(numbers) / (numbers.max() + 1) * (best_of(rows)["share_taking_off"] > 0)}
        judged = share | agreement(study, data, counts, residents) | later_peak(study, data, counts)
        tried += [{"scenario": name} | row for row in rows]
        best.append({"scenario": name} | best_of(rows) | judged)
    for path, table in ((results.spatial_fit, best), (results.spatial_evaluations, tried)):
        write_csv(
            path, pd.DataFrame(table).map(lambda value: float(f"{value:.4g}") if isinstance(value, float) else value)
        )
