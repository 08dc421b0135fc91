"""A study: everything that decides its results."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PrivateAttr, TypeAdapter

from geoseir.limits import MAX_PEOPLE, MAX_VARIANTS, MAX_ZONES
from geoseir.outcomes import OutcomeName
from geoseir.study.base import Date, NonNegative, Section, Share
from geoseir.study.covariates import Covariate, CovariatePriors
from geoseir.study.disease import ORIGINAL, CompetingVariant, Disease, Name, Outcome, Range, Seeding, Transmission
from geoseir.study.fitting import Fit, Profile, Replicates, Seed, Sensitivity, Synthetic
from geoseir.study.forecasting import Forecast, Outbreak
from geoseir.study.groups import SECTION_OF, HouseholdsSpec, SchoolsSpec, WorkplacesSpec
from geoseir.study.immunity import Immunity, Vaccination
from geoseir.study.interventions import Lever
from geoseir.study.observations import Observed
from geoseir.study.region import ContactsSpec, PopulationSpec
from geoseir.study.spatial_fit import SpatialFit
from geoseir.study.surveys import Survey
from geoseir.study.tables import Areas
from geoseir.study.targets import Targets
from geoseir.study.triggers import Behaviour, OwnPolicy
from geoseir.study.zone_tables import ZoneLabels

BASELINE = "baseline"
SCENARIO_KEYS = (
    "interventions",
    "vaccination",
    "transmission",
    "disease",
    "outcomes",
    "seeding",
    "immunity",
    "variants",
    "behaviour",
    "policy",
    "fit",
)
SHARED_BY_PARTS = ("start", "end", "replicates", "scenarios", "outcomes", "disease", "parts", "with_studies")
Objective = Literal[
    "infections", "admissions", "deaths", "peak_hospital_occupancy", "peak_icu_occupancy", "beds_exceeded",
    "restriction_days", "restricted_person_days", "isolation_days", "quarantine_days", "uninfected_quarantine_days",
    "school_days_lost", "tests", "doses",
]  # fmt: skip


def _number_or_date(value: Any) -> float | datetime.date:
    is_date = isinstance(value, datetime.date) or (isinstance(value, str) and value.count("-") == 2)
    try:
        return TypeAdapter(Date).validate_python(value) if is_date else float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{value!r} is neither a number nor a date; write dates as YYYY-MM-DD") from None


NumberOrDate = Annotated[float | datetime.date, BeforeValidator(_number_or_date)]


class Clusters(Section):
    people: Annotated[int, Field(ge=1, le=MAX_PEOPLE)]
    """In all."""
    clusters: Annotated[int, Field(ge=1, le=10_000_000)]
    """In all; each supercluster gets an equal number."""
    superclusters: Annotated[int, Field(ge=1, le=MAX_ZONES)]
    """They are the zones, named 1, 2 and so on."""
    size_sigma: Annotated[float, Field(ge=0, le=5)] = 0.95
    """The sd of the log of a cluster's expected size."""
    assortativity: Share = 0
    """How alike the contact weights within a cluster are, from not at all to wholly."""


class People(PopulationSpec):
    clusters: Clusters | None = None
    """In place of a map, the clusters of de Vlas and Coffeng's model."""
    contact_weight_shape: Annotated[float, Field(ge=0.05, le=10_000)] | None = None
    """The shape of gamma-distributed life-long contact weights of mean 1; a low one gives superspreading."""
    households: HouseholdsSpec | None = None
    """Let people live in households, each at one address."""
    schools: SchoolsSpec | None = None
    """Let pupils go to school."""
    workplaces: WorkplacesSpec | None = None
    """Let people go to work."""
    covariates: dict[Name, Covariate] = Field(default_factory=dict)
    """What else is known of each zone, each under a name of your choice. Mechanisms refer to them by that name."""

    @property
    def grouped_settings(self) -> list[str]:
        return [setting for setting, section in SECTION_OF.items() if getattr(self, section)]


class Search(Section):
    scenario: Name
    """The scenario whose values are searched."""
    free: Annotated[dict[str, Range[NumberOrDate]], Field(min_length=1, max_length=12)]
    """Bounds by key, such as `interventions.closure.days: [0, 90]`. Dates work too."""
    minimize: Objective
    """The objective, as a mean over replicates. Admissions and deaths are the true ones."""
    at_most: dict[Objective, NonNegative] = Field(default_factory=dict)
    """Constraints on such means. That of `beds_exceeded` is the share of epidemics that need more than the `beds`."""
    evaluations: Annotated[int, Field(ge=4, le=2000)] = 30
    """Policies tried."""
    replicates: Replicates = 10
    """For each, on the same seeds."""
    confirmation_replicates: Replicates = 40
    """For the winner, on fresh seeds."""


class Figures(Section):
    map_dates: Annotated[list[Date], Field(max_length=12)] = Field(default_factory=list)
    """The dates of the state maps; by default four through the epidemic."""
    palette: Literal["paper", "colour_blind"] = "paper"
    """The colours of the states. The report offers both."""
    frame_days: Annotated[int, Field(ge=1, le=365)] = 1
    """Days between the frames of the animation."""


@dataclass(frozen=True)
class Origin:
    """Where a study was read. Equal studies stay equal, whatever their origins."""

    file: Path | None = field(default=None, compare=False)
    own: dict[str, Any] | None = field(default=None, compare=False)
    """What was written with its dates or after them, and not only inherited."""
    baseline_levers: dict[str, Lever] | None = field(default=None, compare=False)
    """For a scenario, the interventions of its baseline."""


class Study(Section):
    format_version: Literal[1] = 1
    """The version of this file format."""
    extends: str | list[str] | None = None
    """A study or base whose keys this one inherits, by name or as a path; or a list of them, in which the later
    count over the earlier. `null` removes an inherited key."""
    title: str | None = None
    """Shown on figures and in the report; by default the study's name."""
    start: Date
    """The first day simulated."""
    end: Date
    """The last day simulated."""
    seed: Seed = 1
    """Of the replicates and the fit."""
    replicates: Replicates = 100
    """For each scenario."""
    replicates_per_job: Replicates = 50
    """How many share a job. It never changes a result."""
    population: People
    """Who lives where."""
    contacts: ContactsSpec | None = None
    """The contact matrix. Without one, ages mix at random."""
    transmission: Transmission = Transmission()
    """How often contacts happen and how far they go."""
    covariate_priors: CovariatePriors | None = None
    """The effects of covariates, from another study's fit or from the literature."""
    disease: Disease = Disease()
    """The course of an infection."""
    seeding: Seeding = Seeding()
    """How the infection arrives."""
    variants: Annotated[dict[Name, CompetingVariant], Field(max_length=MAX_VARIANTS)] = Field(default_factory=dict)
    """Strains that compete with the original one, each under a name of your choice."""
    immunity: Immunity = Immunity()
    """Who has immunity at the start, and what an infection leaves."""
    outcomes: dict[OutcomeName, Outcome] = Field(default_factory=dict)
    """What may follow an infection: `cases`, `admissions`, `intensive_care` and `deaths`."""
    vaccination: Vaccination | None = None
    """Who gets which dose when, and what it does."""
    interventions: dict[Name, Lever] = Field(default_factory=dict)
    """Levers, each under a name of your choice."""
    policy: OwnPolicy | None = None
    """Your own function that switches levers."""
    behaviour: Behaviour | None = None
    """Let people cut their contacts as reports worsen. A scenario of a fit that sets it to null keeps the
    baseline's reaction day by day, whatever its own epidemic does."""
    region: str | None = None
    """The region read from every series that names none itself."""
    observations: dict[Name, Observed] = Field(default_factory=dict)
    """Observed counts, each series under a name of your choice."""
    areas: Areas = Areas()
    """The other names by which observations give zones, or groups of zones."""
    zone_labels: ZoneLabels | None = None
    """Display names for the zones, such as district names in place of census codes. They change no result."""
    surveys: dict[Name, Survey] = Field(default_factory=dict)
    """Serosurveys, each table under a name of your choice."""
    synthetic: Synthetic | None = None
    """In place of observations: simulate them from the study's own values, which the fit must then find."""
    fit: Fit | None = None
    """What is fitted. Without it, the study runs on the values given."""
    targets: Targets = Targets()
    """What the validation table counts as met or missed. No fit reads them."""
    scenarios: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Overrides of `interventions`, `vaccination`, `transmission`, `disease`, `outcomes`, `seeding`, `immunity`,
    `variants`, `behaviour` and `policy`, each under its name. A scenario keeps the baseline's fit
    unless it says `fit: null`."""
    search: Search | None = None
    """A search for the best policy."""
    forecast: Forecast | None = None
    """The cut-offs of the `backtest` target, and what it and the `forecast` target assume."""
    spatial_fit: SpatialFit | None = None
    """A fit of the radius and the global share on the full model, after any fit of beta."""
    outbreak: Outbreak | None = None
    """Write the outlook for a small outbreak, and rank the zones and schools by their risk of one."""
    profile: Profile = Profile()
    """The ranges of the `profile` target."""
    sensitivity: Sensitivity = Sensitivity()
    """What the `sensitivity` target varies."""
    figures: Figures = Figures()
    """How results are drawn."""
    parts: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Overrides that each make a study of its own, such as a canton, run together and compared."""
    with_studies: list[str] = Field(default_factory=list)
    """Other studies that run whenever this one does."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def days(self) -> int:
        return (self.end - self.start).days + 1

    def day_of(self, date: datetime.date) -> int:
        return (date - self.start).days

    def date_of(self, day: float) -> datetime.date:
        return self.start + datetime.timedelta(days=int(day // 1))

    @property
    def scenario_names(self) -> list[str]:
        return [BASELINE, *self.scenarios]

    @property
    def calendar(self) -> dict[str, Lever]:
        """The baseline's levers that have `periods`, such as school holidays. Costs count only what exceeds them."""
        levers = self.interventions if self.origin.baseline_levers is None else self.origin.baseline_levers
        return {name: lever for name, lever in levers.items() if lever.periods}

    @property
    def variant_names(self) -> list[str]:
        return [ORIGINAL, *self.variants]

    @property
    def has_groups(self) -> bool:
        return bool(self.population.grouped_settings)

    @property
    def has_data_by_zone(self) -> bool:
        return any(spec.zone_column for specs in (self.observations, self.surveys) for spec in specs.values())

    @property
    def reinfects(self) -> bool:
        """Whether anyone can be infected twice."""
        after = self.immunity.after_infection.infection
        escapes = (share for spec in self.variants.values() for key, share in spec.escape.items() if key != "vaccine")
        return after.initial < 1 or bool(after.half_life_days and after.lasting < 1) or any(escapes)

    @property
    def place(self) -> str:
        """What forecasts give as their location."""
        return self.region or self.title or "region"

    @property
    def development_data(self) -> list[str]:
        return [name for specs in (self.observations, self.surveys) for name, spec in specs.items() if spec.development]

    def __repr__(self) -> str:
        scenarios = f", scenarios {self.scenario_names}" if self.scenarios else ""
        parts = f", {len(self.parts)} parts" if self.parts else ""
        kind = f"{'synthetic, ' * self.is_synthetic}{'with a fit' if self.fit else 'on given values'}"
        runs = f"{self.replicates} replicates{scenarios}{parts}"
        return f"<Study {self.title or 'untitled'!r}: {self.start} to {self.end}, {kind}, {runs}>"

    __str__ = __repr__

    @property
    def has_true_values(self) -> bool:
        """Its own values made its observations. Where another model did, they are no truth."""
        return self.synthetic is not None and not self.synthetic.truth

    @property
    def is_synthetic(self) -> bool:
        """Whether its people or its data are made up."""
        return bool(self.synthetic or self.population.town or self.population.clusters)
