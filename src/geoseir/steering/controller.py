"""A run taken day by day, with all that answers it."""

import datetime
import json
import math
from collections import Counter
from typing import Any

import numpy as np

from geoseir.engine.run import Run
from geoseir.errors import InputError
from geoseir.steering.behaviour import Alarm
from geoseir.steering.levers import EVENT, NO_EVENTS, Lever
from geoseir.steering.responses import Responses
from geoseir.steering.seen import Reports
from geoseir.steering.switches import Decide, PolicyFunction, Switch, function_in


def packed(spec: dict[str, Any]) -> np.ndarray:
    """As a plan holds it."""
    return np.frombuffer(json.dumps(spec).encode() if spec else b"", np.uint8)


def unpacked(array: np.ndarray) -> dict[str, Any]:
    return json.loads(array.tobytes()) if array.size else {}


class Controller:
    def __init__(
        self,
        run: Run,
        spec: dict[str, Any],
        residents: np.ndarray,
        strength: np.ndarray,
        kept: np.ndarray,
        decide: Decide | None,
    ) -> None:
        """A fitted `strength` replaces that of the behaviour. `kept` [day] is a reaction to repeat, in place of one."""
        self.run, self.spec, self.costs = run, spec, Counter[str]()
        self.all_zones = run.model.policy.zone_sets
        self.zone_sets, self.switched = self.all_zones.copy(), list[tuple[int, np.ndarray]]()
        run.change_policy(run.model.policy._replace(zone_sets=self.zone_sets))
        self.levers = [Lever(**values) for values in spec.get("responses", ())]
        self.responses = Responses(run, [*self.levers], self.costs) if self.levers else None
        self.switches = [Switch(**values, residents=residents) for values in spec.get("switches", ())]
        self.policy = self._own_policy(decide)
        self.behaviour, self.kept, self.found = spec.get("behaviour"), kept, [NO_EVENTS]
        if own := self.behaviour:
            self.alarm = Alarm(own["level"], own["memory_days"], own["fatigue_days"], residents.sum())
            self.strength, self.kept = float(strength) if strength.size else own["strength"], np.ones(run.model.days)
        self.reacting = run.model.mixing.settings[run.model.guide.steers]
        run.work = run.work._replace(reaction_factor=np.ones(len(run.model.groups.grouped) * (self.kept.size > 0)))
        self.reports = Reports(run, len(residents)) if self.switches or self.behaviour else None

    def _own_policy(self, decide: Decide | None) -> PolicyFunction | None:
        if not (names := [switch.name for switch in self.switches if not switch.trigger]):
            return None
        if not (decide or "policy" in self.spec):
            raise InputError(
                f"interventions.{names[0]}.when: there is no policy. Add `policy: {{file: ...}}` to the study."
            )
        start = datetime.date.fromisoformat(self.spec["start"])
        return PolicyFunction(
            decide or function_in(**self.spec["policy"]), self.switches, tuple(self.spec["zone_names"]), start
        )

    def begin_triggered(self, infections: int) -> None:
        """The levers that waited for so many infections count their times from today."""
        for lever, values in zip(self.levers, self.spec.get("responses", ()), strict=True):
            if lever.trigger == infections:
                lever.start, lever.end = values["delayed_start"] + self.run.day, values["end"] + self.run.day

    def _switch(self, reports: Reports, day: int) -> None:
        if self.policy:
            self.policy.follow(reports, day)
        for switch in self.switches:
            switch.follow_trigger(reports, day)
            self.zone_sets[switch.rows] = self.all_zones[switch.rows] & switch.on
        if not self.switched or not np.array_equal(self.zone_sets, self.switched[-1][1]):
            self.switched.append((day, self.zone_sets.copy()))

    def settle_today(self) -> None:
        day = self.run.day
        if self.reports:
            self.reports.close_yesterday(self.found[-1]["person"] if self.spec["reports_tests"] else None)
            if self.switches:
                self._switch(self.reports, day)
            if self.behaviour and day:
                self.alarm.hear(float(self.reports[self.behaviour["measure"]][-1].sum()))
                self.kept[day] = math.exp(-self.strength * self.alarm.value)
        if self.kept.size:
            self.run.work.reaction_factor[self.reacting] = self.kept[day]
        if self.responses:
            self.found.append(self.responses.settle_today())

    @property
    def reported_tests(self) -> np.ndarray:
        return np.concatenate(self.found, dtype=EVENT) if self.spec.get("reports_tests") else NO_EVENTS
