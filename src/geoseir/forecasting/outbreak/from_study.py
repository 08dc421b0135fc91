"""A study's outlooks: its region as the pocket model sees it, and its reports as they were known on each day."""

import datetime

import numpy as np
import pandas as pd

from geoseir.calibration.data import days_of
from geoseir.calibration.delays import delays_of
from geoseir.calibration.reading import SeriesReader
from geoseir.forecasting.outbreak.introductions import susceptibility
from geoseir.forecasting.outbreak.outlook import COLUMNS, outbreak_rows, weekly_cases, weekly_serial_interval
from geoseir.forecasting.outbreak.pockets import Region
from geoseir.inputs.denominators import Residents
from geoseir.inputs.zone_names import zone_finder
from geoseir.population.people import Population
from geoseir.simulation.plan import Plan
from geoseir.study.model import Study

# Reports are read past the study's end.
FAR_AHEAD = datetime.timedelta(days=36_500)


def case_series(study: Study) -> str | None:
    """The name of the series of cases that an outlook reads. One by place comes first."""
    names = [
        name
        for name, spec in study.observations.items()
        if spec.measure == "cases" and not (spec.held_out or spec.age_column)
    ]
    return min(names, key=lambda name: not study.observations[name].zone_column, default=None)


def region_of(population: Population, plan: Plan, membership: np.ndarray) -> tuple[Region, float]:
    """The region by area, and the mean generation time in days. `membership` is [area, zone]."""
    zones = len(population.zone_names)
    residents, susceptible, east, north = (
        membership @ np.bincount(population.zone, values, zones)
        for values in (None, susceptibility(plan), population.x, population.y)
    )
    generation = delays_of(plan).infectious_after[0, 1:]
    generation = generation / generation.sum()
    centres = np.column_stack([east, north]) / np.maximum(residents, 1)[:, None]
    region = Region(residents, susceptible, centres, weekly_serial_interval(generation))
    return region, float(generation @ np.arange(1, len(generation) + 1))


class OutbreakOutlooks:
    def __init__(self, study: Study, population: Population, plan: Plan, series: str) -> None:
        self.study, self.population, self.series = study, population, series
        self.periods = self._periods(None)
        places, find = set(self.periods["place"]), zone_finder(population.zone_names)
        zones = np.arange(len(population.zone_names))
        if by_place := study.observations[series].zone_column:
            outside = {zone for name in [*places, *study.observations[series].not_covered] for zone in find(name)}
            places |= {population.zone_names[zone] for zone in zones if zone not in outside}
        self.places = sorted(places)
        membership = np.array([np.isin(zones, find(place)) | (not by_place) for place in self.places], float)
        self.region, self.generation_days = region_of(population, plan, membership)

    def _periods(self, known_until: datetime.date | None) -> pd.DataFrame:
        study = self.study.model_copy(update={"end": self.study.start + FAR_AHEAD})
        residents = Residents(self.population.zone_names, self.population.zone_counts()[:, None])
        spec = study.observations[self.series]
        periods = SeriesReader(study, residents, known_until).series(self.series, spec)[0].periods
        return periods.assign(day=days_of(study, periods["date"]), value=periods["value"] + periods["hidden"] / 2)

    def dates(self) -> list[datetime.date]:
        spec = self.study.outbreak
        assert spec
        newest = self.study.date_of((self.periods["day"] + self.periods["days"]).max() - 1)
        last = min(spec.last_outlook or newest, newest)
        weekly = list(pd.date_range(spec.first_outlook, last, freq="7D").date) if spec.first_outlook else []
        return weekly if weekly and spec.last_outlook else sorted({*weekly, last})

    def on(self, as_of: datetime.date) -> pd.DataFrame:
        """No rows before the first case."""
        periods = self._periods(as_of)
        if not (periods["value"] > 0).any():
            return pd.DataFrame(columns=COLUMNS)
        periods = periods.assign(zone=pd.Index(self.places).get_indexer(periods["place"])).query("zone >= 0")
        cases = weekly_cases(periods, len(self.places), self.generation_days)
        rows = outbreak_rows(self.region, self.places, *cases, as_of, self.study.seed)
        return rows[rows["zone"] != ""]
