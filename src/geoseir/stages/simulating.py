"""The replicates: each scenario's arrays, the runs on them, and the search for a policy."""

from functools import partial
from pathlib import Path

import click

from geoseir.errors import InputError
from geoseir.results import Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import FILE, FOLDER, OPTIONS, key_stamp, stage, written
from geoseir.stages.fitting import fit, fitted_data
from geoseir.stages.inputs import model_inputs
from geoseir.stages.jobs import BASELINE, MODEL_KEYS, Folder, Job
from geoseir.stages.stored import open_fitted_data, open_inputs


def counts_mb(job: Job, replicates: int) -> float:
    """Daily counts by age take about 2 kB a replicate and day, with their working copies."""
    return replicates * job.study.days * 2e-3


@stage(doing="Compiling the engine", each=lambda _: [], own_parameters=[])
def kernels() -> None:
    """Compile the engine for this machine, if that is not done yet."""
    import numpy as np

    from geoseir.population.people import Population
    from geoseir.simulation.planning import ready
    from geoseir.simulation.replicate import run_replicate
    from geoseir.simulation.summary import summarise
    from geoseir.study.load import load_study

    study = load_study(
        {"start": "2020-01-01", "end": "2020-01-07", "population": {"town": {}}, "transmission": {"beta": 1}},
        disease={"symptoms": {}},
        immunity={"after_infection": {"infection": 0.5}},
    )
    x, y = np.zeros((2, 100), np.float32)
    world, plan, draws = ready(study, Population(x, y, np.zeros(100, np.uint8), np.zeros(100, np.uint16)), {})
    summarise(world, plan, replicate := run_replicate(world, plan, draws.draw(0), 0))
    replicate.symptom_times()


def _is_searched(job: Job) -> bool:
    spec = job.folder.study.spatial_fit
    return bool(spec and job.scenario in spec.searches)


def _spatial_runs(job: Job) -> int:
    spec = job.study.spatial_fit
    return spec.evaluations * (spec.runs + 5) if spec else 0


def _with_fit(job: Job) -> list[Path]:
    return [*model_inputs(job), *(written(job, fit) if job.study.fit else ())]


@stage(
    doing="Fitting the radius and the global share",
    keys=("spatial_fit", "fit", *MODEL_KEYS),
    by=("scenario",),
    each=lambda folder: filter(_is_searched, (Job(folder, scenario=name) for name in folder.study.scenario_names)),
    reads=lambda job: [*_with_fit(job), *fitted_data(job)],
    writes=lambda job: [job.results.spatial_search(job.scenario)],
    cost=Cost(60, runs=_spatial_runs, bytes_a_person=200),
    keeps_notices=False,
)
def spatial_search(results: Results, scenario: str) -> None:
    """Search for the radius and the global share of one scenario."""
    from geoseir.analysis.spatial_fit import evaluations
    from geoseir.calibration.store import read_fit
    from geoseir.files import read_record, sha256, write_record
    from geoseir.simulation.planning import ready
    from geoseir.stamps import digest, function_digest
    from geoseir.study.load import scenario_of

    study, population, matrices = open_inputs(results)
    assert study.spatial_fit
    searched, data = scenario_of(study, scenario), open_fitted_data(results, study)
    fitted, job = read_fit(results.fit).draws if searched.fit else None, Job(Folder(results, study), scenario=scenario)
    files = [*map(sha256, spatial_search.reads(job))]
    fingerprint = digest(function_digest(spatial_search.run), key_stamp(job, spatial_search.keys), files)
    # The workflow deletes a job's outputs when it is killed, so the evaluations so far are kept beside them.
    journal = results.spatial_search(scenario).with_suffix(".journal")
    record = read_record(journal) if journal.exists() else {}
    rows = record["evaluations"] if record.get("fingerprint") == fingerprint else []
    ranges = study.spatial_fit.searches[scenario]
    for row in evaluations(study, searched, ranges, data, lambda each: ready(each, population, matrices, fitted), rows):
        write_record(journal, {"fingerprint": fingerprint, "evaluations": (rows := [*rows, row])})
    write_record(results.spatial_search(scenario), {"evaluations": rows})


@stage(
    doing="Preparing the scenarios",
    keys=("fit", *MODEL_KEYS),
    also_stale_with=lambda job: job.study.replicates if _is_searched(job) else None,
    by=("scenario",),
    each=lambda folder: [Job(folder, scenario=name) for name in folder.study.scenario_names],
    reads=lambda job: [*_with_fit(job), *(spatial_search.writes(job) if _is_searched(job) else ())],
    writes=lambda job: [job.results.prepared(job.scenario)],
    cost=Cost(3, 1.2, bytes_a_person=200, least_minutes=60),
)
def prepare(results: Results, scenario: str) -> None:
    """Turn a scenario into the arrays that its replicates share."""
    from geoseir.calibration.store import read_fit
    from geoseir.simulation.planning import ready
    from geoseir.simulation.prepared import write_prepared
    from geoseir.study.load import scenario_of

    study, population, matrices = open_inputs(results)
    study = scenario_of(study, scenario)
    fitted = read_fit(results.fit).draws if study.fit else None
    if not ((spec := study.spatial_fit) and scenario in spec.searches):
        write_prepared(results.prepared(scenario), *ready(study, population, matrices, fitted))
        return
    from geoseir.analysis.spatial_fit import FRESH_RUNS, best_of, taking_off, with_values
    from geoseir.files import read_record

    best = best_of(read_record(results.spatial_search(scenario))["evaluations"])
    model = ready(with_values(study, spec.searches[scenario], best), population, matrices, fitted)
    write_prepared(results.prepared(scenario), *taking_off(study, model, study.replicates, FRESH_RUNS)[0])


def batches(folder: Folder, scenarios: list[str] | None = None) -> list[Job]:
    study = folder.study
    return [
        Job(folder, scenario=name, first=first, last=last)
        for name in scenarios or study.scenario_names
        for first, last in folder.results.spans(name, study.replicates, study.replicates_per_job)
    ]


def batch_file(job: Job) -> Path:
    return job.results.batch(job.scenario, job.first, job.last)


def _prepared_baseline(job: Job) -> list[Path]:
    """A scenario of a fit runs the baseline's replicates too, for their nudges and for people's reaction in them."""
    follows = job.scenario != BASELINE and job.study.fit and (job.study.fit.guides or job.folder.study.behaviour)
    return [job.results.prepared(BASELINE)] if follows else []


@stage(
    doing="Running the replicates",
    by=("scenario", "first", "last"),
    each=batches,
    reads=lambda job: [job.results.census, job.results.prepared(job.scenario), *_prepared_baseline(job)],
    writes=lambda job: [batch_file(job)],
    cost=Cost(
        1,
        runs=lambda job: job.size * (1 + len(_prepared_baseline(job))),
        bytes_a_person=120,
        more_mb=lambda job: counts_mb(job, job.size),
    ),
    own_arguments=lambda job: [
        str(job.results.prepared(job.scenario)),
        f"--first={job.first}",
        f"--last={job.last}",
        f"--out={batch_file(job)}",
    ],
    own_parameters=[
        click.Argument(["prepared"], type=FOLDER),
        OPTIONS["first"],
        OPTIONS["last"],
        click.Option(["--out"], type=FILE, required=True, help="The .npz file to write."),
        # Released, and no longer needed.
        click.Option(["--baseline"], type=FILE, multiple=True, hidden=True, expose_value=False),
    ],
)
def replicates(prepared: Path, first: int, last: int, out: Path) -> None:
    """Run a batch of replicates of a prepared scenario."""
    from geoseir.simulation.prepared import baseline_handovers, read_prepared
    from geoseir.simulation.summary import summarise, write_batch

    if last < first:
        raise InputError("--last is below --first. Swap them.")
    ready, handover = read_prepared(prepared), baseline_handovers(prepared)
    # No name holds a run, so that its memory is free before the next one starts.
    summary = partial(summarise, ready.world, ready.plan)
    write_batch(out, first, (summary(ready.replicate(k, baseline=handover(k))) for k in range(first, last + 1)))


def _searched(job: Job) -> Job:
    if not job.study.search:
        raise InputError(f"{job.results.folder}: its study has no `search`. Add one, or ask for another file.")
    return Job(job.folder, scenario=job.study.search.scenario)


def _search_runs(job: Job) -> int:
    spec = job.study.search
    return spec.evaluations * (spec.replicates + 5) + 2 * spec.confirmation_replicates if spec else 0


@stage(
    doing="Searching for a policy",
    keys=("search", "fit", *MODEL_KEYS),
    when=lambda folder: folder.study.search and not folder.parts,
    scope="whole",
    reads=lambda job: [*model_inputs(job), *prepare.files(_searched(job)), *written(job, fit)],
    also_stale_with=lambda job: key_stamp(_searched(job), prepare.keys),
    writes=lambda job: [job.results.search / "best.json", job.results.search / "policies.csv"],
    cost=Cost(20, runs=_search_runs, bytes_a_person=200),
    keeps_notices=False,
)
def search(results: Results) -> None:
    """Search for the best policy."""
    from geoseir.analysis.search import model_runner, search_policies
    from geoseir.calibration.store import read_fit
    from geoseir.files import sha256, write_csv, write_record
    from geoseir.stamps import digest, function_digest
    from geoseir.study.needs import files_of, values_of

    study, population, matrices = open_inputs(results)
    scenario = _searched(Job(Folder(results, study))).study
    assert study.search
    draws = read_fit(results.fit).draws if study.fit else None
    files = [results.people, results.contacts, *files_of(scenario, MODEL_KEYS)]
    files += [results.fit / "draws.npz"] if study.fit else []
    # More evaluations carry on from those made; any other change starts the search afresh.
    settings = study.search.model_dump(exclude={"evaluations", "confirmation_replicates"})
    fingerprint = digest(function_digest(search.run), values_of(scenario, MODEL_KEYS), settings, [*map(sha256, files)])
    runner = model_runner(population, matrices, draws, study)
    tried, best = search_policies(study, runner, results.search / "journal.json", fingerprint)
    write_csv(results.search / "policies.csv", tried)
    write_record(results.search / "best.json", best)
