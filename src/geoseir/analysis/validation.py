"""The ensemble beside the observations, and whether it meets the study's targets."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from geoseir.ages import band_weights
from geoseir.analysis.by_zone import FIT_COLUMNS, SPREAD
from geoseir.analysis.misfits import advice
from geoseir.calibration.data import SHARED_NOISE, Data, days_of, week_sums
from geoseir.simulation.measures import Counts, seropositive
from geoseir.study.model import Study
from geoseir.study.observations import Observed, Survey

_PREDICTION_SEEDS = 102
PREDICTIONS = 4000
# With fewer weeks, a right interval would often miss its target of coverage by chance.
LEAST_WEEKS = 30
LEVELS = [0.05, 0.5, 0.95]
WEEKLY_COLUMNS = [
    "series",
    "measure",
    "use",
    "date",
    "age",
    "observed",
    "mean",
    "q05",
    "q50",
    "q95",
    "predicted05",
    "predicted95",
]
VALIDATION_COLUMNS = ["series", "age", "date", "statistic", "use", "value", "observed", "target", "verdict", "advice"]
Simulated = tuple[pd.DataFrame, np.ndarray]  # a series' rows, and the counts [replicate, row]
LARGE_TOTAL = 100
TOTAL, PEAK = "total", "highest week"
# Chance in counting allows this many standard deviations of a Poisson count.
COUNTING_SDS = 2


def _use(study: Study, held_out: pd.Series, last_day: pd.Series, in_view: pd.Series) -> np.ndarray:
    if not study.fit:
        return np.full(len(held_out), "not fitted")
    unfitted = held_out | (last_day > pd.Timestamp(study.fit.until or study.end))
    return np.where(unfitted, np.where(in_view, "development", "held out"), "fitted")


def _in_view(specs: Mapping[str, Observed | Survey], names: pd.Series) -> pd.Series:
    return names.isin([name for name, spec in specs.items() if spec.development])


def _overdispersion_left(simulated: np.ndarray, size: np.ndarray) -> np.ndarray:
    """By week. What the replicates show already is left out."""
    mean = np.maximum(simulated.mean(0), 1e-9)
    return np.maximum(1 / size - np.maximum(simulated.var(0) - mean, 0) / mean**2, 1e-9)


def _weeks_used(study: Study, rows: pd.DataFrame, held_out: pd.Series) -> np.ndarray:
    return _use(study, held_out, rows["date"] + pd.Timedelta(days=6), _in_view(study.observations, rows["series"]))


def _simulated(study: Study, data: Data, counts: Counts, by_zone: list[Simulated]) -> Iterator[Simulated]:
    """Each series for the whole. One by zone is added up over the zones that have the week."""
    for (_, measure), series in data.outcomes.query("zone == ''").groupby(["series", "measure"], sort=False):
        daily = counts(f"{measure[5:]}.happened" if measure.startswith("true_") else f"{measure}.reported")
        for age, rows in series.groupby("age", sort=False):
            yield rows.assign(sites=1), week_sums(daily @ band_weights(age), days_of(study, rows["date"]))
    for rows, simulated in by_zone:
        weeks = rows.groupby(["series", "measure", "held_out", "age", "date"], as_index=False)["value"]
        sums = pd.DataFrame(simulated.T).groupby(rows["date"].to_numpy()).sum().to_numpy().T
        yield weeks.agg(value="sum", sites="size"), sums


def weekly_table(
    study: Study, data: Data, counts: Counts, sizes: Mapping[str, float], by_zone: list[Simulated] | None = None
) -> pd.DataFrame:
    """The replicates' weekly counts, and predictive intervals widened to each series' fitted overdispersion."""
    random, tables = np.random.default_rng([study.seed, _PREDICTION_SEEDS]), []
    for rows, simulated in _simulated(study, data, counts, by_zone or []):
        predicted = np.tile(simulated, (-(-PREDICTIONS // len(simulated)), 1))
        if size := sizes.get(rows["series"].iloc[0]):
            shared = 1 / sizes.get(SHARED_NOISE + rows["series"].iloc[0], np.inf)
            shape = 1 / _overdispersion_left(simulated, 1 / (1 / size / rows["sites"].to_numpy() + shared))
            predicted = np.round(predicted * random.gamma(shape, 1 / shape, predicted.shape))
        spread = [*np.quantile(simulated, LEVELS, axis=0), *np.quantile(predicted, LEVELS[::2], axis=0)]
        values = dict(zip(WEEKLY_COLUMNS[6:], [simulated.mean(0), *spread], strict=True))
        tables.append(rows.assign(use=_weeks_used(study, rows, rows["held_out"]), observed=rows["value"], **values))
    return pd.concat(tables)[WEEKLY_COLUMNS] if tables else pd.DataFrame(columns=WEEKLY_COLUMNS)


def zone_fit_table(study: Study, by_zone: list[Simulated]) -> pd.DataFrame:
    tables = []
    for rows, simulated in by_zone:
        spread = dict(zip(SPREAD, [simulated.mean(0), *np.quantile(simulated, LEVELS, axis=0)], strict=True))
        tables.append(
            rows.assign(
                use=_weeks_used(study, rows, rows["held_out"] | rows["left_out"]), observed=rows["value"], **spread
            )
        )
    return pd.concat(tables)[FIT_COLUMNS] if tables else pd.DataFrame(columns=FIT_COLUMNS)


def survey_table(study: Study, data: Data, counts: Counts, age_counts: np.ndarray) -> pd.DataFrame:
    """Each survey beside the ensemble's seroprevalence for its date and band, in percent."""
    surveys, positive = data.surveys, seropositive(study, counts)
    quantiles = np.empty((len(surveys), 3))
    for row, (day, age) in enumerate(zip(days_of(study, surveys["date"]), surveys["age"], strict=True)):
        quantiles[row] = np.quantile(
            100 * positive[:, day] @ band_weights(age) / max(age_counts @ band_weights(age), 1), LEVELS
        )
    use = _use(study, surveys["held_out"], surveys["date"], _in_view(study.surveys, surveys["table"]))
    return surveys.drop(columns=["held_out", "table"]).assign(
        use=use, q05=quantiles[:, 0], q50=quantiles[:, 1], q95=quantiles[:, 2]
    )


def r_squared(observed: pd.Series, predicted: pd.Series) -> float:
    spread = ((observed - observed.mean()) ** 2).sum()
    return float(1 - ((observed - predicted) ** 2).sum() / spread) if spread else np.nan


def _check(
    statistic: str, value: float, low: float | None, high: float | None, observed: float = np.nan
) -> dict[str, Any]:
    """A figure with no bounds has no target, and so no verdict."""
    if low is not None and high is not None:
        target = " to ".join(f"{end:.4g}" if end < 1000 else f"{end:.0f}" for end in (low, high))
    else:
        target = f"at least {low:g}" if low is not None else f"below {high:g}" if high is not None else ""
    met = (low is None or value >= low) and (high is None or value <= high)
    verdict = ("met" if met else "missed") if target and not np.isnan(value) else ""
    return {
        "statistic": statistic,
        "value": round(value, 3),
        "observed": observed,
        "target": target,
        "verdict": verdict,
    }


def _peak(weeks: pd.DataFrame) -> float:
    """The model's highest week. Below the observed one, it counts only within a week of that."""
    near = (weeks["date"] - weeks["date"].iloc[weeks["observed"].argmax()]).abs() <= pd.Timedelta(weeks=1)
    return weeks["q50"].max() if weeks["q50"].max() > weeks["observed"].max() else weeks["q50"][near].max()


def _size_checks(study: Study, weeks: pd.DataFrame) -> Iterator[dict[str, Any]]:
    total_is_met = False
    for statistic, value, observed, share in (
        (TOTAL, weeks["mean"].sum(), weeks["observed"].sum(), study.targets.total_share),
        (PEAK, _peak(weeks), weeks["observed"].max(), study.targets.peak_share),
    ):
        margin = max(share * observed, COUNTING_SDS * np.sqrt(observed + 1))
        check = _check(statistic, value, max(observed - margin, 0), observed + margin, observed)
        is_misfit = check["verdict"] == "missed" and weeks["use"].iloc[0] == "fitted"
        yield check | {"advice": advice(study, weeks, total_is_met) if is_misfit else ""}
        total_is_met = check["verdict"] == "met"


def _series_checks(study: Study, weekly: pd.DataFrame) -> Iterator[dict[str, Any]]:
    least = dict[str, float](study.targets.r_squared.items())
    for (name, measure, use), rows in weekly[weekly["age"] == "all"].groupby(["series", "measure", "use"], sort=False):
        about = {"series": name, "age": "all", "use": use}
        yield from (about | check for check in _size_checks(study, rows))
        yield about | _check("weekly R²", r_squared(rows["observed"], rows["q50"]), least.get(measure), None)
        covered = rows["observed"].between(rows["predicted05"], rows["predicted95"]).mean()
        bounds = study.targets.coverage if len(rows) >= LEAST_WEEKS else (None, None)
        yield about | _check("weeks within the 90% predictive interval", covered, *bounds)


def _survey_checks(study: Study, surveys: pd.DataFrame) -> Iterator[dict[str, Any]]:
    targets = study.targets
    for row in surveys.itertuples():
        about = {"series": row.survey, "age": row.age, "date": row.date.date(), "use": row.use}
        if row.use == "fitted" and not np.isnan(row.low95):
            bounds = row.low95, row.high95
        elif row.age == "all":
            bounds = max(row.percent - targets.seroprevalence_points, 0), row.percent + targets.seroprevalence_points
        else:
            bounds = row.percent / targets.age_factor, row.percent * targets.age_factor
        yield about | _check("median seroprevalence (%)", row.q50, *bounds, row.percent)
        if row.use != "fitted" and row.age == "all":
            yield about | _check("width of the 90% band (points)", row.q95 - row.q05, None, targets.band_points)


def _age_blind_checks(study: Study, surveys: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """What the checks by age are worth: how many of them one figure for all ages would meet."""
    for (survey, date, use), rows in surveys[surveys["use"] != "fitted"].groupby(["survey", "date", "use"]):
        overall, bands = rows.loc[rows["age"] == "all", "q50"], rows.loc[rows["age"] != "all", "percent"]
        if len(overall) and len(bands):
            met = (np.abs(np.log(bands / overall.iloc[0])) <= np.log(study.targets.age_factor)).sum()
            statistic = f"of the {len(bands)} age bands, those that the figure for all ages would meet"
            yield {"series": survey, "age": "all", "date": date.date(), "use": use} | _check(statistic, met, None, None)


def _zone_checks(study: Study, zones: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for (name, use), rows in zones.groupby(["series", "use"], sort=False):
        about, areas = {"series": name, "age": "all", "use": use}, rows.groupby("zone")
        each = pd.Series([r_squared(own["observed"], own["q50"]) for _, own in areas])
        yield about | _check(f"weekly R² in the median of {len(each):,} areas", each.median(), None, None)
        totals = areas[["observed", "mean"]].sum().query(f"observed >= {LARGE_TOTAL}")
        if len(totals):
            near = ((totals["mean"] / totals["observed"] - 1).abs() <= study.targets.total_share).mean()
            statistic = f"of {len(totals):,} areas with {LARGE_TOTAL}+ events, the share whose total is within "
            statistic += f"{study.targets.total_share:.0%}"
            yield about | _check(statistic, near, None, None)


def validation_table(
    study: Study, weekly: pd.DataFrame, surveys: pd.DataFrame, zones: pd.DataFrame | None = None
) -> pd.DataFrame:
    return pd.DataFrame(
        [
            *_series_checks(study, weekly),
            *_survey_checks(study, surveys),
            *_age_blind_checks(study, surveys),
            *(() if zones is None else _zone_checks(study, zones)),
        ],
        columns=VALIDATION_COLUMNS,
    )
