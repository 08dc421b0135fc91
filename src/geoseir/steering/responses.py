"""What follows a positive test: isolation, quarantine, tracing and ring vaccination.

Each midnight settles the day to come. A case's course is known from their exposure, so tests, results and spells
apart keep their exact times. Contacts can be sought only once they have happened, and so from the next midnight.
"""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from geoseir.engine.arrays import APART, NEVER
from geoseir.engine.run import Run
from geoseir.settings import AT_SCHOOL, ELSEWHERE
from geoseir.steering.cases import Cases, Pairs, pairs_of
from geoseir.steering.keyed import ADHERES, uniforms
from geoseir.steering.levers import NO_EVENTS, Calendar, Lever, events_of, first_of_each
from geoseir.steering.testing import Tests

SCHOOL_AGE_GROUPS = (1, 2, 3)


class Responses:
    def __init__(self, run: Run, levers: list[Lever], costs: Counter[str]) -> None:
        self.run, self.costs, self.cases, self.found = run, costs, Cases(run), NO_EVENTS
        self.tests = Tests(self.cases, [lever for lever in levers if lever.type == "testing"], costs)
        self.levers = [(lever, Calendar()) for lever in levers if lever.type != "testing"]
        run.work = run.work._replace(apart=np.zeros(len(run.model.people.zone), APART))
        if any(lever.type == "ring_vaccination" for lever in levers):
            self.doses = run.model.immunity.protected_from.copy()
            run.change_doses(self.doses)

    def settle_today(self) -> np.ndarray:
        """Returns the day's positive results."""
        self.tests.expect(self.cases.catch_up())
        for lever, spells in self.levers if len(self.found) else ():
            if lever.type == "tracing":
                self._trace(lever, spells, lever.covered(self.run, self.found)[: lever.capacity_per_day])
            elif lever.type == "ring_vaccination":
                self._vaccinate(lever, lever.covered(self.run, self.found))
        self.found = self.tests.found_today()
        for lever, spells in self.levers:
            if len(self.found) and lever.type == "case_isolation":
                found = lever.covered(self.run, self.found)
                spells.add(found["time"] + lever.after_days, found["person"])
            elif len(self.found) and lever.type == "household_quarantine":
                found = lever.covered(self.run, self.found)
                self._quarantine(lever, spells, found, self.cases.housemates(found["person"]))
            if len(due := spells.take(self.run.day)):
                self._keep_apart(lever, first_of_each(due))
        return self.found

    def _trace(self, lever: Lever, spells: Calendar, found: np.ndarray) -> None:
        if len(found):
            self._quarantine(lever, spells, found, self.cases.contacts(lever, found))

    def _quarantine(self, lever: Lever, spells: Calendar, found: np.ndarray, pairs: Pairs) -> None:
        contacts = events_of(np.maximum(found["time"][pairs[0]] + lever.after_days, self.run.day), pairs[1])
        spells.add(contacts["time"], contacts["person"])
        self.tests.invite(contacts)

    def _is_pupil(self, persons: np.ndarray) -> np.ndarray:
        if self.run.model.groups.grouped[AT_SCHOOL]:
            return self.cases.in_group(persons, AT_SCHOOL)
        return np.isin(self.run.model.people.age_group[persons], SCHOOL_AGE_GROUPS)

    def _keep_apart(self, lever: Lever, told: np.ndarray) -> None:
        """A spell that meets an earlier one joins it, with the stricter terms. Each day costs once."""
        told = told.compress(uniforms(self.run.key, ADHERES, told["person"]) < lever.adherence)
        persons, begins = told["person"], told["time"]
        old, new = self.run.work.apart.take(persons), np.empty(len(told), APART)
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
        self.costs["school_days_lost"] += lever.reduction * days[self._is_pupil(persons)].sum()
        if lever.type == "case_isolation":
            self.costs["isolation_days"] += days.sum()
        else:
            self.costs["quarantine_days"] += days.sum()
            self.costs["uninfected_quarantine_days"] += days[self.cases.course(persons)[1] < begins].sum()

    @cached_property
    def _homes(self) -> Any:
        from scipy.spatial import KDTree

        homes = self.run.model.places.homes[: len(self.doses)]
        return KDTree(np.column_stack([homes["x"], homes["y"]]), balanced_tree=False, compact_nodes=False)

    def _neighbours(self, lever: Lever, found: np.ndarray) -> Pairs:
        rings = self._homes.query_ball_point(self._homes.data[found["person"]], lever.within_m)
        case = np.repeat(np.arange(len(found)), [*map(len, rings)])
        pairs = pairs_of(case, np.concatenate(rings), ELSEWHERE)
        return self.cases.reached(lever, found, pairs.compress(pairs[1] != found["person"][case], axis=1))

    def _vaccinate(self, lever: Lever, found: np.ndarray) -> None:
        if not len(found):
            return
        pairs = self._neighbours(lever, found) if lever.within_m else self.cases.contacts(lever, found)
        ring = events_of(np.maximum(found["time"][pairs[0]] + lever.after_days, self.run.day) // 1, pairs[1])
        doses, protects = self.doses[ring["person"]], ring["time"] + lever.protection_delay_days
        # The last column is kept free for this dose.
        is_open = (doses[:, 0] > protects) & (doses[:, -1] == NEVER) & (ring["time"] < self.run.model.days)
        ring = first_of_each(ring.compress(is_open))[: lever.capacity_per_day]
        self.doses[ring["person"], 1:] = self.doses[ring["person"], :-1]
        self.doses[ring["person"], 0] = ring["time"] + lever.protection_delay_days
        self.costs["doses"] += len(ring)
