"""The guide: feedback that keeps a run near the incidence that was fitted.

Data fix incidence far better than they fix beta, since chance among the early cases moves all that follows. So at each
day's end, the next day's cases are nudged to more contacts where the run is behind, and to fewer where it is ahead.

A nudge makes up for the chance of one run, so it is part of the luck of the cases who got it. A scenario is not
nudged. Those of its cases who were also infected in the paired baseline run, at about the same time, keep their nudge.
"""

from geoseir.engine.arrays import INITIAL_CASE, Array, Guide, PersonArrays, Record, Work
from geoseir.engine.compiling import inlined, seldom

FITTED, SIMULATED = range(2)
# The weight that a day leaves to the earlier days' infections. With more, the feedback comes late and overshoots.
DISCOUNT = 0.6
# Added to both counts, so that a difference of a few infections is left to chance.
PSEUDOCOUNT = 4.0
STRONGEST_NUDGE = 4.0
# A scenario's case is the baseline's case if the two were infected within this many days of each other.
SAME_CASE_DAYS = 3
# Runs of one model differ up to about this factor by chance, so a scenario within it counts as the fitted epidemic.
SAME_EPIDEMIC_FACTOR = 4.0


@inlined
def area_of(guide: Guide, people: PersonArrays, person: int) -> int:
    return guide.area_of[people.zone[person]] if len(guide.area_of) else 0


@inlined
def guide_factor(guide: Guide, people: PersonArrays, work: Work, case: Record) -> float:
    """The factor on a case's contact rate."""
    day, area = int(case.exposed), area_of(guide, people, case.person)
    if case.episode < len(guide.baseline_days):
        in_baseline = int(guide.baseline_days[case.episode, case.person])
        if abs(in_baseline - day) <= SAME_CASE_DAYS:
            by_area = guide.baseline_area_factors[in_baseline, area]
            return by_area * guide.baseline_variant_factors[in_baseline, case.variant]
    return work.area_factors[day, area] * work.variant_factors[day, case.variant]


@inlined
def bounded(factor: float) -> float:
    return min(max(factor, 1 / STRONGEST_NUDGE), STRONGEST_NUDGE)


@inlined
def discount(recent: Array, fitted_today: Array) -> None:
    for column in range(len(fitted_today)):
        recent[FITTED, column] = DISCOUNT * recent[FITTED, column] + fitted_today[column]
        recent[SIMULATED, column] *= DISCOUNT


@inlined
def relative_shortfall(recent: Array, column: int, behind: float) -> float:
    """How far one area or variant is behind its fitted incidence, beyond the factor by which the whole is."""
    return (recent[FITTED, column] + PSEUDOCOUNT * behind) / (behind * (recent[SIMULATED, column] + PSEUDOCOUNT))


@inlined
def nudge(work: Work, day: int) -> None:
    by_area, by_variant = work.recent_by_area, work.recent_by_variant
    areas, variants, fitted, simulated = by_area.shape[1], by_variant.shape[1], PSEUDOCOUNT, PSEUDOCOUNT
    for area in range(areas):
        fitted += by_area[FITTED, area]
        simulated += by_area[SIMULATED, area]
    behind = fitted / simulated
    for area in range(areas):
        shortfall = relative_shortfall(by_area, area, behind) if areas > 1 else 1.0
        work.area_factors[day, area] *= bounded(behind * shortfall)
    for variant in range(variants if variants > 1 else 0):
        work.variant_factors[day, variant] *= bounded(relative_shortfall(by_variant, variant, behind))


@inlined
def share_out_chance(guide: Guide, work: Work, day: int) -> None:
    """The fitted epidemic's chance befell only the cases that it had. A scenario with far more cases dilutes it."""
    for area in range(work.recent_by_area.shape[1]):
        share = min(SAME_EPIDEMIC_FACTOR * relative_shortfall(work.recent_by_area, area, 1.0), 1.0)
        work.area_factors[day, area] *= 1.0 + share * (guide.chance_factors[day, area] - 1.0)


@seldom
def steer(guide: Guide, people: PersonArrays, work: Work, first: int, end: int, day: int) -> None:
    """Set tomorrow's factors at the end of `day`, whose infections are those from `first` up to `end`."""
    discount(work.recent_by_area, guide.area_incidence[day])
    discount(work.recent_by_variant, guide.variant_incidence[day])
    for index in range(first, end):
        case = work.infections[index]
        if case.infector != INITIAL_CASE:
            work.recent_by_area[SIMULATED, area_of(guide, people, case.person)] += 1
            work.recent_by_variant[SIMULATED, case.variant] += 1
    if len(guide.baseline_days):
        share_out_chance(guide, work, day + 1)
    else:
        nudge(work, day + 1)
