"""A result folder as a Python object, whose tables are DataFrames."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geoseir.analysis.ensemble import stored
from geoseir.errors import InputError
from geoseir.files import read_csv, read_parquet
from geoseir.population.people import Population
from geoseir.population.store import read_population
from geoseir.render.tables import TEXT, Tables, open_tables
from geoseir.results import Results
from geoseir.study.explain import suggestion
from geoseir.study.load import stored_study
from geoseir.study.model import Study

if TYPE_CHECKING:
    import geopandas
    from matplotlib.figure import Figure

DATE_COLUMNS = ("date", "peak_date", "arrival_date")


class StudyResults:
    """A study's results. Each table is read when it is asked for, and has the columns of its file."""

    def __init__(self, files: Results) -> None:
        self.files = files

    def __fspath__(self) -> str:
        return str(self.files.folder)

    def __repr__(self) -> str:
        study = self.study
        held = {"a fit": self.files.fit, "tables": self.files.ensemble, "a report": self.files.report}
        parts = ", ".join(name for name, path in held.items() if path.exists()) or "nothing yet"
        about = f"{study.title or 'untitled'!r}{' (synthetic)' if study.is_synthetic else ''}"
        runs = f"{study.replicates} replicates of {study.scenario_names}"
        return f"<StudyResults of {about} in {self.folder}: {runs}; holds {parts}>"

    @property
    def folder(self) -> Path:
        return self.files.folder

    @property
    def study(self) -> Study:
        return stored_study(self.files.study)

    @property
    def parts(self) -> dict[str, StudyResults]:
        parts = {name: StudyResults(self.files.part(name)) for name in self.study.parts}
        for part in parts.values():
            # Keep the whole study alive, since its temporary folder holds the part's files.
            vars(part)["_whole"] = self
        return parts

    @property
    def population(self) -> Population:
        return read_population(self.files.people)

    @property
    def warnings(self) -> list[str]:
        return self._tables.notices.warnings

    @property
    def findings(self) -> list[str]:
        """The main findings as sentences, as a run prints them at its end."""
        from geoseir.render.report_findings import in_brief

        return in_brief(self._complete)

    @property
    def ensemble(self) -> pd.DataFrame:
        """Daily summaries over the replicates, by scenario, measure and age group."""
        return self._table(self.files.ensemble)

    @property
    def replicates(self) -> pd.DataFrame:
        """The totals of each replicate of each scenario."""
        return self._table(self.files.replicate_table)

    @property
    def comparison(self) -> pd.DataFrame:
        """The mean that each scenario averts is `averted`, and `interval_low` to `interval_high` its 90% range.

        `averted_low90` to `averted_high90` is only the Monte Carlo error of that mean.
        """
        return self._table(self.files.comparison)

    @property
    def costs(self) -> pd.DataFrame:
        """What each scenario costs beyond the baseline."""
        return self._table(self.files.costs)

    @property
    def outbreak_sizes(self) -> pd.DataFrame:
        """For each scenario, the probability of exceeding each of several numbers of infections."""
        return self._table(self.files.outbreak_sizes)

    @property
    def validation(self) -> pd.DataFrame:
        """The posterior predictive checks against the data, and any targets that the study declares."""
        return self._table(self.files.validation)

    @property
    def weekly(self) -> pd.DataFrame:
        """Each observed count beside the replicates' counts for the same period."""
        return self._table(self.files.weekly)

    @property
    def parameters(self) -> pd.DataFrame:
        """The fitted parameters, with their 90% intervals."""
        return self._table(self.files.fit / "parameters.csv")

    @property
    def events(self) -> pd.DataFrame:
        """Who infected whom in the baseline replicate of median size."""
        return read_parquet(self._existing(self.files.events))

    @property
    def zones(self) -> geopandas.GeoDataFrame:
        """Attack rates and dates by scenario and zone, with each zone's shape. A study's parts are its zones."""
        import geopandas

        table = (
            self._table(self.files.parts).rename(columns={"part": "zone"})
            if self.parts
            else self._table(self.files.zones)
        )
        geography = self._tables.geography
        shapes = dict(zip(self.parts or geography.zone_names, geography.zones, strict=True))
        return geopandas.GeoDataFrame(
            table, geometry=[shapes[zone] for zone in table["zone"]], crs=geography.crs or None
        )

    @property
    def zone_replicates(self) -> pd.DataFrame:
        """Infections by scenario, replicate and zone."""
        return self._by_zone("replicate", lambda weekly: weekly.sum(2).T, pd.RangeIndex(self.study.replicates))

    @property
    def zone_weeks(self) -> pd.DataFrame:
        """Mean infections by scenario, week (by its first day) and zone."""
        weeks = pd.date_range(self.study.start, self.study.end, freq="7D")
        return self._by_zone("date", lambda weekly: weekly.mean(0), weeks)

    @property
    def figures(self) -> dict[str, Figure]:
        """Every figure by name, drawn anew."""
        from geoseir.render.gallery import pictures, styled

        with styled():
            return {picture.name: picture.figure for picture in pictures(self._complete)}

    def figure(self, name: str) -> Figure:
        from geoseir.render.gallery import pictures, styled

        names = []
        with styled():
            for picture in pictures(self._complete):
                if picture.name == name:
                    return picture.figure
                names.append(picture.name)
        raise InputError(f"{self.folder}: has no figure {name!r}. {suggestion(name, names)}")

    @property
    def _tables(self) -> Tables:
        return open_tables(self.files)

    @property
    def _complete(self) -> Tables:
        self._existing(self.files.ensemble)
        return self._tables

    def _existing(self, path: Path) -> Path:
        if not path.exists():
            raise InputError(f"{path}: no such file. Run the study first. In a study of parts, look in `.parts`.")
        return path

    def _table(self, path: Path) -> pd.DataFrame:
        table = read_csv(self._existing(path), (*TEXT, "zone", "age_group"))
        return table.assign(**{name: pd.to_datetime(table[name]) for name in DATE_COLUMNS if name in table})

    def _by_zone(self, axis: str, reduce: Callable[[np.ndarray], np.ndarray], labels: pd.Index) -> pd.DataFrame:
        """`reduce` takes infections [replicate, zone, week] to [zone, label]."""
        tables, members = [], self._complete.members
        zones = list(self.parts or self._tables.geography.zone_names)
        for scenario in self.study.scenario_names:
            weekly = [stored(member.results, member.study, scenario)("zone_weekly_infections") for member in members]
            values = reduce(np.stack([part.sum(1) for part in weekly], axis=1) if self.parts else weekly[0])
            index = pd.MultiIndex.from_product([[scenario], zones, labels], names=["scenario", "zone", axis])
            tables.append(pd.DataFrame({"infections": values.ravel()}, index).reset_index())
        return pd.concat(tables, ignore_index=True)


def open_results(folder: str | os.PathLike[str]) -> StudyResults:
    """Open a result folder, such as results/demo."""
    files = Results(Path(folder))
    if not files.study.is_file():
        raise InputError(
            f"{files.folder}: holds no study.yaml, so it is not a result folder. Give one such as results/demo."
        )
    stored_study(files.study)
    return StudyResults(files)
