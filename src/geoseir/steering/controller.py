"""The controller, which applies between the days of a run all that responds to the epidemic."""

import math
from collections import Counter
from copy import copy

import numpy as np

from geoseir.engine.run import Run
from geoseir.errors import InputError
from geoseir.steering.behaviour import Alarm
from geoseir.steering.closed_schools import ClosedSchools
from geoseir.steering.levers import EVENT, NO_EVENTS
from geoseir.steering.records import Steering
from geoseir.steering.responses import Responses
from geoseir.steering.seen import Reports
from geoseir.steering.switches import Decide, PolicyFunction, Switch, function_in


def _policy_function(steering: Steering, switches: list[Switch], decide: Decide | None) -> PolicyFunction | None:
    if not (names := [switch.name for switch in switches if not switch.trigger]):
        return None
    if not decide:
        if not steering.policy:
            raise InputError(
                f"interventions.{names[0]}.when: there is no policy. Add `policy: {{file: ...}}` to the study."
            )
        decide = function_in(steering.policy)
    return PolicyFunction(decide, switches, steering.zone_names, steering.start)


class Controller:
    """Call `settle_today` before each day of the run.

    `fitted_strength`, unless empty, replaces the strength of the study's behaviour. Without a behaviour,
    `baseline_reaction` [day], unless empty, is the share of contacts that people keep, whatever happens in this run.
    """

    def __init__(
        self,
        run: Run,
        steering: Steering | None,
        residents: np.ndarray,
        closed_schools: list[ClosedSchools],
        fitted_strength: np.ndarray,
        baseline_reaction: np.ndarray,
        decide: Decide | None,
    ) -> None:
        self.run, self.costs, self.positives = run, Counter[str](), [NO_EVENTS]
        self.planned_zone_sets, self.zone_sets = run.model.policy.zone_sets, run.model.policy.zone_sets.copy()
        # The zone sets in force from each day on which a switch changed them.
        self.switched: list[tuple[int, np.ndarray]] = []
        run.change_policy(run.model.policy._replace(zone_sets=self.zone_sets))
        self.levers = [copy(lever) for lever in steering.responses] if steering else []
        self.responses = Responses(run, self.levers, self.costs, closed_schools) if self.levers else None
        self.switches = [Switch(record, residents) for record in steering.switches] if steering else []
        self.policy = _policy_function(steering, self.switches, decide) if steering else None
        self.reports_tests = bool(steering and steering.reports_tests)
        self.behaviour, self.reaction = steering.behaviour if steering else None, baseline_reaction
        if behaviour := self.behaviour:
            self.alarm = Alarm(behaviour.level, behaviour.memory_days, behaviour.fatigue_days, residents.sum())
            self.strength = float(fitted_strength) if fitted_strength.size else behaviour.strength
            self.reaction = np.ones(run.model.days)
        self.reacting_settings = run.model.mixing.settings[run.model.guide.steers]
        settings = len(run.model.groups.grouped) if self.reaction.size else 0
        run.work = run.work._replace(reaction_factor=np.ones(settings))
        self.reports = Reports(run, len(residents)) if self.switches or self.behaviour else None

    def begin_triggered(self, infections: int) -> None:
        """Start the levers that waited for so many cumulative infections."""
        for lever in self.levers:
            if lever.trigger == infections:
                lever.begin(self.run.day)

    def _switch(self, reports: Reports, day: int) -> None:
        if self.policy:
            self.policy.follow(reports, day)
        for switch in self.switches:
            switch.follow_trigger(reports, day)
            self.zone_sets[switch.rows] = self.planned_zone_sets[switch.rows] & switch.on
        if not self.switched or not np.array_equal(self.zone_sets, self.switched[-1][1]):
            self.switched.append((day, self.zone_sets.copy()))

    def settle_today(self) -> None:
        day = self.run.day
        if self.reports:
            self.reports.close_yesterday(self.positives[-1]["person"] if self.reports_tests else None)
            if self.switches:
                self._switch(self.reports, day)
            if self.behaviour and day:
                self.alarm.hear(float(self.reports[self.behaviour.measure][-1].sum()))
                self.reaction[day] = math.exp(-self.strength * self.alarm.value)
        if self.reaction.size:
            self.run.work.reaction_factor[self.reacting_settings] = self.reaction[day]
        if self.responses:
            self.positives.append(self.responses.settle_today())

    @property
    def reported_tests(self) -> np.ndarray:
        """All the positive results so far."""
        return np.concatenate(self.positives, dtype=EVENT)
