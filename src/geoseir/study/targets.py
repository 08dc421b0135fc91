"""The section in which a user states how close the model must come to the data."""

from typing import Annotated

from pydantic import Field

from geoseir.outcomes import OutcomeName
from geoseir.study.base import Positive, Section, Share
from geoseir.study.disease import Range


class Targets(Section):
    """Tolerances of your own. None is set by default, since posterior predictive checks judge the fit. A target that
    you declare takes the place of the predictive check of the same statistic."""

    r_squared: dict[OutcomeName, Annotated[float, Field(le=1)]] = Field(default_factory=dict)
    """The lowest acceptable R² between the weekly counts and the replicates' median, for each outcome."""
    total_share: Positive | None = None
    """The share by which a series' total may differ from the observed one. Two Poisson standard deviations are
    always allowed."""
    peak_share: Positive | None = None
    """The share by which the highest week may differ from the observed one. The highest of noisy counts lies above
    the mean curve, so even a true model can miss a narrow target."""
    coverage: Range[Share] | None = None
    """The range for the share of weeks that lie within their 90% predictive interval, in series of 30 weeks or more."""
    seroprevalence_points: Positive | None = None
    """How far the median may be from a held-out survey of all ages, in percentage points."""
    band_points: Positive | None = None
    """How wide the 90% interval may be at such a survey, in percentage points."""
    age_factor: Annotated[float, Field(gt=1)] | None = None
    """The factor by which the median may differ from a held-out survey of one age band."""
