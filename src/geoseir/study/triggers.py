"""What responds to the reported epidemic: triggers, a user's own policy, and people's behaviour."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geoseir.limits import MAX_DAYS
from geoseir.study.base import NonNegative, Positive, Section
from geoseir.study.disease import WholeDays


class Trigger(Section):
    """Switches a lever by thresholds. It is evaluated each midnight, on the reports of the days that have ended."""

    measure: Literal["cases", "admissions", "deaths", "beds", "intensive_care_beds", "growth"]
    """What is watched: the reported events in the window, or the beds in use. `growth` is the ratio of the window's
    cases to those of the window before."""
    above: NonNegative
    """Switch on at this value or more."""
    below: NonNegative | None = None
    """Switch off under this value; by default `above`."""
    per_residents: Positive | None = None
    """If given, the thresholds are rates per this many residents."""
    least_events: NonNegative = 0
    """Switch on only with this many events or beds, so that one case does not close a small zone."""
    window_days: Annotated[int, Field(ge=1, le=MAX_DAYS)] = 7
    """The number of days over which events are added up."""
    lag_days: WholeDays = 0
    """Ignore this many of the latest days, to stand for late reports and slow decisions."""
    least_days: WholeDays = 0
    """Once the lever is on, it stays on for at least this many days."""
    by_zone: bool = False
    """Switch each zone by its own residents' figures. Otherwise all zones switch together, by the region's."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.below is not None and self.below > self.above:
            raise ValueError("`below` is more than `above`, so it would switch every day; lower it")
        if self.measure == "growth" and self.per_residents:
            raise ValueError("growth is a ratio; remove `per_residents`")
        return self


class OwnPolicy(Section):
    file: str
    """A Python file. It is run as code, also when a result folder is replayed."""
    function: str = "decide"
    """The function in that file.

    Each day it gets the reports so far, and says which levers with `when: policy` are on.
    """


class Behaviour(Section):
    """Multiplies the contacts that beta governs by (1 + rate / `level`) ^ -`strength`."""

    measure: Literal["deaths", "admissions"] = "deaths"
    """The reported events, in the whole region, to which people react."""
    level: Positive = 1
    """The weekly events per 100,000 residents at about which people begin to react."""
    strength: Annotated[float, Field(ge=0, le=5)] = 0.2
    """How strongly people react, where 0 is not at all. A fit takes this as the centre of its prior."""
    memory_days: Annotated[float, Field(ge=1, le=MAX_DAYS)] = 7
    """The rate is an exponentially weighted mean of past days, with this time constant."""
    fatigue_days: Annotated[float, Field(ge=1, le=1e6)] | None = None
    """The strength halves after this many days of full alarm; by default people do not tire."""
