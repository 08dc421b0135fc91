"""The command line. Each command imports what it needs when it runs, so that all start quickly."""

import atexit
import faulthandler
import gc
import logging
import os
import re
import sys
from pathlib import Path
from typing import Any

import click

from geoseir.errors import InputError
from geoseir.notices import QUIET_JOBS, log
from geoseir.results import BENCHMARK, ROOT, Results
from geoseir.stages.declaration import FILE, FOLDER, all_stages
from geoseir.threads import take_cores_from_libraries

FIRST_COMMANDS = ("new", "check", "run", "forecast", "init", "observations", "schema")
YAML_SUFFIXES = (".yaml", ".yml")


class Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        # Click would answer both with "Aborted!", though an EOFError here comes from a file that was cut short.
        try:
            return super().invoke(context)
        except KeyboardInterrupt:
            log.error("Interrupted.")
            sys.exit(130)
        except EOFError as error:
            raise RuntimeError("a file ended too early") from error

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        others = [name for name in self.commands if name not in FIRST_COMMANDS]
        for title, names in (("Commands", FIRST_COMMANDS), ("Stages and tools, which `run` calls", others)):
            with formatter.section(title):
                formatter.write_dl([(name, self.commands[name].get_short_help_str(80)) for name in names])


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="geoseir")
@click.option("--log", "log_file", type=FILE, help="Also write progress and errors to this file.")
def cli(log_file: Path | None) -> None:
    """Epidemic studies that simulate every resident of a region.

    In an empty folder, start with `geoseir run demo`, or with `geoseir new NAME --country COUNTRY`.
    The stages take a result folder such as results/demo.
    """
    log.setLevel(logging.INFO)
    # Under the progress display a job writes only to its log, from which the display shows the last line.
    log.handlers = [] if log_file and os.environ.get(QUIET_JOBS) else [logging.StreamHandler()]
    if log_file:
        from geoseir.runner.locks import mark_job

        mark_job()
        log_file.parent.mkdir(parents=True, exist_ok=True)
        log.addHandler(handler := logging.FileHandler(log_file, "w", encoding="utf-8"))
        # A crash in compiled code then leaves its Python traceback in the log.
        faulthandler.enable(handler.stream or sys.stderr, all_threads=False)


for _stage in all_stages().values():
    cli.add_command(_stage.command())


def _as_date(_context: click.Context, _option: click.Parameter, value: Any) -> Any:
    return value and value.date()


DAY = click.DateTime(["%Y-%m-%d"])


@cli.command()
@click.argument("results", nargs=-1, required=True, type=click.Path(path_type=Path), metavar="STUDY | COUNTS...")
@click.option("--populations", type=FILE, help="For counts: a table of location and population, perhaps with beds.")
@click.option("--disease", help="For counts: a base, such as influenza, rsv or covid19.")
@click.option("--out", type=FOLDER, help="For counts: the folder to write to.")
@click.option("--hub", type=FILE, help="A forecast hub's tasks.json, whose rules the file then follows.")
@click.option("--target", help="The hub's name for these counts.")
@click.option("--as-of", type=DAY, callback=_as_date, help="Use only the counts that were known on this day.")
@click.option("--signal", type=FILE, help="A table like the counts', of wastewater or another level that may lead.")
@click.option("--stay-days", type=click.FloatRange(0.1, 60), help="The mean stay, if the counts are admissions.")
@click.option("--backtest", is_flag=True, help="Replay the counts' past rounds, or a result folder's cut-offs.")
@click.option("--truth", type=FILE, help="The counts to score a backtest against; by default the newest version.")
@click.option("--rivals", type=FILE, multiple=True, help="Other models' quantiles, to score beside a backtest.")
@click.option("--cutoff", type=DAY, callback=_as_date, help="For a result folder: the last day of data.")
def forecast(results: tuple[Path, ...], cutoff: Any, backtest: bool, **options: Any) -> None:
    """Forecast four weeks, from a table of date, location and value, or from a study's latest data."""
    from geoseir.runner.launch import snakemake_command

    if any(options.values()) or len(results) > 1 or (results[0].is_file() and results[0].suffix not in YAML_SUFFIXES):
        if lacking := [f"--{name}" for name in ("populations", "disease", "out") if not options[name]]:
            raise InputError(f"{results[0]}: a forecast from counts needs more options. Give {', '.join(lacking)}.")
        if cutoff:
            raise InputError("--cutoff is for a study's result folder. For counts, give --as-of.")
        from geoseir.front.weekly import forecast_counts

        click.echo(forecast_counts(results, backtest, **options))
        return
    stored = Results(results[0])
    if cutoff or backtest:
        all_stages()["forecast"](results=stored, cutoff=cutoff, backtest=backtest)
        return
    # The workflow's target also builds any missing inputs.
    study = stored.folder.name if stored.study.exists() else stored.folder
    command = snakemake_command(("forecast", "--config", f"study={study}"))
    os.execv(command[0], command)


@cli.command()
@click.argument("folder", type=FOLDER)
def init(folder: Path) -> None:
    """Make a folder for your own studies, with the shipped ones as examples."""
    from geoseir.front.new import make_folder

    make_folder(folder)
    click.echo(f"Made {folder}. In it, run: geoseir run --cores all demo")


@cli.command()
@click.argument("name")
@click.option(
    "--country", help="Its English name or ISO code. It gives the ages, the contacts and, by default, the map."
)
@click.option("--raster", help="Your own population grid: a GeoTIFF, or a table of x, y and count.")
@click.option("--residents", help="In place of a grid: a file of polygons or points with their residents.")
@click.option("--boundary", help="A GeoJSON, GeoPackage or shapefile of the region.")
@click.option(
    "--disease",
    default="covid19",
    show_default=True,
    help="A base: covid19, covid19_variants, measles, influenza or rsv.",
)
@click.option("--start", type=click.DateTime(["%Y-%m-%d"]), help="The first day; by default today.")
def new(name: str, **options: Any) -> None:
    """Write a short, commented study for a country or a raster."""
    from geoseir.front.new import new_study

    click.echo(new_study(name, **options))


@cli.command()
@click.argument("study")
def check(study: str) -> None:
    """Read every input of a study, and list all problems, what was understood, and what a run takes."""
    from geoseir.front.check import check_study

    log.handlers = [logging.NullHandler()]
    verdict = check_study(study)
    click.echo(verdict.text())
    if verdict.faults:
        sys.exit(1)


@cli.command()
def schema() -> None:
    """Print the JSON Schema of study files, from which editors complete keys."""
    from geoseir.study.schema import schema_text

    click.echo(schema_text(), nl=False)


@cli.command(context_settings={"ignore_unknown_options": True, "help_option_names": []})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def run(arguments: tuple[str, ...]) -> None:
    """Run studies by name in the current folder. Any of Snakemake's arguments may be added."""
    from geoseir.runner.launch import snakemake_command

    command = snakemake_command(arguments)
    os.execv(command[0], command)


@cli.command()
@click.argument("results", type=FOLDER)
@click.option("--study", "name", required=True, help="A study's name, or the path of its file.")
@click.option("--part", help="Resolve this part of the study.")
@click.option("--replicates", help="Use this value instead of the study's.")
@click.option("--replicates-per-job", help="Use this value instead of the study's.")
@click.option("--seed", help="Use this value instead of the study's.")
def resolve(results: Path, name: str, part: str | None, **overrides: str | None) -> None:
    """Check a study, and start a result folder with it."""
    from geoseir.runner.folders import start_folder
    from geoseir.stages.jobs import Folder
    from geoseir.study.load import load_study, part_of

    study = load_study(name, **{key: value for key, value in overrides.items() if value is not None})
    whole = Folder(Results(results), study)
    start_folder(Folder(whole.results, part_of(study, part), whole) if part else whole)


@cli.command()
@click.argument("files", nargs=-1)
@click.option("--raster-of", type=FOLDER, help="Also fetch the named raster source of the study in this result folder.")
def download(files: tuple[str, ...], raster_of: Path | None) -> None:
    """Fetch listed sources, from the mirror if it has them."""
    from geoseir.inputs.download import fetch
    from geoseir.project import mirror_folder

    fetch(list(files), mirror_folder())
    if raster_of:
        all_stages()["download_raster"](results=Results(raster_of))


@cli.command()
@click.option("--peers/--no-peers", default=True, help="Whether to install and time other simulators too.")
def benchmark(peers: bool) -> None:
    """Time geoseir, and write results/benchmark."""
    from importlib import import_module

    from geoseir.project import SHIPPED

    regions = [Results(ROOT / name) for name in ("geneva", "switzerland")]
    if missing := [region.people for region in regions if not region.people.exists()]:
        raise InputError(f"{missing[0]}: no such file. Ask the workflow for it, or for the target `benchmark`.")
    # The benchmarks lie beside the workflow, where the peers' own environment can import them too.
    sys.path.insert(0, str(SHIPPED))
    import_module("benchmarks.speed").run(BENCHMARK, *(region.folder for region in regions), peers)


@cli.command()
@click.argument("file")
@click.option("--region", help="Keep this region's rows.")
@click.option("--region-column")
@click.option("--date-column")
@click.option("--value-column")
@click.option("--age-column", help="For a series by age.")
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Keep only such rows.")
@click.option("--where-not", multiple=True, metavar="COLUMN=VALUE", help="Leave out such rows.")
@click.option("--weeks", type=click.Choice(["iso", "mmwr"]), help="How weeks are numbered.")
@click.option("--absent", type=click.Choice(["missing", "zero"]), help="What a period without a row is.")
@click.option("--cumulative", is_flag=True, help="The values are running totals.")
@click.option("--day-first/--month-first", default=None, help="How to read 01/02/2021.")
@click.option("--date-format", help="A strptime pattern.")
@click.option(
    "--period", type=click.Choice(["day", "week", "week_ending", "month", "since_previous"]), help="What a row covers."
)
@click.option("--period-weeks", type=int, help="How many weeks a row covers.")
@click.option("--end-date-column", help="The column of each period's last day.")
@click.option("--moving-sum-days", type=int, help="Each value is the sum of this many days.")
@click.option("--moving-mean-days", type=int, help="Each value is the daily mean of this many days.")
@click.option("--totals-since", metavar="DATE", help="The day from which running totals count.")
@click.option("--line-list", is_flag=True, help="The file has a row for each case.")
@click.option("--suppressed", multiple=True, metavar="MARK=LOW-HIGH", help="A cell that stands for a small count.")
@click.option("--files-named", metavar="PATTERN", help="Which files of a folder to read.")
@click.option(
    "--duplicates", type=click.Choice(["refuse", "sum", "first", "last"]), help="For several rows of one date."
)
@click.option("--sheet")
@click.option("--encoding")
@click.option("--decimal", type=click.Choice([".", ","]))
def observations(**options: Any) -> None:
    """Print a series as geoseir reads it, with the columns date and value."""
    from geoseir.front.observations import understood_series

    click.echo(understood_series({key: value for key, value in options.items() if value is not None}), nl=False)


def _known_cause(error: Exception) -> str | None:
    """The message for an error that comes from the input or the machine, and not from geoseir's code."""
    if isinstance(error, InputError):
        return str(error)
    # JAX and other compiled libraries report a failed allocation in errors of their own.
    ran_out = re.search("RESOURCE_EXHAUSTED|bad_alloc|Cannot allocate memory|failed to map segment", str(error))
    if isinstance(error, MemoryError) or ran_out:
        return "out of memory. Run fewer jobs at once, or use a larger machine."
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free space."
    if isinstance(error, ImportError) and not (error.name or "").startswith("geoseir"):
        return f"a library cannot be loaded ({error}). Install geoseir again, with its dependencies."
    return None


def main() -> None:
    take_cores_from_libraries()
    # Most objects belong to the libraries and are never freed. Scanning them would take a fifth of a short job.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        cli(prog_name="geoseir")
    except Exception as error:
        # Errors go through the logger, so that a job's log holds them.
        if cause := _known_cause(error):
            log.error("error: %s", cause)
        else:
            log.exception("error: a fault in geoseir. Please report it, with these lines.")
        sys.exit(1)
