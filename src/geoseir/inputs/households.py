"""Reading tables of households by size, or of mean household sizes, by zone or for the whole region."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.cells import SAMPLE_ROWS, trimmed
from geoseir.inputs.crosswalk import Crosswalk
from geoseir.inputs.household_sizes import (
    SIZES,
    SizeBand,
    households_per_person,
    sizes_of_country,
    sizes_with_mean,
    spread_over_sizes,
)
from geoseir.inputs.names import fold, header_words, listing
from geoseir.inputs.overlay import ZoneSystem
from geoseir.inputs.shapes import cells_or_attributes
from geoseir.inputs.table import TOTALS, Table, find_header, under_header
from geoseir.inputs.zone_columns import find_zone_column, header_with
from geoseir.limits import MAX_HOUSEHOLD
from geoseir.notices import key, log, notes
from geoseir.project import locate
from geoseir.study.groups import HouseholdsSpec, are_consecutive, size_band

VALUE_NAMES = ("value", "count", "households", "observation", "number", "share", "percent")
SIZE_NAMES = ("size", "household size", "members", "persons")
PERSONS = (
    r"(persons|personen|personnes|people|population|pop|residents|inhabitants|individuals|occupants|einwohner|personas)"
)
# A column headed "Persons" or "Household population" counts persons, and so does a table with the title "Population by
# household size". "Households by number of persons" and "Population census: households by size" do not.
BEFORE_ANY_HOUSEHOLD = r"((?!household|hh|haushalt|menage).)*"
PERSONS_COLUMN = re.compile(
    rf"{BEFORE_ANY_HOUSEHOLD}\b({PERSONS}\b(?! per )|(household|hh) ({PERSONS}|members)\b(?! per ))"
)
PERSONS_TITLE = re.compile(rf"{BEFORE_ANY_HOUSEHOLD}\b{PERSONS} (living )?(by|in) (private |size of )?household")
WHOLE_REGION = ""


def _sizes_across(cells: pd.DataFrame) -> tuple[int | None, dict[int, SizeBand]]:
    """The header's position and each column's band, if the sizes run across the header."""
    rows = cells.head(SAMPLE_ROWS).to_numpy()
    for at, row in enumerate(rows):
        bands = {column: band for column, label in enumerate(row) if (band := size_band(label))}
        if len(bands) > 1 and are_consecutive(sorted(bands.values())):
            # Small numbers in a row of data may look like sizes, but then an equally full header comes before them.
            are_numbers = all(row[column].replace(".", "").isdecimal() for column in bands)
            if not (are_numbers and ((rows[:at] != "").sum(1) >= (row != "").sum()).any()):
                return at, bands
    return None, {}


def _size_column(table: Table, name: str | None) -> tuple[int, list[int]]:
    """The column of sizes to read, and all columns that hold sizes: a table may have codes beside their labels."""
    least_sizes = {}
    for column, cells in table.rows.items():
        labels = [label for label in cells.unique()[:100] if label and fold(label) not in TOTALS]
        bands = [band for band in map(size_band, labels) if band]
        if len(bands) > 0.8 * len(labels) and len(set(bands)) > 1 and are_consecutive(sorted(set(bands))):
            least_sizes[column] = cells.map({label: (size_band(label) or (-1,))[0] for label in cells.unique()})
    if name:
        return table.column(name), [table.column(name), *least_sizes]
    labelled = [column for column in least_sizes if not table.rows[column].str.isdecimal().all()]
    column = table.choose("size_column", labelled or list(least_sizes), SIZE_NAMES)
    return column, [other for other in least_sizes if least_sizes[other].equals(least_sizes[column])]


def _places(table: Table, spec: HouseholdsSpec, crosswalk: Crosswalk, taken: list[int], has_values: bool) -> int | None:
    if spec.zone_column:
        return table.column(spec.zone_column)
    named = [table.column(name) for name in (spec.value_column, spec.weight_column) if name]
    value_names = None if has_values or spec.value_column else VALUE_NAMES
    return find_zone_column(table, crosswalk.find, len(crosswalk.zones.names), taken + named, value_names)


def _counts_persons(table: Table, spec: HouseholdsSpec, headings: list[str], counts: pd.DataFrame) -> bool:
    """Whether the table counts the people who live in households of each size. `headings` are those that say so."""
    if spec.unit:
        return spec.unit == "persons"
    if headings:
        log.warning(
            f"{table.path}: its values are headed {headings[0]!r}, so they are read as persons and divided by the "
            f"households' sizes. Set {key('unit')} to persons to confirm that, or to households."
        )
        return True
    # Persons in households of 3 are a multiple of 3. Rounded counts of households may be multiples by accident.
    exact = {band[0]: counts[band].to_numpy() for band in counts if band[0] == band[1] > 1}
    values = np.array([value for column in exact.values() for value in column])
    chance = sum(np.count_nonzero(column) * math.log10(size) for size, column in exact.items())
    if chance >= 2 and (values % 10).any() and not any((column % size).any() for size, column in exact.items()):
        log.warning(
            f"{table.path}: every count is a multiple of its household size, as counts of persons would be. They are "
            f"read as households. Set {key('unit')} to persons or to households."
        )
    return False


def _read_counts(path: Path, spec: HouseholdsSpec, crosswalk: Crosswalk) -> pd.DataFrame:
    """One file's households, as [name of a place, size]."""
    cells = trimmed(cells_or_attributes(path, spec))
    header, across = (None, {}) if spec.size_column or spec.value_column else _sizes_across(cells)
    header = header if across else find_header(cells)
    titles = [cell for row in cells.iloc[: header or 0].to_numpy() for cell in row if cell]
    headings = [title for title in titles if PERSONS_TITLE.match(fold(title))]
    if header and across:
        # A header of several rows names its first columns higher up.
        cells.iloc[header] = cells.iloc[header].where(cells.iloc[header] != "", cells.iloc[header - 1])
    table = under_header(path, cells, header, spec)
    table = table.keep((table.rows != "").sum(axis=1) > 1)
    if table.rows.empty:
        raise table.error("has no rows of households by size. Give a column of sizes, and one of households.")
    table = table.where(spec.where, spec.where_not)
    size_column, size_columns = (0, list(across)) if across else _size_column(table, spec.size_column)
    zone_column = _places(table, spec, crosswalk, size_columns, bool(across))
    if across:
        bands, values = [list(across.values())] * len(table.rows), table.amounts(list(across))
    else:
        is_total = table.rows.map(fold).isin(TOTALS)
        table = table.keep(~(is_total[size_column] | (is_total.any(axis=1) & (table.rows[size_column] == ""))))
        for row, cell in table.rows[size_column][table.rows[size_column].map(size_band).isna()].head(1).items():
            raise table.error(f"{cell!r} is no size of a household. Write it like 2, 4-5 or 6+.", row)
        bands = [[band] for band in map(size_band, table.rows[size_column]) if band]
        taken = [zone_column, *size_columns, *map(table.column, spec.where)]
        value_column = table.value_column(spec.value_column, taken, VALUE_NAMES)
        values, heading = table.amounts([value_column]), table.names[value_column]
        if PERSONS_COLUMN.match(header_words(heading)):
            headings = [heading]
        elif "household" in fold(heading):
            headings = []
        elif "unit" in (names_folded := list(map(fold, table.names))):
            stated_units = table.rows[names_folded.index("unit")].unique()
            headings += [unit for unit in stated_units if len(stated_units) == 1 and re.fullmatch(PERSONS, fold(unit))]
    names = pd.Series(WHOLE_REGION, table.rows.index) if zone_column is None else table.rows[zone_column]
    repeated = pd.DataFrame({"zone": names.map(fold), "band": [of_row[0] for of_row in bands]}).duplicated()
    if repeated.any():
        cause = "names no zone, and gives a size a second time" if zone_column is None else "repeats a zone's size"
        raise table.error(
            f"{cause}. Choose rows with {key('where')}, or relate its names to the zones with {key('zones_of')} or "
            f"{key('areas')}.",
            repeated.idxmax(),
        )
    distinct = sorted({band for of_row in bands for band in of_row})
    if not are_consecutive(distinct):
        raise table.error("its sizes overlap or leave a gap. Give each size from 1 once, with 0 where there is none.")
    rows_of = names[names.map(crosswalk.find).map(bool)].value_counts()
    if not across and len(short := rows_of.index[rows_of < len(distinct)]):
        log.warning(f"{path}: {listing(short)} have no row for some sizes, which count as 0. Check the names.")
    by_band = np.zeros((len(names), len(distinct)))
    np.put_along_axis(by_band, np.array([list(map(distinct.index, of_row)) for of_row in bands]), values, axis=1)
    counts = pd.DataFrame(by_band, names.to_numpy(), pd.Index(distinct, tupleize_cols=False)).groupby(level=0).sum()
    if _counts_persons(table, spec, headings, counts):
        return pd.DataFrame(counts.to_numpy() @ households_per_person(distinct), counts.index)
    return pd.DataFrame(spread_over_sizes(distinct, counts.to_numpy()), counts.index)


def _read_means(path: Path, column_name: str, spec: HouseholdsSpec, crosswalk: Crosswalk) -> pd.DataFrame:
    """One file's mean sizes, as the households [name of a place, size] that the place's residents would form."""
    cells = trimmed(cells_or_attributes(path, spec))
    table = under_header(path, cells, header_with(cells, column_name), spec)
    table = table.keep((table.rows != "").sum(axis=1) > 1).where(spec.where, spec.where_not)
    column = table.column(column_name)
    zone_column = _places(table, spec, crosswalk, [column], True)
    names = pd.Series(WHOLE_REGION, table.rows.index) if zone_column is None else table.rows[zone_column]
    if (repeated := names.map(fold).duplicated()).any():
        cause = "names no zone, and gives a second mean size" if zone_column is None else "repeats a place"
        raise table.error(f"{cause}. Check {key('zone_column')} and {key('where')}.", repeated.idxmax())
    is_used = (names == WHOLE_REGION) | names.map(crosswalk.find).map(bool)
    if not is_used.any():
        return pd.DataFrame(0.0, names.to_numpy(), SIZES)
    table, names = table.keep(is_used), names[is_used]
    means = table.knowing([column], MAX_HOUSEHOLD).numbers([column])[:, 0]
    # Census tables mark places without households by an empty cell, 0, or a negative code such as -999.
    has_mean = means > 0
    for at in np.flatnonzero(has_mean & ((means < 1) | (means > MAX_HOUSEHOLD / 2)))[:1]:
        raise table.error(
            f"{means[at]:g} cannot be a mean household size, which lies between 1 and {MAX_HOUSEHOLD // 2}. "
            f"Check {key('mean_size_column')}, or exclude the row with {key('where_not')}.",
            table.rows.index[at],
        )
    means = np.where(has_mean, means, 1)
    residents = table.amounts([table.column(spec.weight_column)])[:, 0] if spec.weight_column else 1
    return pd.DataFrame(sizes_with_mean(means) * (has_mean * residents / means)[:, None], names.to_numpy())


def _warn_if_persons(counts: np.ndarray, residents: np.ndarray, place: str) -> None:
    """Counts that add up to the residents, and would house far more than them, are likely to be of persons."""
    total, housed = counts.sum(), (counts @ SIZES).sum()
    if abs(total / residents.sum() - 1) < 0.1 and housed > 1.5 * residents.sum():
        log.warning(
            f"{place}: its {total:,.0f} households would hold {housed:,.0f} people, and the region has "
            f"{residents.sum():,.0f}, so it may count persons. Set {key('unit')} to persons or to households."
        )


def _households_by_zone(spec: HouseholdsSpec, zones: ZoneSystem) -> np.ndarray:
    crosswalk, mean_column = Crosswalk(spec, zones), spec.mean_size_column
    table = pd.concat(
        _read_means(path, mean_column, spec, crosswalk) if mean_column else _read_counts(path, spec, crosswalk)
        for path in map(locate, spec.tables)
    )
    names, counts, place = list(table.index), table.to_numpy(), crosswalk.place
    if table.index.has_duplicates:
        raise InputError(f"{place}: {listing(table.index[table.index.duplicated()])} are in several files. Keep one.")
    if names != [WHOLE_REGION] and not (has_row := crosswalk.reached(names) | (zones.residents == 0)).all():
        unused = [name for name in names if not crosswalk.find(name) and fold(name) not in TOTALS]
        raise InputError(
            f"{place}: has no row for the zones {listing(np.array(zones.names)[~has_row])}"
            f"{f', and its names {listing(unused, 6)} match no zone' if unused else ''}. "
            "Add the rows, correct the names, or relate them to the zones with "
            f"{key('zones_of')} or {key('areas')}."
        )
    if not counts.any():
        raise InputError(f"{place}: every size is 0. Give shares or counts of households.")
    if not (spec.unit or mean_column):
        in_region = counts if names == [WHOLE_REGION] else crosswalk.sum_counts(names, counts)
        _warn_if_persons(in_region, zones.residents, place)
    if names == [WHOLE_REGION]:
        return np.asarray(counts[0])
    if unused := [name for name in names if not crosswalk.find(name) and fold(name) not in TOTALS]:
        notes.info(f"{place}: {len(unused):,} of its {len(names):,} names match no zone: {listing(unused, 6)}.")
    persons, totals = counts @ SIZES, counts.sum(1)[counts.any(1)]
    # Rows of shares, and mean sizes without residents, do not say how much each place counts in its zone.
    are_shares = not spec.weight_column if mean_column else np.allclose(totals, totals[0], 0.02) and totals[0] < 103
    reaches = (crosswalk.shares(names) > 0).astype(float)
    # Only proportions matter, so a row that stands for several whole zones serves each of them undivided.
    by_zone = np.asarray(reaches.T @ counts)
    if spec.areas or ((are_shares or mean_column) and reaches.sum(0).max() > 1):
        per_person = counts / np.where(persons > 0, persons, np.nan)[:, None]
        by_zone = np.nan_to_num(crosswalk.average(names, per_person, None if are_shares else persons))
        crosswalk.warn_of_gaps(names, "They take the household sizes of the rest of their zone.")
    if (empty := ~by_zone.any(1)).any():
        if (inhabited := empty & (zones.residents > 0)).any():
            log.warning(
                f"{place}: has no households in {listing(np.array(zones.names)[inhabited])}. "
                "They take the sizes of the whole table."
            )
        by_zone[empty] = counts.sum(0)
    return by_zone


def read_households(spec: HouseholdsSpec, zones: ZoneSystem) -> np.ndarray:
    """The share of households, as [zone, size]."""
    if spec.country:
        counts = sizes_of_country(spec.country)
    elif spec.sizes:
        bands, values = [band for band in map(size_band, spec.sizes) if band], np.array(list(spec.sizes.values()))
        counts = values @ households_per_person(bands) if spec.unit == "persons" else spread_over_sizes(bands, values)
    else:
        counts = _households_by_zone(spec, zones)
    return np.broadcast_to(counts / counts.sum(-1, keepdims=True), (len(zones.names), len(SIZES)))
