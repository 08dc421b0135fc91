"""The least that an infection needs: its random draws and memory touches, with no queue and no rejection.

python -m benchmarks.floor PEOPLE INFECTIONS CONTACTS RUNS
"""

import sys
from collections.abc import Callable

import numba
import numpy as np

from benchmarks.timing import measure, report
from geoseir.engine.arrays import HOME, INFECTION, SLOT, Array
from geoseir.engine.compiling import OPTIONS, prefetch
from geoseir.engine.draws import below, exponential, subkey, uniform
from geoseir.engine.epidemic import BATCH


@numba.njit(**OPTIONS)
def touch(
    homes: Array, slots: Array, exposed_at: Array, infections: Array, due: Array, contacts: int, key: int
) -> None:
    """Per case: two durations, a last waiting time, a home and a record. Per contact: three draws and two reads."""
    for first in range(0, len(infections) - BATCH, BATCH):
        for index in range(first, first + BATCH):
            bits, case = subkey(key, index), infections[index]
            case.person = below(bits, len(homes))
            prefetch(homes, case.person)
            case.infectious, case.removed = exponential(subkey(bits, 1)), exponential(subkey(bits, 2))
            case.exposed = exponential(subkey(bits, 3))
        for index in range(first, first + BATCH):
            infections[index].infector = homes[infections[index].person].row
        share, total = contacts * BATCH // len(infections), 0.0
        for index in range(share):
            bits = subkey(key + first, index)
            total += exponential(bits) + uniform(subkey(bits, 1))
            due[index] = below(subkey(bits, 2), len(slots))
            prefetch(slots, due[index])
        for index in range(share):
            due[index] = slots[due[index]].person
            prefetch(exposed_at, due[index])
        for index in range(share):
            exposed_at[due[index]] = min(exposed_at[due[index]], total)


def floor(people: int, infections: int, contacts: int, runs: int) -> dict[str, float]:
    homes, slots = np.ones(people, HOME), np.ones(people, SLOT)
    slots["person"] = np.random.default_rng(0).permutation(people)
    arrays = homes, slots, np.ones(people, np.float32), np.ones(infections, INFECTION), np.ones(contacts, np.int64)

    def set_up(seed: int) -> Callable[[], int]:
        return lambda: touch(*arrays, contacts, seed) or infections

    return measure(set_up, runs) | {"people": people}


if __name__ == "__main__":
    report(floor(*map(int, sys.argv[1:])))
