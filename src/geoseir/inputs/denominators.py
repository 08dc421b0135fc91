"""The denominators that turn rates and percentages into counts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import band_weights
from geoseir.errors import InputError
from geoseir.inputs.account import STRATUM, USED, Series, examples, last_days, leave_out
from geoseir.inputs.by_zone import AreaNames, Units
from geoseir.inputs.duplicates import KEY
from geoseir.inputs.names import fold, listing
from geoseir.inputs.series import Rows, scaled
from geoseir.inputs.table import read_table
from geoseir.notices import key, log, under
from geoseir.project import locate
from geoseir.study.observations import PER, Denominator, Observed

NO_DENOMINATOR = "have no denominator"
# A share that comes without its sample counts as one of this many sequences a week: a standard error of 5 points.
ASSUMED_WEEKLY_SAMPLE = 100


class Residents(NamedTuple):
    zone_names: Sequence[str] = ()
    counts: np.ndarray | None = None
    """By zone and age group, if the people have been placed. A study with no data by zone may give a single row."""

    def of(self, zones: Iterable[int] | None, band: str) -> float:
        """The residents of an age band in these zones, or in all."""
        assert self.counts is not None
        by_age = self.counts[slice(None) if zones is None else list(zones)].sum(axis=0)
        return float(by_age.sum() if band == "all" else by_age @ band_weights(band))


def study_residents(rows: Rows, residents: Residents, names: AreaNames | None, units: Units) -> pd.Series:
    """For each entry, the study's own residents of its place and age band."""
    if residents.counts is None:
        raise rows.table.error(f"holds rates, but the residents are not known here. Give {key('denominator')}.")
    entries = rows.entries
    used = entries[entries["left_out"] == USED]
    zones = {place: tuple(names.zones_of(units[place])) if names else None for place in used["place"].unique()}
    # Several rates of the same residents, such as those of a zone's boroughs or of each sex, cannot be added up.
    is_part = used.assign(place=used["place"].map(zones).astype(str)).duplicated(KEY)
    if is_part.any() and (rows.spec.duplicates == "sum" or not used.duplicated(KEY).any()):
        raise rows.table.error(
            "is one of several rates for one zone and date, and the residents behind each are not known. "
            f"Give them with {key('denominator')}, or keep one row with {key('where')}.",
            is_part.idxmax(),
        )
    strata = used[STRATUM].drop_duplicates()
    sizes = [residents.of(zones[place], band) for place, band in strata.itertuples(index=False)]
    return entries[STRATUM].merge(strata.assign(size=sizes), how="left")["size"].set_axis(entries.index).astype(float)


def column_values(rows: Rows, name: str) -> pd.Series:
    """A negative denominator is a code for an unknown one."""
    sizes = pd.Series(rows.table.numbers([rows.table.column(name)])[:, 0], rows.table.rows.index)
    return sizes.mask(sizes < 0)


def table_residents(rows: Rows, spec: Denominator, names: AreaNames, units: Units) -> pd.Series:
    """For each entry, its place's residents in a table: those under its name, or else the sum over its zones."""
    assert spec.file and spec.zone_column
    with under("denominator"):
        table = read_table(locate(spec.file), spec)
        zone_column = table.column(spec.zone_column)
        if spec.column is None and sum(table.is_numeric(at) for at in table.rows if at != zone_column) > 1:
            raise table.error(f"has several columns of numbers. Name the residents' with {key('column')}.")
        value_column = table.value_column(spec.column, [zone_column])
        table = table.keep(table.rows[value_column] != "")
        sizes = pd.Series(table.amounts([value_column])[:, 0], table.rows[zone_column].map(fold))
    if len(repeated := sizes.index[sizes.index.duplicated()]):
        raise table.error(f"has several rows for {listing(repeated, 4)}. Keep one row for each zone.")
    by_unit: dict[int, float] = {}
    for name, size in zip(table.rows[zone_column], sizes, strict=True):
        if len(name_units := names.units_of(name)) == 1:
            by_unit[min(name_units)] = by_unit.get(min(name_units), 0) + size
    by_place = {place: sizes.get(fold(place), np.nan) for place in rows.entries["place"].unique()}
    for place, place_units in units.items():
        if np.isnan(by_place[place]):
            by_place[place] = sum(by_unit.get(unit, np.nan) for unit in place_units)
    if lacking := [place for place in units if np.isnan(by_place[place])]:
        raise table.error(f"has no residents for {listing(lacking)}. Add them, or check {key('denominator')}.")
    return rows.entries["place"].map(by_place).astype(float)


def series_counts(rows: Rows, units: Units, other: Series, other_units: Units) -> tuple[pd.Series, pd.Series]:
    """For each entry, the other series' lowest and highest count in its period, where that is wholly covered."""
    by_name = {fold(place): place for place in other.periods["place"].unique()}
    by_units = {place_units: place for place, place_units in other_units.items()}
    places = {
        place: by_name.get(fold(place), by_units.get(units.get(place, frozenset()), place))
        for place in rows.entries["place"].unique()
    }
    entries = rows.entries.assign(place=rows.entries["place"].map(places).astype(str))
    periods = entries[[*KEY, "days"]].dropna().drop_duplicates().sort_values("date")
    periods = periods.assign(start=periods["date"], end=last_days(periods))[[*KEY, "start", "end"]]
    parts = pd.merge_asof(other.periods.query("value >= 0").sort_values("date"), periods, on="date", by=STRATUM)
    sums = parts[last_days(parts) <= parts["end"]].groupby([*STRATUM, "start"])[["value", "hidden", "days"]].sum()
    sums = sums.reindex(pd.MultiIndex.from_frame(entries[KEY])).set_axis(entries.index)
    sums = sums.where(sums["days"] == entries["days"])
    return sums["value"], sums["value"] + sums["hidden"]


def assumed_sample(rows: Rows) -> pd.Series:
    log.warning(
        f"{rows.table.path}: the number of sequences behind these shares is not given, so each week counts as a sample "
        f"of {ASSUMED_WEEKLY_SAMPLE}. Set {key('denominator.size')} to the sequences behind a row, or add a series of "
        "all `sequences`."
    )
    return ASSUMED_WEEKLY_SAMPLE * rows.entries["days"].clip(upper=7) / 7


def as_counts(rows: Rows, spec: Observed, low: pd.Series, high: pd.Series, whole_events: bool) -> Rows:
    """Multiply rates or proportions by their denominators, which lie between `low` and `high` if suppressed."""
    entries, per = rows.entries, PER[spec.unit]
    is_measured = (entries["left_out"] == USED) & ~entries["declared"]
    if spec.is_proportion and len(impossible := entries[is_measured & (entries["value"] > per * 1.001)]):
        raise InputError(
            f"{examples(rows.table, impossible)}: a {spec.unit} cannot be above {per:g}. Check {key('unit')} and "
            f"{key('value_column')}."
        )
    if spec.unit == "percent" and is_measured.sum() >= 10 and 0 < entries.loc[is_measured, "value"].max() <= 1:
        log.warning(
            f"{rows.table.path}: no percentage is above 1. If they run from 0 to 1, set {key('unit')} to share."
        )
    if is_measured.any() and low[is_measured].isna().all():
        raise rows.table.error(f"no row has a denominator for its period, place and age. Check {key('denominator')}.")
    lowest, highest = (scaled(rows, sizes / per, whole_events).entries for sizes in (low, high))
    counts = lowest.assign(hidden=(highest["value"] + highest["hidden"] - lowest["value"]).fillna(0))
    return rows._replace(entries=leave_out(counts, counts["value"].isna(), NO_DENOMINATOR))
