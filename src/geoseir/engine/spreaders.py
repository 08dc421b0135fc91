"""Processing a batch of new cases: drawing their courses, and the periods in which they make contacts."""

import numpy as np

from geoseir.engine.arrays import (
    BY_DAY,
    BY_NIGHT,
    DEATH,
    INFECTIONS,
    SPREAD,
    SYMPTOMATIC,
    ContactLayers,
    Groups,
    Guide,
    ImmunityTables,
    Key,
    NaturalHistory,
    Outcomes,
    PersonArrays,
    Places,
    Work,
)
from geoseir.engine.compiling import inlined, prefetch, prefetch_persons
from geoseir.engine.contacts import contact_rate, open_source
from geoseir.engine.course import draw_marks, draw_period, has_mark, removal_time, shedding_factor, symptom_time
from geoseir.engine.draws import BEFORE_SYMPTOMS, LAYER, episode_key, subkey, u64
from geoseir.engine.groups import rate_in_group
from geoseir.engine.guide import guide_factor
from geoseir.engine.queue import BUCKETS_PER_DAY


@inlined
def prefetch_cases(people: PersonArrays, places: Places, groups: Groups, work: Work, contacts_wait: bool) -> None:
    """Prefetch all that is about to be read about the newly recorded cases."""
    cases = work.infections[work.state[SPREAD] : work.state[INFECTIONS]]
    prefetch_persons(people.age_group, cases)
    if not contacts_wait:
        prefetch_persons(places.homes, cases)
    if len(groups.members):
        prefetch_persons(people.zone, cases)
        prefetch_persons(work.history, cases)
        for time_of_day in (BY_NIGHT, BY_DAY):
            prefetch_persons(groups.group_of[time_of_day], cases)
        for index in range(u64(len(cases))):
            for time_of_day in (BY_NIGHT, BY_DAY):
                prefetch(groups.groups, groups.group_of[time_of_day, cases[index].person])


@inlined
def run_courses(
    course: NaturalHistory,
    outcomes: Outcomes,
    immunity: ImmunityTables,
    people: PersonArrays,
    work: Work,
    key: Key,
    with_marks: bool,
) -> None:
    """Draw the removal, the symptoms and the outcomes of the newly recorded cases."""
    cases = work.infections[work.state[SPREAD] : work.state[INFECTIONS]]
    for index in range(u64(len(cases))):
        case, spreader = cases[index], work.spreaders[index]
        spreader.key = episode_key(key, case.person, case.episode)
        period = draw_period(course, spreader.key)
        case.removed, spreader.factor = removal_time(course, case, period), period
    for index in range(u64(len(cases) if with_marks else 0)):
        case, case_key = cases[index], work.spreaders[index].key
        group = people.age_group[case.person]
        case.marks |= draw_marks(course, outcomes, immunity, people, work.history, case_key, case, group)
        if has_mark(case, SYMPTOMATIC) and course.shedding[0].before != 1.0:
            work.spreaders[index].symptoms_at = symptom_time(course, case_key, case)
    for index in range(u64(len(cases))):
        spreader = work.spreaders[index]
        spreader.factor = shedding_factor(course, spreader.key, cases[index], spreader.factor)
    for index in range(u64(len(cases) if len(work.history) else 0)):
        case = cases[index]
        last = work.history[case.person]
        last.ended, last.variant, last.episodes = case.removed, case.variant, case.episode + 1
        # Nobody is infected twice within a bucket's length, so the order within one cannot matter to that.
        last.free_from = np.inf if has_mark(case, DEATH) else max(case.removed, case.exposed + 1 / BUCKETS_PER_DAY)


@inlined
def open_sources(
    course: NaturalHistory,
    mixing: ContactLayers,
    layer: int,
    people: PersonArrays,
    places: Places,
    groups: Groups,
    guide: Guide,
    work: Work,
) -> int:
    """Fill `work.sources` with the new cases' periods of constant contact rate in one layer. Returns their number."""
    sources, days, activity, setting = u64(0), mixing.days[layer], mixing.activity[layer], mixing.settings[layer]
    grouped, first = groups.grouped[setting], u64(work.state[SPREAD])
    steered = len(work.area_factors) > 0 and guide.steers[layer]
    for index in range(first, u64(work.state[INFECTIONS])):
        case, spreader = work.infections[index], work.spreaders[index - first]
        case_key, begins = spreader.key, case.infectious
        if len(guide.contact_seeds):
            case_key = subkey(case_key, guide.contact_seeds[max(int(case.exposed), 0)])
        if grouped:
            rate = activity[people.age_group[case.person]] * rate_in_group(groups, setting, case.person)
            if rate == 0.0:
                continue
        else:
            rate = contact_rate(activity, people, places, case.person)
        rate *= spreader.factor
        if steered:
            rate *= guide_factor(guide, people, work, case)
        layer_key = subkey(case_key, LAYER + layer) if layer else case_key
        if has_mark(case, SYMPTOMATIC) and course.shedding[0].before != 1.0:
            begins, early_key = spreader.symptoms_at, subkey(layer_key, BEFORE_SYMPTOMS)
            early_rate = rate * course.shedding[0].before
            open_source(days, work.sources[sources], case, early_key, case.infectious, begins, early_rate)
            sources += u64(1)
        open_source(days, work.sources[sources], case, layer_key, begins, case.removed, rate)
        sources += u64(1)
    return int(sources)
