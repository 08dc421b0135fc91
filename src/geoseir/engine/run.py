"""Calling the kernels: their working memory, and one compiled signature for every study."""

from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from geoseir.ages import GROUPS
from geoseir.engine import epidemic
from geoseir.engine.arrays import (
    CONTACT,
    EXPOSURE,
    INFECTION,
    SOURCE,
    Course,
    Mixing,
    Outcomes,
    People,
    Places,
    Policy,
    Queue,
    Vaccines,
    Work,
)
from geoseir.engine.outcomes import count_by_place, count_events
from geoseir.engine.queue import BLOCK, BUCKETS_PER_DAY

Tables = TypeVar("Tables", bound=tuple)
NO_STOP = np.iinfo(np.int64).max


class Model(NamedTuple):
    people: People
    places: Places
    course: Course
    mixing: Mixing
    policy: Policy
    vaccines: Vaccines


class Epidemic(NamedTuple):
    infections: np.ndarray  # INFECTION records, in order of time only from bucket to bucket
    exposed_at: np.ndarray  # [person], infinite for those never infected
    contacts: int
    lost_contacts: int  # those whose radius held nobody of the age group
    days_run: int


def _read_only(tables: Tables) -> Tables:
    """Mapped files are read-only. Making everything so spares a compilation for each mixture."""
    return type(tables)(*map(_frozen, tables))


@cache
def _aligned(dtype: np.dtype) -> np.dtype:
    return np.dtype([(name, dtype[name]) for name in dtype.names], align=True) if dtype.names else dtype


def _frozen(array: Any) -> np.ndarray:
    # A stored record type comes back without its `align` flag, which Numba takes for another type.
    view = np.ascontiguousarray(array).view(_aligned(array.dtype))
    view.flags.writeable = False
    return view


def _memory(people: int, days: int, queue_room: int, contact_room: int) -> tuple[Queue, Work]:
    """Room is generous, since pages that are never touched cost nothing."""
    blocks = queue_room // BLOCK + days * BUCKETS_PER_DAY + 1
    queue = Queue(
        exposures=np.empty(blocks * BLOCK, EXPOSURE),
        next_slot=np.zeros(days * BUCKETS_PER_DAY, np.int64),
        earlier_block=np.empty(blocks, np.int64),
        free=np.array([0, 1]),
    )
    searching, found, to_scan = np.empty((3, contact_room + BLOCK), np.uint32)
    work = Work(
        exposed_at=np.full(people, np.inf, np.float32),
        infections=np.empty(people, INFECTION),
        urgent=np.empty(queue_room // 8 + BLOCK, INFECTION),
        patient=np.empty(queue_room // 8 + BLOCK, INFECTION),
        sources=np.empty(epidemic.BATCH, SOURCE),
        contacts=np.empty(contact_room, CONTACT),
        searching=searching,
        found=found,
        to_scan=to_scan,
        inside=np.empty(people + 1, np.uint32),
        totals=np.zeros(epidemic.TOTALS, np.int64),
    )
    return queue, work


def run(model: Model, arrivals: np.ndarray, key: int, stop_after: int = NO_STOP) -> Epidemic:
    """One epidemic, from `arrivals` (EXPOSURE records of initial and imported cases)."""
    people, days = len(model.people.age_group), len(model.mixing.days) - 1
    tables = [_read_only(part) for part in model]
    queue_room, contact_room = people, 64 * epidemic.BATCH
    while True:
        queue, work = _memory(people, days, queue_room, contact_room)
        status = epidemic.run_epidemic(*tables, _frozen(arrivals), np.uint64(key), stop_after, queue, work)
        # Draws are keyed, so a second try with more room takes the same course.
        if status == epidemic.QUEUE_FULL:
            queue_room *= 4
        elif status == epidemic.CONTACTS_FULL:
            contact_room *= 8
        else:
            infections, contacts, lost, days_run = work.totals.tolist()
            return Epidemic(work.infections[:infections], work.exposed_at, contacts, lost, days_run)


def daily_events(model: Model, outcomes: Outcomes, infections: np.ndarray, key: int) -> tuple[np.ndarray, np.ndarray]:
    """Counts [change of state, day, age group] and [outcome, step, day, age group]."""
    days = len(model.mixing.days) - 1
    changes = np.zeros((3, days, GROUPS), np.int32)
    counts = np.zeros((3 * len(outcomes.kinds), days, GROUPS), np.int32)
    tables = (_read_only(model.people), _read_only(model.vaccines), _read_only(outcomes))
    count_events(_frozen(infections), *tables, np.uint64(key), changes, counts)
    return changes, counts.reshape(-1, 3, days, GROUPS)


def events_by_place(
    infections: np.ndarray, zone: np.ndarray, cell_of: np.ndarray, shape: tuple[int, int, int], cells: int
) -> tuple[np.ndarray, np.ndarray]:
    """Counts of `shape` [change of state, day, zone], and exposures by cell."""
    by_zone, by_cell = np.zeros(shape, np.int32), np.zeros(cells, np.int32)
    count_by_place(_frozen(infections), _frozen(zone), _frozen(cell_of), by_zone, by_cell)
    return by_zone, by_cell
