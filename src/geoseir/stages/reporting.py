"""The stages that present the results: the figures, the animation, the report and the record of provenance."""

from pathlib import Path

from geoseir.errors import InputError
from geoseir.results import Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import contents, stage, written
from geoseir.stages.fitting import fit
from geoseir.stages.inputs import download_raster, population
from geoseir.stages.jobs import Job
from geoseir.stages.outbreak import outbreak_outlook
from geoseir.stages.simulating import search
from geoseir.stages.stored import open_study
from geoseir.stages.summaries import aggregate, by_zone, events, hotspots, judge_spatial_fit, parts, validate
from geoseir.stamps import package_digest


def _tables(job: Job) -> list[Path]:
    return written(
        job,
        population,
        fit,
        search,
        aggregate,
        validate,
        hotspots,
        by_zone,
        events,
        parts,
        outbreak_outlook,
        judge_spatial_fit,
    )


def _every_file(job: Job) -> list[Path]:
    from geoseir.study.needs import all_files

    return list(all_files(job.study).values())


@stage(
    doing="Recording the sources",
    scope="whole",
    reads=lambda job: [*_every_file(job), *written(job, download_raster), job.results.summary],
    also_stale_with=lambda job: (package_digest(), job.study.model_dump(mode="json"), contents(_every_file(job))),
    writes=lambda job: [job.results.provenance],
    cost=Cost(1),
)
def provenance(results: Results) -> None:
    """Record inputs, versions and seeds."""
    from geoseir.analysis.provenance import provenance_of
    from geoseir.files import write_record

    write_record(results.provenance, provenance_of(results, open_study(results)))


@stage(
    doing="Drawing the figures",
    keys=("title", "figures", "outcomes"),
    scope="whole",
    reads=_tables,
    writes=lambda job: [job.results.figures],
    cost=Cost(8, 0.25, bytes_a_person=100),
)
def figures(results: Results) -> None:
    """Draw the maps and plots."""
    from geoseir.render.gallery import write_figures
    from geoseir.render.tables import open_tables

    write_figures(results.figures, open_tables(results))


@stage(
    doing="Drawing the animation",
    keys=("title", "figures.palette", "figures.frame_days"),
    scope="whole",
    when=lambda folder: not (folder.parts or folder.study.population.clusters),
    reads=lambda job: written(job, population, events),
    writes=lambda job: [job.results.animation],
    cost=Cost(5, 0.2, bytes_a_person=100, least_minutes=30),
)
def animate(results: Results) -> None:
    """Draw the daily maps as an animation."""
    from geoseir.render.animation import write_animation
    from geoseir.render.tables import open_tables

    tables = open_tables(results)
    if tables.parts or tables.study.population.clusters:
        raise InputError(
            f"{results.study}: a study of clusters or of parts has no map of people to animate. Give the folder of "
            "one part, or of another study."
        )
    write_animation(results.animation, tables)


@stage(
    doing="Writing the report",
    scope="whole",
    reads=lambda job: [*written(job, provenance, figures), *_tables(job)],
    writes=lambda job: [job.results.report],
    cost=Cost(3, 0.1, bytes_a_person=100),
)
def report(results: Results) -> None:
    """Write report.html."""
    from geoseir.files import write_record, write_text
    from geoseir.render.report import report_html
    from geoseir.render.report_findings import in_brief
    from geoseir.render.tables import open_tables

    tables = open_tables(results)
    write_text(results.report, report_html(tables))
    write_record(results.brief, {"findings": in_brief(tables)})
