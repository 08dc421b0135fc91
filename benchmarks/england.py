"""England's maps against data that no fit reads: when Alpha took over each district.

Run it as `python -m benchmarks.england results/england`, also for `england_disc`.
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import log_expit

from geoseir import read_population
from geoseir.inputs.by_zone import AreaNames
from geoseir.project import locate
from geoseir.results import Results
from geoseir.stages.stored import open_study

SLOPE_A_DAY, LEAST_GENOMES, SWALE = 0.08, 50, "E07000113"
FIRST, LAST_GENOMES = pd.Timestamp("2020-09-01"), pd.Timestamp("2021-02-28")
DAY = pd.Timedelta(days=1)


def half_way(days: np.ndarray, alpha: np.ndarray, total: np.ndarray) -> float:
    """Where a logistic curve of the fixed slope passes one half."""

    def cost(day: float) -> float:
        logits = SLOPE_A_DAY * (days - day)
        return -(alpha * log_expit(logits) + (total - alpha) * log_expit(-logits)).sum()

    return minimize_scalar(cost, bounds=(0, 250), method="bounded").x


def places(results: Results, areas: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """Each area's residents and their mean position, and the area of each of the genomes' codes."""
    people, study = read_population(results.people), open_study(results)
    names = AreaNames(people.zone_names, study.areas)
    area_of_unit = {unit: area for area in areas for part in area.split(",") for unit in names.units_of(part)}
    area_of_zone = dict(zip(names.zone_of[list(area_of_unit)], area_of_unit.values(), strict=True))
    sums = pd.DataFrame(
        {"residents": people.zone_counts()} | {axis: np.bincount(people.zone, getattr(people, axis)) for axis in "xy"}
    )
    table = sums.groupby(area_of_zone).sum()
    codes = {code: area_of_unit[min(names.units_of(code))] for code in (*names.units, *study.areas.zones_of)}
    return table.assign(x=table["x"] / table["residents"], y=table["y"] / table["residents"]), codes


def alpha_dates(results: Results, by_zone: pd.DataFrame, where: pd.DataFrame, codes: dict[str, str]) -> None:
    genomes = pd.read_csv(
        locate("source:england/UK_variant_data_Sanger.tsv"),
        sep="\t",
        keep_default_na=False,
        parse_dates=["WeekEndDate"],
    )
    genomes = genomes.assign(
        zone=genomes["LTLA"].map(codes), alpha=genomes["Count"] * (genomes["Lineage"] == "B.1.1.7")
    )
    weeks = (
        genomes[genomes["WeekEndDate"] <= LAST_GENOMES]
        .groupby(["zone", "WeekEndDate"], as_index=False)[["alpha", "Count"]]
        .sum()
    )
    means = by_zone.pivot(index=["zone", "date"], columns="measure", values="mean").fillna(0)
    study, rows = open_study(results), {}
    # A genome is dated by its sample, which comes as long after the infection as a case does.
    delay = study.disease.latent.mean_days + study.outcomes["cases"].delay.mean_days
    for zone, area_rows in weeks.groupby("zone"):
        if area_rows["Count"].sum() >= LEAST_GENOMES:
            days, total = ((area_rows["WeekEndDate"] - FIRST) / DAY - 3).to_numpy(), area_rows["Count"].to_numpy()
            modelled = means.loc[zone]
            middles = (pd.to_datetime(modelled.index) - FIRST) / DAY + 3
            shares = (np.interp(days, middles + lag, modelled["share:alpha"]) for lag in (delay, 0))
            rows[zone] = [
                half_way(days, alpha, total)
                for alpha in (area_rows["alpha"].to_numpy(), *(total * share for share in shares))
            ]
    dates = pd.DataFrame(rows, ["observed", "by the date of the sample", "by the date of infection"]).T
    root = np.sqrt(np.hypot(*(where.loc[dates.index, axis] - where.loc[SWALE, axis] for axis in "xy")))
    dates["distance from Swale alone"] = np.polyval(np.polyfit(root, dates["observed"], 1), root)
    print(f"Alpha passes one half, in {len(dates)} districts with an sd of {dates['observed'].std():.1f} days:")
    for name in dates.columns[1:]:
        error = dates[name] - dates["observed"]
        print(
            f"  {name}: r {dates[name].corr(dates['observed']):.2f}, "
            f"mean error {error.abs().mean():.1f} days, bias {error.mean():.1f}"
        )


if __name__ == "__main__":
    folder = Results(sys.argv[1])
    table = pd.read_parquet(folder.by_zone).query("scenario == 'baseline'")
    positions, area_of_code = places(folder, list(table["zone"].unique()))
    alpha_dates(folder, table, positions, area_of_code)
