"""The measures of an ensemble, derived from replicates' daily counts."""

from collections.abc import Callable, Iterator

import numpy as np

from geoseir.settings import SETTINGS
from geoseir.simulation.costs import COSTS
from geoseir.simulation.variants import variant_table
from geoseir.study.disease import daily
from geoseir.study.model import Study

# Gives the named count as [replicate, day, ...].
Counts = Callable[[str], np.ndarray]
OCCUPANCY = {"admissions": "hospital_occupancy", "intensive_care": "icu_occupancy"}
# R is left undefined where a week holds fewer person-days of infectiousness than this.
LEAST_INFECTIOUS_DAYS = 20
# A curve may still be rising if it ends above this share of its peak.
STILL_AT_PEAK = 0.5


def with_all_ages(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values, values.sum(-1, keepdims=True)], axis=-1)


def moving_sum(values: np.ndarray, days: int = 7) -> np.ndarray:
    """A centred moving sum along the second axis."""
    padded = np.pad(values, [(0, 0), (days // 2 + 1, (days - 1) // 2)] + [(0, 0)] * (values.ndim - 2)).cumsum(1)
    return padded[:, days:] - padded[:, :-days]


def reproduction_number(study: Study, counts: Counts) -> np.ndarray:
    """The effective reproduction number [replicate, day].

    It is a week's local infections per person-day of infectiousness, times the mean infectious period.
    """
    change = (counts("onsets") - counts("removals")).sum(-1)
    infectious_days = moving_sum(change.cumsum(1) - change / 2)
    local = moving_sum(counts("infections").sum(-1) - counts("arrivals"))
    period = daily(study.disease.infectious.mean_days, study.start, study.days)
    if study.variants:
        recent = moving_sum(counts("by_variant")) + 1e-9
        period = period * (recent @ variant_table(study)["infectious"]) / recent.sum(-1)
    return period * local / np.where(infectious_days >= LEAST_INFECTIOUS_DAYS, infectious_days, np.nan)


def seropositive(study: Study, counts: Counts) -> np.ndarray:
    """[replicate, day, age group]: the people in whom a serosurvey would find an infection. Each counts once."""
    first = (counts("infections") - counts("reinfections")).cumsum(1, dtype=np.int32)
    converted = np.pad(first, [(0, 0), (study.disease.seroconversion_days, 0), (0, 0)])[:, : study.days]
    return converted + counts("infected_before")[:, None].astype(np.int32)


def measures(study: Study, age_counts: np.ndarray, counts: Counts) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each measure as [replicate, day, age group], with all ages last. States are those at the end of the day."""

    def flow(name: str) -> np.ndarray:
        return with_all_ages(counts(name).astype(np.int32))

    def stock(name: str) -> np.ndarray:
        return flow(name).cumsum(1, dtype=np.int32)

    residents, infected = with_all_ages(age_counts), stock("infections")
    yield "susceptible", residents - infected + stock("removals") - stock("immune")
    yield "exposed", infected - stock("onsets")
    yield "infectious", stock("onsets") - stock("removals")
    yield "removed", stock("immune")
    yield "infections", flow("infections")
    yield "reinfections", flow("reinfections")
    if study.has_groups:
        by_setting = counts("by_setting")
        yield from ((f"infections:{name}", by_setting[..., [at]]) for at, name in enumerate(SETTINGS))
    if study.variants:
        by_variant = counts("by_variant")
        shares = by_variant / np.where(by_variant.any(-1), by_variant.sum(-1), np.nan)[..., None]
        yield from ((f"share:{name}", shares[..., [at]]) for at, name in enumerate(study.variant_names))
    yield (
        "seroprevalence",
        100 * with_all_ages(seropositive(study, counts)) / np.where(residents > 0, residents, np.nan),
    )
    for name, outcome in study.outcomes.items():
        yield name, flow(f"{name}.reported")
        if name != "cases":
            yield f"true_{name}", flow(f"{name}.happened")
        if outcome.stay:
            yield OCCUPANCY[name], stock(f"{name}.happened") - stock(f"{name}.ended")
    yield "reproduction_number", reproduction_number(study, counts)[..., None]


def occupancy(counts: Counts, outcome: str) -> np.ndarray:
    """The beds in use [replicate, day]."""
    return (counts(f"{outcome}.happened").sum(-1) - counts(f"{outcome}.ended").sum(-1)).cumsum(1)


def still_rising(values: np.ndarray) -> np.ndarray:
    """For curves [replicate, day]: the highest value is in the last week, and the curve has not halved since."""
    highest = values.max(1)
    return (values[:, -7:].max(1) == highest) & (values[:, -1] > STILL_AT_PEAK * highest)


def totals(study: Study, counts: Counts) -> dict[str, np.ndarray]:
    """Each replicate's totals and costs. Outcomes are counted whether or not they are reported."""
    burden = {"infections": counts("infections").sum((1, 2))}
    for name, outcome in study.outcomes.items():
        if name != "cases":
            burden[name] = counts(f"{name}.happened").sum((1, 2))
        if outcome.stay:
            burden[f"peak_{OCCUPANCY[name]}"] = occupancy(counts, name).max(1)
    if (
        beds := getattr(study.outcomes.get("admissions"), "beds", None)
    ) is not None and "peak_hospital_occupancy" in burden:
        burden["beds_exceeded"] = 1 * (burden["peak_hospital_occupancy"] > beds)
    return (
        burden
        | {"restriction_days": counts("restriction_days")}
        | dict(zip(COSTS, counts("costs").T.round(1), strict=True))
    )
