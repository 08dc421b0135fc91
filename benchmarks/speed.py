"""The `benchmark` target: every measurement in one run, one after the other."""

import logging
import os
import platform
import re
import shutil
import tempfile
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.own import SMALLEST
from benchmarks.peers import JOBS as PEER_JOBS
from benchmarks.peers import PEERS
from benchmarks.plot import draw
from benchmarks.processes import GEOSEIR, Command, measured, peers_python, wall_seconds
from benchmarks.verdicts import leads, target_table, with_rates
from geoseir.files import write_csv, write_record
from geoseir.results import Results

COLUMNS = ["tool", "job", "people", "infections", "cpu_seconds", "peak_mb"]
RADII_M = (50, 150, 500, 1500, 5000)
TOWNS = (50_000, 500_000, 5_000_000, 50_000_000)
ROUNDS, SHORT_RUNS, LONG_RUNS = 5, 9, 1
JOBS, REPLICATES_PER_JOB = 2, 50
Row = dict[str, Any]


def _own_job(work: Path, job: str, people: object, radius_m: int | str, runs: int) -> Row:
    set_up = measured("own", "prepare", work / job, people, radius_m)
    row = {"tool": "geoseir", "job": job} | measured("own", "run", work / job, runs, work / SMALLEST) | set_up
    if job != "common":
        shutil.rmtree(work / job)
    return row


def _floor(row: Row) -> Row:
    contacts = round(row["infections"] * row["contacts_per_infection"])
    return {"tool": "floor", "job": row["job"]} | measured(
        "floor", row["people"], row["infections"], contacts, row["runs"]
    )


def _peer(tool: str, python: Path | None, job: str = "common") -> Row:
    return {"tool": tool, "job": job} | measured("peers", tool, job, LONG_RUNS, python=python)


def _fitted_jobs(work: Path, geneva: Path) -> Iterator[Row]:
    """A replicate of `england`, and one of `geneva`, which is the same model. Both studies must have been run."""
    folders = {"country": geneva.with_name("england"), "fitted_geneva": geneva}
    prepared = {job: Results(folder).prepared("baseline") for job, folder in folders.items()}
    for job, folder in prepared.items() if all(map(Path.exists, prepared.values())) else ():
        runs = LONG_RUNS if job == "country" else SHORT_RUNS
        yield {"tool": "geoseir", "job": job} | measured("own", "run", folder, runs, work / SMALLEST)


def _jobs(work: Path, geneva: Path, switzerland: Path, peers: Path | None) -> Iterator[Row]:
    """A shared machine's speed drifts, so the jobs that the targets compare take turns, in several rounds."""
    measured("own", "prepare", work / SMALLEST, 100, 500)
    compiling = wall_seconds([[*GEOSEIR, "kernels"]], GEOSEIR_CACHE=str(work / "cache"))
    others = []
    for tool in PEERS if peers else ():
        others.append(_peer(tool, peers))
        yield others[-1]
    for number in range(ROUNDS):
        yield (
            row := _own_job(work, "common", geneva, 500, SHORT_RUNS) | {"compile_seconds": compiling, "round": number}
        )
        yield _floor(row)
        if others:
            yield _peer(min(others, key=itemgetter("cpu_seconds"))["tool"], peers) | {"round": number}
    yield (row := _own_job(work, "switzerland", switzerland, 500, LONG_RUNS))
    yield _floor(row)
    for job in ("full", "measles", "idle"):
        if job != "idle":
            yield _own_job(work, job, geneva, job, SHORT_RUNS)
        yield from (_peer(tool, peers, job) for tool in PEER_JOBS[job] if peers)
    yield from _fitted_jobs(work, geneva)
    for radius_m in RADII_M:
        yield _own_job(work, f"radius_{radius_m}", geneva, radius_m, SHORT_RUNS)
    for size in TOWNS:
        yield _own_job(work, f"synthetic_town_{size}", size, 500, SHORT_RUNS if size < 1e6 else LONG_RUNS)


def _median_rounds(rows: list[Row]) -> pd.DataFrame:
    jobs = pd.DataFrame(rows).drop(columns="round").groupby(["tool", "job"], sort=False)
    seconds = jobs["cpu_seconds"]
    table = jobs.median().assign(fastest_round_seconds=seconds.min(), slowest_round_seconds=seconds.max())
    return table.round({"infections": 0}).astype({"people": int, "infections": int}).reset_index()


def _commands(work: Path, replicate_seconds: float) -> dict[str, float]:
    def job(first: int, count: int) -> Command:
        span = ["--first", first, "--last", first + count - 1]
        return [*GEOSEIR, "replicates", work / "common", *span, "--out", work / f"{first}.npz"]

    stage = [job(index * REPLICATES_PER_JOB, REPLICATES_PER_JOB) for index in range(JOBS)]
    return {
        "help_seconds": wall_seconds([[*GEOSEIR, "--help"]], repeats=5),
        "start_up_seconds": wall_seconds([job(0, 1)], repeats=5) - replicate_seconds,
        "two_cores_over_one": wall_seconds(stage, cores=1) / wall_seconds(stage, cores=2),
    }


def _machine() -> dict[str, object]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "cpu": model[1] if model else platform.machine(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
    }


def run(out: Path, geneva: Path, switzerland: Path, with_peers: bool) -> None:
    peers, rows = peers_python() if with_peers else None, []
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out) as work:
        for row in _jobs(Path(work), geneva, switzerland, peers):
            rows.append(row)
            logging.getLogger("geoseir").warning("benchmark: {tool}, {job}: {cpu_seconds:.3g} s".format(**row))
        table = with_rates(_median_rounds(rows))
        commands = _commands(Path(work), table.set_index(["tool", "job"])["cpu_seconds"]["geoseir", "common"])
    write_csv(out / "speed.csv", table[COLUMNS].round(4))
    write_csv(out / "details.csv", table[COLUMNS + [name for name in table if name not in COLUMNS]].round(4))
    write_csv(out / "targets.csv", target_table(table, leads(pd.DataFrame(rows)), commands))
    write_record(out / "machine.json", _machine())
    draw(out / "speed.png", table)
