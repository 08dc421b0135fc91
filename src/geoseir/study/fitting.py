"""The sections about data and what is learnt from them: synthetic data, the fit and its analyses."""

from typing import Annotated, Any, Literal

from pydantic import Field

from geoseir.limits import MAX_REPLICATES
from geoseir.outcomes import OutcomeName
from geoseir.study.base import Band, Date, Positive, Section
from geoseir.study.disease import Name, Radius, Range

Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES)]
Seed = Annotated[int, Field(ge=0, le=2**63 - 1)]
PositiveShare = Annotated[float, Field(gt=0, le=1)]
Spread = Annotated[float, Field(ge=0, le=10)]


class Synthetic(Section):
    seed: Seed = 1
    """Of the epidemic that is observed."""
    survey_dates: list[Date] = Field(default_factory=list)
    """Dates of synthetic serosurveys."""
    survey_size: Annotated[int, Field(ge=10)] = 2000
    """People in each."""
    data_sets: Annotated[int, Field(ge=1, le=10_000)] = 60
    """How many the `coverage` target generates and fits."""
    truth: dict[str, Any] = Field(default_factory=dict)
    """Overrides, as in a scenario, for the model that makes the data. The fit does not get them."""


class BetaFit(Section):
    change_dates: list[Date] = Field(default_factory=list)
    """Dates on which beta may change, such as those of lockdowns."""
    date_window_days: Annotated[float, Field(ge=0, le=365)] = 0
    """How far the fit may move each of those dates."""
    every_days: Annotated[int, Field(ge=3)] | None = None
    """Also let beta change about this often after the first of those dates, or after the seeding."""
    bounds: Range[Annotated[float, Field(gt=0, le=100)]] = (0.01, 2.5)
    """The lowest and highest beta."""
    step_sd: Positive | None = None
    """The prior sd of each regular change in log beta; by default it is learned from the data, and sharp changes
    are allowed. Changes on `change_dates` are free."""


class ReportingFit(Section):
    change_dates: list[Date] = Field(default_factory=list)
    """Dates on which the reported share may change."""
    bounds: Range[PositiveShare] = (0.02, 1.0)
    """The lowest and highest share."""


class RiskFit(Section):
    scale_sd: Spread = 0.5
    """The prior sd of the log of a factor on the risk at all ages; 0 keeps it as given throughout."""
    age_slope_sd: Spread = 0
    """The prior sd of a change in log risk for each ten years of age."""
    change_dates: list[Date] = Field(default_factory=list)
    """Dates of infection from which the risk may differ, such as when a variant took over."""


class EveryNth(Section):
    every: Annotated[int, Field(ge=2)]
    """One in so many, in the order of the zones."""


class Fit(Section):
    """Give `{}` for a fit that needs no dates."""

    method: Literal["auto", "renewal", "particles"] = "auto"
    """`renewal` fits a fast model and guides the runs along it. `particles` selects among the engine's own runs, and
    reads only `until`, `seeding_between` and `draws` of the keys below. `auto` takes it for a small outbreak."""
    surrogate: Literal["age_structured", "stochastic_homogeneous"] = "age_structured"
    """The fast model that is fitted. In the second, all ages mix alike."""
    likelihood: Literal["negative_binomial", "least_squares"] = "negative_binomial"
    """For weekly counts. Either is made robust to outliers."""
    until: Date | None = None
    """Use no data after this day."""
    beta: BetaFit = BetaFit(every_days=7)
    """How beta may change; by default every week."""
    seeding_between: Range[Date] | None = None
    """Fit the date of the initial cases within these dates. Without it or `seeding.date`, a fit that may `drift`
    looks for it before the first events."""
    drift: bool = True
    """Let the reported share of cases and the risk of every other observed outcome drift, as far as the data ask,
    and fit ages where there are data by age. If false, only what is declared here is fitted."""
    reporting: dict[OutcomeName, ReportingFit] = Field(default_factory=dict)
    """The outcomes whose reported share is fitted without regard to the one in `outcomes`."""
    risk: dict[OutcomeName, RiskFit] = Field(default_factory=dict)
    """The outcomes whose risk is fitted, around the values in `outcomes`."""
    age_effects: list[Band] = Field(default_factory=list)
    """Bands that each get a factor on their chance of being met. By default that is a smooth curve over the ages."""
    age_effect_sd: Annotated[float, Field(gt=0, le=10)] = 0.5
    """The prior sd of the log of those factors."""
    behaviour_sd: Spread = 0.3
    """The prior sd of `behaviour.strength`; 0 keeps it as given."""
    starts: Annotated[int, Field(ge=1, le=200)] = 1
    """Starting points of the optimiser."""
    correction_rounds: Annotated[int, Field(ge=0, le=50)] = 4
    """Rounds of correction on the full model. With 0, the surrogate's values are handed over as they are."""
    correction_replicates: Annotated[int, Field(ge=2, le=10_000)] | None = None
    """Runs of the full model in each round; by default from 1 for a large country to 64 for a town."""
    guided: bool = True
    """Keep each replicate near the course of infections that its draw fitted. If false, or without a correction,
    replicates run free, and chance takes them far from the data."""
    pooled: bool = True
    """In a study of parts, fit them together, so that they share severity, reporting and the course of beta."""
    zones_left_out: list[str] | EveryNth | None = None
    """Keep these zones' own series from the fit, to see how well their neighbours foretell them."""
    draws: Annotated[int, Field(ge=1, le=10_000)] = 500
    """Parameter sets that carry the uncertainty into the replicates; 1 uses the estimate alone. Parts and zones
    keep at most 50."""

    @property
    def guides(self) -> bool:
        return self.guided and self.correction_rounds > 0


class Sensitivity(Section):
    alternatives: dict[Name, dict[str, Any]] = Field(default_factory=dict)
    """Overrides as in a scenario, and of `fit`, each under its name. By default: shorter and longer generations,
    less and more severity, a shorter and a longer reach, and less reporting."""
    replicates: Replicates = 20
    """For each alternative and scenario."""


class Profile(Section):
    radius_m: Range[Radius] = (50, 5000)
    """The radii searched."""
    global_share: Range[PositiveShare] = (0.001, 0.5)
    """The global shares searched."""
    evaluations: Annotated[int, Field(ge=4, le=500)] = 20
    """Corrected fits in all. About half lie on the two axes through the study's own values."""
