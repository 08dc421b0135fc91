"""How a study names a file, and how its tables are to be read."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from geoseir.study.base import Section


def _known_encoding(name: str) -> str:
    try:
        codecs.lookup(name)
        "".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding; use one like utf-8, cp1252 or cp1250") from None
    return name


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
    """What a CSV, TSV or Excel file may not say about itself."""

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
    """How to read one time series. Columns that are not named are found, if there is one reading."""

    region: str | None = None
    """The region whose rows to keep, as the file spells it, such as GE."""
    region_column: str | None = None
    """The column that holds `region`."""
    date_column: str | None = None
    """The column of dates or numbered weeks."""
    value_column: str | None = None
    """The column of values."""
    add_columns: list[str] = Field(default_factory=list)
    """More columns whose values are added to those, such as second doses to first ones."""
    age_column: str | None = None
    """The column of age bands, for a series by age."""
    last_age_column: str | None = None
    """Where bands are given by two columns, that of their last years. `age_column` then has their first."""
    where: Conditions = Field(default_factory=dict)
    """Keep only the rows in which each of these columns has the given value, or one of a list."""
    where_not: Conditions = Field(default_factory=dict)
    """Leave out the rows in which any of these columns has the given value, or one of a list."""
    cumulative: bool = False
    """The values are running totals, to be turned into counts per period."""
    day_first: bool | None = None
    """True if 01/02/2021 is 1 February, false if it is January 2. Needed only if both fit all dates."""
    date_format: str | None = None
    """A strptime pattern such as `%y%m%d`, for dates in a spelling that is not recognised. `%V` is an ISO week."""
    shift_days: Annotated[int, Field(ge=-366, le=366)] = 0
    """Move every date by this much: -3 for weeks dated by their middle, or -2 for numbered weeks that start on a
    Saturday."""
    period: Literal["day", "week", "week_ending"] | None = None
    """What a row covers: its day, the week that starts on its date, or the week that ends on it."""
    weeks: Literal["iso", "mmwr"] | None = None
    """ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday. Numbered weeks are read as such, and days
    are added up into such. By default ISO, unless the column's name says MMWR or CDC."""
    absent: Literal["missing", "zero"] = "missing"
    """What a period without a row is. Give `zero` for a file that lists only the days with events."""
    duplicates: Literal["refuse", "sum", "first", "last"] = "refuse"
    """What to do with several rows for one date: refuse them, add them up, or keep the first or last.
    Without a `region`, `sum` adds up all regions."""


class AreaTable(TableSpec):
    """A row for each zone. A name that several rows share stands for all their zones, as a region's does."""

    name_column: str
    """The column of the names that the observations use."""
    zone_column: str
    """The column of the zones, as the population calls them."""


class Areas(Section):
    tables: list[AreaTable] = Field(default_factory=list)
    """Tables that translate names. The first that has a name counts."""
    zones_of: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(default_factory=dict)
    """For a name that is no zone's, the zones that it stands for. It goes before the tables."""
