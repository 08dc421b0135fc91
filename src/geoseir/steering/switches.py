"""Levers that go on and off: by a trigger's thresholds, or as a user's function says."""

import datetime
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from geoseir.errors import InputError
from geoseir.steering.seen import BEDS, REPORTS, Reports, Seen

Decide = Callable[[Seen], Any]


@dataclass(frozen=True)
class TriggerRecord:
    """The keys of a lever's `when`."""

    measure: str
    above: float
    below: float | None
    per_residents: float | None
    least_events: float
    window_days: int
    lag_days: int
    least_days: int
    by_zone: bool


@dataclass(frozen=True)
class SwitchRecord:
    name: str  # of the lever
    rows: list[int]  # the zone sets of its rules, which the switch empties where the lever is off
    start: float
    trigger: TriggerRecord | None  # None where the user's policy switches it


@dataclass(frozen=True)
class PolicySource:
    file: str
    source: str
    function: str


class Switch:
    """The zones in which a lever is on during a run, and the day since which it has been."""

    def __init__(self, record: SwitchRecord, residents: np.ndarray) -> None:
        self.name, self.rows, self.start, self.trigger = record.name, record.rows, record.start, record.trigger
        self.residents, self.on, self.since = residents, np.zeros(len(residents), bool), np.zeros(len(residents), int)

    def follow_trigger(self, reports: Reports, day: int) -> None:
        if not (trigger := self.trigger) or day + 1 <= self.start:
            return
        counts = reports["cases" if trigger.measure == "growth" else trigger.measure][: max(day - trigger.lag_days, 0)]
        window, axis = 1 if trigger.measure in BEDS else trigger.window_days, 0 if trigger.by_zone else None
        value = events = counts[-window:].sum(axis)
        if trigger.measure == "growth":
            value = (events + 1) / (counts[-2 * window : -window].sum(axis) + 1)
        elif trigger.per_residents:
            value = (
                events
                * trigger.per_residents
                / np.maximum(self.residents if trigger.by_zone else self.residents.sum(), 1)
            )
        stays = (value >= (trigger.above if trigger.below is None else trigger.below)) | (
            day - self.since < trigger.least_days
        )
        on = np.where(self.on, stays, (value >= trigger.above) & (events >= trigger.least_events))
        self.since[on & ~self.on], self.on = day, on


def _user_error(file: str, doing: str, error: BaseException) -> InputError:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return InputError(
        f"{file}{f', line {lines[-1]}' if lines else ''}: {doing}, {type(error).__name__}: {error}. Correct it."
    )


def function_in(policy: PolicySource) -> Decide:
    """Run the user's file and return its function. Each replicate does so, so that no state passes between them."""
    file, source, function = policy.file, policy.source, policy.function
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


def _labelled(value: Any) -> list[tuple[Any, Any]] | None:
    """The labels and values of a dict or a pandas Series, or None for anything else."""
    if hasattr(value, "columns") or not hasattr(value, "items"):
        return None
    return list(value.items())


def _is_iterable(value: Any) -> bool:
    """An array without dimensions claims to be iterable, and is not."""
    return isinstance(value, Iterable) and getattr(value, "shape", None) != ()


def _is_truth_value(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _is_list_of_names(pairs: list[tuple[Any, Any]], value: Any) -> bool:
    """Whether a Series holds names as its values, as a column of a table does."""
    return not isinstance(value, Mapping) and all(isinstance(item, str) for _, item in pairs)


class PolicyFunction:
    """Calls a user's function each day, and sets the switches of the levers with `when: policy` as it answers."""

    def __init__(self, decide: Decide, switches: list[Switch], zones: tuple[str, ...], start: datetime.date) -> None:
        self.decide, self.switches, self.zones, self.start = decide, switches, zones, start
        self.controlled = {switch.name: switch for switch in switches if not switch.trigger}
        self.file = getattr(getattr(decide, "__code__", None), "co_filename", "policy")
        self.memory: dict[str, Any] = {}

    def _refusal(self, lever: str, what: str) -> InputError:
        return InputError(
            f"{self.file}: gave {lever!r} {what}. Give True, False, zone names, truth values in the order of "
            "`seen.zones`, or a dict or a Series of truth values by zone name."
        )

    def _named_zones(self, lever: str, names: Sequence[Any]) -> np.ndarray:
        for zone in sorted(set(names) - set(self.zones), key=str):
            raise InputError(
                f"{self.file}: gave {lever!r} the zone {zone!r}, which does not exist. {_nearest(zone, self.zones)}"
            )
        return np.isin(self.zones, np.array(names, str))

    def _labelled_zones(self, lever: str, pairs: list[tuple[Any, Any]], value: Any) -> np.ndarray:
        """Labels decide, never positions. A zone without a label is off."""
        labels = [label for label, _ in pairs]
        for label, item in pairs:
            if not _is_truth_value(item):
                raise self._refusal(lever, f"the value {item!r:.60} for {label!r}")
        # A Series that was given no index goes by position, as an array does.
        if type(getattr(value, "index", None)).__name__ == "RangeIndex" and labels == list(range(len(self.zones))):
            return np.array([item for _, item in pairs], bool)
        names = [str(label) for label in labels]
        if len(set(names)) < len(names):
            raise self._refusal(lever, f"the zone {max(names, key=names.count)!r} more than once")
        self._named_zones(lever, names)
        return self._named_zones(lever, [name for name, (_, is_on) in zip(names, pairs, strict=True) if is_on])

    def _zones_on(self, lever: str, value: Any) -> np.ndarray:
        """By zone, whether the function's answer for one lever switches it on."""
        if (pairs := _labelled(value)) is not None and not _is_list_of_names(pairs, value):
            return self._labelled_zones(lever, pairs, value)
        if hasattr(value, "columns"):
            raise self._refusal(lever, "a table")
        if isinstance(value, np.ndarray) and value.dtype == bool and value.shape in ((), (len(self.zones),)):
            return np.broadcast_to(value, len(self.zones)).copy()
        if _is_truth_value(value):
            return np.full(len(self.zones), value)
        if _is_iterable(value):
            items = [value] if isinstance(value, str) else list(value)
            if all(isinstance(item, str) for item in items):
                return self._named_zones(lever, [str(item) for item in items])
            if len(items) == len(self.zones) and all(map(_is_truth_value, items)):
                return np.array(items, bool)
        raise self._refusal(lever, f"the value {value!r:.200}")

    def _by_lever(self, answer: Any) -> dict[Any, Any]:
        if hasattr(answer, "columns"):
            return {name: answer[name] for name in answer.columns}
        if (pairs := _labelled(answer)) is not None and not _is_list_of_names(pairs, answer):
            return dict(pairs)
        names = [] if answer is None else [answer] if isinstance(answer, str) else answer
        if not _is_iterable(names):
            raise InputError(
                f"{self.file}: returned {answer!r}. Return the names of the levers that are on, or a dict of them."
            )
        return dict.fromkeys(map(str, names), True)

    def follow(self, reports: Reports, day: int) -> None:
        date = self.start + datetime.timedelta(days=day)
        levers = {switch.name: switch.on.copy() for switch in self.switches}
        counts = {name: reports[name] for name in REPORTS | BEDS}
        seen = Seen(date, self.zones, self.switches[0].residents.copy(), **counts, levers=levers, memory=self.memory)
        try:
            answer = self.decide(seen)
        except (Exception, SystemExit) as error:
            raise _user_error(self.file, f"on {date}", error) from None
        by_lever = self._by_lever(answer)
        for name in sorted(set(by_lever) - set(self.controlled), key=str):
            raise InputError(
                f"{self.file}: returned {name!r}, which is no lever with `when: policy`. "
                f"{_nearest(name, self.controlled)}"
            )
        for name, switch in self.controlled.items():
            switch.on = self._zones_on(name, by_lever.get(name, False))
