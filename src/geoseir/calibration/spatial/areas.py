"""The two ways in which a fit can be divided into areas: independent parts, or zones that infect each other."""

from abc import ABC, abstractmethod

import numpy as np

from geoseir.calibration.spatial.mixing import AreaMixing, area_mixing
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.spatial.zone_sets import area_names, common_areas, left_out
from geoseir.inputs.zone_names import zone_finder
from geoseir.population.zone_ages import count_by_zone_and_age
from geoseir.simulation.plan import NONE
from geoseir.simulation.zone_covariates import sampled_people


class SpatialStructure(ABC):
    """The areas of a fit. Methods that take a `subpopulation` take its position in the list."""

    has_common_incidence: bool
    """Whether log incidence is one curve for all areas, plus each area's deviation from it."""
    uninformed_days = 0
    """Beta may not change in this many days before the end of the data."""
    area_of_zone = NONE
    """For the engine. It is empty where a subpopulation is one area."""
    centres = NONE
    """[area, (east, north)], of the residents. It is empty where the areas are not on one map."""

    def __init__(self, subpopulations: list[Subpopulation], residents: np.ndarray) -> None:
        """`residents` is [area, age group]."""
        self.subpopulations, self.residents = subpopulations, residents
        self.count, self.people = len(residents), np.maximum(residents.sum(1), 1)

    @abstractmethod
    def weights(self, subpopulation: int, place: str = "") -> np.ndarray:
        """The share of each area's residents that a series for this place counts. No place means the whole."""

    @abstractmethod
    def areas_in(self, subpopulation: int) -> np.ndarray:
        """The areas that it consists of, in the order in which the engine numbers them."""

    @abstractmethod
    def area_within(self, subpopulation: int, persons: np.ndarray) -> np.ndarray:
        """For each of its persons, the position of their area in `areas_in`."""

    @abstractmethod
    def arrival_shares(self, subpopulation: int, stream: np.void) -> np.ndarray:
        """How one of its streams of first or imported cases is shared among the areas."""

    @abstractmethod
    def relative_age_shares(self) -> np.ndarray:
        """[area, age group]: each age group's share of the area, over its share of the subpopulation."""

    def mixing(self) -> AreaMixing | None:
        """How contacts cross between the areas, if they do."""
        return None

    def is_left_out(self, place: str) -> bool:
        """Whether the series of this place are kept from the fit."""
        return False

    def mean(self, values: np.ndarray, subpopulation: int) -> np.ndarray:
        """The mean of values [..., area] over the residents of a subpopulation."""
        areas = self.areas_in(subpopulation)
        return values[..., areas] @ (self.people[areas] / self.people[areas].sum())


class IndependentParts(SpatialStructure):
    """Each subpopulation is one area. They share parameters, but do not infect each other."""

    def __init__(self, subpopulations: list[Subpopulation]) -> None:
        super().__init__(subpopulations, np.array([each.plan.age_counts for each in subpopulations], float))
        self.has_common_incidence = self.count == 1

    def weights(self, subpopulation: int, place: str = "") -> np.ndarray:
        return np.eye(self.count)[subpopulation]

    def areas_in(self, subpopulation: int) -> np.ndarray:
        return np.array([subpopulation])

    def area_within(self, subpopulation: int, persons: np.ndarray) -> np.ndarray:
        return np.zeros(len(persons), np.int32)

    def arrival_shares(self, subpopulation: int, stream: np.void) -> np.ndarray:
        return self.weights(subpopulation)

    def relative_age_shares(self) -> np.ndarray:
        return (self.residents > 0) * 1.0


class CoupledZones(SpatialStructure):
    """One population, whose zones infect each other. Zones that the data report jointly form one area."""

    has_common_incidence = True
    # No count tells of the last days yet, and the many zones' residuals would bend beta there.
    uninformed_days = 18

    def __init__(self, subpopulation: Subpopulation, area_of_zone: np.ndarray) -> None:
        self.population, self.plan = subpopulation.population, subpopulation.plan
        self.area_of_zone, zone_names = area_of_zone, self.population.zone_names
        area_of_person = self.area_within(0, slice(None))
        residents = count_by_zone_and_age(area_of_person, self.population.age_group, area_of_zone.max() + 1)
        super().__init__([subpopulation], residents * 1.0)
        self.names, self._find = area_names(zone_names, area_of_zone), zone_finder(zone_names)
        self._zone_residents = self.population.zone_counts()
        sample = sampled_people(self.population)
        area, places = self.area_within(0, sample), (self.population.x[sample], self.population.y[sample])
        sampled = np.maximum(np.bincount(area, minlength=self.count), 1)
        self.centres = np.column_stack([np.bincount(area, axis, self.count) / sampled for axis in places])
        self._left_out = left_out(subpopulation.study, zone_names, area_of_zone)

    def weights(self, subpopulation: int, place: str = "") -> np.ndarray:
        zones = list(self._find(place)) if place else slice(None)
        return np.bincount(self.area_of_zone[zones], self._zone_residents[zones], self.count) / self.people

    def by_area(self, by_zone: np.ndarray) -> np.ndarray:
        """The mean of a value over each area's residents."""
        return np.bincount(self.area_of_zone, by_zone * self._zone_residents) / self.people

    def areas_in(self, subpopulation: int) -> np.ndarray:
        return np.arange(self.count)

    def area_within(self, subpopulation: int, persons: np.ndarray | slice) -> np.ndarray:
        return self.area_of_zone.astype(np.int32)[self.population.zone[persons]]

    def arrival_shares(self, subpopulation: int, stream: np.void) -> np.ndarray:
        people = self.population
        covered = self._zone_residents * self.plan.policy.zone_sets[stream["zones"]]
        if stream["radius_m"] < np.inf:
            near = np.hypot(people.x - stream["x"], people.y - stream["y"]) <= stream["radius_m"]
            covered = np.bincount(people.zone[near], minlength=len(covered)) * (covered > 0)
        return np.bincount(self.area_of_zone, covered, self.count) / covered.sum()

    def relative_age_shares(self) -> np.ndarray:
        overall = self.plan.age_counts / self.plan.age_counts.sum()
        return self.residents / self.people[:, None] / np.maximum(overall, 1e-12)

    def mixing(self) -> AreaMixing:
        return area_mixing(self.population, self.plan, self.area_of_zone, self.people)

    def is_left_out(self, place: str) -> bool:
        return bool(place and self._left_out.any() and self._left_out[self.weights(0, place) > 0].all())


def spatial_structure(subpopulations: list[Subpopulation]) -> SpatialStructure:
    """Zones where the data tell them apart, and otherwise one area for each subpopulation."""
    first = subpopulations[0]
    area_of_zone = common_areas(first.population.zone_names, first.data.places)
    return CoupledZones(first, area_of_zone) if area_of_zone.any() else IndependentParts(subpopulations)
