"""A run's progress: one live display on a terminal or in a notebook, and plain lines elsewhere."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

# Without a terminal, a stage of many jobs prints its progress at most this often.
QUIET_SECONDS = 60
# In the estimate of the time left, the declared times weigh as much as this many measured seconds.
PRIOR_SECONDS = 10
# A running job is taken to need at least this share of its time so far, so that an overdue one does not count as done.
OVERDUE_SHARE = 0.2


class Task(NamedTuple):
    """What the progress display needs to know about a job."""

    doing: str
    seconds: float
    """Its typical duration."""
    replicates: int = 0
    log: str = ""
    revised_seconds: Callable[[], float | None] = lambda: None
    """Its typical duration once the inputs have been read, and None before that."""


@dataclass
class _TimedTask:
    task: Task
    began: float | None = None
    took: float | None = None
    is_revised: bool = False

    def revise(self) -> None:
        if not self.is_revised and self.took is None and (seconds := self.task.revised_seconds()) is not None:
            self.task, self.is_revised = self.task._replace(seconds=seconds), True

    def seconds_left(self, now: float, pace: float) -> float:
        spent = now - (self.began or now)
        return max(pace * self.task.seconds - spent, OVERDUE_SHARE * spent, 1)


def duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 90
        else f"{seconds / 60:.0f} min"
        if seconds < 5400
        else f"{seconds / 3600:.1f} h"
    )


def _last_line(log: str) -> str:
    try:
        with Path(log).open("rb") as stream:
            stream.seek(max(stream.seek(0, os.SEEK_END) - 400, 0))
            return stream.read().decode(errors="replace").strip().rpartition("\n")[2]
    except OSError:
        return ""


class Progress:
    def __init__(self, console: Console, tasks: dict[int, Task], at_once: int = 1) -> None:
        self.console, self.at_once = console, at_once
        self.jobs = {number: _TimedTask(task) for number, task in tasks.items()}
        self.stages: dict[str, list[_TimedTask]] = {}
        for job in self.jobs.values():
            self.stages.setdefault(job.task.doing, []).append(job)
        self.began = self.last_printed = time.monotonic()
        is_live = (console.is_terminal and not console.is_dumb_terminal) or console.is_jupyter
        self.live = Live(console=console, get_renderable=self._render, refresh_per_second=2) if is_live else None
        if self.live:
            self.live.start()

    def start(self, number: int) -> None:
        if number in self.jobs:
            self.jobs[number].began = time.monotonic()

    def finish(self, number: int) -> None:
        if not (job := self.jobs.get(number)):
            return
        took, stage = time.monotonic() - (job.began or self.began), self.stages[job.task.doing]
        if _done(stage) == len(stage) - 1:
            for each in self.jobs.values():
                each.revise()
        job.took = took
        if not self.live and (_done(stage) == len(stage) or time.monotonic() - self.last_printed > QUIET_SECONDS):
            done = sum(_done(jobs) == len(jobs) for jobs in self.stages.values())
            left = f" (about {duration(self.seconds_left())} left)" if done < len(self.stages) else ""
            self.console.print(f"[{done}/{len(self.stages)}] {job.task.doing}: {_count(stage) or 'done'}{left}")
            self.last_printed = time.monotonic()

    def close(self) -> None:
        if self.live:
            self.live.stop()

    def seconds_left(self) -> float:
        """The typical durations of the remaining jobs, scaled by how fast this run's finished jobs were."""

        def pace(jobs: Sequence[_TimedTask], prior: float) -> float:
            done = [(job.took, job.task.seconds) for job in jobs if job.took is not None]
            return (sum(took for took, _ in done) + prior * PRIOR_SECONDS) / (
                sum(usual for _, usual in done) + PRIOR_SECONDS
            )

        # One stage that takes far longer than is typical says little about the others, or about the machine.
        paces = [pace(jobs, 1) for jobs in self.stages.values() if _done(jobs)]
        now, overall, left = time.monotonic(), median(paces or [1.0]), 0.0
        for jobs in self.stages.values():
            factor = pace(jobs, overall)
            waiting = [job.seconds_left(now, factor) for job in jobs if job.took is None]
            left += max(sum(waiting) / self.at_once, *waiting, 0) if waiting else 0
        return left

    def _render(self) -> RenderableType:
        table = Table.grid(padding=(0, 1))
        for no_wrap in (True, True, True, False):
            table.add_column(no_wrap=no_wrap)
        for doing, jobs in self.stages.items():
            running = [job for job in jobs if job.began and job.took is None]
            mark, style = ("✓", "green") if _done(jobs) == len(jobs) else ("▶", "bold") if running else ("·", "dim")
            last_logged = Text(
                _last_line(running[0].task.log) if running else "", "dim", no_wrap=True, overflow="ellipsis"
            )
            table.add_row(Text(mark, style), Text(doing, style), Text(_count(jobs), style), last_logged)
        spent, left = time.monotonic() - self.began, self.seconds_left()
        times = f"{duration(spent)} so far, about {duration(left)} left" if left else f"done in {duration(spent)}"
        bar = Table.grid(padding=(0, 1))
        bar.add_row(ProgressBar(spent + left, spent, width=30), Text(times))
        return Group(table, bar)


def _done(jobs: Sequence[_TimedTask]) -> int:
    return sum(job.took is not None for job in jobs)


def _count(jobs: Sequence[_TimedTask]) -> str:
    if total := sum(job.task.replicates for job in jobs):
        return f"{sum(job.task.replicates for job in jobs if job.took is not None):,} of {total:,}"
    return f"{_done(jobs)} of {len(jobs)}" if len(jobs) > 1 else ""


def plain_console(stdout: bool = False, colour: bool = True) -> Console:
    """A console that prints text as it is, so that brackets in a user's names are not read as markup."""
    return Console(stderr=not stdout, markup=False, emoji=False, highlight=False, soft_wrap=True, no_color=not colour)
