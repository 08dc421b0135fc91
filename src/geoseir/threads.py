"""Sharing one job's work among the cores that it was given. No result depends on their number."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
cores = 1


def take_cores_from_libraries() -> None:
    """Snakemake gives a job's cores in OMP_NUM_THREADS. The libraries get one, as their sums vary with the number."""
    global cores
    given = os.environ.get("OMP_NUM_THREADS", "")
    cores = max(int(given), 1) if given.isdecimal() else 1
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ[f"{library}_NUM_THREADS"] = "1"


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, for work that is mostly in NumPy or in the engine. The results keep the items' order."""
    if cores == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(cores) as pool:
        yield from pool.map(function, items)
