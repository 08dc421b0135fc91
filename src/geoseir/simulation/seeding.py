"""The streams by which infections enter the region: the study's seeding, its variants', importations and commuters."""

import math
import zlib

import numpy as np

from geoseir.ages import whole_groups
from geoseir.errors import InputError
from geoseir.population.people import Population
from geoseir.settings import AT_WORK, ELSEWHERE
from geoseir.simulation.zones import age_mask, chosen_zones
from geoseir.study.disease import Seeding, Spot, daily
from geoseir.study.levers import Commuters, Importation
from geoseir.study.model import Study


def _disc(population: Population, spot: Spot | None, path: str) -> tuple[float, float, float]:
    if spot is None:
        return 0, 0, np.inf
    if len(population.cluster) or (spot.x is None and not population.crs):
        remedy = "Give `zones`" if len(population.cluster) else "Give `x` and `y`, or `zones`"
        raise InputError(f"{path}.near: these people are synthetic, and live nowhere on Earth. {remedy}.")
    if spot.x is not None and spot.y is not None:
        return spot.x, spot.y, spot.radius_m
    from pyproj import Transformer

    x, y = Transformer.from_crs("EPSG:4326", population.crs, always_xy=True).transform(spot.longitude, spot.latitude)
    return x, y, spot.radius_m


class Streams:
    """Collects the streams' records and their daily imports. Each adds its zones to `zone_sets`, the plan's list."""

    def __init__(
        self, study: Study, population: Population, zone_sets: list[np.ndarray], unprotected: np.ndarray
    ) -> None:
        self.study, self.population, self.zone_sets, self.unprotected = study, population, zone_sets, unprotected
        self.rows: list[tuple[float, ...]] = []
        self.imports: list[np.ndarray] = []
        self._add_seeding("seeding", 0, study.seeding, 0)
        for variant, (name, spec) in enumerate(study.variants.items(), 1):
            self._add_seeding(f"variants.{name}.seeding", 2**32 + 1 + zlib.crc32(name.encode()), spec.seeding, variant)

    def _add_seeding(self, path: str, name: int, spec: Seeding, variant: int) -> None:
        study, scale = self.study, spec.scale(len(self.population))
        day = max(study.day_of(spec.date or study.start), 0)
        imports = daily(spec.imports_per_day, study.start, study.days) * scale
        # A variant cannot be imported before it exists.
        imports[: day * bool(variant)] = 0
        self._add(path, name, spec, variant, math.ceil(spec.initial_cases * scale - 1e-9), day, imports)

    def add_importation(self, name: str, lever: Importation, per_day: np.ndarray) -> None:
        variant = self.study.variant_names.index(lever.variant)
        self._add(f"interventions.{name}", 1 + zlib.crc32(name.encode()), lever, variant, 0, 0, per_day)

    def add_commuters(self, name: str, lever: Commuters, infectious_share: np.ndarray) -> None:
        """Add the commuters from outside. Their imports are stated per contact at work, of which only those with
        residents count.
        """
        people, variant = self.population, self.study.variant_names.index(lever.variant)
        if not people.from_outside:
            raise InputError(
                f"interventions.{name}: nobody commutes into the region. Give `population.workplaces.from_outside`."
            )
        outsiders = np.array(people.from_outside)
        staff = np.bincount(people.day_zone[people.workplace >= 0], minlength=len(outsiders))
        self.rows.append((1 + zlib.crc32(name.encode()), age_mask(None), 0, variant, 0, 0, 0, 0, np.inf, AT_WORK))
        self.imports.append(infectious_share * (outsiders @ (staff / np.maximum(staff + outsiders, 1))))

    def _add(
        self, path: str, name: int, spec: Seeding | Importation, variant: int, cases: int, day: int, imports: np.ndarray
    ) -> None:
        people, zones = self.population, chosen_zones(self.population, spec.zones, f"{path}.zones")
        x, y, radius_m = _disc(people, spec.near, path)
        covered = zones[people.zone] & whole_groups(spec.ages or ["all"])[people.age_group]
        if spec.near:
            distance = np.where(covered, np.hypot(people.x - x, people.y - y), np.inf)
            if covered.any() and not (covered := distance <= radius_m).any():
                raise InputError(
                    f"{path}.near: nobody lives within {radius_m:,.0f} m. The nearest home is {distance.min():,.0f} m "
                    "away. Check the point, or raise its `radius_m`."
                )
        if not covered.any():
            raise InputError(f"{path}: nobody of these ages lives in these zones. Widen either.")
        if cases > (pool := int((covered & self.unprotected).sum() if not variant else covered.sum())):
            who = "residents" if pool == len(people) else "people whom it covers, and who have no immunity at the start"
            raise InputError(f"{path}.initial_cases: is more than the {pool:,} {who}. Give fewer.")
        self.zone_sets.append(zones)
        self.rows.append(
            (name, age_mask(spec.ages), len(self.zone_sets) - 1, variant, cases, day, x, y, radius_m, ELSEWHERE)
        )
        self.imports.append(imports)
