"""The stages of the target `trials`. They belong to no study, since each trial makes up its own."""

from pathlib import Path

import click

from geoseir.stages.declaration import FILE, FOLDER, OPTIONS, stage


@stage(
    doing="Fitting synthetic epidemics",
    each=lambda _: [],
    on_request=True,
    own_parameters=[
        click.Option(["--seeds"], type=click.Choice(["reporting", "tuning"]), required=True, help="The set of seeds."),
        OPTIONS["first"],
        OPTIONS["last"],
        click.Option(["--out"], type=FILE, required=True, help="The CSV file to write."),
    ],
)
def trial_batch(seeds: str, first: int, last: int, out: Path) -> None:
    """Fit every sixth synthetic epidemic from the first to the last, and compare the answers with the truth."""
    import pandas as pd

    from geoseir.errors import InputError
    from geoseir.files import write_csv
    from geoseir.trials.batches import batch_epidemics
    from geoseir.trials.trial import run_trial

    if last < first:
        raise InputError(f"--last: {last} comes before --first, which is {first}. Give the lower number first.")
    write_csv(out, pd.concat(run_trial(epidemic, seeds) for epidemic in batch_epidemics(first, last)))


@stage(
    doing="Summarising the trials",
    each=lambda _: [],
    on_request=True,
    own_parameters=[
        click.Argument(["batches"], type=click.Path(exists=True, dir_okay=False), nargs=-1, required=True),
        click.Option(["--out"], type=FOLDER, required=True, help="The folder for the tables and the figure."),
    ],
)
def trial_summary(batches: tuple[str, ...], out: Path) -> None:
    """Join batches of trials, and summarise how often their answers were right."""
    import pandas as pd

    from geoseir.files import read_csv, write_csv
    from geoseir.trials.figure import write_trials_figure
    from geoseir.trials.summary import summarise_trials

    rows = pd.concat(map(read_csv, batches)).sort_values("epidemic", kind="stable", ignore_index=True)
    summary = summarise_trials(rows)
    write_csv(out / "trials.csv", rows)
    write_csv(out / "summary.csv", summary.accuracy)
    write_csv(out / "checks.csv", summary.checks)
    write_trials_figure(out / "trials.png", rows)


@stage(
    doing="Foretelling synthetic outbreaks",
    each=lambda _: [],
    on_request=True,
    own_parameters=[
        click.Option(["--seeds"], type=click.Choice(["reporting", "tuning"]), required=True, help="The set of seeds."),
        click.Option(["--count"], type=click.IntRange(min=1), required=True, help="The number of outbreaks."),
        click.Option(["--out"], type=FILE, required=True, help="The CSV file to write."),
    ],
)
def trial_outbreaks(seeds: str, count: int, out: Path) -> None:
    """Make an outlook for each of some synthetic outbreaks, and compare it with how that ended."""
    from geoseir.files import write_csv
    from geoseir.trials.outbreaks import outbreak_trials

    write_csv(out, outbreak_trials(count, seeds))
