"""The levers that act on contacts, on transmission and on imports. Those that act on cases are in `responses`."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from geoseir.limits import MAX_DAYS
from geoseir.settings import SETTINGS, DaytimeSetting, Setting
from geoseir.study.base import Date, Section, Share
from geoseir.study.disease import ORIGINAL, Bands, DailyCount, Days, Name, Radius, Schedule, Spot, TargetZones, Zones
from geoseir.study.explain import suggestion
from geoseir.study.groups import SECTION_OF
from geoseir.study.lever_base import ByAge, NeutralAt, Restriction, Timed
from geoseir.study.tables import SeriesSpec
from geoseir.study.zone_tables import exactly_one

if TYPE_CHECKING:
    from geoseir.study.model import Study

Settings = Annotated[list[Setting], Field(min_length=1)]
DaySettings = Annotated[list[DaytimeSetting], Field(min_length=1)]


def missing_groups(study: "Study", key: str, settings: Iterable[str]) -> Iterator[str]:
    """A problem for each of these settings in which the study's people have no groups."""
    for setting in settings:
        if setting not in study.population.grouped_settings:
            yield f"{key}: there are no {SECTION_OF[setting]}. Add `population.{SECTION_OF[setting]}`."


def unknown_settings(study: "Study", key: str, settings: Iterable[str]) -> Iterator[str]:
    """A problem if the study cannot tell the contacts of one of these settings from the rest."""
    grouped = study.population.grouped_settings
    has_matrix_by_setting = study.contacts and not study.contacts.file
    if set(settings) - set(SETTINGS if has_matrix_by_setting else [*grouped, "other"] if grouped else []):
        yield f"{key}.settings: the matrix has none. Use `contacts.country` or `.settings`."


def unknown_variant(study: "Study", key: str, variant: str) -> Iterator[str]:
    if variant not in study.variant_names:
        yield f"{key}.variant: there is no variant {variant!r}. {suggestion(variant, study.variant_names)}"


def unknown_covariate(study: "Study", key: str, name: str | None, may_change: bool = False) -> Iterator[str]:
    covariates = study.population.covariates
    if name and name not in covariates:
        yield f"{key}.covariate: `population.covariates` has no {name!r}. {suggestion(name, covariates)}"
    elif name and covariates[name].is_dated and not may_change:
        yield f"{key}.covariate: {name!r} changes over time. Give one with a single value for each zone."


class ContactReduction(ByAge):
    """Removes contacts in which either party is covered."""

    type: Literal["contacts"]
    reduction: Annotated[Share, NeutralAt(0)]
    """The share of those contacts that is removed. Nothing replaces them."""
    settings: Settings | None = None
    """Remove only contacts in these settings; by default all."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from unknown_settings(study, key, self.settings or ())


class Shielding(ContactReduction):
    """A contact reduction for some age bands."""

    type: Literal["shielding"]  # type: ignore[assignment]
    ages: Bands
    """The age bands that are shielded."""


class MobilityLimit(ByAge):
    """Caps how far the covered people's contacts go, without changing their number."""

    type: Literal["mobility_limit"]
    radius_m: Radius | None = None
    """The largest radius of local contacts."""
    global_share: Share | None = None
    """The largest share of contacts that may go anywhere in the region. The others become local."""

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.radius_m is None and self.global_share is None:
            raise ValueError("limits nothing; give `radius_m` or `global_share`")
        return self

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        if study.population.clusters:
            yield f"{key}: the cluster model has no mobility to limit. Use `isolation`."


class Cordon(Restriction):
    """Removes contacts between the residents of some zones and everyone else, and keeps people from a school or a
    workplace on its other side."""

    type: Literal["cordon"]
    zones: TargetZones
    """The zones inside: by name, as `{densest: N}` or as `{highest_risk: N}`."""
    reduction: Annotated[Share, NeutralAt(0)] = 1
    """The share of the contacts across the cordon that is removed."""


class AtPlaces(ByAge):
    """A restriction on schools or workplaces."""

    settings: DaySettings
    """Whether it applies to workplaces, schools or both."""
    zones: TargetZones | None = None
    """Cover the places in these zones: by name, as `{densest: N}` or as `{highest_risk: N}`. By default all."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from missing_groups(study, key, self.settings)


class Closure(AtPlaces):
    """Closes schools or workplaces. Nothing replaces their contacts."""

    type: Literal["closure"]
    share: Annotated[Share, NeutralAt(0)] = 1
    """The share of the covered places that close. The same places close every time."""
    recipients: Literal["anyone", "unvaccinated"] = "anyone"
    """With `unvaccinated`, the places stay open, and keep out those without a dose or an earlier infection."""


class GroupCap(AtPlaces):
    """Splits larger schools or workplaces into fixed subgroups, and removes the contacts between those."""

    type: Literal["group_cap"]
    size: Annotated[int, Field(ge=1)]
    """The largest number of people in a subgroup."""


class WorkFromHome(ByAge):
    """Keeps some workers from their workplaces."""

    type: Literal["work_from_home"]
    share: Annotated[Share, NeutralAt(0)]
    """The share of the covered workers who stay at home. They are the same people every time."""
    covariate: Name | None = None
    """The covariate that gives the share of each zone's workers who can work from home. `share` is then of those."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from missing_groups(study, key, ["work"])
        yield from unknown_covariate(study, key, self.covariate)


class ObservedMobility(Timed):
    """Lets the contacts of some settings follow a mobility index. It needs households, schools or workplaces."""

    type: Literal["mobility"]
    settings: Settings
    """The settings whose contacts change by the index's percentage, averaged over seven days."""
    series: Annotated[list[SeriesSpec], Field(min_length=1)] | None = None
    """Percent change from normal mobility. Series that overlap are averaged."""
    covariate: Name | None = None
    """In place of `series`, the covariate that gives each zone's mobility by date, where 1 is normal."""

    @model_validator(mode="after")
    def _one_index(self) -> Self:
        exactly_one(self, "series", "covariate")
        return self

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from unknown_covariate(study, key, self.covariate, may_change=True)
        if study.has_groups:
            yield from unknown_settings(study, key, self.settings)
        else:
            yield f"{key}: needs households, schools or workplaces. Add one under `population`."


class Commuters(Timed):
    """Lets the commuters from outside the region infect their colleagues, as a resident would."""

    type: Literal["commuters"]
    infectious_share: Annotated[Schedule[Share], NeutralAt(0)]
    """The share of those commuters who are infectious on any day."""
    variant: Name = ORIGINAL
    """The variant that they carry."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from missing_groups(study, key, ["work"])
        yield from unknown_variant(study, key, self.variant)


class Isolation(Restriction):
    """Reduces both how much the zones contribute to region-wide (global) contacts, and how many they receive."""

    type: Literal["isolation"]
    level: Annotated[Share, NeutralAt(1)]
    """The factor on each of the two (phi in de Vlas and Coffeng's model)."""


class PhasedLift(Section):
    first_after_days: Days
    """The days from the start of the control until it is lifted in the first zone."""
    every_days: Days
    """The days between one zone and the next, in the order of the zones; 0 lifts all at once."""
    isolation_level: Share = 1
    """A lifted zone is isolated at this level until the next is lifted."""


class Control(ByAge):
    """Scales each covered person's activity, so a contact is scaled by the product of its two parties'."""

    type: Literal["control"]
    level: Annotated[Share, NeutralAt(1)]
    """The share of transmission that remains among people who take it up (mu in de Vlas and Coffeng's model)."""
    uptake: Annotated[Share, NeutralAt(0)] = 1
    """The share of people who take it up. They are the same people every time."""
    adherence_size: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The size (tau) of the beta distribution of personal levels; by default all adhere alike."""
    adherence_level: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The level at which personal levels are drawn, before scaling to `level`; by default `level`."""
    lift: PhasedLift | None = None
    """End the control zone by zone."""

    def neutral_cause(self) -> str | None:
        # A phased lift isolates zones whatever the level.
        return None if self.lift else super().neutral_cause()


class Importation(Timed):
    """Exposes residents to infection from outside the region."""

    type: Literal["importation"]
    per_day: Annotated[DailyCount, NeutralAt(0)]
    """The mean number of such exposures a day."""
    ages: Bands | None = None
    """Expose only these age bands; by default all."""
    zones: Zones | None = None
    """Expose only the residents of these zones; by default all."""
    near: Spot | None = None
    """Expose only those who live near this point."""
    variant: Name = ORIGINAL
    """The variant to which they are exposed."""

    def problems(self, study: "Study", key: str) -> Iterator[str]:
        yield from unknown_variant(study, key, self.variant)


class Seasonality(Timed):
    """Multiplies beta by a yearly cosine."""

    type: Literal["seasonality"]
    amplitude: Annotated[Share, NeutralAt(0)]
    """Beta is multiplied by 1 + amplitude at the peak and 1 - amplitude half a year later."""
    peak: Date
    """A date of highest transmission."""


class Variant(Timed):
    """Multiplies beta by 1 + advantage x the variant's share. For strains that compete, see `variants`."""

    type: Literal["variant"]
    advantage: Annotated[float, Field(ge=-1, le=20), NeutralAt(0)]
    """The gain in transmission: 0.5 for a variant that is 50% more transmissible."""
    share: Schedule[Share] | None = None
    """The variant's share of infections, interpolated between dates."""
    observed_percent: SeriesSpec | None = None
    """In place of `share`, a series of its share in percent."""

    @model_validator(mode="after")
    def _one_share(self) -> Self:
        if (self.share is None) == (self.observed_percent is None):
            raise ValueError("needs either `share` or `observed_percent`")
        return self


class Shift(Timed):
    """Moves the changes that fall within its dates to an earlier or later day: those of beta, of the radius, of the
    global share, of observed mobility, and the starts and ends of other levers' `periods`."""

    type: Literal["shift"]
    by_days: Annotated[int, Field(ge=-MAX_DAYS, le=MAX_DAYS), NeutralAt(0)]
    """How many days later the changes happen; negative for earlier."""
