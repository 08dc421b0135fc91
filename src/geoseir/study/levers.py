"""The interventions that a study or a scenario can apply."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from geoseir.limits import MAX_DAYS
from geoseir.settings import DaytimeSetting, Setting
from geoseir.study.base import Date, Section, Share
from geoseir.study.disease import ORIGINAL, Bands, DailyCount, Days, Name, Radius, Schedule, Spot, Zones
from geoseir.study.tables import SeriesSpec
from geoseir.study.triggers import Trigger

Settings = Annotated[list[Setting], Field(min_length=1)]
DaySettings = Annotated[list[DaytimeSetting], Field(min_length=1)]


class Timed(Section):
    start: Date | None = None
    """Its first day; by default the study's."""
    end: Date | None = None
    """Its last day; by default the study's."""
    days: Days | None = None
    """In place of `end`, how long it lasts."""

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.end is not None and self.days is not None:
            raise ValueError("has both `end` and `days`; set one of them to null")
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"ends on {self.end}, before its start on {self.start}; correct the dates")
        return self


class Restriction(Timed):
    start_at_infections: Annotated[int, Field(ge=1)] | None = None
    """In place of `start`: begin the day after a replicate's infections add up to this."""
    delay_days: Days = 0
    """Begin this much later than `start` or `start_at_infections`."""
    zones: Zones | None = None
    """The residents of these zones, by name or as `{densest: N}`; by default all."""
    when: (
        Annotated[
            Annotated[Literal["policy"], Tag("<one>")] | Annotated[Trigger, Tag("<many>")],
            Discriminator(lambda value: "<one>" if isinstance(value, str) else "<many>"),
        ]
        | None
    ) = None
    """Within its dates, it is in force only while this trigger is on, or while the study's `policy` says so."""

    @model_validator(mode="after")
    def _one_start(self) -> Self:
        if self.start_at_infections and (self.start or self.end):
            raise ValueError("has `start_at_infections` and dates; use `delay_days` and `days` with it")
        return self


class ByAge(Restriction):
    ages: Bands | None = None
    """These age bands; by default all."""


class ContactReduction(ByAge):
    """Removes contacts in which either party is covered."""

    type: Literal["contacts"]
    reduction: Share
    """The share of those contacts removed."""
    settings: Settings | None = None
    """Only contacts in these settings; by default all."""


class Shielding(ContactReduction):
    """A contact reduction for some age bands."""

    type: Literal["shielding"]  # type: ignore[assignment]
    ages: Bands
    """The shielded bands."""


class MobilityLimit(ByAge):
    """Caps how far the covered people's contacts go, without changing their number."""

    type: Literal["mobility_limit"]
    radius_m: Radius | None = None
    """The largest radius."""
    global_share: Share | None = None
    """The largest global share; the other contacts become local."""

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.radius_m is None and self.global_share is None:
            raise ValueError("limits nothing; give `radius_m` or `global_share`")
        return self


class Cordon(Restriction):
    """Removes contacts between the residents of some zones and everyone else, and keeps people from a school or a
    workplace on its other side."""

    type: Literal["cordon"]
    zones: Zones
    """The zones inside, by name or as `{densest: N}`."""
    reduction: Share = 1
    """The share of crossing contacts removed."""


class AtPlaces(ByAge):
    settings: DaySettings
    """Workplaces, schools or both."""
    zones: Zones | None = None
    """Those that lie in these zones, by name or as `{densest: N}`; by default all."""


class Closure(AtPlaces):
    """Closes schools or workplaces. Nothing replaces their contacts."""

    type: Literal["closure"]
    share: Share = 1
    """Of those places. It is the same ones every time."""


class GroupCap(AtPlaces):
    """Splits larger schools or workplaces into lasting parts, and removes the contacts between the parts."""

    type: Literal["group_cap"]
    size: Annotated[int, Field(ge=1)]
    """The most people in a part."""


class WorkFromHome(ByAge):
    """Keeps some workers from their workplaces."""

    type: Literal["work_from_home"]
    share: Share
    """Of the covered workers. It is the same people every time."""


class ObservedMobility(Timed):
    """Lets the contacts of some settings follow a mobility index. It needs households, schools or workplaces."""

    type: Literal["mobility"]
    settings: Settings
    """Their contacts change by the index's percent, as a mean over seven days."""
    series: Annotated[list[SeriesSpec], Field(min_length=1)]
    """Percent change from normal mobility. Series that overlap are averaged."""


class Commuters(Timed):
    """Lets the commuters from outside the region infect their colleagues, as a resident would."""

    type: Literal["commuters"]
    infectious_share: Schedule[Share]
    """Of those commuters, on any day."""
    variant: Name = ORIGINAL
    """What they carry."""


class Isolation(Restriction):
    """Scales the zones' contribution and their exposure to global contacts."""

    type: Literal["isolation"]
    level: Share
    """The factor on each of the two (phi)."""


class PhasedLift(Section):
    first_after_days: Days
    """From the control's beginning until the first zone is lifted."""
    every_days: Days
    """Between one zone and the next, in the order of the zones; 0 lifts all at once."""
    isolation_level: Share = 1
    """A lifted zone is isolated at this level until the next is lifted."""


class Control(ByAge):
    """Scales each covered person's activity, so a contact is scaled by the product of its two parties'."""

    type: Literal["control"]
    level: Share
    """What transmission among those who take it up is reduced to (mu)."""
    uptake: Share = 1
    """The share who take it up. It is the same people every time."""
    adherence_size: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The size (tau) of the beta distribution of personal levels; by default all adhere alike."""
    adherence_level: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The level at which personal levels are drawn, before scaling to `level`; by default `level`."""
    lift: PhasedLift | None = None
    """End the control zone by zone."""


class Importation(Timed):
    """Exposes residents from outside."""

    type: Literal["importation"]
    per_day: DailyCount
    """Their mean number."""
    ages: Bands | None = None
    """Among these age bands; by default all."""
    zones: Zones | None = None
    """Among the residents of these zones; by default all."""
    near: Spot | None = None
    """Among those who live near this point."""
    variant: Name = ORIGINAL
    """What they are exposed to."""


class Seasonality(Timed):
    """Multiplies beta by a yearly cosine."""

    type: Literal["seasonality"]
    amplitude: Share
    """Beta is multiplied by 1 + amplitude at the peak and 1 - amplitude half a year later."""
    peak: Date
    """A date of highest transmission."""


class Variant(Timed):
    """Multiplies beta by 1 + advantage x the variant's share. For strains that compete, see `variants`."""

    type: Literal["variant"]
    advantage: Annotated[float, Field(ge=-1, le=20)]
    """0.5 for a variant that is 50% more transmissible."""
    share: Schedule[Share] | None = None
    """Its share of infections. Between dates it is interpolated."""
    observed_percent: SeriesSpec | None = None
    """In place of `share`, a series of its share in percent."""

    @model_validator(mode="after")
    def _one_share(self) -> Self:
        if (self.share is None) == (self.observed_percent is None):
            raise ValueError("needs either `share` or `observed_percent`")
        return self


class Shift(Timed):
    """Moves the changes in beta, radius and global share that fall within its dates."""

    type: Literal["shift"]
    by_days: Annotated[int, Field(ge=-MAX_DAYS, le=MAX_DAYS)]
    """Negative for earlier."""
