"""The command `geoseir forecast COUNTS`, which needs no map and no study."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from geoseir.errors import InputError
from geoseir.files import write_csv
from geoseir.forecasting.weekly.backtest import backtest
from geoseir.forecasting.weekly.hub_rules import read_hub_task
from geoseir.forecasting.weekly.job import WeeklyJob, forecast_on, generation_of
from geoseir.forecasting.weekly.tables import OtherSignal, VersionedCounts, read_places
from geoseir.notices import log
from geoseir.render.weekly import write_weekly_figure


def forecast_counts(
    files: Sequence[Path],
    replay: bool,
    populations: Path,
    disease: str,
    out: Path,
    hub: Path | None,
    target: str | None,
    as_of: datetime.date | None,
    signal: Path | None,
    stay_days: float | None,
    truth: Path | None,
    rivals: Sequence[Path],
) -> str:
    """Write the forecast or its backtest, and return what to tell the user."""
    conflicts = {
        "--target names one of a hub's targets. Give --hub too.": target and not hub,
        "--truth and --rivals are for scores. Add --backtest.": (truth or rivals) and not replay,
        "--backtest replays every round. Remove --as-of.": replay and as_of,
    }
    for message in (message for message, applies in conflicts.items() if applies):
        raise InputError(message)
    places = read_places(populations)
    job = WeeklyJob(
        VersionedCounts(files, places),
        generation_of(disease),
        read_hub_task(hub, target) if hub else None,
        OtherSignal(signal, places) if signal else None,
    )
    if replay:
        final = VersionedCounts([truth], places) if truth else job.counts
        return backtest(job, final, rivals, out).to_string(index=False)
    if places["beds"].notna().any() and not stay_days:
        log.warning(f"{populations}: has beds. Give --stay-days for the chance of needing more.")
    forecast = forecast_on(job, as_of)
    path, summary = forecast.write_model_output(out), forecast.summary(stay_days)
    write_csv(out / "summary.csv", summary)
    write_csv(out / "samples.csv", forecast.samples())
    write_weekly_figure(out / "forecast.png", forecast)
    return f"Wrote {path}, and summary.csv, samples.csv and forecast.png in {out}."
