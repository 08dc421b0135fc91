"""The section that describes forecasts and their backtest."""

import datetime
from typing import Annotated

from pydantic import Field

from geoseir.study.base import Date, Positive, Section


class Forecast(Section):
    first_cutoff: Date | None = None
    """The last day of data for the backtest's first forecast. The `forecast` target needs none."""
    cutoffs: Annotated[int, Field(ge=1, le=500)] = 1
    """How many forecasts the backtest makes."""
    every_weeks: Annotated[int, Field(ge=1, le=52)] = 4
    """Between cut-offs."""
    replicates: Annotated[int, Field(ge=2, le=10_000)] = 100
    """The chance of passing the beds comes from 40 times as many paths."""
    damping_days: Positive | None = None
    """In the extrapolation, growth halves in this time; by default as was best for COVID-19 in Europe."""
    incomplete_days: Annotated[int, Field(ge=0, le=21)] | None = None
    """The last days of each series that the `forecast` target leaves out; by default those that fall clearly short."""

    @property
    def dates(self) -> list[datetime.date]:
        first = self.first_cutoff
        return [first + datetime.timedelta(weeks=k * self.every_weeks) for k in range(self.cutoffs)] if first else []


class Outbreak(Section):
    """Give `{}` for the outlook from the newest reports alone."""

    first_outlook: Date | None = None
    """Also make an outlook on this day and in every later week, each from what was known by then."""
    last_outlook: Date | None = None
    """The last day for an outlook. By default, that of the newest reports."""
