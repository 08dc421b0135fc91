"""Real schools: reading them, and giving them their pupils."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Transformer
from scipy.spatial import KDTree

from geoseir.errors import InputError
from geoseir.inputs.census_areas import read_census_areas
from geoseir.inputs.shares import as_shares
from geoseir.notices import key, notes
from geoseir.population.commuting import Points
from geoseir.population.geography import Geography
from geoseir.population.people import Population
from geoseir.study.groups import ListedSchools
from geoseir.study.region import ResidentsSpec

# A pupil tries this many of the nearest schools, within this distance.
CHOICES, FARTHEST_M = 40, 60_000


class Schools(NamedTuple):
    names: list[str]
    sites: Points
    places: np.ndarray
    coverage: np.ndarray  # the vaccinated share, or NaN where it is unknown


def read_schools(spec: ListedSchools, geography: Geography) -> Schools:
    """Those that lie in the region."""
    if not geography.crs:
        raise InputError(f"{spec.file}: a generated town lies on no map. Remove `population.schools.listed`.")
    shapes, table = read_census_areas(
        ResidentsSpec(**spec.model_dump(exclude={"enrolment_column", "coverage_column", "unit"}, exclude_unset=True))
    )
    centres = shapely.get_coordinates(shapely.centroid(shapes.polygons))
    x, y = Transformer.from_crs(shapes.crs, geography.crs, always_xy=True).transform(*centres.T)
    inside, zone = shapely.STRtree(geography.zones).query(shapely.points(x, y), "within")
    inside, first = np.unique(inside, return_index=True)
    if not len(inside):
        raise InputError(
            f"{spec.file}: none of its schools lies in the region. Check its coordinates and {key('crs')}."
        )
    table = table.keep(np.isin(np.arange(len(x)), inside))
    places = table.amounts([table.column(spec.enrolment_column)])[:, 0].round().astype(int)
    names = (
        table.rows[table.column(spec.name_column)] if spec.name_column else (f"row {row}" for row in table.rows.index)
    )
    coverage = np.full(len(places), np.nan)
    if spec.coverage_column:
        coverage = as_shares(table, [table.column(spec.coverage_column)], spec.unit, may_be_missing=True)[:, 0]
        notes.info(f"{spec.file}: {np.isfinite(coverage).sum():,} of the region's schools have a figure for coverage.")
    notes.info(
        f"{spec.file}: {len(inside):,} of its {len(x):,} schools are in the region, with {places.sum():,} pupils."
    )
    sites = Points(x[inside].astype("f4"), y[inside].astype("f4"), zone[first].astype("u2"))
    return Schools(list(names), sites, places, coverage)


def enrolled(population: Population, pupils: np.ndarray, schools: Schools, rng: np.random.Generator) -> np.ndarray:
    """Each pupil's school, or -1. Pupils choose in random order, and siblings together."""
    homes = population.household[pupils] if len(population.household) else np.arange(len(pupils))
    waiting = np.argsort(rng.random(homes.max() + 1)[homes], kind="stable")
    tree, school_of, left = (
        KDTree(np.column_stack(schools.sites[:2])),
        np.full(len(pupils), -1),
        np.append(schools.places, 0),
    )
    for choice in range(1, CHOICES + 1):
        places = np.column_stack([population.x[pupils[waiting]], population.y[pupils[waiting]]])
        wanted = tree.query(places, [choice], distance_upper_bound=FARTHEST_M)[1][:, 0]
        order = np.argsort(wanted, kind="stable")
        is_taken = np.empty(len(waiting), bool)
        is_taken[order] = np.arange(len(order)) - wanted[order].searchsorted(wanted[order]) < left[wanted[order]]
        school_of[waiting[is_taken]], waiting = wanted[is_taken], waiting[~is_taken]
        left -= np.bincount(wanted[is_taken], minlength=len(left))
    return school_of
