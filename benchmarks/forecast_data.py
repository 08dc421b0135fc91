"""The series on which the forecast's settings were chosen, and on which it meets the European hub's ensemble."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pycountry

from geoseir import load_study
from geoseir.forecasting.from_fit import WeeklyFits
from geoseir.forecasting.model import Panel
from geoseir.forecasting.renewal import DiseaseAssumptions
from geoseir.forecasting.sources import ForecastRegion, Sources, course_of, fits_of
from geoseir.inputs.download import fetch_references
from geoseir.project import locate
from geoseir.results import ROOT, Results
from geoseir.stages.stored import open_age_counts
from geoseir.study.load import part_of
from geoseir.study.needs import references_of

START = datetime.date(2020, 1, 24)
HUB_FILES = {"cases": "source:hub/truth_JHU-Incident_Cases.csv", "deaths": "source:hub/truth_JHU-Incident_Deaths.csv"}
UN_FILES = ["source:world/popF.txt", "source:world/popM.txt"]
# The UN's table lacks it.
LIECHTENSTEIN = 38_000


def swiss_sources() -> tuple[Sources, DiseaseAssumptions, WeeklyFits | None]:
    """It needs the cantons' people, from any run of that study."""
    study, members, ages = load_study("cantons"), [], []
    for name in study.parts:
        fetch_references(references_of(part := part_of(study, name), ["observations"]))
        ages.append(open_age_counts(Results(ROOT / "cantons").part(name)))
        members.append(ForecastRegion(name, part, (), ages[-1].sum(keepdims=True)))
    return (
        Sources(study, members),
        course_of(study, np.sum(ages, axis=0), START),
        fits_of(study, np.sum(ages, axis=0), START),
    )


def _table(reference: str, **options: str) -> pd.DataFrame:
    fetch_references([reference])
    return pd.read_csv(Path(locate(reference)), **options)


def hub_panel(last: datetime.date, swiss: bool) -> Panel:
    """[country, 1, day], for Switzerland alone or for all the others. The hub's weeks end on Saturday."""
    dates = pd.date_range(START, last)
    tables = {
        name: _table(file).pivot(index="location", columns="date", values="value") for name, file in HUB_FILES.items()
    }
    codes = [code for code in tables["cases"].index if (code == "CH") == swiss]
    people = 1000 * pd.concat(_table(file, sep="\t") for file in UN_FILES).groupby("country_code")["2020"].sum()
    residents = [people.get(int(pycountry.countries.get(alpha_2=code).numeric), LIECHTENSTEIN) for code in codes]
    daily = {
        name: table.reindex(index=codes, columns=dates.strftime("%Y-%m-%d")).to_numpy(float)[:, None]
        for name, table in tables.items()
    }
    saturday = int(np.argmax(dates.dayofweek == 5))
    return Panel(
        daily, dict.fromkeys(daily, saturday), np.array(residents, float)[:, None], np.empty((0, len(dates))), dates[0]
    )
