"""The names of places in a series, matched to the population's zones."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geoseir.inputs.account import NO_VALUE, NO_ZONE, USED, Series
from geoseir.inputs.cells import SAMPLE_ROWS, trimmed
from geoseir.inputs.names import UNKNOWN_WORDS, fold, listing
from geoseir.inputs.series import Rows
from geoseir.inputs.shapes import cells_or_attributes
from geoseir.inputs.table import Table, under_header
from geoseir.inputs.zone_names import parts_of, zone_finder
from geoseir.notices import key, log, notes, under
from geoseir.project import locate
from geoseir.study.tables import Areas, AreaTable

Units = dict[str, frozenset[int]]
"""For each name that matches, the units of `AreaNames` that it stands for."""

MOST_NAMES_IN_WARNING = 12
# A comma alone does not join places, since `Washington, Texas` is one.
JOINT = re.compile(r",? and | ?[&+/] ?|, (?=.* and )")


def _lookup_table(spec: AreaTable) -> Table:
    """Its header is the first row with both column names, since a table of names has no figures to tell it by."""
    cells = trimmed(cells_or_attributes(path := locate(spec.file), spec))
    wanted = {fold(spec.name_column), fold(spec.zone_column)}
    rows = (at for at, row in enumerate(cells.head(SAMPLE_ROWS).to_numpy()) if wanted <= set(map(fold, row)))
    return under_header(path, cells, next(rows, 0), spec)


def _names_in(lookup: AreaTable) -> pd.Series:
    table = _lookup_table(lookup)
    return table.rows[table.column(lookup.name_column)]


class AreaNames:
    """Translates names into units. The units are the zones, with each merged zone taken apart again."""

    def __init__(self, zone_names: Sequence[str], spec: Areas) -> None:
        self.zone_names = zone_names
        self.units = [part for name in zone_names for part in parts_of(name)]
        self.zone_of = np.array([at for at, name in enumerate(zone_names) for _ in parts_of(name)])
        in_tables = {fold(name) for lookup in spec.tables for name in _names_in(lookup)} - set(map(fold, self.units))
        synonyms = {name: areas for name, areas in spec.zones_of.items() if set(map(fold, areas)) <= in_tables}
        with under("areas"):
            self.find = zone_finder(self.units, {k: v for k, v in spec.zones_of.items() if k not in synonyms})
        self.spellings = {fold(name): name for name in (*self.units, *spec.zones_of)}
        self.sources = dict.fromkeys(map(fold, spec.zones_of), "zones_of")
        self.translated: dict[str, set[int]] = {}
        for number, lookup in enumerate(spec.tables):
            table, translations = _lookup_table(lookup), defaultdict[str, set[int]](set)
            names, zones = (table.rows[table.column(name)] for name in (lookup.name_column, lookup.zone_column))
            for name, zone in zip(names, zones, strict=True):
                if name and (units := self.find(zone)):
                    translations[fold(name)] |= set(units)
                    if fold(name) not in self.spellings:
                        self.spellings[fold(name)], self.sources[fold(name)] = name, f"table {number}"
            if not translations:
                raise table.error(
                    f"the column {lookup.zone_column!r} names no zone of the population, such as {zone_names[0]!r}. "
                    "Check `zone_column` under `areas.tables`."
                )
            self.translated = dict(translations) | self.translated
        for name, areas in synonyms.items():
            self.translated[fold(name)] = set().union(*map(self._units_of_single, areas))

    def _units_of_single(self, name: str) -> set[int]:
        return set(self.find(name)) or self.translated.get(fold(name), set())

    def units_of(self, name: str) -> set[int]:
        """A name such as `A and B`, `A/B` or `A, B and C` stands for all, unless it is the name of one place."""
        parts = [self._units_of_single(part) for part in JOINT.split(name)]
        return self._units_of_single(name) or (set.union(*parts) if all(parts) else set())

    def zones_of(self, units: Iterable[int]) -> np.ndarray:
        return np.unique(self.zone_of[list(units)])

    def source_of(self, name: str) -> str:
        """Where the name is defined. Names from one source are taken to be of one level, such as boroughs."""
        return self.sources.get(fold(name), "zones")

    def with_nearest(self, name: str) -> str:
        close = get_close_matches(fold(name), self.spellings, n=2, cutoff=0.5)
        return f"{name!r} (nearest: {listing(self.spellings[match] for match in close)})" if close else repr(name)


def joined_sets(sets: Iterable[Iterable[int]], zones: int) -> np.ndarray:
    """For each zone, the number of its area in the finest division that cuts none of the sets."""
    pairs = np.array([(min(each), zone) for each in map(list, sets) for zone in each], int).reshape(-1, 2).T
    return connected_components(coo_array((np.ones(pairs.shape[1]), pairs), (zones, zones)), directed=False)[1]


def _with_blanks_named(rows: Rows) -> pd.Series:
    """Each entry's place. Rows without a code take their name from a column that has names for those rows alone.

    The New York Times, for example, gives New York City a name but no FIPS code.
    """
    places = rows.entries["place"]
    is_blank = places == ""
    for column, cells in rows.table.rows.items() if is_blank.any() else ():
        if column not in rows.columns_read and not rows.table.is_numeric(column):
            names_one_place = cells[~is_blank].groupby(places[~is_blank]).nunique().max() == 1
            if names_one_place and not cells[is_blank].isin(cells[~is_blank]).any():
                return places.mask(is_blank, cells)
    return places


def match_names(rows: Rows, names: AreaNames) -> tuple[Rows, Units]:
    """Give each place one spelling, and leave out the entries of places that match no zone."""
    places, spellings = _with_blanks_named(rows), dict[str, str]()
    places = places.map({place: spellings.setdefault(fold(place), place) for place in places.unique()}).astype(str)
    units = {place: frozenset(matched) for place in places.unique() if (matched := names.units_of(place))}
    if len(places) and not units:
        raise rows.table.error(
            f"none of {listing(places, 4)} is a zone, such as {names.zone_names[0]!r}. Check {key('zone_column')}, "
            "or translate the names under `areas`."
        )
    reasons = rows.entries["left_out"]
    reasons = reasons.mask(~places.isin(units) & reasons.isin([USED, NO_VALUE]), NO_ZONE)
    return rows._replace(entries=rows.entries.assign(place=places, left_out=reasons)), units


def misplaced_events(series: Series) -> float:
    """The events under names that match no zone but do not say that the place is unknown, so may be a zone's."""
    events = series.left_out_as(NO_ZONE).groupby("place")["value"].sum()
    return sum(count for place, count in events.items() if fold(place) not in UNKNOWN_WORDS)


def warn_of_unmatched_names(series: Series, names: AreaNames) -> None:
    unmatched = series.left_out_as(NO_ZONE)
    places = unmatched.groupby("place", sort=False)["value"].sum().sort_values(ascending=False, kind="stable").index
    if all(fold(place) in UNKNOWN_WORDS for place in places):
        return
    shown = ", ".join(map(names.with_nearest, places[:MOST_NAMES_IN_WARNING]))
    if len(others := places[MOST_NAMES_IN_WARNING:]):
        shown += f" and {len(others):,} smaller ones, which the notes list"
        notes.info(f"{series.table.path}: these names match no zone either: {listing(others, len(others))}.")
    amount = f"{unmatched['rows'].sum():,} {series.table.unit}"
    amount += f" with {series.share_of_events(unmatched)}," if unmatched["value"].notna().any() else ""
    log.warning(
        f"{series.table.path}: {amount} are left out, since these names match no zone: {shown}. "
        f"Give their zones under `areas.zones_of`, or exclude them with {key('where_not')}."
    )
