"""The sections that describe observed data: series of counts and serological surveys."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geoseir.study.base import Date, Positive
from geoseir.study.disease import Name
from geoseir.study.tables import Reference, SeriesSpec, TableFormat

# A count is the value times its denominator, divided by this.
PER = {"per_1000": 1e3, "per_10000": 1e4, "per_100000": 1e5, "per_million": 1e6, "percent": 100.0, "share": 1.0}

SHARES = ("emergency_share", "positivity")
SIGNALS = ("wastewater", *SHARES, "beds")


class Denominator(TableFormat):
    """What a rate or a percentage is out of: a `column`, a `file` with its `column`, a `series` or a `size`."""

    column: str | None = None
    """The column of denominators, in the series' own table or else in `file`."""
    file: Reference | None = None
    """For a series by zone, a table with the residents of each zone."""
    zone_column: str | None = None
    """The column of `file` that names the zones."""
    series: Name | None = None
    """Another series of the study, such as the tests of which a percentage were positive."""
    size: Positive | None = None
    """One number for every row, such as a region's residents or the sample behind a variant's share."""

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(map(bool, (self.column or self.file, self.series, self.size))) != 1:
            raise ValueError("give exactly one of `column`, `file`, `series` and `size`")
        if bool(self.file) != bool(self.zone_column):
            raise ValueError("`file` and `zone_column` go together; give both, or neither")
        return self


class Observed(SeriesSpec):
    measure: Literal[
        "cases", "admissions", "intensive_care", "deaths", "true_admissions", "true_deaths", "tests", "sequences",
        "wastewater", "emergency_share", "positivity", "beds",
    ]  # fmt: skip
    """What the series counts. A series by age informs only how events are split between its bands. `tests` inform
    the reported share of cases, and `sequences` inform the variants. The last four are signals for the whole region,
    and are averaged by week: a viral load, the disease's share of emergency visits, the share of tests that are
    positive, and its patients in hospital."""
    method_changes: list[Date] = Field(default_factory=list)
    """For a signal, the days from which it is measured in another way. Its level may jump on each."""
    variant: Name | None = None
    """For `sequences`, the variant that they belong to. One series without this key gives all that were sequenced."""
    zone_column: str | None = None
    """For a series by place, the column that names a zone or a group of zones; see `areas` for other names. For a
    table with a column for each zone, a pattern of their names with `*` in place of the zone, such as `cases_*`."""
    not_covered: list[str] = Field(default_factory=list)
    """Zones that a series by place does not report on, such as those across a border. They are unknown, and not 0."""
    unit: Literal["count", "per_1000", "per_10000", "per_100000", "per_million", "percent", "share"] = "count"
    """What the values are. A `share` runs from 0 to 1. All are turned into counts through their `denominator`."""
    denominator: Denominator | None = None
    """What a rate or a percentage is out of. For a rate, the default is the study's own residents of that place and
    age. For a variant, it is the series of all sequences, or else an assumed sample of 100 a week."""
    start: Date | None = None
    """Leave out what comes before this day."""
    end: Date | None = None
    """Leave out what comes after this day, such as the incomplete last weeks of a release."""
    held_out: bool = False
    """Keep the series from the fit, and only compare the results with it."""
    development: bool = False
    """The series was looked at while the model was chosen. If it is held out, reports label it as development data."""

    @property
    def is_proportion(self) -> bool:
        return self.unit in ("percent", "share")

    @model_validator(mode="after")
    def _suits_a_signal(self) -> Self:
        if self.measure not in SIGNALS:
            if self.method_changes:
                raise ValueError(f"`method_changes` is for {', '.join(SIGNALS)}; remove it")
            return self
        for name in ("zone_column", "age_column", "denominator", "cumulative", "line_list"):
            if getattr(self, name):
                raise ValueError(f"{self.measure} is a level for the whole region and all ages; remove `{name}`")
        if self.unit not in (("percent", "share") if self.measure in SHARES else ("count",)):
            raise ValueError("give the `unit`, percent or share" if self.measure in SHARES else "remove `unit`")
        return self

    @model_validator(mode="after")
    def _can_become_counts(self) -> Self:
        if self.measure in SIGNALS:
            return self
        if self.not_covered and not self.zone_column:
            raise ValueError("`not_covered` is for a series by place; give its `zone_column`, or remove it")
        if self.unit == "count" and self.denominator:
            raise ValueError("counts have no `denominator`; give the values' `unit`, or remove it")
        if self.unit != "count" and self.line_list:
            raise ValueError("the rows of a `line_list` are counted; remove `unit`")
        if self.is_proportion and not (self.denominator or self.variant):
            raise ValueError(
                f"a {self.unit} says nothing of the number of {self.measure} without its `denominator`; give the "
                "`column` or the `series` that it is out of, such as the tests"
            )
        if self.denominator and self.denominator.file and (self.age_column or not self.zone_column):
            raise ValueError("`denominator.file` is for a series by zone and not by age; use `column` or `size`")
        return self
