"""What wastewater adds to the weekly forecast in three Swiss cities, and the forecast of beds against England's.

Run it as `python -m benchmarks.forecast_signals`. All the series are revised ones, and are development data.
"""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from geoseir.forecasting.model import LEVELS
from geoseir.forecasting.scores import weighted_interval_score
from geoseir.forecasting.weekly.job import WeeklyJob, forecast_on, generation_of
from geoseir.forecasting.weekly.tables import OtherSignal, VersionedCounts, read_places
from geoseir.inputs.download import fetch_references
from geoseir.notices import log
from geoseir.project import locate

CANTON_OF = {"geneve_v1": "GE", "geneve_v2": "GE", "lausanne": "VD", "zurich_v1": "ZH", "zurich_v2": "ZH"}
RESIDENTS = {"GE": 506_000, "VD": 815_000, "ZH": 1_553_000}
# The stay is that of the base `covid19`.
ENGLISH_REGION_RESIDENTS, STAY_DAYS = 8_000_000, 10


def read(name: str, **options: str) -> pd.DataFrame:
    fetch_references([f"source:{name}"])
    return pd.read_csv(locate(f"source:{name}"), **options)  # type: ignore[call-overload]


def job_of(folder: Path, counts: pd.DataFrame, residents: dict[str, int]) -> WeeklyJob:
    counts.to_csv(folder / "counts.csv", index=False)
    pd.Series(residents, name="population").rename_axis("location").to_csv(folder / "places.csv")
    return WeeklyJob(
        VersionedCounts([folder / "counts.csv"], read_places(folder / "places.csv")), generation_of("covid19")
    )


def wastewater(folder: Path) -> None:
    loads = pd.concat(
        read(f"wastewater/processed_normed_data_{plant}.csv", sep=";")
        .iloc[:, :2]
        .set_axis(["date", "value"], axis=1)
        .assign(location=canton, method=plant)
        for plant, canton in CANTON_OF.items()
    ).dropna()
    loads.to_csv(folder / "loads.csv", index=False)
    for measure in ("cases", "hosp"):
        counts = read(f"foph/2022/{measure}_swiss.csv").rename(columns=str.lower)
        counts = counts.rename(columns={"datum": "date", "georegion": "location", "entries": "value"})
        job = job_of(folder, counts.loc[counts["location"].isin(RESIDENTS), ["date", "location", "value"]], RESIDENTS)
        truth, signal = (
            job.counts.known_on(job.counts.as_of_dates[-1]),
            OtherSignal(folder / "loads.csv", job.counts.places),
        )
        is_measured = np.isfinite(signal.growth(truth.columns[-1].date(), truth))
        scores = np.zeros((2, len(truth)))
        for week in np.flatnonzero(is_measured[:, :-4].any(0))[8:]:
            for row, job.signal in enumerate((None, signal)):
                quantiles = forecast_on(job, truth.columns[week].date()).outlook.quantiles(LEVELS)[:, 1:]
                observed = truth.iloc[:, week + 1 : week + 5].to_numpy()
                scores[row] += weighted_interval_score(quantiles, observed).mean(1) * is_measured[:, week]
        ratios = dict(zip(job.counts.places["location"], (scores[1] / scores[0]).round(2).tolist(), strict=True))
        print(f"{measure}: the score with wastewater over that without it: {ratios}")


def beds(folder: Path) -> None:
    rows = read("england/uk_rtm.csv").rename(columns={"region": "location", "phe_admissions": "value"})
    rows = rows[~rows["location"].isin(["england", "united_kingdom", "scotland", "wales", "northern_ireland"])]
    counts = rows[["date", "location", "value"]].dropna()
    job = job_of(folder, counts, dict.fromkeys(counts["location"], ENGLISH_REGION_RESIDENTS))
    patients = rows.astype({"date": "datetime64[ns]"}).pivot(index="location", columns="date", values="phe_patients")
    ratios, covered = [], []
    for day in job.counts.known_on(job.counts.as_of_dates[-1]).columns[24:-4:3]:
        forecast = forecast_on(job, day.date())
        low, median, high = np.quantile(forecast.beds_needed(STAY_DAYS), [0.05, 0.5, 0.95], axis=2)
        observed = patients.reindex(index=job.counts.places["location"], columns=forecast.outlook.weeks).to_numpy()
        ratios.append(median / observed)
        covered.append((low <= observed) & (observed <= high))
    print(f"England's regions, {len(ratios)} rounds, by weeks ahead from 0, with a stay of {STAY_DAYS} days:")
    print("  median forecast over the patients:", np.nanmedian(ratios, (0, 1)).round(2))
    print("  within the 90% interval:", np.mean(covered, (0, 1)).round(2))


if __name__ == "__main__":
    log.setLevel(logging.ERROR)
    with TemporaryDirectory() as temporary:
        wastewater(Path(temporary))
        beds(Path(temporary))
