"""The time and memory that a job needs, for the estimate of `check`, the progress display and a cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from geoseir.fit_cost import FitCost, count_areas, runs_in_fit, zone_fit_cost
from geoseir.stages.jobs import Job

if TYPE_CHECKING:
    import pandas as pd

BASE_MB, BASE_MINUTES = 800, 10
# Typical seconds for an infection: among people without groups, with groups, and with a fit by zone.
PLAIN_SECONDS, GROUP_SECONDS, BY_ZONE_SECONDS = 0.5e-6, 1.8e-6, 2.5e-6
# A generous bound for a cluster's time limit: the seconds for each person in one simulation.
MOST_SECONDS = 5e-6
# A time limit allows for a fit that takes this many times as long as is typical.
SLOW_CORE = 4
# For a guess at an epidemic's size, before any fit.
INFECTIONS_PER_EVENT = {"cases": 3, "admissions": 50, "deaths": 150}
# Infections a resident where there are no counts. A small outbreak's run costs little more than clearing its tables.
USUAL_ATTACK_RATE, OUTBREAK_ATTACK_RATE = 0.6, 0.04


class StudySize(NamedTuple):
    people: int
    areas: int = 1
    """The number of zones, or groups of zones, that the fitted series tell apart."""
    infections: float = 0
    """A guess from the counts, or 0 without any."""

    @classmethod
    def of(cls, people: int, counts: pd.DataFrame | None) -> StudySize:
        """`counts` are the fitted observations."""
        if counts is None:
            return cls(people)
        series = counts.groupby(["measure", "series"])
        guesses = (INFECTIONS_PER_EVENT.get(str(measure), 0) * rows["value"].sum() for (measure, _), rows in series)
        return cls(people, count_areas(counts), float(max(guesses, default=0)))

    @classmethod
    def total(cls, parts: Sequence[StudySize]) -> StudySize:
        people, areas, infections = zip(*parts, strict=True)
        return cls(sum(people), max(areas), sum(infections))


def seconds_a_run(job: Job, size: StudySize) -> float:
    study = job.study
    # Where people are immune at the start, an epidemic is usually small.
    is_large = not (size.infections or study.outbreak or study.immunity.initial)
    infections = max(size.infections, size.people * (USUAL_ATTACK_RATE if is_large else OUTBREAK_ATTACK_RATE))
    if not study.has_groups:
        return infections * PLAIN_SECONDS
    return infections * (BY_ZONE_SECONDS if size.areas > 1 else GROUP_SECONDS)


class Cost(NamedTuple):
    seconds: float = 2
    """The typical time for a small population."""
    seconds_a_million: float = 0
    """The time added by each million people, apart from simulating them."""
    runs: Callable[[Job], float] = lambda _: 0
    """How many simulations the job runs, apart from those of its fits."""
    bytes_a_person: int = 0
    more_mb: Callable[[Job], float] = lambda _: 0
    more_seconds: Callable[[Job], float] = lambda _: 0
    least_minutes: int = BASE_MINUTES
    fits: Callable[[Job], float] = lambda _: 0
    """How many times the job fits the study."""

    def _all_runs(self, job: Job, size: StudySize) -> float:
        return self.runs(job) + (self.fits(job) * runs_in_fit(job.study.fit, size.people) if job.study.fit else 0)

    def _zone_fits(self, job: Job, size: StudySize) -> FitCost:
        if size.areas == 1 or not self.fits(job):
            return FitCost(0, 0)
        seconds, memory_mb = zone_fit_cost(size.areas, job.study.days)
        return FitCost(self.fits(job) * seconds, memory_mb)

    def usual_seconds(self, job: Job, size: StudySize) -> float:
        fixed = self.seconds + self.more_seconds(job) + self.seconds_a_million * size.people / 1e6
        return fixed + self._all_runs(job, size) * seconds_a_run(job, size) + self._zone_fits(job, size).seconds

    def memory_mb(self, job: Job, size: StudySize) -> int:
        for_people = self.bytes_a_person * size.people / 1e6
        return math.ceil(BASE_MB + for_people + self.more_mb(job) + self._zone_fits(job, size).memory_mb)

    def minutes(self, job: Job, size: StudySize) -> int:
        """A time limit that a slow core still meets."""
        simulating = max(self._all_runs(job, size), 1) * size.people * MOST_SECONDS
        return math.ceil(self.least_minutes + (simulating + SLOW_CORE * self._zone_fits(job, size).seconds) / 60)
