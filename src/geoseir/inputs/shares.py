"""Reading a table of shares by zone and age, such as a vaccine's coverage."""

from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.ages import GROUPS, OPEN_END, band_label, band_weights
from geoseir.errors import InputError
from geoseir.inputs.bands import overlap, subtotals
from geoseir.inputs.cells import trimmed
from geoseir.inputs.crosswalk import Crosswalk, rows_in_region
from geoseir.inputs.names import fold, listing
from geoseir.inputs.overlay import ZoneSystem
from geoseir.inputs.residents import age_column_of, bands_across, rows_with_bands
from geoseir.inputs.shapes import cells_or_attributes
from geoseir.inputs.table import DASHES, Table, find_header, under_header
from geoseir.inputs.zone_columns import find_zone_column, is_place_header
from geoseir.notices import key, log, notes
from geoseir.project import locate
from geoseir.study.immunity import ShareTable

VALUE_NAMES = ("value", "share", "percent", "coverage", "immune")
ZONE_NAMES = ("zone", "district", "region", "area", "name")
EVERY_AGE = (0, OPEN_END)
WHOLE_REGION = ""


def _zone_column(table: Table, spec: ShareTable, crosswalk: Crosswalk, across: list[int]) -> int | None:
    if spec.zone_column:
        return table.column(spec.zone_column)
    named = (spec.age_column, spec.value_column, spec.weight_column)
    taken = across + [table.column(name) for name in named if name]
    value_names = None if across or spec.value_column else VALUE_NAMES
    column = find_zone_column(table, crosswalk.find, len(crosswalk.zones.names), taken, value_names)
    if column is not None:
        return column
    # A column of places that match no zone must not pass for a table of the whole region unnoticed.
    for column in (c for c in table.rows if c not in taken and c not in map(table.column, spec.where)):
        is_place = is_place_header(table, column)
        if fold(table.names[column]) in ZONE_NAMES or (is_place and table.rows[column].nunique() > 1):
            return int(column)
        if is_place:
            log.warning(
                f"{table.path}: {table.rows[column].iloc[0]!r} in the column {table.names[column]!r} is not a zone, so "
                f"its values apply to the whole region. Select it with {key('where')} to confirm that."
            )
    return None


def as_shares(table: Table, columns: list[int], unit: str | None, may_be_missing: bool) -> np.ndarray:
    """The values [row, column] from 0 to 1. They may be missing only where something stands in for them."""
    table = table.knowing(columns, 100)
    values = table.numbers(columns, dash=0)
    if (dashes := table.rows[columns].isin(DASHES).any(axis=1)).any():
        log.warning(
            f"{table.place(dashes.index[dashes])}: a dash is read as a share of 0. If the share is unknown, leave the "
            f"cell empty{'' if may_be_missing else ' and set ' + key('missing')}."
        )
    if may_be_missing:
        values[values < 0] = np.nan
    for row, at in np.argwhere(~(values >= 0))[: not may_be_missing]:
        raise table.error(
            f"the column {table.names[columns[at]]!r} holds {table.rows[columns[at]].iloc[row]!r}. Write a number of "
            f"0 or more, or say with {key('missing')} what stands in for unknown values.",
            table.rows.index[row],
        )
    largest = np.nan_to_num(values).max()
    says_percent = any(
        "%" in f"{table.names[c]}{table.rows[c].iloc[0]}" or "percent" in fold(table.names[c]) for c in columns
    )
    whole = 100 if unit == "percent" or (unit is None and (says_percent or largest > 1)) else 1
    for row, at in np.argwhere(values > whole)[:1]:
        raise table.error(
            f"{values[row, at]:g} is more than everybody. Give shares or percent, not counts.", table.rows.index[row]
        )
    if unit is None and not says_percent and 1 < largest < 2:
        raise table.error(
            f"its largest value is {largest:g}, which fits neither shares nor percent well. "
            f"Correct it, or set {key('unit')}."
        )
    return values / whole


def _read_entries(path: Path, spec: ShareTable, crosswalk: Crosswalk) -> pd.DataFrame:
    """One file's values, with a row for each `place` and age `band`: its `share`, and the `weight` of that share."""
    cells = trimmed(cells_or_attributes(path, spec))
    header, across = (None, {}) if spec.age_column or spec.value_column else bands_across(cells)
    table = under_header(path, cells, header if across else find_header(cells), spec)
    table = table.keep((table.rows != "").sum(axis=1) > 1).where(spec.where, spec.where_not)
    zone_column = _zone_column(table, spec, crosswalk, list(across))
    if zone_column is not None:
        table = rows_in_region(table, zone_column, crosswalk)
    weight_column = table.column(spec.weight_column) if spec.weight_column else None
    columns, bands = list(across), list(across.values()) * len(table.rows)
    if not across:
        age_column, bands = age_column_of(table, spec.age_column, zone_column), [EVERY_AGE] * len(table.rows)
        if age_column is not None:
            table, band_of = rows_with_bands(table, age_column)
            bands = [band_of[cell] for cell in table.rows[age_column]]
        taken = [zone_column, age_column, weight_column, *map(table.column, spec.where)]
        columns = [table.value_column(spec.value_column, taken, VALUE_NAMES)]
    rows = pd.DataFrame({"place": WHOLE_REGION if zone_column is None else table.rows[zone_column]}, table.rows.index)
    rows["weight"] = 1.0 if weight_column is None else table.amounts([weight_column])[:, 0]
    entries = rows.iloc[np.repeat(np.arange(len(rows)), len(columns))]
    entries = entries.assign(band=bands, share=as_shares(table, columns, spec.unit, spec.missing is not None).ravel())
    # Codes that differ only in their leading zeros name the same place.
    spellings: dict[str, str] = {}
    entries["place"] = [spellings.setdefault(crosswalk.identity(name), name) for name in entries["place"]]
    distinct = set(bands)
    if twice := overlap(distinct - subtotals(distinct)):
        raise table.error(f"the age bands {twice} overlap. Keep one set of bands.")
    if weight_column is None and (repeated := entries.duplicated(["place", "band"])).any():
        cause = "repeats an age, and names no zone" if zone_column is None else "repeats a zone and age"
        raise table.error(
            f"{cause}. Give each once, check {key('zone_column')}, "
            f"or give {key('weight_column')} to average such rows.",
            repeated.idxmax(),
        )
    return entries


def read_shares(spec: ShareTable, zones: ZoneSystem) -> np.ndarray:
    """The shares, as [zone, age group]."""
    crosswalk = Crosswalk(spec, zones)
    tables = [_read_entries(locate(file), spec, crosswalk) for file in spec.tables]
    entries, place = pd.concat(tables, keys=range(len(tables))), crosswalk.place
    if len(entries[["place", "band"]].drop_duplicates()) < sum(len(t.value_counts(["place", "band"])) for t in tables):
        raise InputError(f"{place}: several of these files give the same place and age. Keep one.")
    place_of, places = pd.factorize(entries["place"])
    band_of, bands = pd.factorize(entries["band"])
    # The weighted mean of each place and band. NaN is a value that is unknown.
    share, weight = entries["share"].to_numpy(), np.maximum(entries["weight"].to_numpy(), 1e-9)
    total, known_weight, any_weight = np.zeros((3, len(places), len(bands)))
    for sums, values in ((total, weight * share), (known_weight, weight + 0 * share), (any_weight, weight)):
        np.add.at(sums, (place_of, band_of), np.nan_to_num(values))
    means = total / np.where(known_weight > 0, known_weight, np.nan)
    if (names := list(places)) == [WHOLE_REGION]:
        by_zone, has_row = np.tile(means, (len(zones.names), 1)), np.ones(len(zones.names), bool)
    else:
        by_zone = crosswalk.average(names, means, any_weight.sum(1) if spec.weight_column else None)
        has_row = np.asarray(~np.isnan(by_zone).all(1))
        crosswalk.warn_of_gaps(names, "They take the share of the rest of their zone.")
    if not has_row.any() and spec.missing == "mean":
        raise InputError(f"{place}: has no value for any zone. Check {key('value_column')}.")
    absent = [zones.names[at] for at in np.flatnonzero(~has_row).tolist()]
    if spec.missing is not None:
        residents = (zones.residents[:, None] + 1e-9) * ~np.isnan(by_zone)
        mean = (residents * np.nan_to_num(by_zone)).sum(0) / np.maximum(residents.sum(0), 1e-300)
        by_zone = np.where(np.isnan(by_zone), mean if spec.missing == "mean" else spec.missing, by_zone)
        if absent:
            notes.info(f"{place}: has no value for the zones {listing(absent)}, which take {key('missing')}.")
    elif absent:
        log.warning(
            f"{place}: has no row for the zones {listing(absent)}, so nobody there has this immunity. "
            f"Give them a share with {key('missing')}."
        )
    groups = np.array([band_weights(band_label(*band)) for band in bands]).reshape(-1, GROUPS)
    if ((~np.isnan(by_zone)) @ groups).max() > 1 + 1e-9:
        raise InputError(f"{place}: gives some ages of a zone twice, in bands that overlap. Keep one set of bands.")
    return np.asarray(np.nan_to_num(by_zone) @ groups)
