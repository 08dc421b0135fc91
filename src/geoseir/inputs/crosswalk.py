"""Apportioning a table's values from the places that it names to the zones.

A name may be a zone, part of a merged zone, several zones, or an area of another system, such as a tract or a postcode.
Counts are split and added up, and shares or means are averaged, both in proportion to residents. This is areal
interpolation with the placed population as the ancillary layer, also called dasymetric mapping.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoseir.errors import InputError
from geoseir.inputs.cells import trimmed
from geoseir.inputs.names import fold, listing, suggestion
from geoseir.inputs.overlay import ZoneSystem, overlay
from geoseir.inputs.shapes import cells_or_attributes, holds_shapes, read_features, select_features
from geoseir.inputs.table import TOTALS, Table, under_header
from geoseir.inputs.zone_columns import header_with
from geoseir.inputs.zone_names import zone_finder
from geoseir.notices import key, log, notes, under
from geoseir.project import locate
from geoseir.study.zone_tables import TableAreas, ZoneTable

# An area without a row is reported if it holds more than this share of some zone's residents.
NOTABLE_GAP = 0.02


class Split(NamedTuple):
    """How one named place is divided among the zones."""

    zones: tuple[int, ...] = ()
    shares: tuple[float, ...] = ()
    """They add up to less than 1 if the place lies partly outside the region."""
    residents: float = np.nan
    """The residents of the whole place, if they are known."""


def _by_residents(members: Sequence[int], zones: ZoneSystem) -> Split:
    # The tiny addition divides a place evenly if all its zones are empty.
    residents = zones.residents[list(members)] + 1e-9
    return Split(tuple(members), tuple(residents / residents.sum()))


def _from_polygons(spec: TableAreas, zones: ZoneSystem) -> dict[str, Split]:
    if not holds_shapes(path := locate(spec.file)):
        raise InputError(
            f"{path}: is not a GeoJSON, GeoPackage or shapefile. If it is a crosswalk table, "
            f"name its column of zones with {key('zone_column')}."
        )
    shapes = read_features(path, spec)
    pairs = overlay(shapes, list(map(fold, shapes.area_names(spec))), zones, spec.all_inside)
    zone, share, residents = (pairs[name].to_numpy() for name in ("zone", "share", "residents"))
    return {
        str(area): Split(tuple(zone[rows].tolist()), tuple(share[rows]), residents[rows[0]])
        for area, rows in pairs.groupby("area").indices.items()
    }


def _from_table(spec: TableAreas, zone_column: str, zones: ZoneSystem) -> dict[str, Split]:
    path, find = locate(spec.file), zone_finder(zones.names)
    cells = trimmed(cells_or_attributes(path, spec))
    table = under_header(path, cells, header_with(cells, spec.name_column, zone_column), spec)
    columns = {name: table.rows[column].tolist() for column, name in enumerate(table.names)}
    table = table.keep(select_features(path, columns, spec, len(table.rows)))
    table = table.keep((table.rows != "").sum(axis=1) > 1)
    areas = table.rows[table.column(spec.name_column)].map(lambda name: fold(name[: len(name) - spec.drop_last]))
    members = table.rows[table.column(zone_column)].map(find).to_numpy()
    if not any(members):
        raise table.error(
            f"the column {zone_column!r} names no zone of the population, such as {zones.names[0]!r}. "
            f"Check {key('zone_column')}."
        )
    rows_of = {str(area): rows for area, rows in areas.groupby(areas).indices.items()}
    if not spec.weight_column:
        return {area: _by_residents(sorted(set().union(*members[rows])), zones) for area, rows in rows_of.items()}
    weights, splits = table.amounts([table.column(spec.weight_column)])[:, 0], {}
    totals = {area: weights[rows].sum() for area, rows in rows_of.items()}
    # Allocation factors sum to 1 or 100 for every area, and say nothing of how many people it has.
    are_factors = weights.max() <= 1 or all(abs(total - 100) < 1 for total in totals.values() if total)
    for area, rows in rows_of.items():
        fractions = weights[rows] / totals[area] if totals[area] else np.full(len(rows), 1 / len(rows))
        shares: dict[int, float] = {}
        for row, fraction in zip(rows[fractions > 0], fractions[fractions > 0], strict=True):
            for zone, share in zip(*_by_residents(members[row], zones)[:2], strict=True):
                shares[zone] = shares.get(zone, 0) + fraction * share
        splits[area] = Split(tuple(shares), tuple(shares.values()), np.nan if are_factors else totals[area])
    return splits


class Crosswalk:
    """The relation between the names in one table and the zones."""

    def __init__(self, spec: ZoneTable, zones: ZoneSystem) -> None:
        self.spec, self.zones = spec, zones
        self.place = ", ".join(str(locate(file)) for file in spec.tables)
        self._find_zones = zone_finder(zones.names, spec.zones_of)
        self._declared = set(map(fold, spec.zones_of))
        self._areas: dict[str, Split] = {}
        if areas := spec.areas:
            with under("areas"):
                zone_column = areas.zone_column
                self._areas = _from_table(areas, zone_column, zones) if zone_column else _from_polygons(areas, zones)
        self.split = cache(self._split)

    def area_code(self, name: str) -> str:
        """A name in the table, as the file of the areas spells it, without case or leading zeros."""
        prefixes = self.spec.areas.prefixes if self.spec.areas else {}
        prefix = max(filter(name.startswith, prefixes), key=len, default=None)
        return fold(name if prefix is None else prefixes[prefix] + name.removeprefix(prefix))

    def identity(self, name: str) -> str:
        """The same text for all spellings of one place, unless zones differ only by their spelling."""
        return f"{self.area_code(name)} {self.find(name)}"

    def _split(self, name: str) -> Split:
        areas, code = self.spec.areas, self.area_code(name)
        # A crosswalk table may list only the areas that differ from the zones.
        if areas and fold(name) not in self._declared and (code in self._areas or not areas.zone_column):
            return self._areas.get(code, Split())
        members = self._find_zones(name)
        return _by_residents(members, self.zones) if members else Split()

    def find(self, name: str) -> tuple[int, ...]:
        """The zones that a name reaches into."""
        return self.split(name).zones

    def shares(self, names: Sequence[str]) -> sparse.csr_array:
        """The share of each named place that lies in each zone, as [name, zone]."""
        splits = list(map(self.split, names))
        rows = np.repeat(np.arange(len(splits)), [len(split.zones) for split in splits])
        columns = np.array([zone for split in splits for zone in split.zones], int)
        values = np.array([share for split in splits for share in split.shares])
        return sparse.csr_array((values, (rows, columns)), (len(splits), len(self.zones.names)))

    def share_outside(self, names: Sequence[str]) -> np.ndarray:
        return np.array([round(1 - sum(self.split(name).shares), 9) for name in names], float)

    def residents(self, names: Sequence[str]) -> np.ndarray:
        return np.array([self.split(name).residents for name in names])

    def reached(self, names: Sequence[str]) -> np.ndarray:
        """Whether each zone gets a part of any of these places."""
        return np.asarray(self.shares(names).sum(0) > 0)

    def sum_counts(self, names: Sequence[str], counts: np.ndarray) -> np.ndarray:
        """Turn counts [name, ...] into counts [zone, ...]. What lies outside the region is left out."""
        return np.asarray(self.shares(names).T @ counts)

    def average(self, names: Sequence[str], values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Turn shares or means [name, column] into means over each zone's residents, as [zone, column].

        Missing values are skipped, and a zone without any gets NaN. `weights` stand in for the places' residents
        where the crosswalk does not know them.
        """
        shares, residents = self.shares(names), self.residents(names)
        unknown = np.isnan(residents)
        if weights is None and len(mixed := np.flatnonzero(((shares > 0).T @ unknown.astype(int)) > 1)):
            log.warning(
                f"{self.place}: several of its places lie in the zones {self.zones.listing(mixed)}. "
                f"They count equally, since their residents are not known. Give these with {key('weight_column')}."
            )
        residents = np.where(unknown, 1.0 if weights is None else weights, residents)
        # A place without residents still gives its value to a zone that has no other.
        weight = np.maximum(residents, 1e-9)[:, None] * ~np.isnan(values)
        total = shares.T @ weight
        return np.asarray(shares.T @ (weight * np.nan_to_num(values)) / np.where(total > 0, total, np.nan))

    def warn_of_gaps(self, names: Sequence[str], consequence: str) -> None:
        """Warn of inhabited areas in the region for which the table has no row."""
        absent = [self._areas[area] for area in self._areas.keys() - set(map(self.area_code, names))]
        missed = np.zeros(len(self.zones.names))
        for split in absent:
            missed[list(split.zones)] += np.nan_to_num(split.residents) * np.array(split.shares)
        if len(zones := np.flatnonzero(missed > NOTABLE_GAP * self.zones.residents)):
            share = missed[zones].sum() / self.zones.residents[zones].sum()
            log.warning(
                f"{self.place}: has no rows for areas that hold {share:.0%} "
                f"of the residents of {self.zones.listing(zones)}. {consequence}"
            )


def rows_in_region(table: Table, column: int, crosswalk: Crosswalk) -> Table:
    """A national table has rows for other places. But an unknown name beside a zone without a row may be a typo."""
    cells, spec = table.rows[column], crosswalk.spec
    matches = cells.map(crosswalk.find).map(bool)
    strays = cells[~matches & ~cells.map(fold).isin(TOTALS)]
    are_elsewhere = spec.areas or spec.files or strays.map(fold).str.isdecimal().all()
    if len(strays) and not (matches.any() and (are_elsewhere or crosswalk.reached(cells.unique()).all())):
        raise table.error(
            f"the population has no zone {strays.iloc[0]!r}. {suggestion(strays.iloc[0], crosswalk.zones.names)} "
            f"Rows for other places can be excluded with {key('where')} or {key('where_not')}.",
            strays.index[0],
        )
    if not matches.any():
        raise table.error(f"the column {table.names[column]!r} names no zone. Check {key('zone_column')}.")
    if len(strays):
        notes.info(f"{table.path}: {len(strays):,} rows match no zone and are left out: {listing(strays, 6)}.")
    return table.keep(matches)
