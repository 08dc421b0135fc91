"""What a stage works on: a result folder with its study, and one job in it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from geoseir.results import Results

if TYPE_CHECKING:
    from geoseir.study.model import Study

BASELINE = "baseline"
# The keys that determine a simulation, besides the population and the contact matrices.
MODEL_KEYS = (
    "start", "end", "seed", "region", "transmission", "disease", "seeding", "outcomes", "vaccination", "interventions",
    "immunity", "variants", "behaviour", "policy", "has_data_by_zone", "calendar", "covariate_priors",
)  # fmt: skip
ENSEMBLE_KEYS = (
    "start",
    "end",
    "replicates",
    "scenarios",
    "disease",
    "outcomes",
    "variants",
    "is_synthetic",
    "has_groups",
)
SYNTHETIC_KEYS = ("synthetic.seed", "synthetic.survey_dates", "synthetic.survey_size", "synthetic.truth")


@dataclass(frozen=True, eq=False)
class Folder:
    results: Results
    study: Study
    whole: Folder | None = None
    """For a part, the folder of the study that it belongs to."""
    _scenarios: dict[str, Study] = field(default_factory=dict)

    @property
    def is_part(self) -> bool:
        return self.whole is not None

    @cached_property
    def is_pooled(self) -> bool:
        """Whether its parts are fitted together, which requires the same `fit` and the same variants in all."""
        studies = [part.study for part in self.parts.values()]
        models = [
            (part.fit, part.variant_names, part.immunity.after_infection, part.has_groups, part.behaviour)
            for part in studies
        ]
        wants_pooling = len(studies) > 1 and bool(studies[0].fit and studies[0].fit.pooled)
        return wants_pooling and all(model == models[0] for model in models)

    @cached_property
    def parts(self) -> dict[str, Folder]:
        from geoseir.study.load import part_of

        return {name: Folder(self.results.part(name), part_of(self.study, name), self) for name in self.study.parts}

    @property
    def members(self) -> list[Folder]:
        """The folders that hold a population: those of the parts, or else this one."""
        return list(self.parts.values()) or [self]

    def scenario(self, name: str) -> Study:
        from geoseir.study.load import scenario_of

        if name not in self._scenarios:
            self._scenarios[name] = scenario_of(self.study, name)
        return self._scenarios[name]


@dataclass(frozen=True)
class Job:
    """One run of a stage. The fields after `folder` identify it, and are the wildcards of the stage's rule."""

    folder: Folder
    scenario: str = ""
    use: str = ""
    first: int = 0
    last: int = 0

    @property
    def results(self) -> Results:
        return self.folder.results

    @property
    def study(self) -> Study:
        """The study with the overrides of the job's scenario, or with only its fitted or its held-out data."""
        from geoseir.study.needs import with_data

        if self.use:
            return with_data(self.folder.study, self.use == "held_out")
        return self.folder.scenario(self.scenario) if self.scenario else self.folder.study

    @property
    def size(self) -> int:
        """The number of replicates or data sets in a batch."""
        return self.last - self.first + 1
