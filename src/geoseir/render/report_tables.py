"""A study's result tables, each read once."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from geoseir.files import read_csv, read_record
from geoseir.results import Results
from geoseir.study.model import BASELINE, Study

TEXT = ("scenario", "part", "note", "series", "survey", "age", "date", "target", "verdict", "evidence", "source")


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

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_record(self.results.summary)

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """For all ages together."""
        table = read_csv(self.results.ensemble, ("scenario",))
        return table[table["age_group"] == "all"]

    @cached_property
    def baseline_replicates(self) -> pd.DataFrame:
        table = read_csv(self.results.replicate_table, TEXT)
        return table[table["scenario"] == BASELINE]

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return read_csv(self.results.comparison, TEXT)

    @cached_property
    def validation(self) -> pd.DataFrame:
        return self._of_members("validation")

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
    def search(self) -> dict[str, Any]:
        return read_record(self.results.search / "best.json") if self.study.search and not self.parts else {}

    @cached_property
    def scores(self) -> pd.DataFrame:
        return self._extra(self.results.scores)

    @cached_property
    def profile(self) -> pd.DataFrame:
        return self._extra(self.results.profile)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return self._extra(self.results.coverage)

    def _extra(self, table: Path) -> pd.DataFrame:
        return read_csv(table, (*TEXT, "horizon")) if self.fit and self.results.is_current(table) else pd.DataFrame()

    def _of_members(self, table: str) -> pd.DataFrame:
        return pd.concat(
            read_csv(getattr(member.results, table), TEXT).assign(part=member.name) for member in self.members
        )
