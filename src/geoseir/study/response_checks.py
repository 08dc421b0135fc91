"""Checks that what triggers and behaviour watch is counted by the study. Each problem names its key and a remedy."""

from collections.abc import Iterator

from geoseir.study.lever_base import Restriction
from geoseir.study.model import Study
from geoseir.study.responses import has_testing
from geoseir.study.triggers import Trigger

OUTCOME_OF = {"growth": "cases", "beds": "admissions", "intensive_care_beds": "intensive_care"}


def _uncounted(study: Study, key: str, measure: str) -> Iterator[str]:
    name = OUTCOME_OF.get(measure, measure)
    if (outcome := study.outcomes.get(name)) is None:  # type: ignore[call-overload]
        yield f"{key}: the study does not count {name}. Add `outcomes.{name}`."
    elif measure.endswith("beds") and not outcome.stay:
        yield f"{key}: nobody stays in a bed. Add `outcomes.{name}.stay`."


def response_problems(study: Study) -> Iterator[str]:
    for name, lever in study.interventions.items():
        if isinstance(lever, Restriction) and isinstance(lever.when, Trigger):
            yield from _uncounted(study, f"interventions.{name}.when.measure", lever.when.measure)
    for name, outcome in study.outcomes.items():
        if outcome.from_tests and (name != "cases" or not has_testing(study)):
            yield f"outcomes.{name}.from_tests: is for cases, with a lever of type `testing`. Add one, or remove this."
    if study.behaviour:
        yield from _uncounted(study, "behaviour.measure", study.behaviour.measure)
