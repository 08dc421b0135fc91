"""Reading a covariate by zone, and perhaps by date, and tables of covariates' effects."""

import re
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.cells import trimmed
from geoseir.inputs.crosswalk import Crosswalk, rows_in_region
from geoseir.inputs.dates import read_dates
from geoseir.inputs.names import listing, suggestion
from geoseir.inputs.overlay import ZoneSystem
from geoseir.inputs.shapes import cells_or_attributes
from geoseir.inputs.table import Table, find_header, read_table, under_header
from geoseir.inputs.zone_columns import find_zone_column
from geoseir.inputs.zone_values import ZoneValues
from geoseir.notices import key, log, notes
from geoseir.project import locate
from geoseir.study.covariates import Affected, Covariate, CovariatePriors
from geoseir.study.tables import SeriesSpec

UNDATED = pd.Timestamp(0)
# A repeated value that is only nines, and far beyond all the others, is most likely a code for an unknown one.
MISSING_CODE = re.compile(r"-9+|9{3,}|-6{6,}")
EFFECT_COLUMNS = ["covariate", "affects", "mean", "sd"]


def _value_columns(table: Table, spec: Covariate) -> dict[int, pd.Timestamp]:
    """Each column of values, with the middle of its week."""
    if not spec.first_week:
        return {table.column(spec.value_column): UNDATED}
    pattern = re.compile(r"\s*(\d+)\s*".join(map(re.escape, spec.value_column.split("*", 1))), re.IGNORECASE)
    weeks = {column: int(match[1]) for column, name in enumerate(table.names) if (match := pattern.fullmatch(name))}
    if not weeks:
        raise table.error(
            f"no column is named like {spec.value_column!r} with a number for the `*`; it has {listing(table.names)}. "
            f"Correct {key('value_column')}."
        )
    first = pd.Timestamp(spec.first_week) + pd.Timedelta(days=3)
    return {column: first + pd.Timedelta(weeks=week - min(weeks.values())) for column, week in weeks.items()}


def _values(table: Table, spec: Covariate, columns: list[int]) -> np.ndarray:
    values = table.numbers(columns)
    values[np.isin(values, spec.missing_values) | np.isinf(values)] = np.nan
    distinct = np.unique(values[~np.isnan(values)])
    for extreme, others in ((distinct[0], distinct[1:]), (distinct[-1], distinct[:-1])) if len(distinct) > 2 else ():
        is_apart = np.abs(others - extreme).min() > np.ptp(others) or extreme < 0 <= others.min()
        if MISSING_CODE.fullmatch(f"{extreme:.12g}") and is_apart:
            raise table.error(
                f"{extreme:.12g} looks like a code for an unknown value. List it under {key('missing_values')}.",
                table.rows.index[(values == extreme).any(1).argmax()],
            )
    return values if spec.unit == "number" else values / 100 + (spec.unit == "percent_change")


def _read_entries(path: Path, spec: Covariate, crosswalk: Crosswalk) -> pd.DataFrame:
    """One file's values, with a row for each `place` and `date`: its `value`, and the `weight` of that value."""
    cells = trimmed(cells_or_attributes(path, spec))
    table = under_header(path, cells, find_header(cells), spec)
    table = table.keep((table.rows != "").any(axis=1)).where(spec.where, spec.where_not)
    columns = _value_columns(table, spec)
    taken = [*columns, *(table.column(name) for name in (spec.weight_column, spec.date_column) if name)]
    zone_column = (
        table.column(spec.zone_column)
        if spec.zone_column
        else find_zone_column(table, crosswalk.find, len(crosswalk.zones.names), taken, None)
    )
    if zone_column is None:
        raise table.error(
            f"no column names zones such as {crosswalk.zones.names[0]!r}. Name it with {key('zone_column')}, "
            f"or say with {key('areas')} what its rows stand for."
        )
    table = rows_in_region(table.keep((table.rows != "").sum(axis=1) > 1), zone_column, crosswalk)
    rows = pd.DataFrame({"place": table.rows[zone_column], "weight": 1.0})
    if spec.weight_column:
        rows["weight"] = table.amounts([table.column(spec.weight_column)])[:, 0]
    entries = rows.iloc[np.repeat(np.arange(len(rows)), len(columns))]
    entries = entries.assign(date=[*columns.values()] * len(rows), value=_values(table, spec, [*columns]).ravel())
    if spec.date_column:
        entries["date"] = read_dates(table, table.column(spec.date_column), SeriesSpec(file=str(path)))[0]
    if not spec.weight_column and (repeated := entries.duplicated(["place", "date"])).any():
        raise table.error(
            f"repeats a place. Give each once, name the dates with {key('date_column')}, "
            f"or give {key('weight_column')} to average such rows.",
            repeated.idxmax(),
        )
    return entries


def read_covariate(spec: Covariate, zones: ZoneSystem) -> ZoneValues:
    crosswalk = Crosswalk(spec, zones)
    entries = pd.concat([_read_entries(locate(file), spec, crosswalk) for file in spec.tables]).dropna(subset="value")
    if entries.empty:
        raise InputError(f"{crosswalk.place}: has no value for any zone. Check {key('value_column')}.")
    entries["weight"] = entries["weight"].clip(lower=1e-9)
    sums = entries.assign(value=entries["value"] * entries["weight"]).groupby(["place", "date"]).sum()
    means = (sums["value"] / sums["weight"]).unstack("date")
    weights = sums["weight"].groupby("place").max().to_numpy() if spec.weight_column else None
    by_zone = pd.DataFrame(crosswalk.average(list(means.index), means.to_numpy(), weights).T, means.columns)
    by_zone = by_zone.interpolate("index", limit_area="inside").to_numpy()

    residents = (zones.residents + 1e-9) * ~np.isnan(by_zone)
    mean = (residents * np.nan_to_num(by_zone)).sum(1, keepdims=True) / residents.sum(1, keepdims=True)
    if len(absent := np.flatnonzero(np.isnan(by_zone).all(0))):
        say = log.warning if zones.residents[absent].sum() > zones.residents.sum() / 4 else notes.info
        say(f"{crosswalk.place}: has no value for the zones {zones.listing(absent)}, which take the region's mean.")
    values = np.where(np.isnan(by_zone), mean, by_zone)
    if spec.log and values.min() <= 0:
        raise InputError(
            f"{crosswalk.place}: the zone {zones.names[values.min(0).argmin()]!r} has {values.min():g}, which has no "
            f"logarithm. Remove {key('log')}, or list that value under {key('missing_values')}."
        )
    return ZoneValues(values, tuple(means.columns.date) if spec.is_dated else ())


def read_effects(spec: CovariatePriors, covariates: list[str]) -> pd.DataFrame:
    """A table with `EFFECT_COLUMNS`, whose rows all belong to one of these covariates."""
    table = read_table(locate(spec.file), SeriesSpec(**spec.model_dump()))
    table = table.keep((table.rows != "").sum(axis=1) > 1).where(spec.where, spec.where_not)
    names, affected, *numbers = map(table.column, EFFECT_COLUMNS)
    effects = pd.DataFrame({"covariate": table.rows[names], "affects": table.rows[affected].str.lower()})
    effects[["mean", "sd"]] = table.numbers(numbers)
    for row, name in effects.loc[~effects["covariate"].isin(covariates), "covariate"].head(1).items():
        raise table.error(
            f"the study has no covariate {name!r}. {suggestion(name, covariates)} "
            f"Add it to `population.covariates`, or leave the row out with {key('where_not')}.",
            row,
        )
    faults = {
        f"`affects` must be one of {', '.join(get_args(Affected))}": ~effects["affects"].isin(get_args(Affected)),
        "give a number as the `mean`, and one of 0 or more as the `sd`": effects["mean"].isna() | ~(effects["sd"] >= 0),
        "repeats an effect. Remove one of the rows": effects.duplicated(["covariate", "affects"]),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise table.error(f"{fault}.", rows.idxmax())
    return effects.reset_index(drop=True)
