"""The sections that describe how zones differ: their covariates, and what is known of those covariates' effects."""

from typing import Literal, Self

from pydantic import Field, model_validator

from geoseir.study.base import Date
from geoseir.study.tables import Reference
from geoseir.study.zone_tables import FilteredTable, ZoneTable

Affected = Literal["transmission", "reporting", "severity"]
# These two are measured on the placed people, and need no table.
DENSITY, HOUSEHOLD_SIZE = "density", "household size"
# In a table of effects, the row of this name has the spread of the zones' effects that no covariate explains.
UNEXPLAINED = "unexplained"


class Covariate(ZoneTable):
    """A number for each zone, such as a share or a mean. Values for other `areas` are averaged over the residents."""

    value_column: str
    """The column of values. For a column for each week, a pattern of their names with `*` in place of the week's
    number, such as `week_*`."""
    zone_column: str | None = None
    """The column of zone names, if it is not found."""
    weight_column: str | None = None
    """The column of residents, by which several rows within one zone are averaged."""
    date_column: str | None = None
    """For values that change, the column of dates. Values are interpolated between the dates."""
    first_week: Date | None = None
    """With a column for each week, the first day of the week with the lowest number."""
    missing_values: list[float] = Field(default_factory=list)
    """Numbers that stand for an unknown value, such as `[-999]`. A zone without a value takes the region's mean."""
    unit: Literal["number", "percent", "percent_change"] = "number"
    """A `percent` is divided by 100. A `percent_change` is from a normal level of 1, so -40 becomes 0.6."""
    log: bool = False
    """Let the effects follow the logarithm of the value, as suits an income."""
    affects: list[Affected] = Field(default=["transmission"])
    """What a fit by zone estimates its association with: `transmission`, the `reporting` of cases, and the `severity`
    of infections. Give `[]` for a covariate that only a mechanism uses."""

    @property
    def is_dated(self) -> bool:
        return bool(self.date_column or self.first_week)

    @model_validator(mode="after")
    def _dated_in_one_way(self) -> Self:
        if ("*" in self.value_column) != bool(self.first_week):
            raise ValueError("a `value_column` with a `*` and `first_week` go together; give both, or neither")
        if self.date_column and self.first_week:
            raise ValueError("has both `date_column` and `first_week`; remove one of them")
        return self


class CovariatePriors(FilteredTable):
    """Effects of covariates that are known from elsewhere. A fit by zone starts from them, and other studies take them
    as they are, with a draw for each replicate of a fit."""

    file: Reference
    """A table of `covariate,affects,mean,sd`, such as another study's `fit/effects.csv`. An effect is the logarithm of
    the factor for one unit more of the covariate, or of its logarithm."""
