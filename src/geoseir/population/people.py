"""The people of a region, as arrays."""

from dataclasses import dataclass, field

import numpy as np

from geoseir.ages import GROUPS
from geoseir.inputs.zone_values import ZoneValues
from geoseir.ordering import counts_of, stable_order


@dataclass(frozen=True, eq=False)
class Population:
    """Arrays with one entry for each person. The engine is fastest if neighbours on the map are near in the arrays."""

    x: np.ndarray
    """float32, true metres east of the region's centre."""
    y: np.ndarray
    """float32, true metres north of the region's centre."""
    age_group: np.ndarray
    """uint8, an index into `AGE_GROUPS`."""
    zone: np.ndarray
    """uint16, an index into `zone_names`."""
    zone_names: tuple[str, ...] = ("all",)
    crs: str = ""
    """The WKT of the plane that x and y are in. It is empty for a generated town and for clusters."""
    cluster: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """int32, each person's cluster, ascending. It is empty except in the cluster model."""
    weight: np.ndarray = field(default_factory=lambda: np.empty(0, np.float32))
    """float32, life-long contact weights of mean 1. Empty when everyone has weight 1."""
    household: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """int32, each person's household, ascending. It is empty without households."""
    workplace: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """int32, each person's workplace, or -1 for none. It is empty without workplaces."""
    school: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    """int32, each person's school, or -1 for none. Nobody has both a school and a workplace."""
    day_x: np.ndarray = field(default_factory=lambda: np.empty(0, np.float32))
    """The daytime position: that of the workplace or school, or else of the home. It is empty without such groups."""
    day_y: np.ndarray = field(default_factory=lambda: np.empty(0, np.float32))
    day_zone: np.ndarray = field(default_factory=lambda: np.empty(0, np.uint16))
    from_outside: tuple[float, ...] = ()
    """The commuters who live outside the region, by the zone of their work. It is empty if there are none."""
    covariates: dict[str, ZoneValues] = field(default_factory=dict)
    """The values of `population.covariates` in each zone, by name."""
    listed_schools: tuple[tuple[int, str], ...] = ()
    """The first numbers in `school` are age groups within real schools. For each, its school's number and name."""
    school_coverage: tuple[float, ...] = ()
    """For each of those, the share of its school's pupils who are vaccinated, or NaN where that is unknown."""

    @property
    def is_unlisted_pupil(self) -> np.ndarray:
        return self.school >= len(self.listed_schools)

    @property
    def site_of_pupil(self) -> np.ndarray:
        """As `school`, but with one number for all the ages of a real school."""
        first_of: dict[int, int] = {}
        sites = np.append(np.arange(self.school.max() + 1), -1)
        sites[: len(self.listed_schools)] = [
            first_of.setdefault(site, at) for at, (site, _) in enumerate(self.listed_schools)
        ]
        return sites[self.school]

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        place = "on the map" if self.crs else "synthetic"
        return f"<Population of {len(self):,} people in {len(self.zone_names):,} zones, {place}>"

    @property
    def groups(self) -> dict[str, np.ndarray]:
        """Each person's group, for every setting that has groups."""
        numbers = {"home": self.household, "work": self.workplace, "school": self.school}
        return {setting: values for setting, values in numbers.items() if len(values)}

    def age_counts(self) -> np.ndarray:
        return counts_of(self.age_group, GROUPS)

    def zone_counts(self) -> np.ndarray:
        return counts_of(self.zone, len(self.zone_names))


def map_order(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """An order that keeps neighbours close in memory: by 500 m strip, then from west to east."""
    east, keys = (x - x.min()).astype(np.int32), ((y - y.min()) / 500).astype(np.int64)
    keys *= int(east.max()) + 1
    keys += east
    return stable_order(keys)
