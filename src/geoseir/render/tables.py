"""A study's result tables, each read once."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from geoseir.ages import AGE_GROUPS
from geoseir.analysis.ensemble import Summary, interval90, people_infected
from geoseir.analysis.matching import FITTED, last_days
from geoseir.analysis.outbreaks import are_small, exceedance_table
from geoseir.files import read_arrays, read_csv, read_notices, read_parquet, read_record
from geoseir.notices import Notices
from geoseir.population.geography import Geography, read_geography
from geoseir.render.palettes import STATES
from geoseir.render.part_shapes import parts_as_zones
from geoseir.results import BASELINE_MODEL, MODEL, Results
from geoseir.settings import SETTINGS
from geoseir.study.load import stored_study
from geoseir.study.model import BASELINE, Study

if TYPE_CHECKING:
    from geoseir.analysis.search import BestPolicy

TEXT = (
    "advice",
    "alternative",
    "kind",
    "label",
    "peak_date",
    "rebound_after",
    "scenario",
    "part",
    "note",
    "series",
    "survey",
    "age",
    "date",
    "target",
    "verdict",
    "evidence",
    "source",
)


def _with_periods(table: pd.DataFrame) -> pd.DataFrame:
    """The observed counts of earlier releases were all weekly and exact."""
    return table if "days" in table else table.assign(days=7, observed_at_most=np.nan)


def per_week(periods: pd.DataFrame) -> pd.DataFrame:
    """Rows of weekly.csv or zone_fit.parquet as weekly averages, so that periods of any length share one scale."""
    counts = ["observed", "observed_at_most", "mean", "q05", "q50", "q95", "predicted05", "predicted95"]
    return periods.assign(**{name: periods[name] * 7 / periods["days"] for name in counts if name in periods})


@dataclass(frozen=True)
class Tables:
    study: Study
    results: Results
    parts: tuple["Tables", ...] = ()
    name: str = ""
    """The name of a part, and empty for a whole study."""

    @property
    def members(self) -> tuple["Tables", ...]:
        """The parts, or else the study itself: each has its own population, data and fit."""
        return self.parts or (self,)

    @property
    def is_synthetic(self) -> bool:
        return any(member.study.is_synthetic for member in self.members)

    @cached_property
    def summary(self) -> Summary:
        return cast(Summary, read_record(self.results.summary))

    @cached_property
    def notices(self) -> Notices:
        return read_notices(self.results.notices, {part.name: part.results.notices for part in self.parts})

    @cached_property
    def _ensemble(self) -> pd.DataFrame:
        """Only the rows of ensemble.csv that are drawn, which are a small part of it."""
        table = read_csv(self.results.ensemble, ("scenario",))
        table = table[(table["age_group"] == "all") | (table["measure"] == "true_admissions")]
        return table.astype({"date": "datetime64[ns]"})

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """The rows of ensemble.csv for all ages together."""
        return self._ensemble[self._ensemble["age_group"] == "all"]

    def curve(self, measure: str, scenario: str = BASELINE) -> pd.DataFrame:
        """A row for each day, empty where the measure is undefined."""
        rows = self.ensemble[(self.ensemble["measure"] == measure) & (self.ensemble["scenario"] == scenario)]
        return rows.set_index("date").reindex(self.dates)

    @property
    def setting_shares(self) -> list[float]:
        """The share of the baseline's infections in each setting."""
        totals = [self.curve(f"infections:{name}")["mean"].sum() for name in SETTINGS]
        return [total / max(sum(totals), 1e-9) for total in totals]

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.date_range(self.study.start, self.study.end)

    @cached_property
    def admissions_by_age(self) -> pd.DataFrame:
        """The baseline's mean, with a row for each day and a column for each age group."""
        rows = self._ensemble[(self._ensemble["age_group"] != "all") & (self._ensemble["scenario"] == BASELINE)]
        return rows.pivot(index="date", columns="age_group", values="mean")[list(AGE_GROUPS)]

    @cached_property
    def weekly(self) -> pd.DataFrame:
        return _with_periods(read_csv(self.results.weekly, TEXT).astype({"date": "datetime64[ns]"}))

    @cached_property
    def last_fitted_day(self) -> pd.Timestamp | None:
        ends = [last_days(member.weekly[member.weekly["use"] == FITTED]).max() for member in self.members]
        return max(filter(pd.notna, ends), default=None)

    @property
    def projected_from(self) -> pd.Timestamp | None:
        """The day after the fitted data end, if the study goes on for over a week from there."""
        last = self.last_fitted_day
        return last + pd.Timedelta(days=1) if last is not None and (self.dates[-1] - last).days > 7 else None

    @cached_property
    def zones(self) -> pd.DataFrame:
        """In results of earlier releases, each zone's name is its label."""
        table = read_csv(self.results.zones, (*TEXT, "zone"))
        return table.assign(label=table.get("label", table["zone"]))

    @property
    def zone_labels(self) -> list[str]:
        """The display name of each zone, or the name of each part."""
        return list(self.study.parts or self.zones.loc[self.zones["scenario"] == BASELINE, "label"])

    @cached_property
    def outbreak(self) -> pd.DataFrame:
        """The outlooks, with each zone's `label`. It is empty for a study that has none."""
        if not (self.study.outbreak and self.results.outbreak.exists()):
            return pd.DataFrame()
        table, labels = read_csv(self.results.outbreak, ("zone",)), dict(self.zones[["zone", "label"]].to_numpy())
        return table.assign(label=table["zone"].map(labels).fillna(table["zone"])).astype({"as_of": "datetime64[ns]"})

    @cached_property
    def introduction_risk(self) -> pd.DataFrame:
        if not (self.study.outbreak and self.results.introduction_risk.exists()):
            return pd.DataFrame()
        table = read_csv(self.results.introduction_risk, ("name", "zone"))
        labels = table["zone"].map(dict(self.zones[["zone", "label"]].to_numpy()))
        return table.assign(zone=labels, name=table["name"].where(table["kind"] != "zone", labels))

    @cached_property
    def effects(self) -> pd.DataFrame:
        path = self.results.fit / "effects.csv"
        return read_csv(path, ("covariate",)).dropna() if self.study.fit and path.exists() else pd.DataFrame()

    @cached_property
    def spatial_fit(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each search's best values, and all of its evaluations."""
        best, tried = (read_csv(path, TEXT) for path in (self.results.spatial_fit, self.results.spatial_evaluations))
        return best, tried

    def peak_is_open(self, measure: str, scenario: str) -> bool:
        """Whether the measure is a peak that most runs of the scenario, or of the baseline, have not reached."""
        column = f"{measure.removeprefix('peak_')}_still_rising"
        rising = self.replicates.groupby("scenario")[column].mean() if column in self.replicates else None
        return rising is not None and bool(rising[[BASELINE, scenario]].max() >= 0.5)

    @cached_property
    def zone_fit(self) -> pd.DataFrame:
        """Empty where no series is by zone."""
        if not self.study.has_data_by_zone:
            return pd.DataFrame(columns=["series"])
        return _with_periods(read_parquet(self.results.zone_fit))

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        return self._optional(self.results.sensitivity)

    @cached_property
    def surveys_left_out(self) -> pd.DataFrame:
        return self._optional(self.results.surveys_left_out) if len(self.sensitivity) else pd.DataFrame()

    @cached_property
    def maps(self) -> dict[str, np.ndarray]:
        return read_arrays(self.results.maps)

    @cached_property
    def geography(self) -> Geography:
        """The region's shapes. In a study of parts, each part is one zone."""
        if self.parts:
            return parts_as_zones([part.geography for part in self.parts], self.results.folder)
        return read_geography(self.results.geography)

    @cached_property
    def replicates(self) -> pd.DataFrame:
        return read_csv(self.results.replicate_table, TEXT)

    @cached_property
    def baseline_replicates(self) -> pd.DataFrame:
        return self.replicates[self.replicates["scenario"] == BASELINE]

    @cached_property
    def size_interval(self) -> tuple[float, float]:
        """The 90% interval of the percent of residents infected in the baseline."""
        return interval90(100 * people_infected(self.baseline_replicates) / self.summary["people"])

    @cached_property
    def has_small_outbreaks(self) -> bool:
        """Whether to report chances of outbreak sizes in place of curves. A fitted study always shows its curves."""
        is_fitted = any(member.study.fit for member in self.members)
        return not is_fitted and are_small(self.baseline_replicates["infections"], self.summary["people"])

    @cached_property
    def outbreak_sizes(self) -> pd.DataFrame:
        return exceedance_table(self.replicates)

    @property
    def state_names(self) -> tuple[str, ...]:
        """The states' names on the map of one run, which knows who was infected but not who is immune."""
        is_plain = not (self.study.reinfects or self.study.immunity.initial)
        return STATES if is_plain else ("not infected", *STATES[1:3], "past infection")

    @cached_property
    def comparison(self) -> pd.DataFrame:
        table = read_csv(self.results.comparison, TEXT)
        if "interval_low" not in table:
            # Earlier releases stored only the sample quantiles.
            table = table.assign(interval_low=table["averted_q05"], interval_high=table["averted_q95"])
        return table if "rebound_after" in table else table.assign(rebound_after="", averted_before_rebound=np.nan)

    @cached_property
    def costs(self) -> pd.DataFrame:
        """Empty for results of version 1.0, which counted no costs."""
        return (
            read_csv(self.results.costs, TEXT)
            if self.results.costs.exists()
            else pd.DataFrame(columns=["scenario", "cost", "added"])
        )

    @cached_property
    def validation(self) -> pd.DataFrame:
        """Earlier releases judged by targets only, and version 1.0 gave no advice."""
        table = self._of_members("validation")
        return table.assign(kind=table.get("kind", "target"), advice=table.get("advice", ""))

    @cached_property
    def surveys(self) -> pd.DataFrame:
        """Those of the whole region. The checks hold the figures by place too."""
        table = self._of_members("seroprevalence")
        return table[table["zone"].isna() | (table["zone"] == "")] if "zone" in table else table

    @cached_property
    def part_table(self) -> pd.DataFrame:
        return read_csv(self.results.parts, TEXT) if self.parts else pd.DataFrame()

    @cached_property
    def fit(self) -> dict[str, Any]:
        return read_record(self.results.fit / "fit.json") if self.study.fit and not self.parts else {}

    @cached_property
    def parameters(self) -> pd.DataFrame:
        text = ("estimate", "low90", "high90", "true")
        return read_csv(self.results.fit / "parameters.csv", text) if self.fit else pd.DataFrame()

    @cached_property
    def search(self) -> "BestPolicy | None":
        file = self.results.search / "best.json"
        return cast("BestPolicy", read_record(file)) if self.study.search and not self.parts else None

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The forecasts' scores, with a verdict against the flat baseline. Version 1.0 had no zones or intervals."""
        table = read_csv(self.results.scores, (*TEXT, "horizon")) if self.results.scores.exists() else pd.DataFrame()
        table = table if "sites" in table else table.assign(sites="whole", relative_log_wis=np.nan)
        if table.empty:
            return table
        keys, high90 = ["sites", "target", "horizon"], pd.Series(np.nan, table.index)
        if len(self.ratios):
            flat = self.ratios.query(f"scale == 'natural' and model == {MODEL!r} and baseline == {BASELINE_MODEL!r}")
            high90 = table[keys].merge(flat, "left", keys)["high90"]
        verdicts = np.select([table["relative_wis"] >= 1, high90 >= 1], ["no better", "not clearly better"], "better")
        return table.assign(verdict=verdicts)

    @cached_property
    def ratios(self) -> pd.DataFrame:
        return read_csv(self.results.ratios, (*TEXT, "horizon")) if self.results.ratios.exists() else pd.DataFrame()

    @cached_property
    def profile(self) -> pd.DataFrame:
        return self._optional(self.results.profile)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return self._optional(self.results.coverage)

    def _optional(self, table: Path) -> pd.DataFrame:
        """The table of an optional target, or an empty one. The workflow moves outdated tables aside."""
        return read_csv(table, (*TEXT, "horizon")) if self.fit and table.exists() else pd.DataFrame()

    def _of_members(self, table: str) -> pd.DataFrame:
        return pd.concat(
            read_csv(getattr(member.results, table), TEXT).assign(part=member.name) for member in self.members
        )


def open_tables(results: Results) -> Tables:
    study = stored_study(results.study)
    parts = {name: results.part(name) for name in study.parts}
    return Tables(
        study, results, tuple(Tables(stored_study(part.study), part, name=name) for name, part in parts.items())
    )
