"""Summaries over replicates. Memory grows with replicates times days, and never with people."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.ages import AGE_GROUPS
from geoseir.files import read_arrays
from geoseir.results import Results
from geoseir.simulation.measures import Counts, measures, totals
from geoseir.study.model import Study

QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
# A replicate has died out if it infects less than this share and ends with nobody exposed or infectious.
MINOR_OUTBREAK = 0.01


class Batches:
    """A scenario's stored replicates. Calling it gives one of their arrays, with the replicate first."""

    def __init__(self, files: Sequence[Path], replicates: int) -> None:
        self.files, self.replicates = files, replicates

    def each(self, name: str) -> Iterator[np.ndarray]:
        for file in self.files:
            arrays = read_arrays(file, (name, "replicate"))
            values = arrays[name][arrays["replicate"] < self.replicates]
            yield values.astype(np.int32) if values.dtype == np.int16 else values

    def __call__(self, name: str) -> np.ndarray:
        return np.concatenate(list(self.each(name)))

    def mean(self, name: str) -> np.ndarray:
        return np.sum([values.sum(0) for values in self.each(name)], axis=0) / self.replicates


def stored(results: Results, study: Study, scenario: str) -> Batches:
    return Batches(results.batches(scenario, study.replicates, study.replicates_per_job), study.replicates)


def statistics(values: np.ndarray) -> dict[str, np.ndarray]:
    """Over the first axis, leaving out what is undefined. All is NaN where most replicates are."""
    ordered = np.sort(np.moveaxis(values, 0, -1), axis=-1).astype(float)
    defined = (~np.isnan(ordered)).sum(-1)
    count = np.where(2 * defined >= len(values), defined, np.nan)
    mean = np.nansum(ordered, -1) / count
    found = {"mean": mean, "sd": np.sqrt(np.nansum((ordered - mean[..., None]) ** 2, -1) / np.maximum(count - 1, 1))}
    for name, level in QUANTILES.items():
        position = (level * np.maximum(defined - 1, 0))[..., None]
        below, above = (np.take_along_axis(ordered, side(position).astype(int), -1) for side in (np.floor, np.ceil))
        found[name] = (below + (above - below) * (position % 1))[..., 0] + 0 * count
    return found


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
    infectious = (counts("onsets") - counts("removals")).sum(-1).cumsum(1)
    table["peak_infectious"] = infectious.max(1)
    table["peak_date"] = [study.date_of(day) for day in infectious.argmax(1)]
    over = table["infections"] == counts("removals").sum((1, 2))
    table["died_out"] = over & (table["infections"] < MINOR_OUTBREAK * people)
    table["contacts"], table["lost_contacts"] = counts("contacts"), counts("lost_contacts")
    return table


def scenario_summaries(replicates: pd.DataFrame, people: int) -> Mapping[str, Mapping[str, object]]:
    return {
        str(name): {
            "replicates": len(rows),
            "share_died_out": rows["died_out"].mean(),
            "share_of_contacts_lost": rows["lost_contacts"].sum() / max(rows["contacts"].sum(), 1),
            "percent_infected": {
                q: 100 * rows["infections"].quantile(level) / people for q, level in QUANTILES.items()
            },
        }
        for name, rows in replicates.groupby("scenario", sort=False)
    }
