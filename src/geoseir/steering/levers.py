"""A lever that acts on single people, as a run has it, and the events that wait for their day.

This package selects records with `take` and `compress`. Brackets copy them field by field, and are ten times slower.
"""

from types import SimpleNamespace

import numpy as np

from geoseir.engine.run import Run

EVENT = np.dtype([("time", "f8"), ("person", "i8")])


class Lever(SimpleNamespace):
    """The keys of its section, with `start` and `end` in days, `ages` as bits and `zones` as a row of zone sets."""

    def is_on(self, run: Run) -> bool:
        """At some time today."""
        return self.start < run.day + 1 and run.day < self.end and bool(run.model.policy.zone_sets[self.zones].any())

    def covered(self, run: Run, events: np.ndarray) -> np.ndarray:
        people, persons, times = run.model.people, events["person"], events["time"]
        within = (
            (self.start <= times) & (times < self.end) & run.model.policy.zone_sets[self.zones][people.zone[persons]]
        )
        return events.compress(within & ((self.ages >> people.age_group[persons].astype(int)) & 1 > 0))


def events_of(times: np.ndarray | float, persons: np.ndarray) -> np.ndarray:
    events = np.empty(len(persons), EVENT)
    events["time"], events["person"] = times, persons
    return events


NO_EVENTS = np.empty(0, EVENT)


def firsts(values: np.ndarray) -> np.ndarray:
    """Where each distinct value first stands, by value. `np.unique` gives the same, but needs a slow, stable sort."""
    order = values.argsort()
    ranked, is_new = values[order], np.ones(len(values), bool)
    is_new[1:] = ranked[1:] != ranked[:-1]
    return np.minimum.reduceat(order, np.flatnonzero(is_new))


def first_of_each(events: np.ndarray) -> np.ndarray:
    """Each person's first, in the order given."""
    return events.take(np.sort(firsts(events["person"]))) if len(events) > 1 else events


class Calendar:
    def __init__(self) -> None:
        self.waiting = NO_EVENTS

    def add(self, times: np.ndarray, persons: np.ndarray) -> None:
        if len(persons):
            self.waiting = np.concatenate([self.waiting, events_of(times, persons)], dtype=EVENT)

    def take(self, day: int) -> np.ndarray:
        """Those before the day's end, in order. What was added too late for its time is due at the day's start."""
        if not len(self.waiting):
            return self.waiting
        is_due = self.waiting["time"] < day + 1
        due, self.waiting = self.waiting.compress(is_due), self.waiting.compress(~is_due)
        due = due.take(np.lexsort((due["person"], due["time"])))
        due["time"] = np.maximum(due["time"], day)
        return due
