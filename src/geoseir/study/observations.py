"""The sections that describe observed data: series of counts and serological surveys."""

from typing import Literal

from geoseir.study.base import Date, Section
from geoseir.study.disease import Name
from geoseir.study.tables import SeriesSpec


class Observed(SeriesSpec):
    measure: Literal[
        "cases", "admissions", "intensive_care", "deaths", "true_admissions", "true_deaths", "tests", "sequences"
    ]
    """What it counts. A series by age informs only the split between its bands. `tests` inform the reported share
    of cases, and `sequences` the variants."""
    variant: Name | None = None
    """For `sequences`, the variant that they are of. One series without it gives all that were sequenced."""
    zone_column: str | None = None
    """For a series by place, the column that names a zone or a group of zones. See `areas` for other names."""
    start: Date | None = None
    """Leave out what comes before."""
    end: Date | None = None
    """Leave out what comes after, such as the incomplete last weeks of a release."""
    held_out: bool = False
    """Keep it from the fit, and only compare with it."""
    development: bool = False
    """It was in view while the model was chosen. If it is kept from the fit, it is then labelled as such."""


class Survey(Section):
    file: str
    """A table of seroprevalence from infection: `survey,date,age,percent,low95,high95`."""
    held_out: bool = False
    """Keep it from the fit, and only compare with it."""
    development: bool = False
    """It was in view while the model was chosen. If it is kept from the fit, it is then labelled as such."""
