"""Levers that go on and off: by a trigger's thresholds, or as a user's function says."""

import datetime
import traceback
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from types import SimpleNamespace
from typing import Any

import numpy as np

from geoseir.errors import InputError
from geoseir.steering.seen import BEDS, REPORTS, Reports, Seen

Decide = Callable[[Seen], Any]


class Switch:
    def __init__(
        self, name: str, rows: list[int], start: float, when: dict[str, Any] | str, residents: np.ndarray
    ) -> None:
        """`rows` are the zone sets that it opens and closes."""
        self.name, self.rows, self.start, self.residents = name, rows, start, residents
        self.trigger = SimpleNamespace(**when) if isinstance(when, dict) else None
        self.on, self.since = np.zeros(len(residents), bool), np.zeros(len(residents), int)

    def follow_trigger(self, reports: Reports, day: int) -> None:
        if not (spec := self.trigger) or day + 1 <= self.start:
            return
        known = reports["cases" if spec.measure == "growth" else spec.measure][: max(day - spec.lag_days, 0)]
        window, axis = 1 if spec.measure in BEDS else spec.window_days, 0 if spec.by_zone else None
        value = events = known[-window:].sum(axis)
        if spec.measure == "growth":
            value = (events + 1) / (known[-2 * window : -window].sum(axis) + 1)
        elif spec.per_residents:
            value = (
                events * spec.per_residents / np.maximum(self.residents if spec.by_zone else self.residents.sum(), 1)
            )
        stays = (value >= (spec.above if spec.below is None else spec.below)) | (day - self.since < spec.least_days)
        on = np.where(self.on, stays, (value >= spec.above) & (events >= spec.least_events))
        self.since[on & ~self.on], self.on = day, on


def _user_error(file: str, doing: str, error: BaseException) -> InputError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return InputError(
        f"{file}{f', line {lines[-1]}' if lines else ''}: {doing}, {type(error).__name__}: {error}. Correct it."
    )


def function_in(file: str, source: str, function: str) -> Decide:
    """Made anew for each replicate, so that what the module remembers cannot pass from one to the next."""
    names: dict[str, Any] = {"__name__": "policy", "__file__": file}
    try:
        exec(compile(source, file, "exec", dont_inherit=True), names)
    except (Exception, SystemExit) as error:
        raise _user_error(file, "on loading", error) from None
    if not callable(names.get(function)):
        raise InputError(f"{file}: has no function {function!r}. Define it, or name yours in `policy.function`.")
    return names[function]


def _nearest(name: object, known: Iterable[str]) -> str:
    return f"The nearest are {', '.join(map(repr, get_close_matches(str(name), list(known), 3, 0)))}."


class PolicyFunction:
    def __init__(self, decide: Decide, switches: list[Switch], zones: tuple[str, ...], start: datetime.date) -> None:
        self.decide, self.switches, self.zones, self.start = decide, switches, zones, start
        self.own = {switch.name: switch for switch in switches if not switch.trigger}
        self.file = getattr(getattr(decide, "__code__", None), "co_filename", "policy")
        self.memory: dict[str, Any] = {}

    def _zones_of(self, name: str, value: Any) -> np.ndarray:
        given = np.asarray(list(value) if isinstance(value, set | frozenset) else value)
        if given.dtype == bool and given.shape in ((), (len(self.zones),)):
            return np.broadcast_to(given, len(self.zones)).copy()
        if given.size and given.dtype.kind not in "UO":
            raise InputError(
                f"{self.file}: gave {name!r} the value {value!r}. "
                "Give True, False, zone names, or a truth value for each zone."
            )
        for zone in sorted(set(given.ravel().tolist()) - set(self.zones), key=str):
            raise InputError(
                f"{self.file}: gave {name!r} the zone {zone!r}, which does not exist. {_nearest(zone, self.zones)}"
            )
        return np.isin(self.zones, given.astype(str))

    def follow(self, reports: Reports, day: int) -> None:
        date, levers = (
            self.start + datetime.timedelta(days=day),
            {switch.name: switch.on.copy() for switch in self.switches},
        )
        counts = {name: reports[name] for name in REPORTS | BEDS}
        seen = Seen(date, self.zones, self.switches[0].residents.copy(), **counts, levers=levers, memory=self.memory)
        try:
            answer = self.decide(seen)
        except (Exception, SystemExit) as error:
            raise _user_error(self.file, f"on {date}", error) from None
        answer = [] if answer is None else [answer] if isinstance(answer, str) else answer
        if not isinstance(answer, Iterable):
            raise InputError(
                f"{self.file}: returned {answer!r}. Return the names of the levers that are on, or a dict of them."
            )
        chosen = answer if isinstance(answer, Mapping) else dict.fromkeys(map(str, answer), True)
        for name in set(chosen) - set(self.own):
            raise InputError(
                f"{self.file}: returned {name!r}, which is no lever with `when: policy`. {_nearest(name, self.own)}"
            )
        for name, switch in self.own.items():
            switch.on = self._zones_of(name, chosen.get(name, False))
