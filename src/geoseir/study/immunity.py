"""The sections about immunity: who has it at the start, what confers it, and how it wanes."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from geoseir.limits import MAX_DAYS, MAX_DOSES
from geoseir.study.base import Band, Date, NonNegative, Section, Share
from geoseir.study.disease import (
    ORIGINAL,
    AnyBand,
    Days,
    Name,
    Range,
    Schedule,
    ShareByAge,
    TargetZones,
    WholeDays,
    Zones,
)
from geoseir.study.tables import SeriesSpec
from geoseir.study.zone_tables import ZoneTable

Interval = Annotated[int, Field(ge=1, le=MAX_DAYS)]
MOST_DAYS_AGO = 32_000
DaysAgo = Annotated[int, Field(ge=0, le=MOST_DAYS_AGO)]


class Fading(Section):
    """A protection that may wane. A bare number is a protection that does not."""

    initial: Share
    """The share of the risk that it removes at first."""
    half_life_days: Annotated[float, Field(ge=0.1, le=1e6)] | None = None
    """The half-life of the protection above `lasting`. By default it does not wane."""
    lasting: Share = 0
    """The protection that remains after waning."""
    plateau_days: Days = 0
    """The days before waning begins."""

    @model_validator(mode="after")
    def _fades(self) -> Self:
        if self.lasting > self.initial:
            raise ValueError("`lasting` is above `initial`, so it would grow; lower it")
        if self.half_life_days is None and (self.lasting or self.plateau_days):
            raise ValueError("does not fade without `half_life_days`; add that, or remove `lasting` and `plateau_days`")
        return self


Protects = Annotated[
    Fading, BeforeValidator(lambda value: value if isinstance(value, dict | Fading) else {"initial": value})
]


class Protection(Section):
    """Protection against each outcome. Waning counts from the end of the last infection, or from the last dose."""

    infection: Protects = Fading(initial=1)
    """The protection against infection."""
    admissions: Protects = Fading(initial=0)
    """The protection against admission, as effectiveness studies publish it. It includes the protection against
    infection, and is never less than that."""
    intensive_care: Protects | None = None
    """The protection against intensive care, defined in the same way. By default it equals that against admission."""
    deaths: Protects | None = None
    """The protection against death, defined in the same way. By default it equals that against admission."""


class ShareTable(ZoneTable):
    """A table of shares by zone, by age band, or by both. Ages without a row have none of this immunity."""

    zone_column: str | None = None
    """The column of zone names, if it is not found."""
    age_column: str | None = None
    """The column of age bands, if they run down a column and it is not found."""
    value_column: str | None = None
    """The column of values, if there are several and the bands are not across the header."""
    ages: Band | None = None
    """For a table without ages, the band that its shares hold for. By default all ages."""
    unit: Literal["share", "percent"] | None = None
    """The unit of the values. By default percent if a value is above 1 or the file says so, and otherwise a share."""
    weight_column: str | None = None
    """The column of residents or pupils, by which several rows within one zone are averaged."""
    missing: Share | Literal["mean"] | None = None
    """The share for zones whose row is absent, empty or negative: a number from 0 to 1, or `mean` for the mean over
    the other zones' residents. By default a zone without a row has none of this immunity, with a warning."""


class InitialImmunity(Section):
    source: Literal["infection", "vaccine"]
    """What conferred the immunity. Entries with the same source add up, and the two sources are independent."""
    share: ShareByAge | None = None
    """The share of people who have this immunity, for all ages or by age band."""
    table: ShareTable | None = None
    """In place of `share`, a table by zone and age."""
    zones: Zones | None = None
    """The zones that this entry applies to. By default, all that no other entry with this source names."""
    days_ago: Annotated[
        Annotated[DaysAgo, Tag("<one>")] | Annotated[Range[DaysAgo], Tag("<many>")],
        Discriminator(lambda value: "<many>" if isinstance(value, list | tuple) else "<one>"),
    ] = 0
    """How long before the start the protection began, or a range over which that is spread evenly."""
    doses: Annotated[int, Field(ge=1, le=MAX_DOSES)] | None = None
    """The doses that these people have had, if the source is a vaccine. By default `vaccination.doses`."""
    variant: Name = ORIGINAL
    """The variant that they had, if the source is an infection."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.share is None) == (self.table is None):
            raise ValueError("needs either `share` or `table`")
        if (self.source == "infection" and self.doses) or (self.source == "vaccine" and self.variant != ORIGINAL):
            raise ValueError("`doses` goes with a vaccine, and `variant` with an infection; remove the other")
        return self


class Clustering(Section):
    """Correlations between two people's hidden propensities to be vaccinated. The coverage stays as it is given."""

    household: Share = 0
    """Between housemates. At 1, the children of a household are all vaccinated, or none is."""
    school: Share = 0
    """Between the pupils of one school, apart from their households."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.household + self.school > 1:
            raise ValueError("the two add up to more than 1; lower one")
        return self


class Immunity(Section):
    initial: dict[Name, InitialImmunity] = Field(default_factory=dict)
    """Who has immunity at the start, each group under a name of your choice."""
    clustering: Clustering = Clustering()
    """How much the vaccination at the start is shared within households and schools."""
    unlisted_pupils_odds: Annotated[float, Field(gt=0, le=1000)] | None = None
    """A factor on the odds of being unvaccinated, for the pupils for whom `population.schools.listed` has no place.
    By default a particle filter learns it, and without one they are like the others."""
    after_infection: Protection = Protection()
    """The protection that an infection confers. By default it is complete and lifelong."""
    all_or_nothing: bool = True
    """A protection of 80% against infection makes 80% of people immune. If false, it is leaky: it spares each
    person 80% of the time."""


class Campaign(Section):
    """A campaign gives one more dose each to people drawn at random from its target group."""

    start: Date
    """The campaign's first day."""
    days: Annotated[int, Field(ge=1, le=MAX_DAYS)] = 1
    """The doses are spread evenly over this many days."""
    doses: Annotated[int, Field(ge=0)] | None = None
    """The total number of doses."""
    coverage: Share | None = None
    """In place of `doses`, the share of the target group who get a dose."""
    zones: TargetZones | None = None
    """Target the residents of these zones. By default all zones."""
    ages: Annotated[list[AnyBand], Field(min_length=1)] | None = None
    """Target these age bands. By default all ages."""
    recipients: Literal["anyone", "unvaccinated", "vaccinated"] = "anyone"
    """Target people by their vaccination status before the campaign. A catch-up is for the unvaccinated, and a
    booster for the vaccinated."""
    days_since_dose: WholeDays = 0
    """The days that must have passed since a person's last dose when their turn comes."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.doses is None) == (self.coverage is None):
            raise ValueError("needs either `doses` or `coverage`")
        return self


class Eligibility(Section):
    ages: AnyBand
    """Who becomes eligible, such as `75+` or `16+`."""
    start: Date
    """The date from which they are eligible."""


class Vaccination(Section):
    doses_per_day: Schedule[NonNegative] | None = None
    """The daily capacity, for people with no dose at the start; none before the first date.
    With `observed_doses`, it replaces their number."""
    observed_doses: SeriesSpec | None = None
    """The doses that were really given, first and later ones together, in total or by age. Those before the study's
    start are given on their own dates. People in `immunity.initial` get the later doses that they are due."""
    observed_doses_factor: Annotated[float, Field(gt=0, le=100)] = 1
    """Multiplies the observed doses, such as where they are counted by where they were given, not by residence."""
    doses: Annotated[int, Field(ge=1, le=MAX_DOSES)] = 2
    """The doses in a full course. Later doses that are due are given before first doses."""
    interval_days: Annotated[
        Annotated[Interval, Tag("<one>")] | Annotated[list[Interval], Field(min_length=1), Tag("<many>")],
        Discriminator(lambda value: "<many>" if isinstance(value, list) else "<one>"),
    ] = 28
    """The least time between a person's doses, or a list with one for each later dose. The last repeats."""
    eligibility: list[Eligibility] = Field(default_factory=list)
    """Who may have a first dose, by date. Without any, everyone may."""
    uptake: ShareByAge = 1
    """The share who accept vaccination, for all ages or by age band."""
    priority: Annotated[
        Annotated[Literal["as_observed", "random", "oldest", "most_connected", "densest_zones"], Tag("<one>")]
        | Annotated[list[str], Tag("<many>")],
        Discriminator(lambda value: "<many>" if isinstance(value, list) else "<one>"),
    ] = "as_observed"
    """Which eligible people go first: a rule, or a list of age bands and zone names. `as_observed`
    keeps observed doses in their age bands, and is `random` within those or where doses have no ages."""
    zones_first: TargetZones | None = None
    """The eligible residents of these zones go before all others, and `priority` orders each of the two groups. Give
    them by name, as `{densest: N}` or as `{highest_risk: N}`."""
    same_recipients: bool = False
    """Let `priority` change only the order: the people and the daily doses stay those of `as_observed`."""
    protection_delay_days: WholeDays = 0
    """The days from a dose until it protects."""
    susceptibility_per_dose: Share = 0.3
    """Each dose multiplies the chance of being infected by a contact by this."""
    severity_per_dose: Share = 1
    """Each dose multiplies an infection's risk of admission, intensive care and death by this."""
    protection: list[Protection] = Field(default_factory=list)
    """In place of those two factors: the protection after the first dose, the second, and so on. The last repeats."""
    all_or_nothing: bool = False
    """A protection of 80% against infection makes 80% of people immune. By default it is leaky."""
    campaigns: dict[Name, Campaign] = Field(default_factory=dict)
    """Doses besides the daily ones, such as catch-ups and boosters, each under a name of your choice."""

    @property
    def has_programme(self) -> bool:
        """Whether doses are given day by day."""
        return self.doses_per_day is not None or self.observed_doses is not None

    def interval_before(self, dose: int) -> int:
        """The least days between this dose and the one before. Doses are counted from 0."""
        intervals = self.interval_days if isinstance(self.interval_days, list) else [self.interval_days]
        return intervals[min(dose, len(intervals)) - 1]
