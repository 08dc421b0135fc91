import os
from pathlib import Path

from geoseir.project import DOWNLOADS, SHIPPED
from geoseir.results import BENCHMARK, KERNELS, ROOT, Results
from geoseir.stamps import source_digest
from geoseir.study.model import BASELINE
from geoseir.study.needs import MODEL_KEYS, SYNTHETIC_KEYS
from geoseir.workflow import running
from geoseir.workflow.extras import extra_study, extra_table, shown_extras
from geoseir.workflow.resources import memory_mb, minutes
from geoseir.workflow.studies import Studies
from geoseir.workflow.targets import part_tables, study_targets, tables


configfile: SHIPPED / "config" / "config.yaml"


if Path("config/config.yaml").exists() and not SHIPPED.samefile("."):

    configfile: "config/config.yaml"


studies = Studies(config)
R = Results(ROOT / "{study}")
LOGS, TIMES = R.folder / "logs", R.folder / "timings"
MODEL = [R.people, R.census, R.contacts, studies.files(*MODEL_KEYS)]
ENSEMBLE_KEYS = ("start", "end", "replicates", "scenarios", "disease", "outcomes", "is_synthetic")

SHELL_PREFIX = running.shell_prefix(workflow)
shell.prefix("{SHELL_PREFIX}")


wildcard_constraints:
    study=r"[^/]+(/parts/[^/]+)?",
    scenario=r"[^/]+",
    use="fitted|held_out",
    first=r"\d+",
    last=r"\d+",
    cutoff=r"\d{4}-\d\d-\d\d",


def targets_of(name):
    return lambda wildcards: study_targets(studies, studies.folder_of(name))


def folder(wildcards):
    return str(ROOT / wildcards.study)


def batch_size(wildcards):
    return int(wildcards.last) - int(wildcards.first) + 1


def fit_runs(wildcards):
    fit = studies[wildcards.study].fit
    return (fit.correction_rounds + 1) * fit.correction_replicates if fit else 0


def counts_mb(replicates):
    """Daily counts by age take about 2 kB a replicate and day, with their working copies."""
    return lambda wildcards: replicates(wildcards) * studies[wildcards.study].days * 2e-3


def all_replicates(wildcards):
    return studies[wildcards.study].replicates


def population_mb(wildcards):
    """A raster's total is not known before it is read, so without a stated one this allows for a country."""
    spec = studies[wildcards.study].population
    return 200e-6 * ((spec.clusters or spec.town or spec.raster).people or 15_000_000)


def profile_runs(wildcards):
    return fit_runs(wildcards) * studies[wildcards.study].profile.evaluations


def recovery_runs(wildcards):
    return fit_runs(wildcards) * batch_size(wildcards)


def forecast_runs(wildcards):
    forecast = studies[wildcards.study].forecast
    return fit_runs(wildcards) + (forecast.replicates if forecast else 100)


def search_runs(wildcards):
    search = studies[wildcards.study].search
    return search.evaluations * (search.replicates + 5) + 2 * search.confirmation_replicates


def data_flag(wildcards):
    return "--held-out" if wildcards.use == "held_out" else "--fitted"


def fitted_data(wildcards):
    data = Results(folder(wildcards)).data_to_fit(studies[wildcards.study].synthetic)
    return [data / "counts.csv", data / "surveys.csv"]


def coverage_batches(wildcards):
    return Results(folder(wildcards)).coverage_batches(studies[wildcards.study].synthetic.data_sets)


def member_replicates(wildcards):
    members = studies.members(wildcards.study)
    return [path for member in members for path in (Results(ROOT / member).census, *studies.batches(member))]


def baseline_replicates(wildcards):
    return studies.batches(wildcards.study, [BASELINE])


def member_tiles(wildcards):
    rasters = {member: studies[member].population.raster for member in studies.members(wildcards.study)}
    return [Results(ROOT / member).tiles for member, raster in rasters.items() if raster and raster.source]


def part_summaries(wildcards):
    return [path for part in studies.members(wildcards.study) for path in part_tables(studies, part)]


def forecasts(wildcards):
    results, dates = Results(folder(wildcards)), studies[wildcards.study].forecast.dates
    return [results.forecast(date, model) for date in dates for model in ("geoseir-spatial", "geoseir-flat")]


def drawn_from(wildcards):
    extras = shown_extras(studies, wildcards.study, workflow.dag_settings.targets)
    return [*tables(studies, wildcards.study), *extras]


def extra_target(target):
    return lambda wildcards: [extra_table(studies, target), *study_targets(studies, extra_study(studies, target))]
