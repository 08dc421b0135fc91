"""The base of the levers that act on single people during a run, and the queue of events that wait for their day.

This package selects records with `take` and `compress`. Brackets copy them field by field, and are ten times slower.
"""

from dataclasses import dataclass

import numpy as np

from geoseir.engine.run import Run

EVENT = np.dtype([("time", "f8"), ("person", "i8")])


@dataclass(kw_only=True)
class ResponseRecord:
    """A lever that acts on single people. Fields without a comment are the keys of its config class."""

    key: int  # a hash of its name, which keys its random draws
    spans: list[tuple[float, float]]  # the start and end of each time in force, in days
    trigger: int  # the cumulative infections that it still waits for, or 0. Its spans count from that day
    ages: int  # a bit for each age group that it covers
    zones: int  # a row of the plan's zone sets
    after_days: float

    def begin(self, day: int) -> None:
        """Its trigger was reached before `day`."""
        self.trigger, self.spans = 0, [(start + day, end + day) for start, end in self.spans]

    def is_on(self, run: Run) -> bool:
        """Whether it is in force anywhere, at some time of the day to come."""
        is_due = not self.trigger and any(start < run.day + 1 and run.day < end for start, end in self.spans)
        return is_due and bool(run.model.policy.zone_sets[self.zones].any())

    def covered(self, run: Run, events: np.ndarray) -> np.ndarray:
        """Those of the events that fall within its times, its zones and its ages."""
        people, persons, times = run.model.people, events["person"], events["time"]
        in_force = np.zeros(len(events), bool)
        for start, end in () if self.trigger else self.spans:
            in_force |= (start <= times) & (times < end)
        in_zones = run.model.policy.zone_sets[self.zones][people.zone[persons]]
        return events.compress(in_force & in_zones & ((self.ages >> people.age_group[persons].astype(int)) & 1 > 0))


def events_of(times: np.ndarray | float, persons: np.ndarray) -> np.ndarray:
    events = np.empty(len(persons), EVENT)
    events["time"], events["person"] = times, persons
    return events


NO_EVENTS = np.empty(0, EVENT)


def firsts(values: np.ndarray) -> np.ndarray:
    """The index at which each distinct value first occurs, by value. `np.unique` would need a slow, stable sort."""
    order = values.argsort()
    ranked, is_new = values[order], np.ones(len(values), bool)
    is_new[1:] = ranked[1:] != ranked[:-1]
    return np.minimum.reduceat(order, np.flatnonzero(is_new))


def first_of_each(events: np.ndarray) -> np.ndarray:
    """Each person's first event, in the order given."""
    return events.take(np.sort(firsts(events["person"]))) if len(events) > 1 else events


class EventQueue:
    """Events of single people that wait for their day."""

    def __init__(self) -> None:
        self.waiting = NO_EVENTS

    def add(self, times: np.ndarray, persons: np.ndarray) -> None:
        if len(persons):
            self.waiting = np.concatenate([self.waiting, events_of(times, persons)], dtype=EVENT)

    def take(self, day: int) -> np.ndarray:
        """Remove the events before the day's end, and return them in order. Overdue ones happen at the day's start."""
        if not len(self.waiting):
            return self.waiting
        is_due = self.waiting["time"] < day + 1
        due, self.waiting = self.waiting.compress(is_due), self.waiting.compress(~is_due)
        due = due.take(np.lexsort((due["person"], due["time"])))
        due["time"] = np.maximum(due["time"], day)
        return due
