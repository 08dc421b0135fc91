"""The sections that describe the disease: how it spreads, its course, its outcomes and its variants."""

import datetime
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from geoseir.ages import AGE_GROUPS, band_weights, parse_band
from geoseir.limits import MAX_DAYS
from geoseir.outcomes import OutcomeName
from geoseir.study.base import Band, Date, NonNegative, Section, Share
from geoseir.study.tables import SeriesSpec

Value = TypeVar("Value")


def _one_or_many(value: Any) -> str:
    return "<many>" if isinstance(value, dict) else "<one>"


def _covers_all_ages_once(value: Any) -> Any:
    if isinstance(value, dict):
        covered = sum((band_weights(band) for band in value), np.zeros(len(AGE_GROUPS)))
        if wrong := [group for group, times in zip(AGE_GROUPS, covered, strict=True) if times != 1]:
            raise ValueError(f"the bands must cover every age once, and do not at {', '.join(wrong)}")
    return value


def _band(label: str) -> str:
    parse_band(label)
    return label


# One value, or values by the date from which each holds. The earliest also holds before its date.
Schedule = Annotated[
    Annotated[Value, Tag("<one>")] | Annotated[dict[Date, Value], Field(min_length=1), Tag("<many>")],
    Discriminator(_one_or_many),
]
ShareByAge = Annotated[
    Annotated[Share, Tag("<one>")] | Annotated[dict[Band, Share], Tag("<many>")],
    Discriminator(_one_or_many),
    AfterValidator(_covers_all_ages_once),
]
AnyBand = Annotated[str, AfterValidator(_band)]
Radius = Annotated[float, Field(ge=1, le=10_000_000)]
Rate = Annotated[float, Field(ge=0, le=100)]
Days = Annotated[float, Field(ge=0, le=MAX_DAYS)]
WholeDays = Annotated[int, Field(ge=0, le=MAX_DAYS)]
DailyCount = Annotated[float, Field(ge=0, le=100_000)]
Name = Annotated[str, Field(min_length=1, max_length=120)]
Factor = Annotated[float, Field(ge=0, le=100)]
# The strain that `disease` and `seeding` describe.
ORIGINAL = "original"


def ordered(pair: tuple[Any, Any]) -> tuple[Any, Any]:
    if type(pair[0]) is not type(pair[1]) or not pair[0] < pair[1]:
        raise ValueError("give the lower end first and then a higher one, as [low, high]")
    return pair


Range = Annotated[tuple[Value, Value], AfterValidator(ordered)]


def daily(schedule: float | dict[datetime.date, float], start: datetime.date, days: int) -> np.ndarray:
    """A schedule's value on each day of a study."""
    if not isinstance(schedule, dict):
        return np.full(days, float(schedule))
    dates = sorted(schedule)
    offsets = np.array([(date - start).days for date in dates])
    in_force = np.maximum(offsets.searchsorted(np.arange(days), "right") - 1, 0)
    return np.array([schedule[date] for date in dates], float)[in_force]


def by_age_group(value: float | dict[str, float]) -> np.ndarray:
    bands = value if isinstance(value, dict) else {"all": value}
    return np.sum([band_weights(band) * share for band, share in bands.items()], axis=0)


class Distribution(Section):
    distribution: Literal["exponential", "gamma", "weibull", "lognormal", "fixed"] = "exponential"
    """The family of the distribution."""
    shape: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    """The shape of a gamma or Weibull; for a log-normal, the standard deviation of the logarithm."""

    @model_validator(mode="after")
    def _shape_fits_family(self) -> Self:
        if (self.distribution in ("exponential", "fixed")) != (self.shape is None):
            remedy = "needs a `shape`; add one" if self.shape is None else "has no shape; remove `shape`"
            raise ValueError(f"the {self.distribution} distribution {remedy}")
        if self.distribution == "lognormal" and self.shape and self.shape > 5:
            raise ValueError("a log-normal's `shape` is the sd of the logarithm; give at most 5")
        return self


class Duration(Distribution):
    mean_days: Days
    """The mean duration."""


class DiseaseStage(Distribution):
    mean_days: Schedule[Days]
    """The mean duration. A change applies from its date, also to the remainder of the stages that have begun."""


class Symptoms(Section):
    share: ShareByAge = 1
    """The share of infections that are symptomatic, overall or by age band."""
    delay: Duration = Duration(distribution="fixed", mean_days=0)
    """The time from becoming infectious to the onset of symptoms, which comes at the removal at the latest."""
    infectiousness_before: Annotated[float, Field(ge=0, le=100)] = 1
    """Infectiousness before the onset of symptoms, relative to that after it."""
    infectiousness_without: Annotated[float, Field(ge=0, le=100)] = 1
    """The infectiousness of asymptomatic infections, relative to that of symptomatic ones after onset."""


class Disease(Section):
    latent: DiseaseStage = DiseaseStage(mean_days=5)
    """The latent period, from exposure until becoming infectious."""
    infectious: DiseaseStage = DiseaseStage(mean_days=6.25)
    """The infectious period, which ends with recovery or death (removal)."""
    seroconversion_days: WholeDays = 14
    """The days from exposure until a serosurvey would detect the infection."""
    symptoms: Symptoms | None = None
    """Who has symptoms and when, and how infectious people are before them and without them."""
    susceptibility: ShareByAge = 1
    """The chance that a contact infects someone without immunity, overall or by age band."""
    dispersion_k: Annotated[float, Field(ge=0.01, le=10_000)] | None = None
    """Superspreading: the offspring distribution is negative binomial with this dispersion, whatever the durations.
    Differences by age, symptoms and contact weights come on top."""


class Mobility(Section):
    series: Annotated[list[SeriesSpec], Field(min_length=1)]
    """Percent change from normal mobility. Series that overlap are averaged."""
    lowest_radius_m: Radius
    """The radius in the week of least mobility. At normal mobility it is `transmission.radius_m`."""
    lowest_global_share: Share
    """The share of region-wide contacts in that week."""


class Kernel(Section):
    """A kernel of (1 + distance / scale_m) ^ -power. The defaults are CovidSim's for Great Britain."""

    scale_m: Radius = 4000
    """Up to about this distance the weight is nearly flat."""
    power: Annotated[float, Field(gt=0, le=12)] = 3
    """How fast the weight falls beyond that distance."""


class Crowding(Section):
    """Crowded homes pass the infection on faster. `household_risk` stays the mean over the region."""

    covariate: Name
    """The covariate that gives the share of each zone's homes that are crowded."""
    relative_rate: Factor
    """The rate of infection between housemates in a crowded home, relative to that in another."""


class Transmission(Section):
    beta: Schedule[Rate] | None = None
    """Contacts a day of an average infectious person; each would infect a fully susceptible target. With
    `household_risk`, those outside the home."""
    r0: Schedule[Annotated[float, Field(ge=0, le=50)]] | None = None
    """In place of `beta`: the basic reproduction number that the same people would have if well mixed. It allows
    for the depletion of susceptible people within households, schools and workplaces."""
    household_risk: Annotated[float, Field(ge=0, le=0.99)] | None = None
    """The chance that a case infects a given housemate without immunity. If it is given, transmission at home does not
    follow `beta`, `r0` or a fit. By default it does, with the home's share of the contact matrix."""
    crowding: Crowding | None = None
    """Let the risk at home differ between zones with their share of crowded homes."""
    activity: Literal["equal", "matrix"] = "matrix"
    """Whether all ages make equally many contacts, or as many as their row of the matrix sums to."""
    reciprocal: bool = True
    """Balance the matrix for the region's ages, so that group A meets B as often as B meets A."""
    radius_m: Schedule[Radius] = 500
    """How far from home local contacts reach. The cluster model has no radius."""
    kernel: Kernel | None = None
    """In place of `radius_m`: local contacts reach any distance, with a falling weight. `{}` gives the defaults."""
    local_ages: bool = False
    """Let the ages that a person meets follow who lives within reach. A `kernel` and any groups imply this."""
    even_exposure: bool = False
    """Let the residents of every zone receive equally many of the contacts that go by distance. Otherwise a city's
    centre receives more than it makes, and its edge fewer, merely because more people live within reach."""
    global_share: Schedule[Share] = 0.05
    """The share of contacts that go anywhere in the region."""
    supercluster_share: Share = 0.05
    """In the cluster model, the share of contacts that go anywhere in one's supercluster."""
    mobility: Mobility | None = None
    """Let the radius and the global share follow a mobility index."""

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.beta is not None and self.r0 is not None:
            raise ValueError("has both `beta` and `r0`; set one of them to null")
        if self.kernel and self.mobility:
            raise ValueError("`mobility` moves the radius, and a `kernel` has none; use a lever of type `mobility`")
        return self


class Densest(Section):
    densest: Annotated[int, Field(ge=1)]
    """Choose this many zones: those whose average resident has the most neighbours."""


Zones = Annotated[
    Annotated[list[str], Field(min_length=1), Tag("<many>")] | Annotated[Densest, Tag("<one>")],
    Discriminator(lambda value: "<one>" if isinstance(value, dict | Densest) else "<many>"),
]


class HighestRisk(Section):
    """The zones in which the model infects the largest share of the residents, when nothing is targeted at them."""

    highest_risk: Annotated[int, Field(ge=1)]
    """Choose this many zones."""
    until: Date | None = None
    """Count only the infections up to this day, such as the day of the decision. By default all of them count."""


def _kind_of_choice(value: Any) -> str:
    if isinstance(value, HighestRisk) or (isinstance(value, dict) and "highest_risk" in value):
        return "<risk>"
    return "<one>" if isinstance(value, dict | Densest) else "<many>"


# A response can also be aimed at the zones that the model itself predicts.
TargetZones = Annotated[
    Annotated[list[str], Field(min_length=1), Tag("<many>")]
    | Annotated[Densest, Tag("<one>")]
    | Annotated[HighestRisk, Tag("<risk>")],
    Discriminator(_kind_of_choice),
]
Bands = Annotated[list[Band], Field(min_length=1)]


class Spot(Section):
    longitude: Annotated[float, Field(ge=-360, le=360)] | None = None
    """The point's longitude, in degrees east."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Its latitude, in degrees north."""
    x: float | None = None
    """In place of longitude and latitude: metres east of the region's centre, as in `people.parquet`."""
    y: float | None = None
    """Metres north of the region's centre."""
    radius_m: Radius = 500
    """How far from the point people may live."""

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        keys = [key for key in ("longitude", "latitude", "x", "y") if getattr(self, key) is not None]
        if keys not in (["longitude", "latitude"], ["x", "y"]):
            raise ValueError("needs either `longitude` and `latitude`, or `x` and `y`")
        return self


class Seeding(Section):
    initial_cases: Annotated[int, Field(ge=0)] = 20
    """The people who become infectious on `date`, drawn at random from those without immunity at the start."""
    date: Date | None = None
    """The date of the initial cases; by default the start of the study."""
    imports_per_day: Schedule[DailyCount] = 0
    """The mean number of residents exposed outside the region."""
    per_residents: Annotated[int, Field(ge=1)] | None = None
    """Take `initial_cases` and `imports_per_day` as per this many residents, to share them between regions."""

    zones: Zones | None = None
    """Initial and imported cases live in these zones, by name or as `{densest: N}`; by default anywhere."""
    near: Spot | None = None
    """Initial and imported cases live near this point."""
    ages: Bands | None = None
    """Initial and imported cases are of these age bands; by default all."""

    def scale(self, people: int) -> float:
        return people / self.per_residents if self.per_residents else 1


class Outcome(Section):
    risk: ShareByAge
    """The share of infections that lead to this outcome, overall or by age band."""
    relative_risk: Schedule[Annotated[float, Field(ge=0, le=100)]] = 1
    """A factor on the risk, by the date of infection, such as for a more severe variant."""
    after: Literal["exposure", "onset", "removal", "symptoms"] = "onset"
    """What the delay is counted from. Onset is the start of infectiousness. With `symptoms`, only people with
    symptoms have the outcome, and `risk` is still its share of all infections."""
    delay: Duration = Duration(distribution="fixed", mean_days=0)
    """The time from the event that `after` names until the outcome."""
    reported_share: Schedule[Share] = 1
    """The share of these outcomes that is reported (the ascertainment)."""
    from_tests: bool = False
    """For cases: report the positive results of the `testing` levers, true and false, in place of that share."""
    stay: Duration | None = None
    """For admissions and intensive care, the length of stay, which gives occupancy."""
    beds: NonNegative | None = None
    """The number of beds, which figures show beside the occupancy."""


class CompetingVariant(Section):
    seeding: Seeding
    """When and where the variant arrives. With a date before the study's start, it is there on the first day."""
    transmissibility: Factor = 1
    """Its reproduction number relative to the original strain's, among people without immunity."""
    latent_days: Days | None = None
    """Its mean latent period; by default the original's."""
    infectious_days: Annotated[float, Field(gt=0, le=MAX_DAYS)] | None = None
    """Its mean infectious period; by default the original's. The time before symptoms scales with it."""
    severity: dict[OutcomeName, Factor] = Field(default_factory=dict)
    """By outcome, its risk relative to the original strain's."""
    escape: dict[Name, Share] = Field(default_factory=dict)
    """The share of the protection against infection that it escapes. Keys are `vaccine`, `infection` (by any other
    variant), and the name of a variant or `original`, which takes precedence over `infection`."""
