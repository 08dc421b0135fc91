"""A study's result tables, each read once."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from geoseir.ages import AGE_GROUPS
from geoseir.analysis.outbreaks import are_small, exceedance_table
from geoseir.files import read_arrays, read_csv, read_notices, read_record
from geoseir.notices import Notices
from geoseir.population.geography import Geography, read_geography
from geoseir.render.palettes import STATES
from geoseir.render.part_shapes import parts_as_zones
from geoseir.results import BASELINE_MODEL, MODEL, Results
from geoseir.study.load import stored_study
from geoseir.study.model import BASELINE, Study

if TYPE_CHECKING:
    from geoseir.analysis.ensemble import Summary
    from geoseir.analysis.search import BestPolicy

TEXT = (
    "advice",
    "alternative",
    "kind",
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
    """Of a part."""

    @property
    def members(self) -> tuple["Tables", ...]:
        """Those that have a population, data and a fit of their own."""
        return self.parts or (self,)

    @property
    def is_synthetic(self) -> bool:
        return any(member.study.is_synthetic for member in self.members)

    @cached_property
    def summary(self) -> "Summary":
        return cast("Summary", read_record(self.results.summary))

    @cached_property
    def notices(self) -> Notices:
        return read_notices(self.results.notices, {part.name: part.results.notices for part in self.parts})

    @cached_property
    def _ensemble(self) -> pd.DataFrame:
        """The rows that are drawn, which are a small part of the file."""
        table = read_csv(self.results.ensemble, ("scenario",))
        table = table[(table["age_group"] == "all") | (table["measure"] == "true_admissions")]
        return table.astype({"date": "datetime64[ns]"})

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """For all ages together."""
        return self._ensemble[self._ensemble["age_group"] == "all"]

    def curve(self, measure: str, scenario: str = BASELINE) -> pd.DataFrame:
        """A row for each day, empty where the measure is undefined."""
        rows = self.ensemble[(self.ensemble["measure"] == measure) & (self.ensemble["scenario"] == scenario)]
        return rows.set_index("date").reindex(self.dates)

    @property
    def setting_shares(self) -> list[float]:
        """Of the baseline's infections: at home, at work, at school and elsewhere."""
        totals = [self.curve(f"infections:{name}")["mean"].sum() for name in ("home", "work", "school", "other")]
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
    def zones(self) -> pd.DataFrame:
        return read_csv(self.results.zones, (*TEXT, "zone"))

    @cached_property
    def zone_fit(self) -> pd.DataFrame:
        """Empty where no series is by zone."""
        if not self.study.has_data_by_zone:
            return pd.DataFrame(columns=["series"])
        return _with_periods(pd.read_parquet(self.results.zone_fit))

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        return self._extra(self.results.sensitivity)

    @cached_property
    def surveys_left_out(self) -> pd.DataFrame:
        return self._extra(self.results.surveys_left_out) if len(self.sensitivity) else pd.DataFrame()

    @cached_property
    def maps(self) -> dict[str, np.ndarray]:
        return read_arrays(self.results.maps)

    @cached_property
    def geography(self) -> Geography:
        """A study's parts are its zones."""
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
    def has_small_outbreaks(self) -> bool:
        """Where a fit follows one observed epidemic, its curves matter however small it is."""
        is_fitted = any(member.study.fit for member in self.members)
        return not is_fitted and are_small(self.baseline_replicates["infections"], self.summary["people"])

    @cached_property
    def outbreak_sizes(self) -> pd.DataFrame:
        return exceedance_table(self.replicates)

    @property
    def state_names(self) -> tuple[str, ...]:
        """Of one run's map, which knows infections and not who is immune."""
        is_plain = not (self.study.reinfects or self.study.immunity.initial)
        return STATES if is_plain else ("not infected", *STATES[1:3], "past infection")

    @cached_property
    def comparison(self) -> pd.DataFrame:
        table = read_csv(self.results.comparison, TEXT)
        return table if "rebound_after" in table else table.assign(rebound_after="", averted_before_rebound=np.nan)

    @cached_property
    def costs(self) -> pd.DataFrame:
        """Version 1.0 counted none."""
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
        return self._of_members("seroprevalence")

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
        """With a verdict against the flat forecast. Version 1.0 forecast the whole alone, and had no intervals."""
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
        return self._extra(self.results.profile)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return self._extra(self.results.coverage)

    def _extra(self, table: Path) -> pd.DataFrame:
        """The workflow moves an outdated one aside."""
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
