"""What a fit costs: its runs of the engine, its growth with areas and weeks, and the size past which it is refused."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from geoseir.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from geoseir.study.fitting import Fit

# About this many people are simulated in a round of the correction that only has to come near, or that checks it.
PEOPLE_A_ROUND, MOST_RUNS = 4_000_000, 16
# The rounds that give the final correction simulate this many times as many. Their Monte Carlo
# error is shared by all replicates, and adds up over the weeks in a scenario, which no guide holds.
FINAL_ROUND_FACTOR = 4
# Where both limits are reached, the formulas below give about 30 GB of memory and 10 hours.
MAX_AREAS, MAX_AREA_WEEKS = 5_000, 350_000


class FitCost(NamedTuple):
    seconds: float
    memory_mb: float


def first_final_round(fit: Fit) -> int:
    return max(fit.correction_rounds // 2, 1)


def runs_in_round(fit: Fit, people: int, parts: int = 1, is_final: bool = False) -> int:
    """The runs of the engine for a study, or for each of its parts, in one round of the correction."""
    affordable = min(PEOPLE_A_ROUND / max(people, 1) / math.sqrt(parts), MOST_RUNS)
    # Parts average their errors out, so they need no more runs.
    affordable *= FINAL_ROUND_FACTOR if is_final and parts == 1 else 1
    return fit.correction_replicates or max(round(affordable), 1)


def runs_in_fit(fit: Fit, people: int) -> int:
    """Those of all rounds, and of the check on fresh seeds."""
    final_rounds = max(fit.correction_rounds - first_final_round(fit), 0)
    other_rounds = fit.correction_rounds + 1 - final_rounds
    return other_rounds * runs_in_round(fit, people) + final_rounds * runs_in_round(fit, people, is_final=True)


def count_areas(counts: pd.DataFrame) -> int:
    """The number of areas in the finest series of a table of observed counts, which is 1 if none is by zone."""
    by_zone = counts[counts["zone"] != ""]
    return int(by_zone.groupby("series")["zone"].nunique().max()) if len(by_zone) else 1


def zone_fit_cost(areas: int, days: int) -> FitCost:
    """What a fit by zone needs beyond a small fit. The factors follow the shipped studies and `zone_fits.py`.

    Each area's weekly counts depend on each of its weekly effects, so time grows with the square of the weeks.
    The matrices of mixing between areas grow with the square of the areas.
    """
    weeks = math.ceil(days / 7)
    seconds = weeks + 5e-5 * areas * weeks**2 + 2e-5 * areas**2 * weeks
    return FitCost(seconds, memory_mb=0.07 * areas * weeks + 2e-4 * areas**2)


def refuse_oversized_fit(areas: int, days: int) -> None:
    weeks = math.ceil(days / 7)
    if areas > (most_areas := min(MAX_AREAS, MAX_AREA_WEEKS // weeks)):
        raise InputError(
            f"fit: the series by zone have {areas:,} areas, over {weeks:,} weeks. A fit takes at most {MAX_AREAS:,} "
            f"areas, and at most {MAX_AREA_WEEKS:,} areas times weeks. Use series for at most {most_areas:,} larger "
            "areas, or a smaller region or a shorter period."
        )
