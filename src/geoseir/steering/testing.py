"""Who is tested on a day, and who tests positive."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from geoseir.engine.arrays import SYMPTOMATIC
from geoseir.engine.run import symptom_times
from geoseir.steering.cases import Cases
from geoseir.steering.keyed import CONTACT_TESTED, RESULT, SCREENED, SEEKS, uniforms
from geoseir.steering.levers import EVENT, NO_EVENTS, EventQueue, ResponseRecord, events_of, first_of_each

# Someone who was found positive is not tested again for this long.
KNOWN_DAYS = 28
OTHER_ILLNESS, SCREENING = range(2)


@dataclass(kw_only=True)
class TestingResponse(ResponseRecord):
    symptomatic: float
    other_illness: float
    contacts: float
    screening: float
    sensitivity: float | list[tuple[float, float]]  # one value, or pairs of a day and a value in order of the days
    specificity: float
    result_days: float
    capacity_per_day: int | None


class Tests:
    """All the testing of a run."""

    def __init__(self, cases: Cases, levers: list[TestingResponse], costs: Counter[str]) -> None:
        self.cases, self.run, self.levers, self.costs = cases, cases.run, levers, costs
        self.ill, self.contacts = ([EventQueue() for _ in levers] for _ in range(2))
        self.results, self.known_until = EventQueue(), np.zeros(len(self.run.model.people.zone), np.float32)

    def expect(self, infections: np.ndarray) -> None:
        """Queue a test for those of the new infections who will seek one when their symptoms begin."""
        ill = infections.compress((infections["marks"] >> SYMPTOMATIC) & 1 > 0)
        if len(ill):
            times, draws = (
                symptom_times(self.run.model, ill, self.run.key),
                uniforms(self.run.key, SEEKS, ill["person"], ill["episode"]),
            )
            for lever, queue in zip(self.levers, self.ill, strict=True):
                seeks = draws < lever.symptomatic
                queue.add(times[seeks] + lever.after_days, ill["person"][seeks])

    def invite(self, contacts: np.ndarray) -> None:
        """Queue a test for those of the quarantined contacts who accept one."""
        for lever, queue in zip(self.levers, self.contacts, strict=True):
            if lever.contacts:
                comes = contacts.compress(uniforms(self.run.key, CONTACT_TESTED, contacts["person"]) < lever.contacts)
                queue.add(comes["time"] + lever.after_days, comes["person"])

    def _at_random(self, lever: TestingResponse, purpose: int, share: float) -> np.ndarray:
        if not share:
            return NO_EVENTS
        random = np.random.default_rng([self.run.key, SCREENED, lever.key, purpose, self.run.day])
        people = len(self.known_until)
        persons = random.choice(people, random.binomial(people, share), replace=False)
        return events_of(self.run.day + random.random(len(persons)), persons)

    def _chance_positive(self, lever: TestingResponse, tested: np.ndarray) -> np.ndarray:
        infectious, removed = self.cases.course(tested["person"])
        if isinstance(lever.sensitivity, list):
            days, values = zip(*lever.sensitivity, strict=True)
            sensitivity = np.interp(tested["time"] - infectious, days, values, 0, 0)
        else:
            sensitivity = lever.sensitivity * ((infectious <= tested["time"]) & (tested["time"] <= removed))
        return np.maximum(sensitivity, 1 - lever.specificity)

    def _test(self, lever: TestingResponse, ill: np.ndarray, contacts: np.ndarray) -> None:
        if lever.other_illness:
            ill = np.concatenate([ill, self._at_random(lever, OTHER_ILLNESS, lever.other_illness)], dtype=EVENT)
            ill = ill.take(ill["time"].argsort(kind="stable"))
        applicants = np.concatenate([ill, contacts, self._at_random(lever, SCREENING, lever.screening)], dtype=EVENT)
        if not len(applicants):
            return
        applicants = lever.covered(self.run, applicants)
        applicants = applicants.compress(self.known_until[applicants["person"]] <= applicants["time"])
        tested = first_of_each(applicants)[: lever.capacity_per_day]
        self.costs["tests"] += len(tested)
        draws = uniforms(self.run.key, RESULT, self.run.day, tested["person"])
        positive = tested.compress(draws < self._chance_positive(lever, tested))
        self.known_until[positive["person"]] = positive["time"] + KNOWN_DAYS
        self.results.add(positive["time"] + lever.result_days, positive["person"])

    def positives_today(self) -> np.ndarray:
        """Carry out the day's tests, and return the positive results that arrive today."""
        for lever, *queues in zip(self.levers, self.ill, self.contacts, strict=True):
            ill, contacts = (queue.take(self.run.day) for queue in queues)
            if lever.is_on(self.run):
                self._test(lever, ill, contacts)
        return first_of_each(self.results.take(self.run.day))
