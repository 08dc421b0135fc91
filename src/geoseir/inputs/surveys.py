"""Serosurveys: the share of people with antibodies, by date, age and perhaps place."""

import re

import numpy as np
import pandas as pd

from geoseir.ages import band_label
from geoseir.errors import InputError
from geoseir.inputs.bands import read_band
from geoseir.inputs.by_zone import AreaNames
from geoseir.inputs.dates import read_dates
from geoseir.inputs.names import fold
from geoseir.inputs.table import TOTALS, Table, read_table
from geoseir.notices import log
from geoseir.project import locate
from geoseir.study.tables import SeriesSpec

PERCENTS = ["percent", "low95", "high95"]


def read_surveys(reference: str, zone_column: str | None = None, names: AreaNames | None = None) -> pd.DataFrame:
    """A table of survey, date, age, zone, percent, low95, high95, evidence and source. Limits may be NaN.

    `zone` is empty for the whole region, and joins the names of several zones by commas.
    """
    try:
        surveys = _read(SeriesSpec(file=reference), zone_column, names)
    except InputError as error:
        # The shared readers' messages end with an option to set, but a survey table takes no options.
        if cause := re.match(r"(.*)\. [^`]*`", str(error)):
            raise InputError(f"{cause[1]}. Save it as CSV, with decimal points and YYYY-MM-DD dates.") from None
        raise
    if len(surveys) > 1 and surveys[PERCENTS].max(axis=None) < 1:
        log.warning("%s: every percent is below 1. If they are shares, multiply them by 100.", reference)
    return surveys


def _read(spec: SeriesSpec, zone_column: str | None, names: AreaNames | None) -> pd.DataFrame:
    table = read_table(locate(spec.file), spec)
    table = table.keep((table.rows != "").sum(axis=1) > 1)
    present = {fold(name) for name in table.names}

    def text(name: str) -> pd.Series | str:
        return table.rows[table.column(name)] if name in present else ""

    dates, _ = read_dates(table, table.column("date"), spec)
    surveys = pd.DataFrame({"survey": table.rows[table.column("survey")], "date": dates, "age": _ages(table)})
    surveys["zone"] = _zones(table, zone_column, names) if zone_column and names else ""
    stated = PERCENTS if present & set(PERCENTS[1:]) else PERCENTS[:1]
    surveys[PERCENTS] = np.nan
    columns = [table.column(name) for name in stated]
    surveys[stated] = table.knowing(columns, 100).numbers(columns)
    percent, low, high = (surveys[name] for name in PERCENTS)
    faults = {
        "percent must be a number from 0 to 100": ~percent.between(0, 100),
        "give both low95 and high95, or neither": low.isna() != high.isna(),
        "low95, percent and high95 must rise in that order, within 0 to 100": (
            (low < 0) | (low > percent) | (high < percent) | (high > 100) | (low == high)
        ),
        "repeats a survey, date and age. Remove one of the rows, or for a survey by place give it a zone_column": (
            surveys.duplicated(["survey", "date", "age", "zone"])
        ),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise table.error(f"{fault}.", rows.idxmax())
    return surveys.assign(evidence=text("evidence"), source=text("source")).reset_index(drop=True)


def _ages(table: Table) -> list[str]:
    labels = []
    for row, cell in table.rows[table.column("age")].items():
        band = read_band(cell)
        if band is None and fold(cell) not in TOTALS:
            raise table.error(f"{cell!r} is not an age band. Write it like 20-49, 65+ or all.", row)
        if cell.isdecimal():
            log.warning("%s: the age %r is read as that one year. Write a band like 20-49.", table.place([row]), cell)
        labels.append(band_label(*band) if band else "all")
    return labels


def _zones(table: Table, column: str, names: AreaNames) -> list[str]:
    labels = []
    for row, cell in table.rows[table.column(column)].items():
        units = names.units_of(cell)
        if not units and cell and fold(cell) not in TOTALS:
            raise table.error(
                f"{names.with_nearest(cell)} is no zone. Correct it, or give it under areas.zones_of.", row
            )
        labels.append(",".join(names.zone_names[zone] for zone in names.zones_of(units)) if units else "")
    return labels
