"""Calling the kernels from Python: their working memory, and one compiled signature for every study."""

from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine import epidemic
from geoseir.engine.arrays import (
    APART,
    BUCKET,
    CONTACT,
    EXPOSURE,
    HISTORY,
    INFECTION,
    INFECTIONS,
    SOURCE,
    SPREADER,
    STATE,
    WAITING,
    ContactLayers,
    Groups,
    Guide,
    ImmunityTables,
    NaturalHistory,
    Nearby,
    Outcomes,
    PersonArrays,
    Places,
    Policy,
    Queue,
    Work,
)
from geoseir.engine.outcomes import REMOVALS, ByZone, count_by_place, count_events, count_immune, fill_symptom_times
from geoseir.engine.queue import BLOCK, BUCKETS_PER_DAY, ROOM
from geoseir.engine.tables import reinfects, reset_history
from geoseir.errors import InputError

Tables = TypeVar("Tables", bound=tuple)
NO_STOP = np.iinfo(np.int64).max
MOST_ENTRIES = 2**31


class EngineModel(NamedTuple):
    """All the tables that the event loop reads."""

    people: PersonArrays
    places: Places
    nearby: Nearby
    groups: Groups
    course: NaturalHistory
    mixing: ContactLayers
    policy: Policy
    immunity: ImmunityTables
    outcomes: Outcomes
    guide: Guide

    @property
    def days(self) -> int:
        return self.mixing.days.shape[1] - 1

    @property
    def reinfects(self) -> bool:
        return reinfects(self.immunity.after_infection, self.immunity.escape)


class Epidemic(NamedTuple):
    infections: np.ndarray  # INFECTION records, in order of time only from bucket to bucket
    exposed_at: np.ndarray  # [person], the last exposure; infinite for those never infected
    contacts: int
    lost_contacts: int  # those whose radius held nobody of the age group


def _read_only(tables: Tables) -> Tables:
    """Memory-mapped files are read-only. Making every array so keeps Numba from compiling each mixture separately."""
    return type(tables)(*map(_frozen, tables))


@cache
def _aligned(dtype: np.dtype) -> np.dtype:
    return np.dtype([(name, dtype[name]) for name in dtype.names], align=True) if dtype.names else dtype


def _frozen(array: Any) -> np.ndarray:
    # A stored record type comes back without its `align` flag, which Numba takes for another type.
    view = np.ascontiguousarray(array).view(_aligned(array.dtype))
    view.flags.writeable = False
    return view


def _queue(dtype: np.dtype, blocks: int, days: int) -> Queue:
    """An empty queue. Its size is generous, since memory pages that are never touched cost nothing."""
    next_slot, free = np.zeros(days * BUCKETS_PER_DAY, np.int64), np.array([0, 1, (blocks - 1) * BLOCK])
    return Queue(np.empty(blocks * BLOCK, dtype), next_slot, np.empty(blocks, np.int64), free)


def _doubled(array: np.ndarray) -> np.ndarray:
    if len(array) > MOST_ENTRIES:
        raise InputError("a run needs over two billion contacts or infections at once. Lower the rate of transmission.")
    larger = np.empty(2 * len(array), array.dtype)
    larger[: len(array)].view(np.uint8)[:] = array.view(np.uint8)
    return larger


def _larger(queue: Queue) -> Queue:
    queue.free[ROOM] += len(queue.entries)
    return queue._replace(entries=_doubled(queue.entries), earlier_block=_doubled(queue.earlier_block))


class Run:
    """One epidemic, which can stop at the end of a day and resume, also under another policy.

    `arrivals` are ARRIVAL records. `steered` says that the policy may change during the run, so that no contact is
    resolved before its time. `with_settings` records each infection's setting even without groups, which takes longer.
    """

    def __init__(
        self, model: EngineModel, arrivals: np.ndarray, key: int, steered: bool = False, with_settings: bool = False
    ) -> None:
        self.with_settings = with_settings
        self.model, self.key, self.contacts_wait = (
            EngineModel._make(map(_read_only, model)),
            key,
            steered or model.reinfects,
        )
        self.arrivals = _frozen(arrivals[np.argsort(arrivals["time"], kind="stable")])
        self._begin()

    def _begin(self) -> None:
        people, days, before = len(self.model.people.age_group), self.model.days, self.model.immunity.before
        blocks = people // BLOCK + 2 * days * BUCKETS_PER_DAY + epidemic.DUE_AT_ONCE
        self.queue, self.waiting = _queue(EXPOSURE, blocks, days), _queue(WAITING, blocks * self.contacts_wait, days)
        searching, selected, to_scan = np.empty((3, 64 * epidemic.BATCH + BLOCK), np.uint32)
        history = np.empty(people * (self.contacts_wait or len(before) > 0), HISTORY)
        reset_history(history, before)
        self.work = Work(
            exposed_at=np.full(people, np.inf, np.float32),
            history=history,
            infections=np.empty(people + epidemic.BATCH, INFECTION),
            sequential_cases=np.empty(people // 8 + BLOCK, INFECTION),
            batched_cases=np.empty(people // 8 + BLOCK, INFECTION),
            spreaders=np.empty(epidemic.BATCH, SPREADER),
            sources=np.empty(2 * epidemic.BATCH, SOURCE),
            contacts=np.empty(64 * epidemic.BATCH, CONTACT),
            searching=searching,
            selected=selected,
            to_scan=to_scan,
            inside=np.empty(people + 1, np.uint32),
            area_factors=self.model.guide.area_factors.copy(),
            variant_factors=self.model.guide.variant_factors.copy(),
            recent_by_area=np.zeros((2, self.model.guide.area_factors.shape[1])),
            recent_by_variant=np.zeros((2, self.model.guide.variant_factors.shape[1])),
            apart=np.empty(0, APART),
            reaction_factor=np.empty(0),
            state=np.zeros(STATE, np.int64),
        )

    @property
    def day(self) -> int:
        """The number of days that have been run."""
        return int(self.work.state[BUCKET]) // BUCKETS_PER_DAY

    @property
    def so_far(self) -> Epidemic:
        infections, contacts, lost = self.work.state[:BUCKET].tolist()
        return Epidemic(self.work.infections[:infections], self.work.exposed_at, contacts, lost)

    def advance(self, until_day: int = NO_STOP, stop_after: int = NO_STOP) -> "Run":
        """Run to the start of `until_day`, or to the end of the day on which the infections reach `stop_after`."""
        until = min(until_day, self.model.days)
        status = None if self.work.state[INFECTIONS] < stop_after else epidemic.DONE
        while status != epidemic.DONE:
            memory = self.with_settings, self.queue, self.waiting, self.work
            status = epidemic.run_epidemic(*self.model, self.arrivals, np.uint64(self.key), until, stop_after, *memory)
            self._make_room(status)
        return self

    def change_policy(self, policy: Policy) -> None:
        """Change the policy for the days to come.

        If contacts were resolved before their times, the past days are run again, and give the same events.
        """
        self.model = self.model._replace(policy=_read_only(policy))
        if not self.contacts_wait:
            day = self.day
            self._begin()
            self.advance(day)

    def change_doses(self, protected_from: np.ndarray) -> None:
        """Use this array of doses without copying it, so that a controller can add doses to it between days."""
        self.model = self.model._replace(
            immunity=_read_only(self.model.immunity._replace(protected_from=protected_from))
        )

    def _make_room(self, status: int) -> None:
        full = {
            epidemic.CASES_FULL: ("sequential_cases", "batched_cases"),
            epidemic.INFECTIONS_FULL: ("infections",),
            epidemic.CONTACTS_FULL: ("contacts", "searching", "selected", "to_scan"),
        }
        self.work = self.work._replace(**{name: _doubled(getattr(self.work, name)) for name in full.get(status, ())})
        if status == epidemic.QUEUE_FULL:
            self.queue = _larger(self.queue)
        elif status == epidemic.WAITING_FULL:
            self.waiting = _larger(self.waiting)


class DailyEvents(NamedTuple):
    changes: np.ndarray  # [change of state, day, age group]
    outcomes: np.ndarray  # [outcome, step, day, age group]
    by_variant: np.ndarray  # [variant, day, age group]
    by_setting: np.ndarray  # [setting, day, age group]; no rows without groups
    reinfections: np.ndarray  # [day, age group]
    immune: np.ndarray  # [day, age group], the change in those wholly immune or dead, and not infected
    by_zone: np.ndarray  # as `ByZone.counts`


class Tally:
    """The daily counts of a run's infections so far and of their outcomes, including those that lie in the future."""

    def __init__(self, run: Run, by_zone: ByZone) -> None:
        model, variants = run.model, len(run.model.course.variants)
        settings = len(model.groups.grouped) * model.groups.grouped.any()
        rows = 3, variants * (variants > 1), settings, 1, 3 * len(model.outcomes.kinds)
        self.run, self.by_zone, self.counted = run, by_zone, 0
        self.counts = [np.zeros((each, model.days, GROUPS), np.int32) for each in rows]

    def catch_up(self) -> None:
        model, new = self.run.model, _frozen(self.run.so_far.infections[self.counted :])
        tables = model.people, model.course, model.outcomes, model.immunity.before
        count_events(new, *tables, np.uint64(self.run.key), *self.counts, self.by_zone)
        self.counted += len(new)


def daily_events(run: Run, by_zone: ByZone) -> DailyEvents:
    model, immunity, tally = run.model, run.model.immunity, Tally(run, by_zone)
    tally.catch_up()
    changes, by_variant, by_setting, reinfections, counts = tally.counts
    immune = changes[REMOVALS]
    doses_immunise = not immunity.after_doses["fresh"][:, 0].all()
    if len(immunity.before) or model.reinfects or immunity.all_or_nothing.any() or doses_immunise:
        immune = np.zeros_like(immune)
        # The run is over, so its table of histories is free for going through them again.
        history = run.work.history if len(run.work.history) else np.empty(len(model.people.age_group), HISTORY)
        reset_history(history, immunity.before)
        infections = _frozen(run.so_far.infections)
        count_immune(infections, model.people, model.course, immunity, np.uint64(run.key), history, immune)
    outcomes = counts.reshape(-1, 3, model.days, GROUPS)
    by_variant = by_variant if len(by_variant) else changes[:1]
    return DailyEvents(changes, outcomes, by_variant, by_setting, reinfections[0], immune, by_zone.counts)


def symptom_times(model: EngineModel, infections: np.ndarray, key: int) -> np.ndarray:
    """The onset of symptoms of each infection; NaN for those without symptoms."""
    times = np.full(len(infections), np.nan, np.float32)
    if len(model.course.symptomatic):
        fill_symptom_times(_frozen(infections), model.course, np.uint64(key), times)
    return times


def events_by_place(
    infections: np.ndarray, zone: np.ndarray, cell_of: np.ndarray, shape: tuple[int, int, int], cells: int
) -> tuple[np.ndarray, np.ndarray]:
    """Counts of `shape` [change of state, day, zone], and exposures by cell."""
    by_zone, by_cell = np.zeros(shape, np.int32), np.zeros(cells, np.int32)
    count_by_place(_frozen(infections), _frozen(zone), _frozen(cell_of), by_zone, by_cell)
    return by_zone, by_cell
