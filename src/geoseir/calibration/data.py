"""A study's observations as counts by week or longer period, and its surveys."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.calibration.impossible import check_parts_of_wholes, warn_if_above_residents
from geoseir.calibration.reading import SeriesReader
from geoseir.files import read_csv, write_csv
from geoseir.inputs.account import last_days
from geoseir.inputs.denominators import Residents
from geoseir.inputs.names import listing
from geoseir.inputs.surveys import read_surveys
from geoseir.notices import log, notes
from geoseir.outcomes import OUTCOMES
from geoseir.study.model import Study
from geoseir.study.surveys import Survey

COUNT_COLUMNS = ["series", "measure", "held_out", "date", "age", "value", "zone"]
SURVEY_COLUMNS = [
    "survey",
    "held_out",
    "date",
    "age",
    "percent",
    "low95",
    "high95",
    "evidence",
    "source",
    "table",
    "zone",
]
# The length of the period that starts on `date`, and for a censored count the highest possible value.
PERIOD_COLUMNS = ["days", "at_most"]
# The prefix of a parameter's name for the part of a series' weekly noise that all areas have in common.
SHARED_NOISE = "shared weekly noise of "


def _with_defaults(counts: pd.DataFrame) -> pd.DataFrame:
    """Counts that do not say otherwise, as those of earlier releases, are exact, weekly and for the whole region."""
    counts = counts.reindex(columns=COUNT_COLUMNS + PERIOD_COLUMNS).astype({"zone": str, "days": float})
    return counts.fillna({"zone": "", "days": 7}).astype({"days": int, "at_most": float})


def _with_zones(surveys: pd.DataFrame) -> pd.DataFrame:
    """Surveys that do not say otherwise, as those of earlier releases, are of the whole region."""
    return surveys.reindex(columns=SURVEY_COLUMNS).astype({"zone": str}).fillna({"zone": ""})


class Data(NamedTuple):
    counts: pd.DataFrame
    """`COUNT_COLUMNS` and `PERIOD_COLUMNS`. `date` is a period's first day, and `zone` is empty for the whole region.
    For a suppressed count, `value` is the lowest that it can be; `at_most` is NaN for an exact one."""
    surveys: pd.DataFrame
    """`SURVEY_COLUMNS`."""

    @property
    def outcomes(self) -> pd.DataFrame:
        """The counts of outcomes, which excludes tests and sequences."""
        return self.counts[self.counts["measure"].str.removeprefix("true_").isin(OUTCOMES)]

    @property
    def places(self) -> pd.DataFrame:
        """The `series` and `zone` of every count of an outcome and every survey's figure."""
        surveys = _with_zones(self.surveys)[["table", "zone"]].rename(columns={"table": "series"})
        return pd.concat([self.outcomes[["series", "zone"]], surveys])

    def until(self, study: Study, last_day: datetime.date) -> "Data":
        """The data that lie within the study and are complete by `last_day`."""
        first, last = pd.Timestamp(study.start), pd.Timestamp(min(last_day, study.end))
        counts = _with_defaults(self.counts)
        return Data(
            counts[(counts["date"] >= first) & (last_days(counts) <= last)],
            _with_zones(self.surveys[self.surveys["date"].between(first, last)]),
        )


def read_survey(reader: SeriesReader, name: str, spec: Survey) -> pd.DataFrame:
    study, names = reader.study, reader.area_names if spec.zone_column else None
    surveys = read_surveys(spec.file, spec.zone_column, names).assign(held_out=spec.held_out, table=name)
    outside = surveys[~surveys["date"].between(pd.Timestamp(study.start), pd.Timestamp(study.end))]
    text = f"surveys.{name}: {spec.file}: {len(surveys) - len(outside)} of {len(surveys)} rows are used"
    if len(outside):
        # A study that ends early may share its file with a longer one.
        only_later = len(outside) < len(surveys) and outside["date"].min() > pd.Timestamp(study.end)
        tell = notes.info if only_later else log.warning
        tell(f"{text}; the surveys {listing(outside['survey'])} lie outside the study's dates.")
    else:
        notes.info(f"{text}.")
    return surveys


def _joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(tables, ignore_index=True)[columns] if tables else pd.DataFrame(columns=columns)
    return table.astype({"date": "datetime64[ns]", "held_out": bool})


def data_of(study: Study, counts: list[pd.DataFrame], surveys: list[pd.DataFrame]) -> Data:
    """Put the tables of single series and surveys together, and check the series against each other."""
    data = Data(_joined(counts, COUNT_COLUMNS + PERIOD_COLUMNS), _joined(surveys, SURVEY_COLUMNS))
    data = data.until(study, study.end)
    check_parts_of_wholes(data.counts)
    return data


def read_data(
    study: Study, held_out: bool, zone_names: Sequence[str] = (), residents: np.ndarray | None = None
) -> Data:
    """Read either the data that are fitted or those that are held out; never both, so that the two cannot mix.

    The `residents`, by zone and age group, turn rates into counts and show counts that are impossible.
    """
    reader = SeriesReader(study, Residents(zone_names, residents))
    counts = [reader.counts(name, spec) for name, spec in study.observations.items() if spec.held_out == held_out]
    for series in counts:
        warn_if_above_residents(study, series, reader.residents)
    surveys = [read_survey(reader, name, spec) for name, spec in study.surveys.items() if spec.held_out == held_out]
    return data_of(study, counts, surveys)


def both(fitted: Data, held_out: Data) -> Data:
    def joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
        # An empty table would change the columns' types.
        return pd.concat([table for table in (first, second) if len(table)] or [second], ignore_index=True)

    return Data(joined(fitted.counts, held_out.counts), joined(fitted.surveys, held_out.surveys))


def write_data(folder: Path, data: Data) -> None:
    write_csv(folder / "counts.csv", data.counts)
    write_csv(folder / "surveys.csv", data.surveys)


def load_data(folder: Path) -> Data:
    tables = (
        read_csv(folder / name, ("series", "survey", "age", "evidence", "source", "table", "zone"))
        for name in ("counts.csv", "surveys.csv")
    )
    counts, surveys = (table.astype({"date": "datetime64[ns]", "held_out": bool}) for table in tables)
    return Data(_with_defaults(counts), _with_zones(surveys))


def days_of(study: Study, dates: pd.Series) -> np.ndarray:
    return (dates - pd.Timestamp(study.start)).dt.days.to_numpy()
