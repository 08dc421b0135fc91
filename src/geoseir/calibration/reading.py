"""Reading one of a study's observed series as counts, for the fit and for the forecast."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs import denominators
from geoseir.inputs.account import Series
from geoseir.inputs.area_sums import in_areas, without_inherited_totals
from geoseir.inputs.area_totals import without_totals
from geoseir.inputs.by_zone import AreaNames, Units, match_names, warn_of_unmatched_names
from geoseir.inputs.denominators import Residents
from geoseir.inputs.names import counted, suggestion
from geoseir.inputs.not_counts import warn_if_not_counts, warn_if_rising
from geoseir.inputs.series import Layout, Rows, read_rows, scaled, series_of, without_duplicates
from geoseir.inputs.signals import weekly_levels
from geoseir.inputs.weeks import whole_weeks
from geoseir.notices import key, notes, under
from geoseir.simulation.drivers import in_region
from geoseir.study.model import Study
from geoseir.study.observations import PER, SIGNALS, Observed


def measure_of(spec: Observed) -> str:
    return f"sequences:{spec.variant}" if spec.variant else spec.measure


def all_sequences(study: Study) -> str | None:
    """The name of the series that counts all sequences, if there is one."""
    names = (name for name, spec in study.observations.items() if spec.measure == "sequences" and not spec.variant)
    return next(names, None)


def denominator_series(study: Study, spec: Observed) -> str | None:
    """The name of the series that this one's rates or percentages are out of, if there is one."""
    if spec.denominator:
        return spec.denominator.series
    return all_sequences(study) if spec.variant and spec.is_proportion else None


class SeriesReader:
    """Reads the series of one study, with no row that ends after `known_until`."""

    def __init__(self, study: Study, residents: Residents, known_until: datetime.date | None = None) -> None:
        self.study, self.residents, self.known_until = study, residents, known_until
        self._area_names: AreaNames | None = None

    @property
    def area_names(self) -> AreaNames:
        self._area_names = self._area_names or AreaNames(self.residents.zone_names, self.study.areas)
        return self._area_names

    def _dates(self, spec: Observed) -> tuple[datetime.date, datetime.date]:
        start, end = self.study.start, self.study.end
        return max(start, spec.start or start), min(end, spec.end or end)

    def _denominator_series(self, name: str, spec: Observed) -> tuple[Series, Units] | None:
        if not (other_name := denominator_series(self.study, spec)):
            if spec.variant and spec.denominator and spec.denominator.size and all_sequences(self.study):
                raise InputError(
                    f"observations.{name}.denominator: the series {all_sequences(self.study)!r} already gives the "
                    "number of sequences. Remove one of the two."
                )
            return None
        other = self.study.observations.get(other_name)
        if other is None:
            fault = f"there is no series {other_name!r}. {suggestion(other_name, self.study.observations)}"
        elif denominator_series(self.study, other) or spec.cumulative:
            fault = f"{other_name!r} cannot serve for running totals, or be out of a series itself. Give a `column`."
        elif other.held_out != spec.held_out:
            fault = f"only one of this series and {other_name!r} is `held_out`. Hold out both, or neither."
        else:
            return self._by_place(other_name, other)[:2]
        raise InputError(f"observations.{name}.denominator: {fault}")

    def _as_counts(self, rows: Rows, spec: Observed, units: Units, other: tuple[Series, Units] | None) -> Rows:
        window = spec.moving_mean_days or 1
        if spec.unit == "count":
            return scaled(rows, window) if spec.moving_mean_days else rows
        if other:
            return denominators.as_counts(rows, spec, *denominators.series_counts(rows, units, *other), True)
        source, is_sample = spec.denominator, False
        if source and source.file:
            sizes = window * denominators.table_residents(rows, source, self.area_names, units)
        elif source and source.column:
            sizes = window * denominators.column_values(rows, source.column)
        elif source:
            is_sample = spec.is_proportion
            sizes = pd.Series(source.size, rows.entries.index) * (1 if is_sample else window)
        elif spec.is_proportion:
            sizes, is_sample = denominators.assumed_sample(rows), True
        else:
            names = self.area_names if spec.zone_column else None
            sizes = window * denominators.study_residents(rows, self.residents, names, units)
        # An effective sample is not a real one, so its counts are not rounded.
        return denominators.as_counts(rows, spec, sizes, sizes, whole_events=not is_sample)

    def _by_place(self, name: str, spec: Observed, whole_sample: bool = False) -> tuple[Series, Units, Rows]:
        """Counts under the file's own names of places. With `whole_sample`, the denominators of its proportions."""
        other, names = self._denominator_series(name, spec), self.area_names if spec.zone_column else None
        layout = Layout(spec.zone_column, unit=spec.unit)
        if spec.denominator and not spec.denominator.file:
            layout = layout._replace(denominator_column=spec.denominator.column)
        with under(f"observations.{name}"):
            rows = read_rows(spec if names else in_region(self.study, spec), self.known_until, layout)
            rows, units = match_names(rows, names) if names else (rows, {})
            if whole_sample:
                values = rows.entries["value"] * 0 + PER[spec.unit]
                rows = rows._replace(entries=rows.entries.assign(value=values, hidden=0.0, declared=False))
            rows = without_duplicates(self._as_counts(rows, spec, units, other))
            if names and spec.cumulative:
                rows = without_inherited_totals(rows, units)
            return series_of(rows, self.known_until, span=(spec.start, spec.end)), units, rows

    def _only_covered(self, series: Series, not_covered: list[str]) -> Series:
        names = self.area_names
        for name in (name for name in not_covered if not names.units_of(name)):
            raise InputError(f"{key('not_covered')}: {names.with_nearest(name)} is no zone. Correct it.")
        outside = set().union(*map(names.units_of, not_covered))
        places = [place for place in series.entries["place"].unique() if set() < names.units_of(place) <= outside]
        return replace(series, entries=series.entries[~series.entries["place"].isin(places)])

    def series(self, name: str, spec: Observed, whole_sample: bool = False) -> tuple[Series, Observed]:
        """Counts by area in the file's own periods, and the spec with the options that the file implies."""
        series, units, rows = self._by_place(name, spec, whole_sample)
        assert isinstance(rows.spec, Observed)
        with under(f"observations.{name}"):
            if not (spec.cumulative or spec.line_list or spec.is_proportion):
                warn_if_rising(series)
            warn_if_not_counts(series, spec, has_unit=spec.unit != "count")
            # Areas that merge outside these dates stay apart.
            series = series.within(*self._dates(spec))
            if spec.zone_column:
                series = without_totals(series, units, self.area_names, spec)
                series = in_areas(series, units, self.area_names, rows.spec.absent == "zero")
                series = self._only_covered(series, spec.not_covered)
        return series, rows.spec

    def _weeks(self, name: str, spec: Observed, whole_sample: bool = False) -> tuple[Series, pd.DataFrame]:
        (series, implied), (first, last) = self.series(name, spec, whole_sample), self._dates(spec)
        with under(f"observations.{name}"):
            series, counts = whole_weeks(series, implied, first, last)
            if counts.empty and not self.known_until:
                raise InputError(
                    f"observations.{name}: {spec.file} has no whole week or longer period from {first} to {last}. "
                    f"Check its dates. If it lists only the days with events, set {key('absent')} to zero."
                )
        return series, counts

    def _signal(self, name: str, spec: Observed) -> pd.DataFrame:
        with under(f"observations.{name}"):
            weeks = weekly_levels(in_region(self.study, spec), self.known_until, *self._dates(spec))
        if not (weeks["value"] > 0).any():
            raise InputError(f"observations.{name}: {spec.file} has no value above 0 in the study's dates. Check them.")
        notes.info(f"observations.{name}: {spec.file} gives the means of {counted(len(weeks), 'week')}.")
        return weeks.assign(
            series=name, measure=spec.measure, held_out=spec.held_out, age="all", zone="", at_most=np.nan
        )

    def counts(self, name: str, spec: Observed) -> pd.DataFrame:
        """The rows of `Data.counts`. The account of the file is noted, and its losses are warned of."""
        if spec.measure in SIGNALS:
            return self._signal(name, spec)
        series, counts = self._weeks(name, spec)
        with under(f"observations.{name}"):
            if spec.zone_column:
                warn_of_unmatched_names(series, self.area_names)
            series.warn_of_unknown_ages()
            series.warn_of_losses()
        periods = counted(counts["date"].nunique(), "week" if (counts["days"] == 7).all() else "period")
        areas = f" of {counted(counts['zone'].nunique(), 'area')}" if spec.zone_column else ""
        unit = f" The values are in {spec.unit}, and were turned into counts." if spec.unit != "count" else ""
        notes.info(f"observations.{name}: {series.account()}{unit} That gives {periods}{areas}.")
        if spec.zone_column:
            position = {
                zone: self.area_names.zones_of(self.area_names.find(zone))[0] for zone in counts["zone"].unique()
            }
            counts = counts.sort_values("zone", key=lambda zones: zones.map(position), kind="stable")
        counts = counts.assign(measure=measure_of(spec))
        if spec.variant and spec.is_proportion and not all_sequences(self.study):
            counts = pd.concat([counts, self._weeks(name, spec, whole_sample=True)[1].assign(measure="sequences")])
        return counts.assign(series=name, held_out=spec.held_out)
