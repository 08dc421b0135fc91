"""What an authority could see of a run: reports and beds, by zone, of the days that are over."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoseir.engine.outcomes import ENDED, HAPPENED, REPORTED, ByZone
from geoseir.engine.run import Run, Tally

# The index of each measure's outcome.
REPORTS = {"cases": 0, "admissions": 1, "deaths": 3}
BEDS = {"beds": 1, "intensive_care_beds": 2}


@dataclass(frozen=True)
class Seen:
    """What a policy is given. The counts are [day, zone], from the study's first day to yesterday."""

    date: datetime.date
    zones: tuple[str, ...]
    residents: np.ndarray
    cases: np.ndarray
    admissions: np.ndarray
    deaths: np.ndarray
    beds: np.ndarray
    intensive_care_beds: np.ndarray
    levers: dict[str, np.ndarray]
    """For each lever that can be switched, whether it was on yesterday, by zone."""
    memory: dict[str, Any]
    """A place for the policy's own notes, which lasts for one replicate."""


class Reports:
    """The counts by zone of the days that are over. The tally also holds future events, so each day is copied from it
    once that day has ended.
    """

    def __init__(self, run: Run, zones: int) -> None:
        first, self.row_of = 1 + len(run.model.course.variants), np.full((len(run.model.outcomes.kinds), 3), -1)
        steps = [(at, REPORTED) for at in REPORTS.values()] + [
            (at, step) for at in BEDS.values() for step in (HAPPENED, ENDED)
        ]
        self.row_of[tuple(zip(*steps, strict=True))] = first + np.arange(len(steps))
        counts = np.zeros((first + len(steps), run.model.days, zones), np.int32)
        self._tally, self.run = Tally(run, ByZone(counts, self.row_of.ravel(), 1, 0)), run
        self._known = {name: np.zeros(counts.shape[1:], np.int32) for name in REPORTS | BEDS}

    def close_yesterday(self, positives: np.ndarray | None) -> None:
        """Record yesterday's counts. `positives` are those who tested positive, if cases are counted from tests."""
        if (day := self.run.day - 1) < 0:
            return
        self._tally.catch_up()
        counts = self._tally.by_zone.counts[:, day]
        for name, at in REPORTS.items():
            self._known[name][day] = counts[self.row_of[at, REPORTED]]
        for name, at in BEDS.items():
            before = self._known[name][day - 1] if day else 0
            self._known[name][day] = before + counts[self.row_of[at, HAPPENED]] - counts[self.row_of[at, ENDED]]
        if positives is not None:
            self._known["cases"][day] = np.bincount(self.run.model.people.zone[positives], minlength=counts.shape[1])

    def __getitem__(self, name: str) -> np.ndarray:
        view = self._known[name][: self.run.day]
        view.flags.writeable = False
        return view
