"""How the time and memory of a fit by zone grow with its areas and weeks, and the size past which it is refused."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from geoseir.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Where both limits are reached, the formulas below give about 30 GB of memory and 15 hours.
MAX_AREAS, MAX_AREA_WEEKS = 5_000, 350_000


class FitCost(NamedTuple):
    seconds: float
    memory_mb: float


def count_areas(counts: pd.DataFrame) -> int:
    """The number of areas in the finest series of a table of observed counts, which is 1 if none is by zone."""
    by_zone = counts[counts["zone"] != ""]
    return int(by_zone.groupby("series")["zone"].nunique().max()) if len(by_zone) else 1


def zone_fit_cost(areas: int, days: int) -> FitCost:
    """What a fit by zone needs beyond a small fit. The factors follow the measurements of benchmarks/zone_fits.py.

    Each area's weekly counts depend on each of its weekly effects, so time grows with the square of the weeks.
    The matrices of mixing between areas grow with the square of the areas.
    """
    weeks = math.ceil(days / 7)
    seconds = 0.15 * weeks + 5e-5 * areas * weeks**2 + 3e-5 * areas**2 * weeks
    return FitCost(seconds, memory_mb=0.07 * areas * weeks + 2e-4 * areas**2)


def refuse_oversized_fit(areas: int, days: int) -> None:
    weeks = math.ceil(days / 7)
    if areas > (most_areas := min(MAX_AREAS, MAX_AREA_WEEKS // weeks)):
        raise InputError(
            f"fit: the series by zone have {areas:,} areas, over {weeks:,} weeks. A fit takes at most {MAX_AREAS:,} "
            f"areas, and at most {MAX_AREA_WEEKS:,} areas times weeks. Use series for at most {most_areas:,} larger "
            "areas, or a smaller region or a shorter period."
        )
