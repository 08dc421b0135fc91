"""The stages that read a study's files: its people, their contacts and its observations."""

from pathlib import Path

import click

from geoseir.errors import InputError
from geoseir.results import Results
from geoseir.stages.costs import Cost
from geoseir.stages.declaration import FILE, FOLDER, as_results, stage, written
from geoseir.stages.jobs import Job
from geoseir.stages.stored import open_age_counts, open_study, open_zone_names

# A raster's total is not known before it is read, so without a stated total the memory allows for a country.
UNKNOWN_PEOPLE = 15_000_000


def stated_people(job: Job) -> int | None:
    spec = job.study.population
    return spec.clusters.people if spec.clusters else spec.stated_people


def model_inputs(job: Job) -> list[Path]:
    """What a stage that runs the model reads, besides the files of `MODEL_KEYS`."""
    return [job.results.people, job.results.census, job.results.contacts]


@stage(
    doing="Fetching the grid",
    keys=("population",),
    when=lambda folder: folder.study.population.raster and folder.study.population.raster.source,
    writes=lambda job: [job.results.tiles],
    cost=Cost(seconds=10, least_minutes=240),
)
def download_raster(results: Results) -> None:
    """Fetch the tiles of a study's named raster source."""
    from geoseir.files import sha256, write_record
    from geoseir.inputs.named import fetch_named
    from geoseir.project import mirror_folder

    tiles = fetch_named(open_study(results).population, mirror_folder())
    write_record(results.tiles, {"tiles": {str(tile): sha256(tile) for tile in tiles}})


@stage(
    doing="Placing the people",
    keys=("population",),
    reads=lambda job: written(job, download_raster),
    writes=lambda job: [job.results.people, job.results.geography, job.results.census],
    cost=Cost(7, 1.5, more_mb=lambda job: 200e-6 * (stated_people(job) or UNKNOWN_PEOPLE), least_minutes=30),
    own_arguments=lambda job: [f"--results={job.results.folder}"],
    own_parameters=[
        click.Argument(["raster"], nargs=-1),
        click.Option(["--out"], type=FILE, help="The Parquet file to write."),
        click.Option(["--boundary"], help="A GeoJSON, GeoPackage or shapefile of the region."),
        click.Option(
            ["--units"],
            type=click.Choice(["count", "density", "weight"]),
            help="Whether cells hold people (the default), people per km², or weights.",
        ),
        click.Option(["--people"], help="Scale the raster to this total."),
        click.Option(["--crs"], help="The raster's coordinate system, if it has none."),
        click.Option(["--band"], help="The band to read, if there are several."),
        click.Option(["--nodata"], help="The value of cells without data, if the raster does not declare it."),
        click.Option(["--overlap"], type=click.Choice(["first", "sum"]), help="Where several rasters have people."),
        click.Option(["--value-column"], help="The column of residents, in a file of polygons or points."),
        click.Option(["--ages"], help="A table of residents by age band."),
        click.Option(["--seed"], help="The seed for placing the people."),
        click.Option(
            ["--results"],
            type=FOLDER,
            callback=as_results,
            help="In place of all the above: build the population of the study in this folder.",
        ),
    ],
)
def population(
    results: Results | None = None, raster: tuple[str, ...] = (), out: Path | None = None, **options: str | None
) -> None:
    """Place people from a raster or its tiles, or from a file of polygons or points with counts."""
    from geoseir.ages import AGE_GROUPS
    from geoseir.files import write_record
    from geoseir.population.from_study import raster_population, study_population
    from geoseir.population.geography import write_geography
    from geoseir.population.store import write_population
    from geoseir.simulation.zones import crowding

    stated_options = {key: value for key, value in options.items() if value is not None}
    if raster and out and not results:
        write_population(out, raster_population(list(raster), stated_options))
        return
    if not results or raster or out or stated_options:
        raise InputError("give either RASTER and --out, or --results alone.")
    study = open_study(results)
    people, geography = study_population(study)
    write_population(results.people, people)
    write_geography(results.geography, geography)
    census = {
        "synthetic": not study.population.is_real,
        "people": len(people),
        "zones": len(people.zone_names),
        "neighbours_in_250_m_square": crowding(people) @ people.zone_counts() / len(people),
        "by_age_group": dict(zip(AGE_GROUPS, people.age_counts().tolist(), strict=True)),
    }
    census["groups"] = {setting: int(numbers.max()) + 1 for setting, numbers in people.groups.items()}
    write_record(results.census, census)


@stage(doing="Reading the contacts", keys=("contacts",), writes=lambda job: [job.results.contacts])
def contacts(results: Results) -> None:
    """Read the contact matrices."""
    import pandas as pd

    from geoseir.ages import AGE_GROUPS
    from geoseir.files import write_csv
    from geoseir.inputs.contacts import read_contacts

    spec = open_study(results).contacts
    rows = [
        (setting, own_age, other_age, matrix[row, column])
        for setting, matrix in (read_contacts(spec) if spec else {}).items()
        for row, own_age in enumerate(AGE_GROUPS)
        for column, other_age in enumerate(AGE_GROUPS)
    ]
    write_csv(results.contacts, pd.DataFrame(rows, columns=["setting", "own_age", "other_age", "contacts"]))


def data_files(folder: Path) -> list[Path]:
    return [folder / "counts.csv", folder / "surveys.csv"]


@stage(
    doing="Reading the observations",
    keys=("start", "end", "region", "observations", "areas", "surveys"),
    reads=lambda job: [job.results.census, *[job.results.geography, job.results.people] * job.study.has_data_by_zone],
    by=("use",),
    each=lambda folder: [Job(folder, use=use) for use in ("fitted", "held_out")[bool(folder.study.synthetic) :]],
    writes=lambda job: data_files(job.results.data(job.use)),
    cost=Cost(4, 0.1),
)
def data(results: Results, use: str) -> None:
    """Read the observations as counts by week or longer period."""
    from geoseir.calibration.data import read_data, write_data
    from geoseir.population.zone_ages import stored_by_zone_and_age
    from geoseir.study.needs import with_data

    study = open_study(results)
    by_zone = with_data(study, use == "held_out").has_data_by_zone
    zone_names = open_zone_names(results) if by_zone else ()
    residents = stored_by_zone_and_age(results.people, zone_names) if by_zone else None
    # Run by hand, this stage may come before the population. Only rates need it.
    if not by_zone and results.census.exists():
        residents = open_age_counts(results)[None]
    write_data(results.data(use), read_data(study, use == "held_out", zone_names, residents))
