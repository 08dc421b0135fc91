"""How a study names a file, and how its tables are to be read."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from geoseir.study.base import Date, Section


def _known_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
        "".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding; use one like utf-8, cp1252 or cp1250") from None
    return name


def _rising(bounds: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= bounds[0] <= bounds[1]:
        raise ValueError("give the lowest count and then the highest, as in [1, 4]")
    return bounds


# Of the options in each group, a series can have at most one.
EXCLUSIVE_OPTIONS = (
    ("line_list", "cumulative", "moving_sum_days", "moving_mean_days"),
    ("line_list", "add_columns"),
    ("line_list", "suppressed"),
    ("end_date_column", "period"),
    ("end_date_column", "period_weeks"),
)
CountRange = Annotated[tuple[int, int], AfterValidator(_rising)]
WindowDays = Annotated[int, Field(ge=2, le=366)]
Reference = Annotated[str, Field(min_length=1)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
Conditions = dict[str, str | Annotated[list[str], Field(min_length=1)]]


class FileSection(Section):
    """A section for which a bare string stands for its `file`."""

    @model_validator(mode="before")
    @classmethod
    def _bare_file(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class TableFormat(FileSection):
    """Details of a table's format that cannot always be told from the file."""

    sheet: str | None = None
    """Name of the sheet, in a workbook that has several."""
    encoding: Encoding | None = None
    """Encoding of a text file that is not Unicode, such as cp1250. Without it, cp1252 with a warning."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only where the numbers, like 1.234, can be read both ways."""


class TableSpec(TableFormat):
    """One table."""

    file: Reference
    """A CSV, TSV, Excel or Parquet file: a path, `source:NAME` or `published:NAME`."""


class SeriesSpec(TableSpec):
    """How to read one time series. A column that is not named here is found, if only one can be meant."""

    file: Reference
    """A CSV, TSV, Excel or Parquet file: a path, `source:NAME` or `published:NAME`. It may also be a folder that has
    a file for each date, with the date in each file's name."""
    files_named: str | None = None
    """For a folder that holds several kinds of file, a pattern of the names to read, such as `cases_*.csv`."""
    region: str | None = None
    """The region whose rows to keep, as the file spells it, such as GE."""
    region_column: str | None = None
    """The column that holds `region`."""
    date_column: str | None = None
    """The column of dates, numbered weeks or months."""
    end_date_column: str | None = None
    """The column of each period's last day, where `date_column` has its first. A pair of columns that are named like
    a start and an end is found without this."""
    value_column: str | None = None
    """The column of values."""
    add_columns: list[str] = Field(default_factory=list)
    """More columns whose values are added to those of `value_column`, such as second doses to first ones."""
    line_list: bool = False
    """The file has a row for each case. The rows are counted, and a period without any has a count of zero.
    If a row can stand for several cases, name their number with `value_column`."""
    age_column: str | None = None
    """For a series by age, the column of age bands, or of ages in a line list. For a table with a column for each
    band, a pattern of their names with `*` in place of the band, such as `age_*`."""
    last_age_column: str | None = None
    """Where bands are given by two columns, the column of their last years. `age_column` then has their first."""
    where: Conditions = Field(default_factory=dict)
    """Keep only the rows in which each of these columns has the given value, or one of a list. A `*` stands for
    any text."""
    where_not: Conditions = Field(default_factory=dict)
    """Leave out the rows in which any of these columns has the given value, or one of a list."""
    suppressed: dict[str, CountRange] = Field(default_factory=dict)
    """The cells that stand for a suppressed count, each with the lowest and highest count that it can be, such as
    `{blank: [1, 4], "-9": [1, 4]}`. Cells like `<5` and `1-4` are understood without this."""
    cumulative: bool = False
    """The values are running totals, to be turned into counts per period."""
    totals_since: Date | None = None
    """The day from which running totals count. The first totals are then the count of one period from that day.
    Without it they cannot be dated, and are left out."""
    moving_sum_days: WindowDays | None = None
    """Each value is the sum of this many days up to its date. Only windows that do not overlap are used."""
    moving_mean_days: WindowDays | None = None
    """Each value is the daily mean of this many days up to its date. For a centred mean, also set `shift_days`."""
    day_first: bool | None = None
    """True if 01/02/2021 is 1 February, false if it is January 2. Needed only if both fit all dates."""
    date_format: str | None = None
    """A strptime pattern such as `%y%m%d`, for dates in a spelling that is not recognised. `%V` is an ISO week."""
    shift_days: Annotated[int, Field(ge=-366, le=366)] = 0
    """Move every date by this much: -3 for weeks dated by their middle, or -2 for numbered weeks that start on a
    Saturday."""
    period: Literal["day", "week", "week_ending", "month", "since_previous"] | None = None
    """What a row covers: its day, the week that starts on its date, the week that ends on it, its calendar month, or
    the days since the file's previous date."""
    period_weeks: Annotated[int, Field(ge=1, le=53)] | None = None
    """How many weeks a row covers, from its date, or up to its date with `period: week_ending`."""
    weeks: Literal["iso", "mmwr"] | None = None
    """ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday. Numbered weeks are read as such, and days
    are added up into such. By default ISO, unless the column's name says MMWR or CDC."""
    absent: Literal["missing", "zero"] = "missing"
    """What it means that a period or a zone has no row. Give `zero` for a file that lists only those with events."""
    duplicates: Literal["refuse", "sum", "first", "last"] = "refuse"
    """What to do with several rows for one date: refuse them, add them up, or keep the first or last.
    Without a `region`, `sum` adds up all regions."""

    @property
    def window_days(self) -> int | None:
        return self.moving_sum_days or self.moving_mean_days

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        for exclusive in EXCLUSIVE_OPTIONS:
            if len(names := [name for name in exclusive if getattr(self, name)]) > 1:
                raise ValueError(f"`{names[0]}` and `{names[1]}` contradict each other; remove one of them")
        if self.totals_since and not self.cumulative:
            raise ValueError("`totals_since` is for running totals; set `cumulative`, or remove it")
        if self.period_weeks and self.period not in (None, "week", "week_ending"):
            raise ValueError(f"`period_weeks` does not go with `period: {self.period}`; remove one of them")
        return self


class AreaTable(TableSpec):
    """A table with a row for each zone. A name that several rows share, such as a region's, stands for all of them."""

    name_column: str
    """The column of the names that the observations use."""
    zone_column: str
    """The column of the zones, as the population calls them."""


class Areas(Section):
    tables: list[AreaTable] = Field(default_factory=list)
    """Tables that translate the observations' names into zones. The first table that has a name is used for it."""
    zones_of: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(default_factory=dict)
    """For a name that is not a zone's, the zones or the tables' areas that it stands for. This takes precedence over
    the tables."""
