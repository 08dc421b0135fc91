"""Summaries over replicates. Memory grows with replicates times days, and never with people."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geoseir.ages import AGE_GROUPS
from geoseir.files import read_arrays, stores
from geoseir.results import Results
from geoseir.simulation.costs import COSTS
from geoseir.simulation.measures import OCCUPANCY, Counts, measures, occupancy, still_rising, totals
from geoseir.study.model import Study

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
# A replicate has died out if it infects less than this share and ends with nobody exposed or infectious.
MINOR_OUTBREAK = 0.01


# The arrays that version 1.0 did not store, as functions of its removals. It had no reinfections, and recorded neither
# generation times nor costs.
ADDED_LATER: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "immune": lambda removals: removals,
    "reinfections": np.zeros_like,
    "infected_before": lambda removals: np.zeros_like(removals[:, 0]),
    "generations": lambda removals: np.zeros((len(removals), 3)),
    "costs": lambda removals: np.full((len(removals), len(COSTS)), np.nan),
}


class Batches:
    """A scenario's stored replicates. Calling it with a name gives that array, with the replicate as its first axis."""

    def __init__(self, files: Sequence[Path], replicates: int) -> None:
        self.files, self.replicates = files, replicates

    def each(self, name: str) -> Iterator[np.ndarray]:
        for file in self.files:
            arrays = read_arrays(file, (name, "replicate"), optional=ADDED_LATER)
            if name not in arrays:
                arrays[name] = ADDED_LATER[name](read_arrays(file, ("removals",))["removals"])
            values = arrays[name][arrays["replicate"] < self.replicates]
            yield values.astype(np.int32) if values.dtype == np.int16 else values

    def has(self, name: str) -> bool:
        return all(stores(file, name) for file in self.files)

    def __call__(self, name: str) -> np.ndarray:
        return np.concatenate(list(self.each(name)))

    def mean(self, name: str) -> np.ndarray:
        return np.sum([values.sum(0) for values in self.each(name)], axis=0) / self.replicates


def stored(results: Results, study: Study, scenario: str) -> Batches:
    spans = results.spans(scenario, study.replicates, study.replicates_per_job)
    return Batches([results.batch(scenario, *span) for span in spans], study.replicates)


def added_up(parts: Sequence[Batches], name: str) -> np.ndarray:
    """The counts of a study of parts, which are the sums of the parts' counts, replicate by replicate."""
    return reduce(np.maximum if name == "restriction_days" else np.add, (part(name) for part in parts))


def statistics(values: np.ndarray) -> dict[str, np.ndarray]:
    """The mean, sd and quantiles over the first axis, ignoring NaN. They are NaN where most replicates are."""
    ordered = np.sort(np.moveaxis(values, 0, -1), axis=-1).astype(float)
    defined = (~np.isnan(ordered)).sum(-1)
    count = np.where(2 * defined >= len(values), defined, np.nan)
    mean = np.nansum(ordered, -1) / count
    summaries = {
        "mean": mean,
        "sd": np.sqrt(np.nansum((ordered - mean[..., None]) ** 2, -1) / np.maximum(count - 1, 1)),
    }
    for name, level in QUANTILES.items():
        position = (level * np.maximum(defined - 1, 0))[..., None]
        below, above = (np.take_along_axis(ordered, side(position).astype(int), -1) for side in (np.floor, np.ceil))
        summaries[name] = (below + (above - below) * (position % 1))[..., 0] + 0 * count
    return summaries


def interval90(values: ArrayLike) -> tuple[float, float]:
    """The interval that holds a further replicate 90% of the time. It needs 19 replicates to be that wide.

    The usual sample quantiles, which the columns `q05` and `q95` hold, cover 86% at 40 replicates and 89% at 200.
    """
    low, high = np.quantile(np.asarray(values, float), [0.05, 0.95], method="weibull")
    return float(low), float(high)


def ensemble_table(study: Study, scenario: str, age_counts: np.ndarray, counts: Counts) -> pd.DataFrame:
    dates, tables = pd.date_range(study.start, study.end), []
    for measure, values in measures(study, age_counts, counts):
        labels = [*AGE_GROUPS, "all"][-values.shape[2] :]
        keys = {
            "scenario": scenario,
            "date": dates.repeat(len(labels)),
            "measure": measure,
            "age_group": labels * study.days,
        }
        columns = {name: column.ravel().round(4) for name, column in statistics(values).items()}
        tables.append(pd.DataFrame(keys | columns).dropna(subset="mean"))
    return pd.concat(tables, ignore_index=True)


def replicate_table(study: Study, scenario: str, people: int, counts: Counts) -> pd.DataFrame:
    table = pd.DataFrame({"scenario": scenario, "replicate": np.arange(study.replicates), **totals(study, counts)})
    if "cases" in study.outcomes:
        table["cases"] = counts("cases.reported").sum((1, 2))
    infectious = (counts("onsets") - counts("removals")).sum(-1).cumsum(1)
    table["peak_infectious"] = infectious.max(1)
    table["peak_date"] = [
        None if rising else study.date_of(day)
        for day, rising in zip(infectious.argmax(1), still_rising(infectious), strict=True)
    ]
    over = table["infections"] == counts("removals").sum((1, 2))
    table["died_out"] = over & (table["infections"] < MINOR_OUTBREAK * people)
    table["contacts"], table["lost_contacts"] = counts("contacts"), counts("lost_contacts")
    table["reinfections"] = counts("reinfections").sum((1, 2))
    pairs, total, squares = counts("generations").T
    table["generation_pairs"], mean = pairs.astype(int), total / np.where(pairs > 0, pairs, np.nan)
    table["generation_days"] = mean.round(3)
    table["generation_sd_days"] = np.sqrt(np.maximum(squares / np.maximum(pairs, 1) - mean**2, 0)).round(3)
    for name in (name for name, outcome in study.outcomes.items() if outcome.stay):
        table[f"{OCCUPANCY[name]}_still_rising"] = still_rising(occupancy(counts, name))
    return table


def people_infected(runs: pd.DataFrame) -> pd.Series:
    """The number of people in each run who were infected for the first time in their lives."""
    return runs["infections"] - runs.get("reinfections", 0)


def median_peak_date(runs: pd.DataFrame) -> str:
    """The middle run's date, since an average could fall between two waves. Empty if most runs have not peaked."""
    dates = sorted(date for date in runs["peak_date"] if date)
    return dates[len(runs) // 2] if len(dates) > len(runs) // 2 else ""


class ScenarioSummary(TypedDict):
    replicates: int
    share_died_out: float
    share_of_contacts_lost: float
    percent_infected: dict[str, float]
    generation_days: dict[str, float] | None


class Summary(TypedDict):
    synthetic: bool
    people: int
    summaries_include_replicates_that_died_out: bool
    scenarios: dict[str, ScenarioSummary]


def generation_days(runs: pd.DataFrame) -> dict[str, float] | None:
    """The realised generation time's mean and standard deviation over all the runs' infections."""
    if "generation_pairs" not in runs or (runs := runs[runs["generation_pairs"] > 0]).empty:
        return None
    mean = np.average(runs["generation_days"], weights=runs["generation_pairs"])
    spread = runs["generation_sd_days"] ** 2 + (runs["generation_days"] - mean) ** 2
    return {"mean": round(mean, 3), "sd": round(np.sqrt(np.average(spread, weights=runs["generation_pairs"])), 3)}


def _scenario_summary(runs: pd.DataFrame, people: int) -> ScenarioSummary:
    return {
        "replicates": len(runs),
        "share_died_out": runs["died_out"].mean(),
        "share_of_contacts_lost": runs["lost_contacts"].sum() / max(runs["contacts"].sum(), 1),
        "percent_infected": {q: 100 * people_infected(runs).quantile(level) / people for q, level in QUANTILES.items()},
        "generation_days": generation_days(runs),
    }


def summary_of(study: Study, replicates: pd.DataFrame, people: int) -> Summary:
    by_scenario = replicates.groupby("scenario", sort=False)
    return {
        "synthetic": study.is_synthetic,
        "people": people,
        "summaries_include_replicates_that_died_out": True,
        "scenarios": {str(name): _scenario_summary(runs, people) for name, runs in by_scenario},
    }
