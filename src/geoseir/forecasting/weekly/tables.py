"""Reading the counts, perhaps with their earlier versions, and the places' populations."""

import datetime
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.forecasting.weekly.history import FLOOR_SHARE
from geoseir.inputs.dates import read_dates
from geoseir.inputs.names import fold, listing
from geoseir.inputs.table import Table, read_table
from geoseir.notices import log
from geoseir.study.tables import SeriesSpec

LEAST_WEEKS = 4
# Older versions have too little weight in the nowcast to be worth building.
MOST_VERSIONS = 40


def location_key(name: str) -> str:
    """Spreadsheets drop the leading zeros of codes, so these do not count."""
    return (name.lstrip("0") or "0") if name.isdecimal() else fold(name)


def _open(path: Path) -> tuple[Table, SeriesSpec]:
    table = read_table(path, spec := SeriesSpec(file=str(path)))
    return table.keep((table.rows != "").sum(axis=1) > 1), spec


def _has(table: Table, column: str) -> bool:
    return fold(column) in map(fold, table.names)


def read_places(path: Path) -> pd.DataFrame:
    """`location`, `name`, `population` and `beds`, by the key of the location. The beds may be NaN."""
    table, _ = _open(path)
    places = pd.DataFrame({"location": table.rows[table.column("location")]})
    places["name"] = table.rows[table.column("location_name" if _has(table, "location_name") else "location")]
    places["population"] = table.amounts([table.column("population")])[:, 0]
    places["beds"] = table.numbers([table.column("beds")])[:, 0] if _has(table, "beds") else np.nan
    keys = places["location"].map(location_key)
    faults = {
        "repeats a location. Remove one of the rows": keys.duplicated(),
        "the population is 0. Give the number of residents": places["population"] == 0,
        "the beds are negative. Correct them, or leave the cell empty": places["beds"] < 0,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise table.error(f"{fault}.", rows.idxmax())
    return places.set_index(keys.rename(None))


def _read_rows(path: Path, places: pd.DataFrame, is_signal: bool) -> pd.DataFrame:
    table, spec = _open(path)
    names = table.rows[table.column("location")]
    rows = pd.DataFrame({"location": names.map({name: location_key(name) for name in names.unique()})})
    rows["date"], period = read_dates(table, table.column("date"), spec)
    if period == "month":
        raise table.error("its dates are months, but a forecast needs counts by day or by week. Give those.")
    rows["date"] += pd.Timedelta(days=6 * (period == "week"))
    rows["value"] = table.numbers([table.column("value")])[:, 0]
    # Without versions, a count is taken to be known on its own date.
    rows["as_of"] = read_dates(table, table.column("as_of"), spec)[0] if _has(table, "as_of") else rows["date"]
    rows["method"] = table.rows[table.column("method")] if is_signal and _has(table, "method") else ""
    residents = rows["location"].map(places["population"])
    faults = {
        "the count is negative. Correct it, or leave the cell empty": rows["value"] < 0,
        "the count exceeds the location's population. Check both files": (rows["value"] > residents) & (not is_signal),
        "repeats a date and location. Keep one series, with one row for each, or add `as_of` for its versions": (
            rows.duplicated(["location", "date", "as_of", "method"])
        ),
    }
    for fault, faulty in faults.items():
        if faulty.any():
            raise table.error(f"{fault}.", faulty.idxmax())
    if residents.isna().all():
        raise table.error(f"none of its locations, such as {listing(names, 3)}, has a population. Check --populations.")
    if residents.isna().any():
        log.warning(f"{path}: {listing(names[residents.isna()], 6)} have no population, and are left out.")
    return rows[residents.notna()].assign(is_versioned=_has(table, "as_of"))


class VersionedCounts:
    """A row counts from its `as_of` until a later row replaces it. So a version may list all rows, or its changes."""

    def __init__(self, paths: Sequence[Path], places: pd.DataFrame) -> None:
        self.name = ", ".join(map(str, paths))
        self.rows = pd.concat(_read_rows(path, places, is_signal=False) for path in paths).sort_values(
            "as_of", kind="stable"
        )
        self.places = places[places.index.isin(self.rows["location"])]
        self.is_versioned = bool(self.rows["is_versioned"].any())
        dates = pd.Series(np.unique(self.rows["date"]))
        self.is_daily = dates.diff().median() == pd.Timedelta(days=1)
        if not self.is_daily and len(others := dates[dates.dt.day_of_week != dates.dt.day_of_week.mode()[0]]):
            raise InputError(
                f"{self.name}: {others.iloc[0].date()} is on another weekday than most dates. "
                "Date every week by its last day, or give daily counts."
            )
        self.weekday = dates.iloc[-1].weekday()
        """That on which weeks end. Daily counts can be added up to any."""
        self._known: dict[pd.Timestamp, pd.DataFrame] = {}

    @property
    def as_of_dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.rows["as_of"].unique())

    def known_on(self, day: pd.Timestamp) -> pd.DataFrame:
        """[location, week], up to the newest week that has a count. An unknown count is NaN."""
        if day not in self._known:
            rows = self.rows[(self.rows["as_of"] <= day) & (self.rows["date"] <= day)]
            rows = rows.drop_duplicates(["location", "date"], keep="last")
            table = rows.pivot(index="date", columns="location", values="value")
            if self.is_daily and len(table):
                table = table.asfreq("D").rolling(7).sum()
            weeks = table.index[(pd.DatetimeIndex(table.index).day_of_week == self.weekday) & table.notna().any(axis=1)]
            every_week = pd.date_range(weeks[0], weeks[-1], freq="7D") if len(weeks) else weeks
            self._known[day] = table.reindex(index=every_week, columns=self.places.index).T
        return self._known[day]

    def versions(self, as_of: datetime.date) -> list[pd.DataFrame]:
        """The tables as they were known on that day and before it, oldest first."""
        if (latest := self.known_on(day := pd.Timestamp(as_of))).shape[1] < LEAST_WEEKS:
            raise InputError(
                f"{self.name}: has {latest.shape[1]} whole weeks by {as_of}, and a forecast needs {LEAST_WEEKS}. "
                "Add earlier counts, or give a later --as-of."
            )
        # Of several versions in a week, that on the newest one's weekday is as complete as it.
        dates = pd.Series(self.as_of_dates[self.as_of_dates <= day])
        weekly = dates.groupby(-((dates.iloc[-1] - dates).dt.days // 7)).max()
        earlier = map(self.known_on, weekly.iloc[-MOST_VERSIONS:-1] if self.is_versioned else [])
        return [*(table for table in earlier if table.shape[1]), latest]


class OtherSignal:
    """A level that moves with the counts or ahead of them, such as wastewater's. A `method` column may divide it."""

    def __init__(self, path: Path, places: pd.DataFrame) -> None:
        self.rows = _read_rows(path, places, is_signal=True).sort_values("as_of", kind="stable")

    def growth(self, as_of: datetime.date, counts: pd.DataFrame) -> np.ndarray:
        """[location, week] like `counts`: the change in the log of the weekly mean, within one method."""
        weeks, rows = counts.columns, self.rows[self.rows["as_of"] <= pd.Timestamp(as_of)]
        rows = rows.drop_duplicates(["location", "date", "method"], keep="last")
        rows = rows.assign(week=-((weeks[0] - rows["date"]).dt.days // 7))
        means = rows.groupby(["location", "method", "week"])["value"].mean().unstack()
        means = means.reindex(columns=range(len(weeks)))
        # The floor uses earlier weeks only, as a backtest needs.
        logs = np.log(means.add(FLOOR_SHARE * means.cummax(axis=1)).where(lambda table: table > 0))
        return logs.diff(axis=1).groupby("location").mean().reindex(counts.index).to_numpy()
