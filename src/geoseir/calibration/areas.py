"""The areas that a fit tells apart: the parts of a study, or the zones of its data. And how they mix."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoseir.ages import GROUPS
from geoseir.calibration.data import Data
from geoseir.errors import InputError
from geoseir.inputs.by_zone import joined_sets
from geoseir.inputs.names import suggestion
from geoseir.inputs.zone_names import zone_finder
from geoseir.population.people import Population
from geoseir.simulation.plan import Plan
from geoseir.study.fitting import EveryNth
from geoseir.study.model import Study

# The kernel's scale is fitted within this factor, and its mixing is a polynomial through these points.
WIDEST_REACH = 8.0
REACH_NODES = np.log(WIDEST_REACH) * np.cos(np.pi * np.arange(7) / 6)
MOST_CELLS, PEOPLE_SAMPLED = 4000, 1_000_000
NEIGHBOURS = 6


class Member(NamedTuple):
    """A study with people of its own. A fit has one, or one for each part."""

    study: Study
    population: Population
    plan: Plan
    data: Data


def common_areas(zone_names: tuple[str, ...], counts: pd.DataFrame) -> np.ndarray:
    """By zone, its area in the coarsest common set of the finest series. Far coarser ones are groups of those."""
    labels = counts[counts["zone"] != ""].groupby("series")["zone"].unique()
    if labels.empty:
        return np.zeros(len(zone_names), int)
    find, most = zone_finder(zone_names), max(map(len, labels))
    return joined_sets((find(label) for own in labels if 2 * len(own) > most for label in own), len(zone_names))


def area_names(zone_names: tuple[str, ...], area_of: np.ndarray) -> list[str]:
    return [",".join(names) for _, names in pd.Series(zone_names).groupby(area_of)]


def left_out(study: Study, zone_names: tuple[str, ...], area_of: np.ndarray) -> np.ndarray:
    """By area, whether its own series are kept from the fit."""
    spec, chosen = study.fit and area_of.any() and study.fit.zones_left_out, np.zeros(area_of.max() + 1, bool)
    if isinstance(spec, EveryNth):
        chosen[spec.every - 1 :: spec.every] = True
    for name in spec if isinstance(spec, list) else ():
        if not (zones := zone_finder(zone_names)(name)):
            raise InputError(f"fit.zones_left_out: the population has no zone {name!r}. {suggestion(name, zone_names)}")
        chosen[area_of[list(zones)]] = True
    return chosen


class Areas:
    def __init__(self, members: list[Member]) -> None:
        people = members[0].population
        self.members, self.find = members, zone_finder(people.zone_names)
        self.area_of = common_areas(people.zone_names, members[0].data.outcomes)
        # Zones infect each other, and parts do not.
        self.coupled = bool(self.area_of.max())
        self.residents = np.array([member.plan.age_counts for member in members], float)
        if self.coupled:
            self.zone_residents = people.zone_counts()
            cells = self.area_of.astype(np.int32)[people.zone] * GROUPS + people.age_group
            self.residents = np.bincount(cells, minlength=(self.area_of.max() + 1) * GROUPS).reshape(-1, GROUPS) * 1.0
        self.count, self.people = len(self.residents), np.maximum(self.residents.sum(1), 1)
        self.names = area_names(people.zone_names, self.area_of)

    def weights(self, member: int, label: str = "") -> np.ndarray:
        """The share of each area's residents that a member's series counts."""
        if not self.coupled:
            return np.eye(self.count)[member]
        zones = list(self.find(label)) if label else slice(None)
        return np.bincount(self.area_of[zones], self.zone_residents[zones], self.count) / self.people

    def _sample(self) -> tuple[slice, np.ndarray]:
        people = self.members[0].population
        taken = slice(None, None, len(people) // PEOPLE_SAMPLED + 1)
        return taken, self.area_of[people.zone[taken]]

    def by_day(self, setting: str) -> np.ndarray:
        """[a source's area, its target's], among those who share the area of their workplace or school."""
        people = self.members[0].population
        attends = people.groups[setting] >= 0
        home, place = (self.area_of.astype(np.int32)[zones[attends]] for zones in (people.zone, people.day_zone))
        flows = np.bincount(home * self.count + place, minlength=self.count**2).reshape(self.count, -1)
        met = flows @ (flows / np.maximum(flows.sum(0), 1)).T + 1e-9 * np.eye(self.count)
        return met / met.sum(1, keepdims=True)

    def by_distance(self) -> np.ndarray:
        """[node of the reach, a source's area, its target's], from the people gathered in cells."""
        _, people, plan, _ = self.members[0]
        taken, area = self._sample()
        points = pd.DataFrame({"x": people.x[taken], "y": people.y[taken], "area": area})
        side, cells = max(np.ptp(points["x"]), np.ptp(points["y"]), 1) / 400, points
        while len(cells) > max(MOST_CELLS, 4 * self.count) or cells is points:
            side *= 1.3
            cells = points.groupby(["area", points["x"] // side, points["y"] // side])
            cells = cells.agg(east=("x", "mean"), north=("y", "mean"), people=("x", "size"))
        east, north, size = (cells[name].to_numpy(np.float32) for name in cells)
        distance = np.hypot(east[:, None] - east, north[:, None] - north)
        np.fill_diagonal(distance, side / 3)
        in_area = np.eye(self.count, dtype=np.float32)[cells.index.get_level_values(0)] * size[:, None]
        if len(plan.contacts.kernel) and plan.contacts.kernel[1]:
            weights = (
                (1 + distance / np.float32(plan.contacts.kernel[0] * np.exp(node)))
                ** -np.float32(plan.contacts.kernel[1])
                for node in REACH_NODES
            )
        else:
            within = np.clip((plan.contacts.radius_m.mean() - distance) / side + 0.5, 0, 1)
            weights = (each for each in [within + 1e-6 * np.eye(len(size))])
        anywhere, matrices = float(plan.contacts.global_share.mean()), []
        for weight in weights:
            reached = weight @ in_area
            met = in_area.T @ (reached / reached.sum(1, keepdims=True)) + 1e-9 * np.eye(self.count)
            matrices.append(
                (1 - anywhere) * met / met.sum(1, keepdims=True) + anywhere * self.people / self.people.sum()
            )
        return np.broadcast_to(matrices, (len(REACH_NODES), self.count, self.count))

    def neighbours(self) -> np.ndarray:
        """[area, area]: a mean over the nearest others, by where their residents live, less the mean over all."""
        people, (taken, area) = self.members[0].population, self._sample()
        sampled = np.maximum(np.bincount(area, minlength=self.count), 1)
        centres = np.array([np.bincount(area, axis[taken], self.count) / sampled for axis in (people.x, people.y)]).T
        nearest = KDTree(centres).query(centres, NEIGHBOURS + 1)[1][:, 1:]
        return np.eye(self.count)[nearest].mean(1) - 1 / self.count

    def covariates(self) -> dict[str, np.ndarray]:
        """By area, in standard deviations: the logarithms of the people near a resident, and of their household."""
        people, (taken, area) = self.members[0].population, self._sample()
        square = (people.x[taken] // 2000).astype(np.int64) * 2**20 + (people.y[taken] // 2000).astype(np.int64)
        _, square, near = np.unique(square, return_inverse=True, return_counts=True)
        values = {"density": near[square]}
        if len(people.household):
            values["household size"] = np.bincount(people.household)[people.household[taken]]
        found, sampled = {}, np.bincount(area, minlength=self.count)
        for name, own in values.items():
            logs = np.log((np.bincount(area, own, self.count) + own.mean()) / (sampled + 1))
            if logs.std() > 0.01:
                found[name] = (logs - np.average(logs, weights=self.people)) / logs.std()
        return found
