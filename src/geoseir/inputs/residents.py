"""Tables of residents: the age distribution of a region, and the counts of its zones."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.ages import OPEN_END, parse_band
from geoseir.errors import InputError
from geoseir.inputs.age_columns import ResidentCounts, band_frame, read_age_columns
from geoseir.inputs.bands import AGE_NAMES, UNKNOWN_AGES, Band, read_bands, subtotals, to_groups
from geoseir.inputs.cells import SAMPLE_ROWS, trimmed
from geoseir.inputs.countries import country_ages
from geoseir.inputs.crosswalk import Crosswalk
from geoseir.inputs.names import fold, listing, suggestion
from geoseir.inputs.shapes import cells_or_attributes
from geoseir.inputs.sums import refuse_to_add_totals
from geoseir.inputs.swiss import read_federal_ages
from geoseir.inputs.table import TOTALS, Table, find_header, under_header
from geoseir.inputs.zone_columns import count_matches, header_with
from geoseir.inputs.zone_names import parts_of, zone_finder
from geoseir.notices import key, log, notes
from geoseir.project import locate
from geoseir.study.region import AgesSpec, CountsSpec, ResidentsTable


@dataclass(frozen=True)
class ResidentsLayout:
    table: Table
    untrimmed: pd.DataFrame
    across: dict[int, Band]
    """The columns that are age bands; empty if the bands run down a column or are not given."""


def read_ages(spec: AgesSpec) -> np.ndarray:
    """The region's residents in the 16 age groups, as counts or as shares, whichever the study gives."""
    place = "ages.shares" if spec.file is None else locate(spec.file)
    if spec.country:
        ages = country_ages(spec.country, spec.year)
    elif spec.file is None:
        shares = spec.shares or {}
        ages = to_groups(np.array(list(shares.values())), list(map(parse_band, shares)), place)
    elif spec.swiss_canton:
        ages = read_federal_ages(locate(spec.file), spec, spec.swiss_canton)
    else:
        layout = _layout(locate(spec.file), spec)
        table = layout.table
        counts = _sum_by_owner(table, layout.across, pd.Series("the region", table.rows.index), None, spec)
        if counts.shape[1] == 1:
            raise table.error("has no age bands. Put labels like 0-4 and 75+ in the header or in a column.")
        ages = ResidentCounts(counts, str(place)).by_group()[0]
    if not ages.sum():
        raise InputError(f"{place}: every age band is 0. Give shares or counts.")
    return ages


def read_zone_counts(spec: CountsSpec, names: Sequence[str], others: Sequence[str] = ()) -> ResidentCounts:
    """The residents of each named zone, from one table by zone. `others` are zones whose rows are to be ignored."""
    layout = _layout(locate(spec.tables[0]), spec)
    table = layout.table
    known = list(dict.fromkeys([*names, *others]))
    find = zone_finder(known)

    def zones_in(column: int) -> pd.Series:
        cells = table.rows[column]
        return cells.map({cell: known[find(cell)[0]] if len(find(cell)) == 1 else None for cell in cells.unique()})

    if spec.name_column is None:
        column = max((c for c in table.rows if c not in layout.across), key=lambda c: zones_in(c).nunique(), default=0)
    else:
        column = table.column(spec.name_column)
    zones = zones_in(column)
    if missing := sorted(set(names) - set(zones)):
        raise table.error(
            f"has no row for the zones {listing(missing)}. "
            f"{suggestion(missing[0], table.rows[column].unique())} "
            f"Correct the names, check {key('name_column')} and that of the zones, or relate the table's names to the "
            f"zones with {key('zones_of')} or {key('areas')}."
        )
    # Official tables indent the parts under their sub-total, which may bear the same name as one of them.
    written = layout.untrimmed.iloc[:, column].loc[table.rows.index]
    indent = written.str.len() - written.str.lstrip().str.len()
    outlined = indent[zones.isna()].min() < indent[zones.notna()].max()
    is_used = zones.isin(names) & ((indent == indent.groupby(zones).transform("max")) | (not outlined))
    unused = zones.isna() & (indent >= indent[is_used].min()) & ((table.rows != "").sum(axis=1) > 1)
    strays = table.rows[column][unused & ~table.rows[column].map(fold).isin(TOTALS)]
    if len(strays):
        log.warning(
            f"{table.place(strays.index)}: {listing(strays)} match no zone and are left out: {len(strays):,} of "
            f"{len(table.rows):,} rows. Correct the names, or exclude them with {key('where_not')}."
        )
    owners = _owners(table, table.rows[column][is_used], zones[is_used])
    counts = _sum_by_owner(table.keep(is_used), layout.across, owners, column, spec)
    counts = counts.groupby(dict(zip(owners, zones[is_used], strict=True))).sum().loc[list(names)]
    return ResidentCounts(counts, str(table.path))


def _read_places(path: Path, spec: CountsSpec, crosswalk: Crosswalk) -> pd.DataFrame:
    """One file's residents [name, band], for the places that lie in the region."""
    layout = _layout(path, spec)
    table, find = layout.table, crosswalk.find
    if spec.name_column is None:
        others = [column for column in table.rows if column not in layout.across]
        column = max(others, key=lambda column: count_matches(table, column, find), default=0)
    else:
        column = table.column(spec.name_column)
    cells = table.rows[column]
    if not (in_region := cells.map(find).map(bool)).any():
        raise table.error(
            f"none of the names in the column {table.names[column]!r}, such as {listing(cells, 3)}, is a place in the "
            f"region. Check {key('name_column')} and the names in the file of shapes."
        )
    if not in_region.all():
        notes.info(f"{path}: {(~in_region).sum():,} of its {len(cells):,} rows are not for places in the region.")
    spellings: dict[str, str] = {}
    names = cells[in_region].map(lambda name: spellings.setdefault(crosswalk.identity(name), name))
    return _sum_by_owner(table.keep(in_region), layout.across, names, column, spec)


def read_apportioned_counts(spec: CountsSpec, crosswalk: Crosswalk) -> tuple[ResidentCounts, np.ndarray]:
    """The residents of each zone, from any number of tables on any areas, and whether each zone got a row."""
    tables = [_read_places(locate(file), spec, crosswalk) for file in spec.tables]
    if any(set(table) != set(tables[0]) for table in tables):
        raise InputError(f"{crosswalk.place}: these files have different age bands. Give them the same.")
    counts = pd.concat(tables)
    names = list(counts.index)
    repeated = pd.Index(map(crosswalk.identity, names)).duplicated()
    if repeated.any() and spec.duplicates != "sum":
        raise InputError(
            f"{crosswalk.place}: several of these files count {listing(counts.index[repeated])}. Keep one, or set "
            f"{key('duplicates')} to sum if they are different people."
        )
    crosswalk.warn_of_gaps(names, "These zones get too few residents. Add the rows.")
    by_zone = band_frame(crosswalk.sum_counts(names, counts.to_numpy()), list(crosswalk.zones.names), list(counts))
    return ResidentCounts(by_zone, crosswalk.place), crosswalk.reached(names)


def _owners(table: Table, cells: pd.Series, zones: pd.Series) -> pd.Series:
    """The zone that each row counts, or the part of a merged zone. A merged zone's parts must all be there."""
    owners = cells.map(lambda cell: ",".join(map(fold, parts_of(cell)))).where(
        cells.map(fold) != zones.map(fold), zones
    )
    for zone, labels in owners[zones.str.contains(",")].groupby(zones):
        parts = sorted(fold(part) for label in labels.unique() for part in parts_of(label))
        if parts != sorted(map(fold, parts_of(zone))):
            raise table.error(f"has {listing(cells[labels.index])} for the merged zone {zone!r}. Give each part once.")
    return owners


def _layout(path: Path, spec: ResidentsTable) -> ResidentsLayout:
    untrimmed = cells_or_attributes(path, spec)
    cells = trimmed(untrimmed)
    header, across = bands_across(cells)
    if spec.age_columns:
        header, across = header_with(cells, *spec.age_columns.values()), {}
    elif not across or spec.age_column or spec.value_column:
        header, across = find_header(cells), {}
    table = under_header(path, cells, header, spec).where(spec.where, spec.where_not)
    return ResidentsLayout(table, untrimmed, across)


def bands_across(cells: pd.DataFrame) -> tuple[int | None, dict[int, Band]]:
    """The header's position and each column's band, if age bands run across the header. Subtotals are left out."""
    for at, row in enumerate(cells.head(SAMPLE_ROWS).to_numpy()):
        bands = read_bands(row)
        ranges = [label for label in bands if not label.isdecimal()]
        single_years = [label for label in row if label.isdecimal()][:20] == list(map(str, range(20)))
        if len(ranges) > 1 or single_years:
            finest = set(bands.values()) - subtotals(bands.values())
            return at, {column: bands[label] for column, label in enumerate(row) if bands.get(label) in finest}
    return None, {}


def _sum_by_owner(
    table: Table, across: dict[int, Band], owners: pd.Series, name_column: int | None, spec: ResidentsTable
) -> pd.DataFrame:
    """Residents with a row for each of the places that own the table's rows, and a column for each age band."""
    if spec.age_columns:
        table = table.keep((table.rows != "").sum(axis=1) > 1)
        amounts, named_bands = read_age_columns(table, spec.age_columns, spec.value_column)
        read = [name_column, *(column for column in table.rows if table.is_numeric(column))]
        _check_repeats(table, owners[table.rows.index].to_frame("owner"), amounts.sum(1), read, spec)
        return band_frame(amounts, owners[table.rows.index], named_bands).groupby(level=0).sum()
    if across:
        table = table.keep((table.rows[list(across)] != "").any(axis=1))
        amounts = table.amounts(list(across))
        _check_repeats(table, owners[table.rows.index].to_frame("owner"), amounts.sum(1), [name_column, *across], spec)
        counts = band_frame(amounts, owners[table.rows.index], list(across.values())).groupby(level=0).sum()
        _check_all_filled(table, owners, counts)
        return counts
    age_column = age_column_of(table, spec.age_column, name_column)
    keys = pd.DataFrame({"owner": owners})
    if age_column is not None:
        table, bands = rows_with_bands(table, age_column)
        keys = keys.loc[table.rows.index].assign(band=table.rows[age_column].map(lambda cell: bands[cell]))
    taken = [name_column, age_column, *map(table.column, spec.where)]
    value_column = table.value_column(spec.value_column, taken)
    values = table.amounts([value_column])[:, 0]
    _check_repeats(table, keys, values, [name_column, age_column, value_column], spec)
    if age_column is None:
        return band_frame(values[:, None], keys["owner"], [(0, OPEN_END)]).groupby(level=0).sum()
    counts = keys.assign(value=values).groupby(["owner", "band"])["value"].sum().unstack(fill_value=0)
    _check_all_filled(table, owners, counts)
    return band_frame(counts.to_numpy(), counts.index, list(counts.columns))


def _check_all_filled(table: Table, owners: pd.Series, counts: pd.DataFrame) -> None:
    if empty := sorted(set(owners) - set(counts.index)):
        raise table.error(f"has no counts by age for {listing(empty)}. Write 0 where nobody lives.")


def age_column_of(table: Table, name: str | None, name_column: int | None) -> int | None:
    if name is not None:
        return table.column(name)
    candidates = []
    for column, cells in table.rows.items():
        bands = read_bands(cells.unique()[:500])
        ranges = sum(not label.isdecimal() for label in bands)
        if column != name_column and (ranges > 1 or (bands and fold(table.names[column]) in AGE_NAMES)):
            candidates.append(column)
    return table.choose("age_column", candidates, AGE_NAMES) if candidates else None


def rows_with_bands(table: Table, column: int) -> tuple[Table, dict[str, Band]]:
    cells = table.rows[column]
    bands = read_bands(cells.unique())
    others = cells[~cells.isin(bands) & ((table.rows != "").sum(axis=1) > 1)]
    for row, cell in others.drop_duplicates().items():
        if fold(cell) in UNKNOWN_AGES:
            log.warning("%s: people of age %r are left out.", table.place(cells.index[cells == cell]), cell)
        elif fold(cell) not in TOTALS:
            raise table.error(f"{cell!r} is not an age band. Write it like 20-49 or 65+.", row)
    covering = subtotals(bands.values())
    return table.keep(cells.isin([label for label, band in bands.items() if band not in covering])), bands


def _check_repeats(
    table: Table, keys: pd.DataFrame, values: np.ndarray, read: list[int | None], spec: ResidentsTable
) -> None:
    repeated = keys.duplicated()
    if spec.duplicates == "sum":
        refuse_to_add_totals(table, keys, pd.Series(values, keys.index), read)
    elif repeated.any():
        federal = f" For the Swiss federal table, set {key('swiss_canton')}." if "px-x-" in table.path.name else ""
        raise table.error(
            f"counts {keys[repeated].iloc[0, 0]} a second time. Choose rows with {key('where')}, "
            f"or set {key('duplicates')} to sum if they are different people.{federal}",
            repeated.idxmax(),
        )
