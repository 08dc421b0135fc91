"""Each observed count and survey, matched with what the replicates give for the same period, ages and place."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import band_weights
from geoseir.calibration.data import SHARED_NOISE, Data, days_of
from geoseir.inputs.zone_names import zone_finder
from geoseir.simulation.measures import Counts, seropositive
from geoseir.study.model import Study
from geoseir.study.observations import Observed
from geoseir.study.surveys import Survey

FITTED = "fitted"


class MatchedSeries(NamedTuple):
    """The rows of one observed series, and the replicates' counts for them as [replicate, row]."""

    rows: pd.DataFrame
    simulated: np.ndarray


class Zones(NamedTuple):
    names: tuple[str, ...]
    residents: np.ndarray


def count_name(measure: str) -> str:
    """The name under which a replicate keeps the daily counts that a series of this measure observes."""
    return f"{measure.removeprefix('true_')}.happened" if measure.startswith("true_") else f"{measure}.reported"


def last_days(rows: pd.DataFrame) -> pd.Series:
    return rows["date"] + pd.to_timedelta(rows["days"] - 1, unit="D")


def period_sums(study: Study, daily: np.ndarray, rows: pd.DataFrame, *place: np.ndarray) -> np.ndarray:
    """Add up `daily` [replicate, day, ...] over each row's period, at each row's `place` if there is that axis."""
    running = np.concatenate([np.zeros_like(daily[:, :1]), daily.cumsum(1)], axis=1)
    first = days_of(study, rows["date"])
    by_day = np.moveaxis(running, 0, -1)
    return (by_day[first + rows["days"].to_numpy(), *place] - by_day[first, *place]).T


def _use(study: Study, held_out: pd.Series, last_day: pd.Series, is_development: pd.Series) -> np.ndarray:
    if not study.fit:
        return np.full(len(held_out), "not fitted")
    unfitted = held_out | (last_day > pd.Timestamp(study.fit.until or study.end))
    return np.where(unfitted, np.where(is_development, "development", "held out"), FITTED)


def _is_development(specs: Mapping[str, Observed | Survey], names: pd.Series) -> pd.Series:
    return names.isin([name for name, spec in specs.items() if spec.development])


def use_of_counts(study: Study, rows: pd.DataFrame, held_out: pd.Series) -> np.ndarray:
    """Whether each row is `fitted`, `held out`, `development` data or `not fitted`."""
    return _use(study, held_out, last_days(rows), _is_development(study.observations, rows["series"]))


def use_of_surveys(study: Study, surveys: pd.DataFrame) -> np.ndarray:
    return _use(study, surveys["held_out"], surveys["date"], _is_development(study.surveys, surveys["table"]))


def _imputed(rows: pd.DataFrame, simulated: np.ndarray) -> np.ndarray:
    """The counts, with each suppressed one replaced by the mean of those replicates that lie within its bounds."""
    lowest, highest = rows["value"].to_numpy(float), rows["at_most"].fillna(rows["value"]).to_numpy(float)
    is_possible = (simulated >= lowest) & (simulated <= highest)
    conditional_mean = (simulated * is_possible).sum(0) / np.maximum(is_possible.sum(0), 1)
    return np.where(is_possible.any(0), conditional_mean, simulated.mean(0).clip(lowest, highest))


def _summed_over_zones(rows: pd.DataFrame, simulated: np.ndarray) -> MatchedSeries:
    rows = rows.assign(imputed=_imputed(rows, simulated), at_most=rows["at_most"].fillna(rows["value"]))
    periods = rows.groupby(["series", "measure", "held_out", "age", "date", "days"], as_index=False)
    sums = periods.agg(**{name: (name, "sum") for name in ("value", "at_most", "imputed")}, sites=("value", "size"))
    sums["at_most"] = sums["at_most"].where(sums["at_most"] > sums["value"])
    return MatchedSeries(sums, pd.DataFrame(simulated.T).groupby(periods.ngroup().to_numpy()).sum().to_numpy().T)


def regional_series(
    study: Study, data: Data, counts: Counts, by_zone: Iterable[MatchedSeries] = ()
) -> Iterator[MatchedSeries]:
    """Each series and age band for the whole region. A series by zone is summed over the zones that report a period.

    The rows gain `imputed`, which fills in suppressed counts, and `sites`, the number of zones in each sum.
    """
    outcomes = data.until(study, study.end).outcomes
    for (_, measure), series in outcomes.query("zone == ''").groupby(["series", "measure"], sort=False):
        daily = counts(count_name(str(measure)))
        for age, rows in series.groupby("age", sort=False):
            simulated = period_sums(study, daily @ band_weights(age), rows)
            yield MatchedSeries(rows.assign(sites=1, imputed=_imputed(rows, simulated)), simulated)
    for matched in by_zone:
        yield _summed_over_zones(*matched)


def noise_sizes(rows: pd.DataFrame, sizes: Mapping[str, float]) -> np.ndarray | None:
    """The negative binomial size of each row of a regional series, or None if the fit did not learn its noise.

    The zones' independent noise averages out in their sum, and the noise that they share does not.
    """
    name = rows["series"].iloc[0]
    if not sizes.get(name):
        return None
    return 1 / (1 / sizes[name] / rows["sites"].to_numpy() + 1 / sizes.get(SHARED_NOISE + name, np.inf))


def surveyed_percent(
    study: Study, surveys: pd.DataFrame, counts: Counts, age_counts: np.ndarray, zones: Zones | None = None
) -> np.ndarray:
    """The seroprevalence in percent at each survey's date, ages and place, as [replicate, survey row].

    Replicates keep zones for all ages only. An age band in a zone is taken to differ from them as in the region.
    """
    positive, days = seropositive(study, counts), days_of(study, surveys["date"])
    percent = np.empty((len(positive), len(surveys)))
    for row, (day, age) in enumerate(zip(days, surveys["age"], strict=True)):
        percent[:, row] = 100 * positive[:, day] @ band_weights(age) / max(age_counts @ band_weights(age), 1)
    if zones and (by_place := np.flatnonzero(surveys["zone"] != "")).size:
        find = zone_finder(zones.names)
        by_zone = counts("zone_seroconversions").cumsum(1) + counts("zone_infected_before")[:, None]
        for row in by_place.tolist():
            chosen, of_day = list(find(surveys["zone"].iloc[row])), by_zone[:, days[row]]
            share_of_positive = of_day[:, chosen].sum(1) / np.maximum(of_day.sum(1), 1)
            percent[:, row] *= share_of_positive * zones.residents.sum() / max(zones.residents[chosen].sum(), 1)
    return np.minimum(percent, 100)


def survey_labels(surveys: pd.DataFrame) -> pd.Series:
    """Each row's survey, with its place if it has one."""
    return surveys["survey"].where(surveys["zone"] == "", surveys["survey"] + " in " + surveys["zone"])
