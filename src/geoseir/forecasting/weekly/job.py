"""The weekly job: from a table of counts to a hub's file, sample paths and chances."""

import datetime
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geoseir.ages import GROUPS
from geoseir.errors import InputError
from geoseir.files import write_csv
from geoseir.forecasting.model import LEVELS
from geoseir.forecasting.sources import course_of
from geoseir.forecasting.weekly.ensemble import Round, forecast_round
from geoseir.forecasting.weekly.history import MOST_FILLED_WEEKS
from geoseir.forecasting.weekly.hub_rules import QUANTILE, SAMPLE, HubTask
from geoseir.forecasting.weekly.tables import OtherSignal, VersionedCounts, location_key
from geoseir.inputs.names import listing
from geoseir.notices import log
from geoseir.study.load import load_study

MODEL = "geoseir-ensemble"
WEEK = pd.Timedelta(weeks=1)
HORIZONS, TARGET = [-1, 0, 1, 2, 3], "wk inc count"
PATHS, PATHS_WRITTEN = 2000, 100
# A stated mean stay is taken to be as uncertain as the fit takes a stated delay to be. This is the sd of its log.
STAY_SD = 0.25
# Beyond this many weeks after the newest counts, nothing is forecast.
MOST_STEPS = 10


def generation_of(disease: str) -> np.ndarray:
    """The generation time's probabilities for 1, 2, ... days, from a base or a study."""
    day, plain = datetime.date(2020, 1, 1), {"population": {"town": {}}, "transmission": {"r0": 1}}
    study = load_study({"extends": disease, "start": day, "end": day, "variants": None, "vaccination": None} | plain)
    return course_of(study, np.ones(GROUPS), day).generation


@dataclass
class WeeklyForecast:
    places: pd.DataFrame
    outlook: Round
    reference_date: pd.Timestamp
    hub: HubTask | None

    def _rows(self, kind: str, identifiers: np.ndarray, values: np.ndarray) -> pd.DataFrame:
        """From values [location, step, identifier]. With a hub, only its locations and horizons."""
        names, hub = self.places["location"], self.hub
        if hub:
            names = self.places.index.to_series().map({location_key(name): name for name in hub.allowed("location")})
        index = pd.MultiIndex.from_product([range(len(names)), self.outlook.weeks, identifiers])
        place, week, identifier = (index.get_level_values(level) for level in range(3))
        rows = pd.DataFrame({"reference_date": self.reference_date.date(), "target": TARGET}, range(len(index)))
        rows["horizon"] = (week - self.reference_date) // WEEK
        rows["location"], rows["target_end_date"] = names.to_numpy()[place], pd.DatetimeIndex(week).date
        # A hub tells the paths of different locations apart by their numbers.
        rows["output_type"], rows["output_type_id"] = kind, identifier + (kind == SAMPLE) * len(identifiers) * place
        rows["value"] = values.ravel().round(0 if kind == SAMPLE else 2)
        return rows[rows["horizon"].isin(hub.allowed("horizon") if hub else HORIZONS)].dropna()

    def samples(self, count: int = PATHS_WRITTEN) -> pd.DataFrame:
        return self._rows(SAMPLE, np.arange(count), self.outlook.paths(count))

    def model_output(self) -> pd.DataFrame:
        levels = self.hub.levels if self.hub else LEVELS.round(3)
        rows = self._rows(QUANTILE, levels, self.outlook.quantiles(levels))
        if self.hub and self.hub.required_samples:
            tables = rows, self.samples(self.hub.required_samples)
            rows = pd.concat(table.astype({"output_type_id": object}) for table in tables)
        return self.hub.submission(rows) if self.hub else rows

    def beds_needed(self, stay_days: float) -> np.ndarray:
        """[location, step, path], at each week's end, if the counts are admissions and stays are exponential."""
        paths, earlier = self.outlook.paths(PATHS), np.nan_to_num(self.outlook.history.counts[:, -30:-1, None])
        weeks = np.concatenate([np.broadcast_to(earlier, (*earlier.shape[:2], PATHS)), paths], 1)
        random, occupied = np.random.default_rng(0), np.zeros_like(weeks)
        stays = stay_days * random.lognormal(0, STAY_SD, PATHS)
        retained = np.exp(-7 / stays)
        for week in range(weeks.shape[1]):
            occupied[:, week] = retained * occupied[:, week - 1] + stays / 7 * (1 - retained) * weeks[:, week]
        occupied = occupied[:, -paths.shape[1] :]
        return occupied + np.sqrt(occupied) * random.standard_normal(occupied.shape)

    def summary(self, stay_days: float | None) -> pd.DataFrame:
        """A row for each location and week. A rise is over the newest week, as that will be once it is complete."""
        outlook, paths = self.outlook, self.outlook.paths(PATHS)
        table = pd.MultiIndex.from_product([self.places["location"], outlook.weeks.date]).to_frame(False)
        table.columns = pd.Index(["location", "week_ending"])
        later = [(0, 0), (0, len(outlook.weeks) - 1)]
        table["reported"] = np.pad(outlook.reported[:, -1:], later, constant_values=np.nan).ravel()
        table[["low90", "median", "high90"]] = outlook.quantiles(np.array([0.05, 0.5, 0.95])).reshape(-1, 3).round(1)
        rises = (paths > paths[:, :1]).mean(2)
        table["chance_of_rise"] = np.where(np.arange(rises.shape[1]) > 0, rises, np.nan).ravel().round(2)
        if stay_days:
            beds = self.places["beds"].to_numpy()[:, None]
            passed = (self.beds_needed(stay_days) > beds[..., None]).mean(2)
            table["chance_over_beds"] = np.where(np.isnan(beds), np.nan, passed).ravel().round(2)
        return table.dropna(subset="median")

    def write_model_output(self, folder: Path) -> Path:
        path = folder / "model-output" / MODEL / f"{self.reference_date.date()}-{MODEL}.csv"
        write_csv(path, self.model_output())
        return path


def _tell_of_changes(counts: VersionedCounts, outlook: Round) -> None:
    names, newest = counts.places["location"], outlook.weeks[0].date()
    is_late, has_stopped = np.isnan(outlook.reported[:, -1]), np.isnan(outlook.centre[:, 0])
    if (is_late & ~has_stopped).any():
        late = listing(names[is_late & ~has_stopped])
        log.warning(f"{late}: no count for the week ending {newest}. It is filled in from how the others changed.")
    if has_stopped.any():
        log.warning(f"{listing(names[has_stopped])}: no count for over {MOST_FILLED_WEEKS} weeks, and so no forecast.")
    if counts.is_versioned:
        share = outlook.reported[~is_late, -1].sum() / max(outlook.history.counts[~is_late, -1].sum(), 1e-9)
        log.info(f"By earlier revisions, the week ending {newest} holds {share:.0%} of its final count.")
    else:
        log.info("The counts have no `as_of` column, so the newest are taken as complete.")


@dataclass
class WeeklyJob:
    counts: VersionedCounts
    generation: np.ndarray
    hub: HubTask | None = None
    signal: OtherSignal | None = None


def forecast_on(job: WeeklyJob, as_of: datetime.date | None = None) -> WeeklyForecast:
    """The forecast from what was known on that day; by default, from everything."""
    counts, hub = job.counts, job.hub
    day = as_of or counts.as_of_dates[-1].date()
    if hub and counts.is_daily:
        counts.weekday = hub.round_dates[-1].weekday()
    versions = counts.versions(day)
    newest = versions[-1].columns[-1]
    # No round is due on the day on which its newest week ends, unless the user names that day.
    reference = hub.round_on(as_of or max(day, newest.date() + datetime.timedelta(days=1))) if hub else newest + WEEK
    if (reference - newest) % WEEK:
        raise InputError(
            f"{counts.name}: its weeks end on a {newest.day_name()}, and the hub's rounds fall on a "
            f"{reference.day_name()}. Date each week by its last day, in the hub's own weeks."
        )
    steps = (reference - newest) // WEEK + max(hub.allowed("horizon") if hub else HORIZONS)
    if steps > MOST_STEPS:
        raise InputError(f"{counts.name}: ends on {newest.date()}, too long before {day}. Add newer counts.")
    residents, growth = (
        counts.places["population"].to_numpy(),
        job.signal.growth(day, versions[-1]) if job.signal else None,
    )
    outlook = forecast_round(versions, residents, job.generation, max(steps, 1), growth)
    _tell_of_changes(counts, outlook)
    return WeeklyForecast(counts.places, outlook, reference, hub)
