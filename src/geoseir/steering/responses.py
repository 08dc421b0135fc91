"""What follows a positive test: isolation, quarantine, tracing and ring vaccination.

The day to come is settled at each midnight. A case's course is known from their exposure, so tests, results, isolation
and quarantine keep their exact times. Contacts can be sought only once they have happened, from the next midnight.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geoseir.engine.arrays import APART, NEVER, SETTING_SHIFT
from geoseir.engine.run import Run
from geoseir.engine.tables import starts_unprotected
from geoseir.settings import AT_SCHOOL, ELSEWHERE
from geoseir.steering.cases import Cases, ContactSearch, Pairs, pairs_of
from geoseir.steering.closed_schools import ClosedSchools
from geoseir.steering.keyed import ADHERES, PREVENTED, uniforms
from geoseir.steering.levers import NO_EVENTS, EventQueue, ResponseRecord, events_of, first_of_each
from geoseir.steering.testing import TestingResponse, Tests

SCHOOL_AGE_GROUPS = (1, 2, 3)


@dataclass(kw_only=True)
class CaseResponse(ResponseRecord):
    """A lever that follows positive tests. Each hook gets the positive results that the lever covers."""

    def next_midnight(self, responses: "Responses", queue: EventQueue, positives: np.ndarray) -> None:
        """Act on yesterday's results, now that the cases' contacts until then are known."""

    def same_day(self, responses: "Responses", queue: EventQueue, positives: np.ndarray) -> None:
        """Act on the results of the day to come."""

    def carry_out(self, responses: "Responses", due: np.ndarray) -> None:
        """Act on the events that the hooks above added to the lever's `queue`, and whose day has come."""


@dataclass(kw_only=True)
class Separation(CaseResponse):
    """Isolation or quarantine."""

    for_days: float
    adherence: float
    reduction: float
    reduction_at_home: float
    recipients: str = "anyone"


class IsolationResponse(Separation):
    def same_day(self, responses: "Responses", queue: EventQueue, positives: np.ndarray) -> None:
        queue.add(positives["time"] + self.after_days, positives["person"])

    def carry_out(self, responses: "Responses", due: np.ndarray) -> None:
        responses.costs["isolation_days"] += responses.keep_apart(self, due)[1].sum()


class ContactQuarantine(Separation):
    def notify(self, responses: "Responses", queue: EventQueue, positives: np.ndarray, pairs: Pairs) -> None:
        contacts = events_of(np.maximum(positives["time"][pairs[0]] + self.after_days, responses.run.day), pairs[1])
        queue.add(contacts["time"], contacts["person"])
        responses.tests.invite(contacts)

    def carry_out(self, responses: "Responses", due: np.ndarray) -> None:
        adherent, days = responses.keep_apart(self, due)
        is_uninfected = responses.cases.course(adherent["person"])[1] < adherent["time"]
        responses.costs["quarantine_days"] += days.sum()
        responses.costs["uninfected_quarantine_days"] += days[is_uninfected].sum()


class HouseholdResponse(ContactQuarantine):
    def same_day(self, responses: "Responses", queue: EventQueue, positives: np.ndarray) -> None:
        self.notify(responses, queue, positives, responses.cases.housemates(positives["person"]))


@dataclass(kw_only=True)
class TracingResponse(ContactSearch, ContactQuarantine):
    capacity_per_day: int | None

    def next_midnight(self, responses: "Responses", queue: EventQueue, positives: np.ndarray) -> None:
        if len(traced := positives[: self.capacity_per_day]):
            self.notify(responses, queue, traced, responses.cases.contacts(self, traced))


@dataclass(kw_only=True)
class RingResponse(ContactSearch, CaseResponse):
    within_m: float | None
    capacity_per_day: int | None
    protection_delay_days: int
    post_exposure_days: float = 0
    post_exposure_protection: float = 0

    def _prevent_illness(self, run: Run, doses: np.ndarray) -> None:
        cases = run.so_far.infections
        dose_day = np.full(len(run.model.people.zone), np.inf, np.float32)
        dose_day[doses["person"]] = doses["time"]
        is_in_time = dose_day[cases["person"]] - cases["exposed"] <= self.post_exposure_days
        is_prevented = is_in_time & (uniforms(run.key, PREVENTED, cases["person"]) < self.post_exposure_protection)
        cases["marks"][is_prevented] = cases["marks"][is_prevented] >> SETTING_SHIFT << SETTING_SHIFT
        for field, value in (("begins", run.day), ("ends", np.inf), ("at_home", 0), ("outside", 0)):
            run.work.apart[field][cases["person"][is_prevented]] = value

    def _neighbours(self, responses: "Responses", positives: np.ndarray) -> Pairs:
        rings = responses.homes.query_ball_point(responses.homes.data[positives["person"]], self.within_m)
        case = np.repeat(np.arange(len(positives)), [*map(len, rings)])
        pairs = pairs_of(case, np.concatenate(rings), ELSEWHERE)
        return responses.cases.reached(self, positives, pairs.compress(pairs[1] != positives["person"][case], axis=1))

    def next_midnight(self, responses: "Responses", queue: EventQueue, positives: np.ndarray) -> None:
        run, protected_from = responses.run, responses.protected_from
        pairs = self._neighbours(responses, positives) if self.within_m else responses.cases.contacts(self, positives)
        ring = events_of(np.maximum(positives["time"][pairs[0]] + self.after_days, run.day) // 1, pairs[1])
        doses, protects = protected_from[ring["person"]], ring["time"] + self.protection_delay_days
        # The plan leaves the last column of doses free for this one.
        is_eligible = (doses[:, 0] > protects) & (doses[:, -1] == NEVER) & (ring["time"] < run.model.days)
        ring = first_of_each(ring.compress(is_eligible))[: self.capacity_per_day]
        protected_from[ring["person"], 1:] = protected_from[ring["person"], :-1]
        protected_from[ring["person"], 0] = ring["time"] + self.protection_delay_days
        responses.costs["doses"] += len(ring)
        if self.post_exposure_days and len(ring):
            self._prevent_illness(run, ring)


class Responses:
    """The tests of one run and all that follows them, with what the levers share."""

    def __init__(
        self, run: Run, levers: list[ResponseRecord], costs: Counter[str], closed_schools: list[ClosedSchools]
    ) -> None:
        self.run, self.costs, self.closed_schools = run, costs, closed_schools
        self.cases, self.positives = Cases(run), NO_EVENTS
        self.tests = Tests(self.cases, [lever for lever in levers if isinstance(lever, TestingResponse)], costs)
        self.levers = [(lever, EventQueue()) for lever in levers if isinstance(lever, CaseResponse)]
        run.work = run.work._replace(apart=np.zeros(len(run.model.people.zone), APART))

    def settle_today(self) -> np.ndarray:
        """Returns the day's positive results."""
        self.tests.expect(self.cases.catch_up())
        for lever, queue in self.levers if len(self.positives) else ():
            if len(covered := lever.covered(self.run, self.positives)):
                lever.next_midnight(self, queue, covered)
        self.positives = self.tests.positives_today()
        for lever, queue in self.levers:
            if len(self.positives) and len(covered := lever.covered(self.run, self.positives)):
                lever.same_day(self, queue, covered)
            if len(due := queue.take(self.run.day)):
                lever.carry_out(self, first_of_each(due))
        return self.positives

    @cached_property
    def protected_from(self) -> np.ndarray:
        """The run's own copy of `ImmunityTables.protected_from`, to which doses can be added."""
        protected_from = self.run.model.immunity.protected_from.copy()
        self.run.change_doses(protected_from)
        return protected_from

    @cached_property
    def homes(self) -> Any:
        """A k-d tree of everybody's home."""
        from scipy.spatial import KDTree

        homes = self.run.model.places.homes[: len(self.run.model.people.zone)]
        return KDTree(np.column_stack([homes["x"], homes["y"]]), balanced_tree=False, compact_nodes=False)

    def _is_pupil(self, persons: np.ndarray) -> np.ndarray:
        if self.run.model.groups.grouped[AT_SCHOOL]:
            return self.cases.in_group(persons, AT_SCHOOL)
        return np.isin(self.run.model.people.age_group[persons], SCHOOL_AGE_GROUPS)

    def _days_closed(self, persons: np.ndarray, spells: np.ndarray) -> np.ndarray:
        """The days of each spell on which the person's school is closed anyway."""
        people, days = self.run.model.people, np.zeros(len(persons))
        for start, end, share in self.closed_schools:
            if end > spells["begins"].min(initial=np.inf) and start < spells["ends"].max(initial=0):
                overlap = np.minimum(spells["ends"], end) - np.maximum(spells["begins"], start).astype(float)
                days += np.maximum(overlap, 0) * share[people.zone[persons], people.age_group[persons]]
        return days

    def keep_apart(self, lever: Separation, notified: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Start the isolation or quarantine of those who adhere. Returns their events, and the days that each adds.

        A spell that overlaps an earlier one joins it, with the stricter terms of the two, so each day costs once.
        """
        adherent = notified.compress(uniforms(self.run.key, ADHERES, notified["person"]) < lever.adherence)
        if lever.recipients == "unvaccinated":
            immunity, persons = self.run.model.immunity, adherent["person"]
            before = immunity.before[persons] if len(immunity.before) else immunity.before
            doses = np.where(immunity.protected_from[persons] <= self.run.day, -1, 0)
            adherent = adherent[np.broadcast_to(starts_unprotected(doses, before), len(persons))]
        persons, begins = adherent["person"], adherent["time"]
        old, new = self.run.work.apart.take(persons), np.empty(len(adherent), APART)
        joins = old["ends"] > self.run.day
        new["begins"] = np.where(joins, np.minimum(old["begins"], begins), begins)
        new["ends"] = np.maximum(old["ends"], begins + lever.for_days)
        for field, reduction in (("at_home", lever.reduction_at_home), ("outside", lever.reduction)):
            new[field] = np.minimum(np.where(joins, old[field], 1), 1 - reduction)
        self.run.work.apart.put(persons, new)
        before, after = (
            np.minimum(spell["ends"], self.run.model.days) - spell["begins"].astype(float) for spell in (old, new)
        )
        days = after - joins * before
        school_days = days - (self._days_closed(persons, new) - joins * self._days_closed(persons, old))
        self.costs["school_days_lost"] += lever.reduction * school_days[self._is_pupil(persons)].sum()
        return adherent, days
