"""From a study's files to what was known at a cut-off: daily counts by site, and the course of the disease."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import GROUPS
from geoseir.calibration.data import Data
from geoseir.calibration.delays import delays_of
from geoseir.calibration.impossible import check_parts_of_wholes, warn_if_above_residents
from geoseir.calibration.reading import SeriesReader, measure_of
from geoseir.errors import InputError
from geoseir.forecasting.from_fit import WeeklyFits
from geoseir.forecasting.late_reports import regional_total, with_weekly_reports_spread
from geoseir.forecasting.model import Panel
from geoseir.forecasting.renewal import DiseaseAssumptions
from geoseir.inputs.denominators import Residents
from geoseir.inputs.periods import week_starts
from geoseir.inputs.weeks import weekly
from geoseir.inputs.zone_names import zone_finder
from geoseir.notices import log
from geoseir.outcomes import OUTCOMES
from geoseir.population.people import Population
from geoseir.simulation.planning import make_plan
from geoseir.study.load import checked
from geoseir.study.model import Study
from geoseir.study.observations import Observed

LAST_WEEKDAY = pd.Timedelta(days=6)


class ForecastRegion(NamedTuple):
    """A region that has its own population: a whole study, or one of its parts."""

    name: str
    study: Study
    zone_names: tuple[str, ...]
    zone_residents: np.ndarray
    weeks: Data | None = None
    """Weekly counts that stand in for the study's files, such as synthetic ones."""


def _as_of(value: object, cutoff: datetime.date) -> object:
    """The value with each schedule in it replaced by its entry on the cut-off."""
    if not isinstance(value, dict):
        return value
    if value and all(isinstance(key, datetime.date) for key in value):
        return value[max((date for date in value if date <= cutoff), default=min(value))]
    return {key: _as_of(entry, cutoff) for key, entry in value.items()}


def disease_on(study: Study, cutoff: datetime.date) -> Study:
    """The original strain's delays and risks as they are on the cut-off. Variants, doses and levers are never read."""
    values = _as_of(study.model_dump(include={"disease", "outcomes"}, exclude_none=True), cutoff)
    assert isinstance(values, dict)
    plain = {
        "start": cutoff,
        "end": cutoff + datetime.timedelta(days=200),
        "population": {"town": {}},
        "transmission": {"beta": 1},
    }
    return checked(values | plain, "forecast")


def course_of(study: Study, age_counts: np.ndarray, cutoff: datetime.date) -> DiseaseAssumptions:
    minimal, ages = disease_on(study, cutoff), np.arange(GROUPS, dtype=np.uint8).repeat(2)
    place = np.zeros(len(ages), np.float32)
    plan = make_plan(minimal, Population(place, place, ages, np.zeros(len(ages), np.uint16)), {})
    delays, moments, shares = delays_of(plan), {}, {}
    for name, outcome in minimal.outcomes.items():
        chances = delays.to_outcome[OUTCOMES.index(name)]
        mean = np.average(np.arange(len(chances)), weights=chances)
        moments[str(name)] = mean, np.sqrt(np.average((np.arange(len(chances)) - mean) ** 2, weights=chances))
        shares[str(name)] = (
            np.average(plan.outcomes.risk[OUTCOMES.index(name)], weights=age_counts) * outcome.reported_share
        )
    generation = delays.infectious_after[0, 1:]
    generation = generation[: np.searchsorted(generation.cumsum(), 0.995 * generation.sum()) + 1]
    return DiseaseAssumptions(generation / generation.sum(), moments, shares)


def _spread(periods: pd.DataFrame, days: int) -> pd.Series:
    dates = periods["date"].to_numpy()[:, None] + np.arange(days) * np.timedelta64(1, "D")
    return pd.Series(periods["value"].to_numpy(float).repeat(days) / days, pd.DatetimeIndex(dates.ravel()))


class DailySeries(NamedTuple):
    """A series by site and day. Weekly counts are spread evenly, and are known only once their week is over."""

    by_site: dict[str, pd.Series]
    week_end: pd.Timestamp
    is_weekly: bool
    weeks: pd.DataFrame
    """The same as rows of `Data.counts`."""

    def until(self, cutoff: datetime.date) -> dict[str, pd.Series]:
        days_into_week = (pd.Timestamp(cutoff) - self.week_end).days % 7
        last = pd.Timestamp(cutoff) - pd.Timedelta(days=days_into_week * self.is_weekly)
        return {site: with_weekly_reports_spread(values[values.index <= last]) for site, values in self.by_site.items()}


def _from_weeks(counts: pd.DataFrame, whole: str) -> DailySeries:
    by_site = {str(zone or whole): _spread(rows, 7) for zone, rows in counts.groupby("zone")}
    return DailySeries(by_site, counts["date"].max() + LAST_WEEKDAY, True, counts)


def _fit_to_forecast(name: str, periods: pd.DataFrame) -> pd.DataFrame:
    """Keep the days or weeks, and give a suppressed count the middle of its range. `hidden` is that range's width."""
    usual_days = periods["days"].mode().min()
    is_usable = periods["days"] == (1 if usual_days == 1 else 7)
    if not is_usable.all():
        log.warning(
            f"observations.{name}: a forecast needs counts by day or by week, so it leaves out "
            f"{(~is_usable).sum():,} of the {len(periods):,} counts, which cover other periods."
        )
    periods = periods[is_usable]
    if suppressed := (periods["hidden"] > 0).sum():
        log.warning(
            f"observations.{name}: the forecast takes {suppressed:,} suppressed counts as their ranges' middles."
        )
    return periods.assign(value=periods["value"] + periods["hidden"] / 2)


def _read(region: ForecastRegion, name: str, spec: Observed, cutoff: datetime.date | None) -> DailySeries | None:
    # A forecast reads data past the study's end.
    study = region.study.model_copy(update={"end": region.study.start + datetime.timedelta(days=36_500)})
    reader = SeriesReader(study, Residents(region.zone_names, region.zone_residents[:, None]), cutoff)
    series, implied = reader.series(name, spec)
    if spec.zone_column:
        counts = reader.counts(name, spec)
        warn_if_above_residents(study, counts, reader.residents)
        if (series.periods["days"] == 1).all() and len(counts):
            by_place = dict(list(_fit_to_forecast(name, series.periods).groupby("place")))
            by_site = {zone: _spread(by_place[zone], 1) for zone in sorted(counts["zone"].unique())}
            return DailySeries(by_site, counts["date"].max() + LAST_WEEKDAY, False, counts)
        counts = _fit_to_forecast(name, counts.assign(hidden=(counts["at_most"] - counts["value"]).fillna(0)))
        return _from_weeks(counts, region.name) if len(counts) else None
    spec = implied
    series.warn_of_losses()
    weeks = weekly(series.periods, spec).assign(series=name, measure=measure_of(spec))
    warn_if_above_residents(study, weeks, reader.residents)
    if (periods := _fit_to_forecast(name, series.periods)).empty:
        return None
    days = int(periods["days"].iloc[0])
    first_days = periods["date"] if days == 7 else week_starts(periods["date"], spec)
    return DailySeries({region.name: _spread(periods, days)}, first_days.iloc[-1] + LAST_WEEKDAY, days == 7, weeks)


def forecast_series(study: Study) -> dict[str, list[str]]:
    """The names of the series for all ages, by the outcome that they count. Each variant's has a key of its own."""
    names: dict[str, list[str]] = {}
    for name, spec in study.observations.items():
        if not (spec.held_out or spec.age_column) and spec.measure in (*OUTCOMES, "sequences"):
            names.setdefault(f"sequences:{name}" if spec.variant else spec.measure, []).append(name)
    return names


class Sources:
    def __init__(self, study: Study, members: Sequence[ForecastRegion]) -> None:
        self.study, self.members, self._cache = study, members, dict[tuple[str, str], DailySeries | None]()

    def _named(self, region: ForecastRegion, name: str, cutoff: datetime.date | None) -> DailySeries | None:
        spec = region.study.observations[name]
        # Later rows of a running total fill its gaps and reveal its errors, so it is read anew for each cut-off.
        if spec.cumulative and cutoff:
            return _read(region, name, spec, cutoff)
        if (region.name, name) not in self._cache:
            self._cache[region.name, name] = _read(region, name, spec, None)
        return self._cache[region.name, name]

    def _series(self, region: ForecastRegion, key: str, cutoff: datetime.date | None) -> DailySeries | None:
        """The first series of this key that has counts by day or week."""
        if region.weeks:
            counts = region.weeks.counts.query("measure == @key")
            return _from_weeks(counts, region.name) if len(counts) else None
        names = forecast_series(region.study).get(key, [])
        return next(filter(None, (self._named(region, name, cutoff) for name in names)), None)

    def _sequences(self, cutoff: datetime.date, dates: pd.DatetimeIndex) -> np.ndarray:
        """By day, all sequences and then each variant's. There are no rows without a series of all."""
        keys = sorted(key for key in forecast_series(self.members[0].study) if key.startswith("sequences"))
        series = [self._series(self.members[0], key, cutoff) for key in keys] if "sequences" in keys else []
        if any(series):
            weeks = pd.concat([each.weeks for each in series if each])
            check_parts_of_wholes(weeks[weeks["date"] + LAST_WEEKDAY <= pd.Timestamp(cutoff)])
        daily = [
            next(iter(each.until(cutoff).values())).reindex(dates) if each else np.zeros(len(dates)) for each in series
        ]
        return np.array(daily, float).reshape(-1, len(dates))

    def last_day(self) -> datetime.date:
        """The last day whose data cover most residents."""
        reads = [self._series(region, outcome, None) for region in self.members for outcome in OUTCOMES]
        if not any(reads):
            raise InputError(
                "forecast: no observed series counts a reported outcome for all ages, by day or week. Add one."
            )
        latest = max(values.index.max() for read in reads if read for values in read.by_site.values()).date()
        panel, _ = self.panel(latest)
        unknown = min(map(panel.unknown_days, panel.daily))
        return latest - datetime.timedelta(days=unknown if unknown < panel.days else 0)

    def _residents(self, region: ForecastRegion, site: str) -> float:
        zones = slice(None) if site == region.name else list(zone_finder(region.zone_names)(site))
        return float(region.zone_residents[zones].sum())

    def panel(self, cutoff: datetime.date) -> tuple[Panel, list[str]]:
        """The counts known at the cut-off, and their sites: the whole region, then those of the earliest outcome."""
        dates, whole = pd.date_range(self.study.start, cutoff), self.study.place
        daily, week_ends = dict[str, np.ndarray](), dict[str, int]()
        residents = {whole: float(sum(region.zone_residents.sum() for region in self.members))}
        for outcome in OUTCOMES:
            reads = [(region, read) for region in self.members if (read := self._series(region, outcome, cutoff))]
            if not reads:
                continue
            table = pd.DataFrame(
                {site: values for _, read in reads for site, values in read.until(cutoff).items()}
            ).reindex(dates)
            people = pd.Series({site: self._residents(region, site) for region, read in reads for site in read.by_site})
            total = regional_total(table, people)
            residents = people.to_dict() | residents if not daily and len(people) > 1 else residents
            sites = [whole, *(site for site in residents if site != whole)]
            daily[outcome] = table.assign(**{whole: total}).reindex(columns=sites).to_numpy(float).T
            week_ends[outcome] = (reads[0][1].week_end - dates[0]).days
        if not daily:
            raise InputError(
                f"forecast: no series of a reported outcome for all ages has begun by {cutoff}. "
                "Add one, or give a later cut-off."
            )
        people = np.array([residents[site] for site in sites])
        return Panel(daily, week_ends, people, self._sequences(cutoff, dates), dates[0]), sites


def fits_of(study: Study, age_counts: np.ndarray, first_cutoff: datetime.date) -> WeeklyFits | None:
    """A study that has a fit also forecasts with the fit's model."""
    return WeeklyFits(disease_on(study, first_cutoff), age_counts) if study.fit else None
