"""Deciding how many people of each age live in each parcel of a census's polygons or points."""

from collections.abc import Callable

import numpy as np

from geoseir.ages import GROUPS
from geoseir.inputs.age_columns import ResidentCounts
from geoseir.population.census_placing import Parcels, place_in_parcels, shuffled_ages, with_every_zone
from geoseir.population.geography import Geography
from geoseir.population.people import Population
from geoseir.population.placing import apportion, share_out, whole_people

AgesOf = Callable[[ResidentCounts], np.ndarray]
"""Gives the age distribution of each row of the counts, or one for all rows."""


def _ages_by_area(parcels: Parcels, sizes: np.ndarray, ages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each person's age group, parcel after parcel, so that every area keeps its age distribution."""
    if ages.ndim == 1:
        return shuffled_ages(apportion(ages, sizes.sum(), rng)[None], rng)
    area_sizes = np.bincount(parcels.area, sizes, len(ages)).astype(np.int64)
    age_group = np.empty(sizes.sum(), np.uint8)
    by_area = np.argsort(parcels.area.astype(np.int32).repeat(sizes), kind="stable")
    age_group[by_area] = shuffled_ages(share_out(area_sizes, ages, rng), rng)
    return age_group


def populate_areas(
    parcels: Parcels, geography: Geography, people: int | None, ages_of: AgesOf, rng: np.random.Generator
) -> Population:
    """Each area keeps its count to within one person, unless `people` scales them all."""
    parcels = parcels.take(np.argsort(parcels.area, kind="stable"))
    counted = parcels.residents.sum()
    total = whole_people(people if people and counted else counted, parcels.counts.source, "its counts")
    sizes = apportion(parcels.residents, total, rng)
    return place_in_parcels(parcels, sizes, _ages_by_area(parcels, sizes, ages_of(parcels.counts), rng), geography, rng)


def populate_zones(
    parcels: Parcels, geography: Geography, counts: ResidentCounts, ages_of: AgesOf, rng: np.random.Generator
) -> Population:
    """Each zone has the residents of `counts`, and the parcels only say where in the zone they live."""
    totals = counts.by_band.to_numpy().sum(1)
    zone_sizes = apportion(totals, whole_people(totals.sum(), counts.source, "its counts"), rng)
    parcels = with_every_zone(parcels, geography, zone_sizes)
    parcels = parcels.take(np.argsort(parcels.zone, kind="stable"))
    weights = np.split(parcels.residents, parcels.zone.searchsorted(np.arange(1, len(zone_sizes))))
    sizes = np.concatenate([apportion(part, size, rng) for part, size in zip(weights, zone_sizes, strict=True)])
    if parcels.counts.has_ages and not counts.has_ages:
        age_group = _ages_by_area(parcels, sizes, ages_of(parcels.counts), rng)
    else:
        age_group = shuffled_ages(share_out(zone_sizes, ages_of(counts), rng), rng)
    return place_in_parcels(parcels, sizes, age_group, geography, rng)


def sample_of_homes(parcels: Parcels, geography: Geography, people: int, rng: np.random.Generator) -> Population:
    """So many people, in proportion to the parcels' weights and with arbitrary ages."""
    return populate_areas(parcels, geography, people, lambda _: np.ones(GROUPS), rng)
