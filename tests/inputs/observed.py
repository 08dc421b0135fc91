"""Small series written on the spot, and read as a study's observations."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from geoseir.ages import GROUPS
from geoseir.calibration.data import read_data
from geoseir.study.load import load_study
from geoseir.study.observations import Observed
from geoseir.study.tables import Areas

ZONES = ("Ash", "Birch", "Cedar")
# 2,000, 4,000 and 8,000 people, spread evenly over the age groups.
RESIDENTS = np.outer([2000, 4000, 8000], np.ones(GROUPS) / GROUPS)
MONDAYS = pd.date_range("2021-01-04", periods=12, freq="7D").strftime("%Y-%m-%d")
DAYS = pd.date_range("2021-01-04", periods=84).strftime("%Y-%m-%d")


@cache
def _town():
    town = {"population": {"town": {"people": 14_000}}, "transmission": {"r0": 2}}
    return load_study({"extends": "covid19", "start": DAYS[0], "end": DAYS[-1], **town})


def study_of(observations, start=DAYS[0], end=DAYS[-1], areas=None):
    """Without the checks of a whole study, which would ask for variants and outcomes that reading does not need."""
    dates = {"start": date.fromisoformat(start), "end": date.fromisoformat(end)}
    series = {name: Observed(**keys) for name, keys in observations.items()}
    return _town().model_copy(update={"observations": series, "areas": Areas(**areas or {}), **dates})


def long_table(dates, header="date,area,cases", **places):
    """A value of None leaves the row out."""
    rows = [
        f"{day},{place},{value}"
        for place, values in places.items()
        for day, value in zip(dates, values, strict=False)
        if value is not None
    ]
    return "\n".join([header, *rows]) + "\n"


def counts_of(folder, text, others=None, areas=None, zones=ZONES, **spec):
    """`others` are more series in the same file."""
    (folder / "counts.csv").write_text(text, encoding="utf-8")
    shared = {"measure": "cases", "file": str(folder / "counts.csv")}
    observations = {name: shared | keys for name, keys in ({"cases": spec} | (others or {})).items()}
    return read_data(study_of(observations, areas=areas), False, zones, RESIDENTS[: len(zones)]).counts


def totals(counts):
    return counts.groupby("zone")["value"].sum().to_dict()


def warnings(caplog):
    return "\n".join(record.getMessage() for record in caplog.records if record.levelname == "WARNING")
