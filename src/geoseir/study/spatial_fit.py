"""The section that describes the second step of Temerev et al.'s fit."""

from typing import Annotated

from pydantic import Field

from geoseir.study.base import Date, Positive, Section
from geoseir.study.disease import Name, Radius, Range


class UndatedBeta(Section):
    beta: Positive
    """Its value."""
    between: Range[Date]
    """The dates between which it begins."""


class SpatialRanges(Section):
    radius_m: Range[Radius]
    """The range of the radius. Under `transmission.mobility`, its lowest value is fitted within this range too."""
    global_share: Range[Annotated[float, Field(gt=0, le=1)]]
    """Likewise of the share of region-wide contacts."""
    later_betas: list[UndatedBeta] = Field(default_factory=list)
    """Further values for the schedule in `transmission.beta`, whose dates are fitted too."""


class SpatialFit(Section):
    """Fits the radius and the global share to the fitted series by least squares, on free runs of the full model."""

    searches: Annotated[dict[Name, SpatialRanges], Field(min_length=1)]
    """For `baseline` or a scenario, what to search. It then runs on the best values, and only its runs that take off
    are its replicates."""
    evaluations: Annotated[int, Field(ge=4, le=500)] = 20
    """In each search."""
    runs: Annotated[int, Field(ge=1, le=1000)] = 6
    """Those that take off in each evaluation. Their mean is compared with the data."""
    take_off_infections: Annotated[int, Field(ge=1)] = 1000
    """A run has taken off once it has this many infections."""
    lasting_until: Date | None = None
    """Count a run only if someone is still infected on this day, as in a real epidemic that outlasted its lulls."""
