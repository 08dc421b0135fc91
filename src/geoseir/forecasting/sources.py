"""From a study's files to what was known at a cut-off: daily counts by site, and the course of the disease."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import GROUPS
from geoseir.calibration.data import Data, read_counts
from geoseir.calibration.delays import delays_of
from geoseir.errors import InputError
from geoseir.forecasting.model import Panel
from geoseir.forecasting.renewal import Course
from geoseir.inputs.series import read_series, week_starts
from geoseir.inputs.zone_names import zone_finder
from geoseir.notices import under
from geoseir.population.people import Population
from geoseir.simulation.drivers import in_region
from geoseir.simulation.plan import OUTCOMES
from geoseir.simulation.planning import make_plan
from geoseir.study.load import checked
from geoseir.study.model import Study
from geoseir.study.observations import Observed

LAST_WEEKDAY = pd.Timedelta(days=6)
# The last days are incomplete if they have less than this share of what the weeks before foretell, beyond chance.
INCOMPLETE_SHARE, INCOMPLETE_SDS, MOST_INCOMPLETE_DAYS = 0.75, 2.5, 10


class Source(NamedTuple):
    """A study with people of its own: the whole, or a part."""

    name: str
    study: Study
    zone_names: tuple[str, ...]
    zone_residents: np.ndarray
    synthetic: Data | None = None


def _held(value: object, cutoff: datetime.date) -> object:
    if not isinstance(value, dict):
        return value
    if value and all(isinstance(key, datetime.date) for key in value):
        return value[max((date for date in value if date <= cutoff), default=min(value))]
    return {key: _held(entry, cutoff) for key, entry in value.items()}


def course_of(study: Study, age_counts: np.ndarray, cutoff: datetime.date) -> Course:
    """Of the original strain, with schedules as on the cut-off. Variants, doses and levers are never read."""
    values = _held(study.model_dump(include={"disease", "outcomes"}, exclude_none=True), cutoff)
    assert isinstance(values, dict)
    plain = {
        "start": cutoff,
        "end": cutoff + datetime.timedelta(days=200),
        "population": {"town": {}},
        "transmission": {"beta": 1},
    }
    bare, ages = checked(values | plain, "forecast"), np.arange(GROUPS, dtype=np.uint8).repeat(2)
    place = np.zeros(len(ages), np.float32)
    plan = make_plan(bare, Population(place, place, ages, np.zeros(len(ages), np.uint16)), {})
    delays, moments, shares = delays_of(plan), {}, {}
    for name, outcome in bare.outcomes.items():
        chances = delays.to_outcome[OUTCOMES.index(name)]
        mean = np.average(np.arange(len(chances)), weights=chances)
        moments[str(name)] = mean, np.sqrt(np.average((np.arange(len(chances)) - mean) ** 2, weights=chances))
        shares[str(name)] = (
            np.average(plan.outcomes.risk[OUTCOMES.index(name)], weights=age_counts) * outcome.reported_share
        )
    generation = delays.infectious_after[0, 1:]
    generation = generation[: np.searchsorted(generation.cumsum(), 0.995 * generation.sum()) + 1]
    return Course(generation / generation.sum(), moments, shares)


def _spread(periods: pd.DataFrame, days: int) -> pd.Series:
    dates = periods["date"].to_numpy()[:, None] + np.arange(days) * np.timedelta64(1, "D")
    return pd.Series(periods["value"].to_numpy(float).repeat(days) / days, pd.DatetimeIndex(dates.ravel()))


class Read(NamedTuple):
    """A series by day. Weekly counts are spread evenly, and known only once their week is over."""

    by_site: dict[str, pd.Series]
    week_end: pd.Timestamp
    is_weekly: bool

    def until(self, cutoff: datetime.date) -> dict[str, pd.Series]:
        last = pd.Timestamp(cutoff) - pd.Timedelta(
            days=(pd.Timestamp(cutoff) - self.week_end).days % 7 * self.is_weekly
        )
        return {site: values[values.index <= last] for site, values in self.by_site.items()}


def _from_weeks(counts: pd.DataFrame, whole: str) -> Read:
    by_site = {str(zone or whole): _spread(rows, 7) for zone, rows in counts.groupby("zone")}
    return Read(by_site, counts["date"].max() + LAST_WEEKDAY, True)


def _read(source: Source, name: str, spec: Observed, cutoff: datetime.date | None) -> Read | None:
    study = source.study
    if spec.zone_column:
        endless = study.model_copy(update={"end": study.start + datetime.timedelta(days=36_500)})
        counts = read_counts(endless, name, spec, source.zone_names, cutoff)
        return _from_weeks(counts, source.name) if len(counts) else None
    with under(f"observations.{name}"):
        series = read_series(in_region(study, spec), cutoff, span=(spec.start, spec.end))
    periods = series.within(max(spec.start or study.start, study.start), spec.end, "").periods
    if periods.empty:
        return None
    days = int(periods["days"].iloc[0])
    first = periods["date"] if days == 7 else week_starts(periods["date"], spec)
    return Read({source.name: _spread(periods, days)}, first.iloc[-1] + LAST_WEEKDAY, days == 7)


def forecast_series(study: Study) -> dict[str, tuple[str, Observed]]:
    """The first series of each reported outcome for all ages, and those of sequences."""
    found: dict[str, tuple[str, Observed]] = {}
    for name, spec in study.observations.items():
        if not (spec.held_out or spec.age_column) and spec.measure in (*OUTCOMES, "sequences"):
            found.setdefault(f"sequences:{name}" if spec.variant else spec.measure, (name, spec))
    return found


class Sources:
    def __init__(self, study: Study, members: Sequence[Source]) -> None:
        self.study, self.members, self._read_once = study, members, dict[tuple[str, str], Read | None]()

    def _series(self, source: Source, key: str, cutoff: datetime.date | None) -> Read | None:
        if source.synthetic:
            counts = source.synthetic.counts.query("measure == @key")
            return _from_weeks(counts, source.name) if len(counts) else None
        if not (named := forecast_series(source.study).get(key)):
            return None
        # Later rows of a running total fill its gaps and show its slips, so it is read anew for each cut-off.
        if named[1].cumulative and cutoff:
            return _read(source, *named, cutoff)
        if (source.name, key) not in self._read_once:
            self._read_once[source.name, key] = _read(source, *named, None)
        return self._read_once[source.name, key]

    def last_day(self) -> datetime.date:
        """Of the latest data that cover most residents."""
        reads = [self._series(source, outcome, None) for source in self.members for outcome in OUTCOMES]
        if not any(reads):
            raise InputError("forecast: no observed series counts a reported outcome for all ages. Add one.")
        latest = max(values.index.max() for read in reads if read for values in read.by_site.values()).date()
        panel, _ = self.panel(latest)
        unknown = min(map(panel.unknown_days, panel.daily))
        return latest - datetime.timedelta(days=unknown if unknown < panel.days else 0)

    def _residents(self, source: Source, site: str) -> float:
        zones = slice(None) if site == source.name else list(zone_finder(source.zone_names)(site))
        return float(source.zone_residents[zones].sum())

    def panel(self, cutoff: datetime.date) -> tuple[Panel, list[str]]:
        """With the names of its sites. They are those of the earliest series, after the whole."""
        dates, whole = pd.date_range(self.study.start, cutoff), self.study.place
        daily, week_ends = dict[str, np.ndarray](), dict[str, int]()
        residents = {whole: float(sum(source.zone_residents.sum() for source in self.members))}
        for outcome in OUTCOMES:
            reads = [(source, read) for source in self.members if (read := self._series(source, outcome, cutoff))]
            if not reads:
                continue
            table = pd.DataFrame(
                {site: values for _, read in reads for site, values in read.until(cutoff).items()}
            ).reindex(dates)
            people = pd.Series({site: self._residents(source, site) for source, read in reads for site in read.by_site})
            # Sites that have not reported a day are taken to be like the others, while those are most.
            known = table.notna().astype(float) @ people / people.sum()
            total = (table.sum(axis=1) / known).where(known > 0.5)
            residents = people.to_dict() | residents if not daily and len(people) > 1 else residents
            sites = [whole, *(site for site in residents if site != whole)]
            daily[outcome] = table.assign(**{whole: total}).reindex(columns=sites).to_numpy(float).T
            week_ends[outcome] = (reads[0][1].week_end - dates[0]).days
        if not daily:
            raise InputError(
                f"forecast: no series of a reported outcome for all ages has begun by {cutoff}. "
                "Add one, or give a later cut-off."
            )
        keys = sorted(key for key in forecast_series(self.members[0].study) if key.startswith("sequences"))
        found = [self._series(self.members[0], key, cutoff) for key in keys] if "sequences" in keys else []
        sequences = [
            next(iter(read.until(cutoff).values())).reindex(dates) if read else np.zeros(len(dates)) for read in found
        ]
        people = np.array([residents[site] for site in sites])
        return Panel(daily, week_ends, people, np.array(sequences, float).reshape(-1, len(dates))), sites


def incomplete_days(daily: np.ndarray) -> int:
    """How many of the last days of the whole's series fall clearly short of the same weekdays before."""
    worst, count = INCOMPLETE_SDS, 0
    for days in range(1, MOST_INCOMPLETE_DAYS + 1) if len(daily) >= MOST_INCOMPLETE_DAYS + 14 else ():
        last, before = daily[-days - 7 : -days], daily[-days - 14 : -days - 7]
        # A decline is carried on, so that it is not taken for missing reports.
        expected = np.resize(last, days) * min((last.sum() + 1) / (before.sum() + 1), 1)
        short = (INCOMPLETE_SHARE * expected.sum() - daily[-days:].sum()) / np.sqrt(expected.sum() + 1)
        if short > worst:
            worst, count = short, days
    # The shortfall grows towards the end, so the days before the clearest may have some of it.
    while 0 < count < MOST_INCOMPLETE_DAYS and daily[-count - 1] < INCOMPLETE_SHARE * daily[-count - 8]:
        count += 1
    return count


def without_last_days(panel: Panel, given: int | None) -> tuple[Panel, dict[str, int]]:
    """Each series without its incomplete days, and how many those were."""
    daily, dropped = {}, {}
    for outcome, values in panel.daily.items():
        end = max(panel.days - panel.unknown_days(outcome), 0)
        dropped[outcome] = incomplete_days(np.nan_to_num(values[0, :end])) if given is None else min(given, end)
        daily[outcome] = np.where(np.arange(panel.days) < end - dropped[outcome], values, np.nan)
    return panel._replace(daily=daily), dropped
