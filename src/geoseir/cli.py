"""The command line. Each command imports what it needs when it runs, so that all start quickly."""

import logging
import os
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from geoseir.errors import InputError
from geoseir.results import Results
from geoseir.workflow.locks import mark_job

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
INDEX = click.IntRange(min=0)
FIRST, LAST = (
    click.Option([f"--{end}"], type=INDEX, required=True, help=f"The {end} of the batch.") for end in ("first", "last")
)
SCENARIO = click.Option(["--scenario"], default="baseline", show_default=True, help="A scenario's name.")

# The stages that take a result folder: what each does, and its options.
STAGES: dict[str, tuple[str, list[click.Parameter]]] = {
    "contacts": ("Read the contact matrices.", []),
    "data": ("Read the observations as weekly counts.", [click.Option(["--held-out/--fitted"], help="Which of them.")]),
    "synthesize": ("Simulate observations from the study's own values.", []),
    "fit": ("Fit the surrogate, and correct it on the full model.", []),
    "prepare": ("Turn a scenario into the arrays that its replicates share.", [SCENARIO]),
    "aggregate": ("Summarise the replicates, and compare the scenarios.", []),
    "validate": ("Set the replicates beside the observations.", []),
    "hotspots": ("Summarise the replicates by zone and map cell.", []),
    "events": (
        "Write who infected whom, and when, in one replicate.",
        [
            SCENARIO,
            click.Option(["--replicate"], type=INDEX, help="By default the one of median size."),
            click.Option(["--out"], type=FILE, help="By default events.parquet in the result folder."),
        ],
    ),
    "search": ("Search for the best policy.", []),
    "forecast": (
        "Fit up to a cut-off and forecast four weeks.",
        [
            click.Option(
                ["--cutoff"],
                type=click.DateTime(["%Y-%m-%d"]),
                required=True,
                callback=lambda _c, _p, value: value.date(),
                help="A Sunday.",
            )
        ],
    ),
    "score": ("Score the backtest's forecasts.", []),
    "profile": ("Refit over the radius and the global share.", []),
    "recover": ("Generate and fit synthetic data sets.", [FIRST, LAST]),
    "coverage": ("Count how often those fits' intervals hold the truth.", []),
    "parts": ("Set a study's parts side by side.", []),
    "figures": ("Draw the maps and plots.", []),
    "animate": ("Draw the daily maps as an animation.", []),
    "report": ("Write report.html.", []),
    "provenance": ("Record inputs, versions and seeds.", []),
}


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="geoseir")
@click.option("--log", type=FILE, help="Also write progress and errors to this file.")
def cli(log: Path | None) -> None:
    """Epidemic studies that simulate every resident of a region.

    Start with `geoseir init DIR`, then `geoseir run --cores all demo` in that folder. Most other
    commands are the workflow's stages, which take a result folder such as results/demo.
    """
    logger = logging.getLogger("geoseir")
    logger.setLevel(logging.INFO)
    logger.handlers = [logging.StreamHandler()]
    if log:
        mark_job()
        log.parent.mkdir(parents=True, exist_ok=True)
        logger.addHandler(logging.FileHandler(log, "w", encoding="utf-8"))


def _stage(name: str) -> Any:
    return import_module(f"geoseir.stages.{name}").run


def _add_stage(name: str, summary: str, options: list[click.Parameter]) -> None:
    def run(results: Path, **values: Any) -> None:
        _stage(name)(Results(results), **values)

    cli.add_command(
        click.Command(name, callback=run, params=[click.Argument(["results"], type=FOLDER), *options], help=summary)
    )


for _name, (_summary, _options) in STAGES.items():
    _add_stage(_name, _summary, _options)


@cli.command()
@click.argument("folder", type=FOLDER)
def init(folder: Path) -> None:
    """Make a folder for your own studies."""
    _stage("init")(folder)
    click.echo(f"Made {folder}. In it, run: geoseir run --cores all demo")


@cli.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Run the workflow here; it takes Snakemake's arguments."""
    command = import_module("geoseir.workflow.launch").snakemake_command(arguments)
    os.execv(command[0], command)


@cli.command()
@click.argument("results", type=FOLDER)
@click.option("--study", "name", required=True, help="A study's name, or the path of its file.")
@click.option("--part", help="Resolve this part of the study.")
@click.option("--replicates", help="Override the study's.")
@click.option("--replicates-per-job", help="Override the study's.")
@click.option("--seed", help="Override the study's.")
def resolve(results: Path, name: str, part: str | None, **overrides: str | None) -> None:
    """Check a study, and start a result folder with it."""
    _stage("resolve")(
        Results(results), name, part, {key: value for key, value in overrides.items() if value is not None}
    )


@cli.command()
@click.argument("files", nargs=-1)
@click.option("--raster-of", type=FOLDER, help="Also fetch the named raster source of the study in this result folder.")
def download(files: tuple[str, ...], raster_of: Path | None) -> None:
    """Fetch listed sources, from the mirror if it has them."""
    from geoseir.inputs.download import fetch
    from geoseir.project import mirror_folder

    fetch(list(files), mirror_folder())
    if raster_of:
        _stage("raster")(Results(raster_of))


@cli.command()
def kernels() -> None:
    """Compile the engine for this machine, if that is not done yet."""
    _stage("kernels")()


@cli.command()
@click.option("--peers/--no-peers", default=True, help="Whether to install and time other simulators too.")
def benchmark(peers: bool) -> None:
    """Time geoseir, and write results/benchmark."""
    _stage("benchmark")(peers)


@cli.command()
@click.argument("prepared", type=FOLDER)
@click.option("--out", type=FILE, required=True, help="The .npz file to write.")
def replicates(prepared: Path, first: int, last: int, out: Path) -> None:
    """Run a batch of replicates of a prepared scenario."""
    if last < first:
        raise InputError("--last is below --first. Swap them.")
    _stage("replicates")(prepared, first, last, out)


replicates.params += [FIRST, LAST]


@cli.command()
@click.argument("raster", nargs=-1)
@click.option("--out", type=FILE, help="The Parquet file to write.")
@click.option("--boundary", help="A GeoJSON, GeoPackage or shapefile of the region.")
@click.option(
    "--units", type=click.Choice(["count", "density", "weight"]), help="People a cell (the default), a km², or weights."
)
@click.option("--people", help="Scale the raster to this total.")
@click.option("--crs", help="The raster's coordinate system, if it has none.")
@click.option("--band", help="The band to read, if there are several.")
@click.option("--ages", help="A table of residents by age band.")
@click.option("--seed", help="Of the placing.")
@click.option(
    "--results", type=FOLDER, help="In place of all the above: build the population of the study in this folder."
)
def population(raster: tuple[str, ...], out: Path | None, results: Path | None, **options: str | None) -> None:
    """Place people on a raster, or on several tiles of one."""
    given = {key: value for key, value in options.items() if value is not None}
    if results and not (raster or out or given):
        _stage("population")(Results(results))
    elif raster and out and not results:
        import_module("geoseir.stages.by_hand").place_people(list(raster), out, given)
    else:
        raise InputError("give either RASTER and --out, or --results alone.")


@cli.command()
@click.argument("file")
@click.option("--region", help="Keep this region's rows.")
@click.option("--region-column")
@click.option("--date-column")
@click.option("--value-column")
@click.option("--age-column", help="For a series by age.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only such rows.")
@click.option("--cumulative", is_flag=True, help="The values are running totals.")
@click.option("--day-first/--month-first", default=None, help="How to read 01/02/2021.")
@click.option("--date-format", help="A strptime pattern.")
@click.option("--period", type=click.Choice(["day", "week", "week_ending"]), help="What a row covers.")
@click.option(
    "--duplicates", type=click.Choice(["refuse", "sum", "first", "last"]), help="For several rows of one date."
)
@click.option("--sheet")
@click.option("--encoding")
@click.option("--decimal", type=click.Choice([".", ","]))
def observations(**options: Any) -> None:
    """Print a series as it is understood, as date,value."""
    given = {key: value for key, value in options.items() if value is not None}
    click.echo(import_module("geoseir.stages.by_hand").understood_series(given), nl=False)


def main() -> None:
    # Jobs run side by side, and sums that depend on a thread count would not be reproducible.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    try:
        cli(prog_name="geoseir")
    except InputError as error:
        logging.getLogger("geoseir").error("error: %s", error)
        sys.exit(1)
    except OSError as error:
        logging.getLogger("geoseir").error("error: %s. Check the path, its permissions and the free space.", error)
        sys.exit(1)
    except MemoryError:
        logging.getLogger("geoseir").error("error: out of memory. Run fewer jobs at once, or on a larger machine.")
        sys.exit(1)
    except Exception:
        # Through the logger, so that a job's log holds it.
        logging.getLogger("geoseir").exception("error: a fault in geoseir. Please report it, with these lines.")
        sys.exit(1)
