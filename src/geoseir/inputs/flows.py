"""Reading an origin-destination table of commuters, as a list of pairs or as a matrix."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from geoseir.errors import InputError
from geoseir.inputs.cells import SAMPLE_ROWS, read_cells, trimmed
from geoseir.inputs.crosswalk import Crosswalk
from geoseir.inputs.names import fold, header_words, listing
from geoseir.inputs.overlay import ZoneSystem
from geoseir.inputs.sums import refuse_to_add_totals
from geoseir.inputs.table import TOTALS, Table, find_header, under_header
from geoseir.inputs.zone_columns import count_matches
from geoseir.inputs.zone_names import Finder
from geoseir.notices import key, log, notes
from geoseir.project import locate
from geoseir.study.groups import FlowsSpec

HOME_WORDS = {"from", "home", "origin", "orig", "residence", "source", "lives", "wohnort"}
WORK_WORDS = {"to", "work", "workplace", "destination", "dest", "target", "works", "job", "employment", "arbeitsort"}
VALUE_NAMES = ("value", "count", "flow", "people", "commuters", "workers", "observation")
# Rounded shares add up to 1 within this margin.
ROUNDING = 0.02
# A table looks transposed if this share of its workers would have to move for their homes to follow the residents,
# while its workplaces follow the residents at least twice as closely.
NOTABLE_MISMATCH = 0.1


class CommuterFlows(NamedTuple):
    within: sparse.csr_array
    """Workers by [zone of residence, zone of work]."""
    leaving: np.ndarray
    """By zone of residence, those who work outside the region."""
    entering: np.ndarray
    """By zone of work, those who live outside the region."""
    are_proportions: bool = False
    """Whether the values only say where a zone's workers go, and not how many there are."""


def _end_column(table: Table, option: str, name: str | None, find: Finder) -> int:
    """The column of homes or of workplaces. Which is which is never guessed from the order of the columns."""
    if name:
        return table.column(name)
    words, verb = (HOME_WORDS, "live") if option == "from_column" else (WORK_WORDS, "work")
    called = [column for column in table.rows if words & set(header_words(table.names[column]).split())]
    matches = {column: count_matches(table, column, find) for column in called}
    best = [column for column in called if matches[column] == max(matches.values())]
    if len(best) != 1:
        raise table.error(f"does not say where people {verb}. Name that with {key(option)}: {listing(table.names)}.")
    return best[0]


def _as_matrix(path: Path, cells: pd.DataFrame, spec: FlowsSpec, find: Finder) -> Table | None:
    """The table, if it is a matrix: its header is the first row that names several zones, above columns of numbers."""
    for at, row in enumerate(cells.head(min(SAMPLE_ROWS, len(cells) - 1)).to_numpy()):
        if len(zones := [column for column, cell in enumerate(row) if find(cell)]) > 1:
            # A row in a list of pairs names two zones as well, but it has an equally full header above it.
            if ((cells.iloc[:at] != "").sum(axis=1) >= (row != "").sum()).any():
                return None
            table = under_header(path, cells, at, spec)
            return table if sum(map(table.is_numeric, zones)) > 1 else None
    return None


def _rows_are_workplaces(table: Table, side: int, spec: FlowsSpec) -> bool:
    """Whether a matrix has the workplaces down its side, as the keys say, or else the header of that column."""
    corner = fold(table.names[side])
    if spec.transposed is not None:
        return spec.transposed
    if corner and corner in (fold(spec.from_column or ""), fold(spec.to_column or "")):
        return corner == fold(spec.to_column or "")
    for option in ("from_column", "to_column"):
        if name := getattr(spec, option):
            log.warning(
                f"{table.path}: is a matrix with no column {name!r}, so {key(option)} has no effect. Set "
                f"{key('transposed')} to true if its rows are workplaces, or to false if they are homes."
            )
    # A corner such as "work / home" names the rows first.
    words = header_words(table.names[side]).split()
    if next((word in WORK_WORDS for word in words if word in HOME_WORDS | WORK_WORDS), False):
        log.warning(
            f"{table.path}: the column of names is headed {table.names[side]!r}, so the rows are read as workplaces "
            f"and the columns as homes. Set {key('transposed')} to true to confirm that, or to false if rows are homes."
        )
        return True
    return False


def _matrix_pairs(table: Table, spec: FlowsSpec, find: Finder) -> pd.DataFrame:
    others = [column for column in table.rows if not find(table.names[column])]
    if not others:
        raise table.error("is a matrix without a column of the zones where people live. Add that.")
    side = max(others, key=lambda column: count_matches(table, column, find))
    columns = [c for c in table.rows if c != side and table.names[c] and (c not in others or table.is_numeric(c))]
    # A matrix may leave its zeros empty.
    values = replace(table, rows=table.rows.replace("", "0")).amounts(columns)
    ends = ["work", "home"] if _rows_are_workplaces(table, side, spec) else ["home", "work"]
    pairs = pd.MultiIndex.from_product([table.rows[side], [table.names[c] for c in columns]], names=ends)
    return pd.Series(values.ravel(), pairs, name="people").reset_index()


def _read_pairs(path: Path, spec: FlowsSpec, find: Finder) -> pd.DataFrame:
    """One file's rows, with the columns `home`, `work` and `people`."""
    cells = trimmed(read_cells(path, spec))
    matrix = _as_matrix(path, cells, spec, find)
    table = matrix or under_header(path, cells, find_header(cells), spec)
    table = table.keep((table.rows != "").sum(axis=1) > 1).where(spec.where, spec.where_not)
    if matrix:
        return _matrix_pairs(table, spec, find)
    if spec.transposed:
        raise table.error(
            f"is a list of pairs, and {key('transposed')} applies to a matrix. "
            f"Name its columns with {key('from_column')} and {key('to_column')}."
        )
    home = _end_column(table, "from_column", spec.from_column, find)
    work = _end_column(table, "to_column", spec.to_column, find)
    if home == work:
        raise table.error(f"{key('from_column')} and {key('to_column')} are one column. Name two.")
    value = table.value_column(spec.value_column, [home, work, *map(table.column, spec.where)], VALUE_NAMES)
    pairs = pd.DataFrame({"home": table.rows[home], "work": table.rows[work], "people": table.amounts([value])[:, 0]})
    refuse_to_add_totals(table, pairs[["home", "work"]], pairs["people"], [home, work, value])
    return pairs


def _each_sums_to_a_whole(pairs: pd.DataFrame, end: str) -> bool:
    """Whether the values of every home, or of every workplace, add up to 1 or to 100."""
    sums = pairs.groupby(end)["people"].sum()
    sums = sums[sums > 0].to_numpy()
    return len(sums) > 1 and any(np.allclose(sums, whole, rtol=ROUNDING, atol=0) for whole in (1, 100))


def _are_proportions(pairs: pd.DataFrame, spec: FlowsSpec, place: str) -> bool:
    if spec.values in ("workers", "between_zones"):
        return False
    are_row_shares, people = _each_sums_to_a_whole(pairs, "home"), pairs["people"]
    if not are_row_shares and _each_sums_to_a_whole(pairs, "work"):
        raise InputError(
            f"{place}: the values of each workplace add up to 100%, but shares are needed of each home's workers. "
            f"If the two are swapped, set {key('transposed')} for a matrix, or {key('from_column')} and "
            f"{key('to_column')} for a list. Otherwise give numbers of workers."
        )
    if spec.values is None and (are_row_shares or (people.max() <= 1 and (people % 1).any())):
        log.warning(
            f"{place}: holds shares, not numbers of workers. It is used for where people work, and "
            f"`population.workplaces.share` for how many do. Set {key('values')} to proportions to confirm that."
        )
        return True
    return spec.values == "proportions"


def _warn_if_transposed(flows: CommuterFlows, residents: np.ndarray, place: str) -> None:
    """Workers by home are roughly in proportion to residents, while jobs are concentrated."""
    by_home, by_work = flows.within.sum(1) + flows.leaving, flows.within.sum(0) + flows.entering
    home_mismatch, work_mismatch = (
        np.abs(workers / workers.sum() - residents / residents.sum()).sum() / 2 for workers in (by_home, by_work)
    )
    if home_mismatch > max(NOTABLE_MISMATCH, 2 * work_mismatch):
        log.warning(
            f"{place}: its totals by workplace follow the zones' residents much better than its totals by home, so "
            f"the two may be swapped. Check {key('transposed')} for a matrix, or {key('from_column')} and "
            f"{key('to_column')} for a list."
        )


def read_flows(spec: FlowsSpec, zones: ZoneSystem) -> CommuterFlows:
    """Both ends of a flow are apportioned to the zones by residents."""
    crosswalk = Crosswalk(spec, zones)
    find, place = crosswalk.find, crosswalk.place
    pairs = pd.concat([_read_pairs(locate(file), spec, find) for file in spec.tables], ignore_index=True)
    labels = pd.concat([pairs["home"], pairs["work"]]).unique().tolist()
    totals = [label for label in labels if fold(label) in TOTALS and not find(label)]
    pairs = pairs[~pairs["home"].isin(totals) & ~pairs["work"].isin(totals)]
    are_proportions = _are_proportions(pairs, spec, place)
    are_row_shares = are_proportions and _each_sums_to_a_whole(pairs, "home")
    home, work = (pd.Index(labels).get_indexer(pairs[end]) for end in ("home", "work"))
    people = pairs["people"].to_numpy() * spec.factor
    if are_row_shares:
        # Where several areas make up a zone, the shares of the more populous ones count for more.
        people = people * np.nan_to_num(crosswalk.residents(labels), nan=1)[home]
    counts = sparse.csr_array((people, (home, work)), (len(labels),) * 2)
    shares, outside = crosswalk.shares(labels), crosswalk.share_outside(labels)
    # Shares of the workers of a place outside the region say nothing of how many of them come in.
    entering = shares.T @ (outside @ counts) * (not are_row_shares)
    flows = CommuterFlows(
        (shares.T @ counts @ shares).tocsr(), shares.T @ (counts @ outside), entering, are_proportions
    )
    if not flows.within.sum():
        raise InputError(
            f"{place}: has no commuters between the zones, which are {listing(zones.names, 4)}; its names are "
            f"{listing(labels, 4)}. Correct them, or relate them to the zones with {key('zones_of')} or {key('areas')}."
        )
    if not are_row_shares:
        _warn_if_transposed(flows, zones.residents, place)
        notes.info(
            f"{place}: {flows.within.sum():,.0f} of its {people.sum():,.0f} commuters stay in the region. "
            f"{pairs.duplicated(['home', 'work']).sum():,} rows repeat a pair, and are added to it."
        )
    if strays := [label for label in labels if not find(label) and label not in totals]:
        consequence = (
            f"{flows.leaving.sum() / (flows.leaving.sum() + flows.within.sum()):.2%} of workers have no workplace here"
            if are_proportions
            else f"{flows.leaving.sum():,.0f} residents have no workplace here, and {flows.entering.sum():,.0f} "
            "commuters come from outside"
        )
        # A name can only be a misspelt zone if some zone has no commuters.
        is_lacking = (zones.residents > 0) & (flows.within.sum(1) + flows.leaving == 0)
        (log.warning if is_lacking.any() else notes.info)(
            f"{place}: {listing(strays, 6)} match no zone, and are taken to lie outside the region. So {consequence}. "
            f"If one of them is a zone, say so with {key('zones_of')}."
        )
    return flows
