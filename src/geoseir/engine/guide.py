"""Keeping a run near a fitted course of infections.

Data fix the infections far better than they fix beta, since chance in the early cases moves all that follows. So
the run is given the course, and its beta is whatever keeps its own chance to that: at each day's end, the next
day's cases get more contacts where the run is behind, and fewer where it is ahead.
"""

from geoseir.engine.arrays import INITIAL_CASE, Array, Guide, PersonArrays, Record, Work
from geoseir.engine.compiling import inlined, seldom

WANTED, HAPPENED = range(2)
# What a day leaves of the earlier days' weight. More would answer too late, and overshoot.
MEMORY = 0.6
# Added to both counts, so that a few infections are left to chance.
DOUBT = 4.0
STRONGEST = 4.0


@inlined
def area_of(guide: Guide, people: PersonArrays, person: int) -> int:
    return guide.area_of[people.zone[person]] if len(guide.area_of) else 0


@inlined
def guide_factor(guide: Guide, people: PersonArrays, work: Work, case: Record) -> float:
    day = int(case.exposed)
    return work.area_factors[day, area_of(guide, people, case.person)] * work.variant_factors[day, case.variant]


@inlined
def bounded(factor: float) -> float:
    return min(max(factor, 1 / STRONGEST), STRONGEST)


@inlined
def discount(recent: Array, incidence: Array) -> None:
    for column in range(len(incidence)):
        recent[WANTED, column] = MEMORY * recent[WANTED, column] + incidence[column]
        recent[HAPPENED, column] *= MEMORY


@inlined
def relative_shortfall(recent: Array, column: int, behind: float) -> float:
    """How far one area or variant is behind its fitted incidence, beyond the factor by which the whole is."""
    return (recent[WANTED, column] + DOUBT * behind) / (behind * (recent[HAPPENED, column] + DOUBT))


@seldom
def steer(guide: Guide, people: PersonArrays, work: Work, first: int, end: int, day: int) -> None:
    """At the end of `day`, whose infections are those from `first` up to `end`."""
    by_area, by_variant = work.recent_by_area, work.recent_by_variant
    areas, variants, all_wanted, all_happened = by_area.shape[1], by_variant.shape[1], DOUBT, DOUBT
    discount(by_area, guide.area_incidence[day])
    discount(by_variant, guide.variant_incidence[day])
    for index in range(first, end):
        case = work.infections[index]
        if case.infector != INITIAL_CASE:
            by_area[HAPPENED, area_of(guide, people, case.person)] += 1
            by_variant[HAPPENED, case.variant] += 1
    for area in range(areas):
        all_wanted += by_area[WANTED, area]
        all_happened += by_area[HAPPENED, area]
    behind = all_wanted / all_happened
    for area in range(areas):
        shortfall = relative_shortfall(by_area, area, behind) if areas > 1 else 1.0
        work.area_factors[day + 1, area] *= bounded(behind * shortfall)
    for variant in range(variants if areas + variants > 2 else 0):
        work.variant_factors[day + 1, variant] *= bounded(relative_shortfall(by_variant, variant, behind))
