"""Timing one job in a process of its own. The peers' environment runs this too, so it needs no package."""

import json
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path

# The job named `common`.
PEOPLE, DAYS, INITIAL_CASES = 508_774, 365, 20
LATENT_DAYS, INFECTIOUS_DAYS, R0 = 5.0, 6.25, 2.5
BETA = R0 / INFECTIOUS_DAYS
# The job named `full` has as many people and days. Its second variant comes on this day.
VARIANT_DAY, VARIANT_CASES = 120, 20
# The job named `measles` has as many people, all susceptible. It lasts as long as their epidemic does.
MEASLES_DAYS, MEASLES_R0, MEASLES_STAGE_DAYS = 120, 15, 8

# Makes a run ready from a seed. The run returns its number of infections.
SetUp = Callable[[int], Callable[[], int]]


def memory_mb(entry: str) -> float:
    match = re.search(rf"{entry}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(match[1]) * 1024 / 1e6 if match else float("nan")


def peak_mb() -> float:
    """Unlike getrusage, this does not inherit the peak of the process that started this one."""
    return memory_mb("VmHWM")


def measure(set_up: SetUp, runs: int, is_compiled: bool = False) -> dict[str, float]:
    """Medians over the runs after the first, which pays for compiling unless that is done."""
    rows = []
    for seed in range(1, runs + 2 - is_compiled):
        start = time.process_time()
        run = set_up(seed)
        ready = time.process_time()
        infections = int(run())
        rows.append((infections, time.process_time() - ready, ready - start))
        del run
    infections, seconds, set_up_seconds = map(statistics.median, zip(*rows[-runs:], strict=True))
    return {
        "infections": round(infections),
        "cpu_seconds": seconds,
        "peak_mb": peak_mb(),
        "runs": runs,
        "set_up_seconds": set_up_seconds,
        "compile_seconds": max(sum(rows[0][1:]) - seconds - set_up_seconds, 0),
    }


def report(result: dict[str, float]) -> None:
    print("\n" + json.dumps(result))
