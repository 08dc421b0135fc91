"""A calendar queue of events, and a heap for the few cases whose order within a bucket of time matters."""

import numpy as np

from geoseir.engine.arrays import Array, Queue, Record
from geoseir.engine.compiling import CACHE_LINE_BYTES, inlined, prefetch

# A power of two, so that the buckets' ends are exact in float32.
BUCKETS_PER_DAY = 8
BLOCK = 64
PUSHES_AHEAD = 4
FREED, UNUSED, ROOM = range(3)


@inlined
def push(queue: Queue, time: float) -> Record:
    """Add an entry, and return it to be filled in.

    The caller has checked `has_room`. Block 0 marks the end of a chain.
    """
    bucket = np.uint32(time * BUCKETS_PER_DAY)
    slot = queue.next_slot[bucket]
    if slot & (BLOCK - 1) == 0:
        block = queue.free[FREED]
        if block:
            queue.free[FREED] = queue.earlier_block[block]
        else:
            block = queue.free[UNUSED]
            queue.free[UNUSED] += 1
        queue.earlier_block[block] = slot // BLOCK - 1 if slot else 0
        queue.free[ROOM] -= BLOCK
        slot = block * BLOCK
    queue.next_slot[bucket] = slot + 1
    prefetch(queue.entries, slot + PUSHES_AHEAD)
    entry = queue.entries[np.uint64(slot)]
    entry.time = time
    return entry


@inlined
def has_room(queue: Queue, entries: int) -> bool:
    """Whether so many entries fit, even if each of them starts a new block in another bucket."""
    return queue.free[ROOM] >= entries + BLOCK * min(entries, len(queue.next_slot))


@inlined
def pop_block(queue: Queue, bucket: int) -> tuple[int, int]:
    """Remove one of the bucket's blocks and return the range of its slots, which stay valid until the next push."""
    end = queue.next_slot[bucket]
    block = (end - 1) // BLOCK
    earlier = queue.earlier_block[block]
    queue.next_slot[bucket] = (earlier + 1) * BLOCK if earlier else 0
    queue.earlier_block[block] = queue.free[FREED]
    queue.free[FREED] = block
    queue.free[ROOM] += BLOCK
    for slot in range(earlier * BLOCK, (earlier + 1) * BLOCK, CACHE_LINE_BYTES // queue.entries.itemsize):
        prefetch(queue.entries, slot)
    return block * BLOCK, end


@inlined
def heap_hole(heap: Array, size: int, exposed: float) -> int:
    """Make room in the heap for one more infection, and return its index."""
    hole = size
    while hole > 0 and heap[(hole - 1) // 2].exposed > exposed:
        heap[hole] = heap[(hole - 1) // 2]
        hole = (hole - 1) // 2
    return hole


@inlined
def heap_drop_first(heap: Array, size: int) -> None:
    last = size - 1
    hole = 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        if child + 1 < last and heap[child + 1].exposed < heap[child].exposed:
            child += 1
        if heap[child].exposed >= heap[last].exposed:
            break
        heap[hole] = heap[child]
        hole = child
    if hole != last:
        heap[hole] = heap[last]
