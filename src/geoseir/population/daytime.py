"""Building schools and workplaces: who attends one, which one, and where it stands."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from geoseir.ages import GROUPS
from geoseir.errors import InputError
from geoseir.inputs.flows import CommuterFlows
from geoseir.inputs.names import listing
from geoseir.notices import log
from geoseir.population.commuting import SAMPLE, Points, bin_points, choose_job_bins, square_side_m
from geoseir.population.geography import Geography
from geoseir.population.households import members_by_zone
from geoseir.population.listed_schools import Schools, enrolled
from geoseir.population.people import Population
from geoseir.study.disease import by_age_group
from geoseir.study.groups import AT_WORK, SchoolsSpec, Size, WorkplacesSpec

MOST_SITES = 10 * SAMPLE
# A table of flows is doubted if its workers, as a multiple of the usual number, lie outside these bounds.
FEW_WORKERS, MANY_WORKERS = 0.6, 1.5


def group_ends(size: Size, people: int, rng: np.random.Generator) -> np.ndarray:
    """Divide a row of people into groups of log-normal size, and return where each ends. The last is truncated."""
    variance, ends = np.log1p((size.sd / size.mean) ** 2), np.zeros(1, np.int64)
    while ends[-1] < people:
        drawn = rng.lognormal(np.log(size.mean) - variance / 2, np.sqrt(variance), int(people / size.mean) + 1)
        ends = np.append(ends, ends[-1] + np.maximum(np.round(drawn), 1).astype(np.int64).cumsum())
    return np.append(ends[(ends > 0) & (ends < people)], people)


def _with_groups(population: Population, members: np.ndarray, ends: np.ndarray, sites: Points, kind: str) -> Population:
    """Record schools or workplaces. `members` are sorted by group, and `sites` has one point for each group."""
    numbers = np.full(len(population), -1, np.int32)
    numbers[members] = group = np.repeat(np.arange(len(ends), dtype=np.int32), np.diff(ends, prepend=0))
    fields: dict[str, Any] = {kind: numbers}
    for name, values in sites._asdict().items():
        before = getattr(population, f"day_{name}" if len(population.day_zone) else name)
        fields[f"day_{name}"] = before.copy()
        fields[f"day_{name}"][members] = values[group]
    return replace(population, **fields)


def _catchments(population: Population, pupils: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Sort the pupils by school, by recursively bisecting the map across its longer side, as a k-d tree does."""
    edges, spans, pupils = np.append(0, ends), [(0, len(ends))], pupils.copy()
    while spans:
        low, high = spans.pop()
        if high - low > 1:
            members, middle = pupils[edges[low] : edges[high]], (low + high) // 2
            along = max(population.x[members], population.y[members], key=np.ptp)
            members[:] = members[np.argpartition(along, edges[middle] - edges[low])]
            spans += [(low, middle), (middle, high)]
    return pupils


def _generated_schools(
    population: Population, pupils: np.ndarray, size: Size, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, Points]:
    """The pupils by school, the schools' sizes and their sites. One stands at the home nearest to its pupils' mean."""
    homes = Points(population.x, population.y, population.zone)
    if not len(pupils):
        return pupils, pupils, homes.take(pupils)
    ages, members, by_age = population.age_group[pupils], [], []
    for group in np.unique(ages):
        ends = group_ends(size, int((ages == group).sum()), rng)
        members.append(_catchments(population, pupils[ages == group], ends))
        by_age.append(np.diff(ends, prepend=0))
    pupils, sizes = np.concatenate(members), np.concatenate(by_age)
    school, homes = np.repeat(np.arange(len(sizes)), sizes), homes.take(pupils)
    off_centre = np.hypot(*(values - (np.bincount(school, values) / sizes)[school] for values in (homes.x, homes.y)))
    nearest = np.flatnonzero(off_centre == np.minimum.reduceat(off_centre, sizes.cumsum() - sizes)[school])
    return pupils, sizes, homes.take(nearest[np.unique(school[nearest], return_index=True)[1]])


def with_schools(
    population: Population,
    spec: SchoolsSpec,
    attendance: np.ndarray,
    rng: np.random.Generator,
    listed: Schools | None = None,
) -> Population:
    """Those with the lowest `attendance` draws are pupils. The classes of `listed` schools are numbered first."""
    pupils = np.flatnonzero(attendance < by_age_group(spec.share)[population.age_group])
    if not len(pupils):
        raise InputError("population.schools.share: gives no pupils among these people. Raise it, or remove schools.")
    site = enrolled(population, pupils, listed, rng) if listed else np.full(len(pupils), -1)
    members, sizes, sites = _generated_schools(population, pupils[site < 0], spec.size, rng)
    if listed:
        classes = (site * GROUPS + population.age_group[pupils])[site >= 0]
        numbers, class_sizes = np.unique(classes, return_counts=True)
        members = np.append(pupils[site >= 0][np.argsort(classes, kind="stable")], members)
        sizes, sites = (
            np.append(class_sizes, sizes),
            Points(*map(np.append, listed.sites.take(numbers // GROUPS), sites)),
        )
        population = replace(
            population,
            listed_schools=tuple((int(at), listed.names[at]) for at in numbers // GROUPS),
            school_coverage=tuple(listed.coverage[numbers // GROUPS].tolist()),
        )
    return _with_groups(population, members, sizes.cumsum(), sites, "school")


def _work_rank(population: Population, spec: WorkplacesSpec, attendance: np.ndarray) -> np.ndarray:
    """Each person's rank for getting a job. Those at 1 or below make up the share of their age group who work.

    Pupils have the lowest `attendance` draws and workers the highest, so the two shares overlap as little as they can.
    """
    share = by_age_group(AT_WORK if spec.share is None else spec.share).astype(np.float32)[population.age_group]
    may_work = (share > 0) & (population.school < 0 if len(population.school) else True)
    return np.divide(1 - attendance, share, out=np.full(len(attendance), np.inf, np.float32), where=may_work)


def _completed(flows: CommuterFlows, spec: WorkplacesSpec, expected: np.ndarray, names: Sequence[str]) -> CommuterFlows:
    """Compare the table with the `expected` workers of each zone, and add what the study says that it leaves out."""
    listed, values = flows.within.sum(1) + flows.leaving, spec.flows.values if spec.flows else None
    if values == "between_zones":
        return flows._replace(within=(flows.within + sparse.diags_array(np.maximum(expected - listed, 0))).tocsr())
    path, ratio = "population.workplaces.flows", listed.sum() / max(expected[listed > 0].sum(), 1)
    if values != "workers" and len(names) > 1 and not flows.within.diagonal().any():
        log.warning(
            f"{path}: nobody in the table works in the zone where they live. If it counts only those who cross a "
            f"border, set `{path}.values` to between_zones, and otherwise to workers."
        )
    elif values is None and spec.share is None and not flows.are_proportions:
        sparse_zones = np.flatnonzero((listed > 0) & (listed < FEW_WORKERS / 2 * expected)).tolist()
        if not FEW_WORKERS <= ratio <= MANY_WORKERS:
            log.warning(
                f"{path}: has {listed.sum():,.0f} workers, where about {expected[listed > 0].sum():,} are usual for "
                f"these residents. If it is a sample or holds shares, set `{path}.values` to proportions. If it is in "
                f"other units, set `{path}.factor`. If it is right, set `values` to workers."
            )
        elif sparse_zones:
            log.warning(
                f"{path}: has under {FEW_WORKERS / 2:.0%} of the usual number of workers for the residents of "
                f"{listing(names[zone] for zone in sparse_zones)}. Check their rows, or set `{path}.values`."
            )
    return flows._replace(entering=flows.entering / ratio) if flows.are_proportions else flows


def _workers(population: Population, spec: WorkplacesSpec, flows: CommuterFlows | None, rank: np.ndarray) -> np.ndarray:
    """The residents who work within the region."""
    works = rank <= 1
    if flows is None:
        return np.flatnonzero(works)
    staying, unlisted, too_few = flows.within.sum(1), [], []
    table_counts_workers = spec.share is None and not flows.are_proportions
    for zone, residents in enumerate(members_by_zone(population)):
        if not (listed := staying[zone] + flows.leaving[zone]):
            unlisted += [population.zone_names[zone]] * bool(len(residents))
            continue
        wanted = round(staying[zone] * (1 if table_counts_workers else works[residents].sum() / listed))
        able = residents[np.isfinite(rank[residents])]
        too_few += [population.zone_names[zone]] * (wanted > len(able))
        works[residents] = False
        works[able[np.argsort(rank[able])[:wanted]]] = True
    if unlisted:
        log.warning(
            f"population.workplaces.flows: has nobody who lives in {listing(unlisted)}. "
            f"Their workers choose jobs by the {spec.commuting} model. Add their rows, if there are any."
        )
    if too_few:
        log.warning(
            f"population.workplaces.flows: has more commuters than there are people of working age in "
            f"{listing(too_few)}, so all of those work. Check the table, or give `population.workplaces.share`."
        )
    return np.flatnonzero(works)


def _in_every_zone(sites: Points, geography: Geography, flows: CommuterFlows) -> Points:
    """Add a job site to each zone that people commute to and that has none."""
    bare = np.setdiff1d(np.flatnonzero(flows.within.sum(0)), sites.zone)
    points = [geography.zones[zone].representative_point() for zone in bare]
    more = Points(np.array([point.x for point in points]), np.array([point.y for point in points]), bare)
    return Points(*(np.append(old, new).astype(old.dtype) for old, new in zip(sites, more, strict=True)))


def with_workplaces(
    population: Population,
    geography: Geography,
    spec: WorkplacesSpec,
    sites: Points | None,
    flows: CommuterFlows | None,
    attendance: np.ndarray,
    rng: np.random.Generator,
) -> Population:
    """Add workplaces. `sites` are points whose density follows that of jobs; by default they are people's homes."""
    rank = _work_rank(population, spec, attendance)
    if flows:
        expected = np.bincount(population.zone[rank <= 1], minlength=len(population.zone_names))
        flows = _completed(flows, spec, expected, population.zone_names)
    workers, homes = _workers(population, spec, flows, rank), Points(population.x, population.y, population.zone)
    if not len(workers):
        raise InputError("population.workplaces: gives no workers among these people. Raise `share`, or remove it.")
    sites = sites or homes.take(slice(None, None, len(population) // MOST_SITES + 1))
    sites = _in_every_zone(sites, geography, flows) if flows else sites
    side_m = square_side_m(homes)
    jobs = bin_points(sites, side_m, flows is not None)
    job_bin = choose_job_bins(spec, homes.take(workers), jobs, side_m, flows, rng)
    order = np.argsort(job_bin + rng.random(len(job_bin)))
    workers, job_bin = workers[order], job_bin[order]
    ends = np.union1d(group_ends(spec.size, len(workers), rng), np.flatnonzero(np.diff(jobs.zone[job_bin])) + 1)
    site_bin = job_bin[ends - 1 - rng.integers(np.diff(ends, prepend=0))]
    chosen = sites.take(jobs.members[jobs.first[site_bin] + rng.integers(jobs.size[site_bin])])
    population = _with_groups(population, workers, ends, chosen, "workplace")

    entering = flows.entering if flows else np.zeros(1)
    if spec.from_outside is not None:
        staff = np.bincount(population.day_zone[workers], minlength=len(population.zone_names))
        weights = entering if entering.any() else staff
        entering = spec.from_outside * weights / weights.sum()
    return replace(population, from_outside=tuple(entering.tolist()) if entering.any() else ())
