"""A job's memory and time, from the size of its population. Each retry asks for more."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

BASE_MB = 800
BASE_MINUTES = 10
# Several times what a slow core needs when everyone is infected.
SECONDS_PER_PERSON_AND_RUN = 5e-6


def _people(inputs: Any) -> int:
    # Until the file exists this raises, and Snakemake asks again when the job is due.
    censuses = [Path(file) for file in inputs if file.endswith("population/census.json")]
    return sum(json.loads(census.read_bytes())["people"] for census in censuses)


def memory_mb(bytes_per_person: int = 0, more_mb: Callable[[Any], float] = lambda _: 0) -> Callable[..., int]:
    def needed(wildcards: Any, input: Any, attempt: int) -> int:
        return attempt * math.ceil(BASE_MB + bytes_per_person * _people(input) / 1e6 + more_mb(wildcards))

    return needed


def minutes(runs: Callable[[Any], float] = lambda _: 1, base: int = BASE_MINUTES) -> Callable[..., int]:
    """`runs` gives the job's work, in runs of the model."""

    def needed(wildcards: Any, input: Any, attempt: int) -> int:
        return attempt * math.ceil(base + runs(wildcards) * _people(input) * SECONDS_PER_PERSON_AND_RUN / 60)

    return needed
