"""A study's map against development data: zones left out of the fit, and severe outcomes adjusted for age.

Run it as `python -m benchmarks.hotspots results/NAME [--observed results/OTHER]`. With `--observed`, the counts by zone
are another study's, as they must be for one that reads none.
"""

import argparse

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from geoseir import read_population
from geoseir.ages import GROUPS
from geoseir.inputs.zone_names import zone_finder
from geoseir.population.people import Population
from geoseir.results import Results
from geoseir.stages.stored import open_study
from geoseir.study.disease import by_age_group

NEIGHBOURS, WORST_SHARE = 5, 0.2


def membership(people: Population, areas: pd.Index) -> np.ndarray:
    """[area, zone]"""
    find = zone_finder(people.zone_names)
    return np.array([np.isin(np.arange(len(people.zone_names)), find(area)) for area in areas], float)


def counts(fit: pd.DataFrame, measure: str, column: str) -> pd.DataFrame:
    """[date, area], of the series with the most places. A suppressed count is the middle of its range."""
    rows = fit[fit["measure"] == measure].assign(
        observed=lambda rows: rows[["observed", "observed_at_most"]].mean(axis=1)
    )
    finest = rows.groupby("series")["zone"].nunique().idxmax()
    return rows[rows["series"] == finest].pivot(index="date", columns="zone", values=column)


def left_out(fit: pd.DataFrame, people: Population) -> None:
    unfitted = fit.loc[(fit["measure"] == "cases") & (fit["use"] != "fitted"), "zone"].unique()
    if not len(unfitted):
        return
    observed, modelled = (counts(fit, "cases", column).dropna() for column in ("observed", "mean"))
    areas = membership(people, observed.columns)
    residents = pd.Series(areas @ people.zone_counts(), observed.columns)
    centres = pd.DataFrame({axis: areas @ np.bincount(people.zone, getattr(people, axis)) / residents for axis in "xy"})
    observed, modelled = (
        np.log((table + 0.5) / residents).sub(np.log((table + 0.5).sum(axis=1) / residents.sum()), axis=0)
        for table in (observed, modelled)
    )
    fitted = observed.columns.difference(unfitted)
    nearest = cdist(centres.loc[unfitted], centres.loc[fitted]).argsort(1)[:, :NEIGHBOURS]
    true = observed[unfitted].to_numpy()
    print(f"Explained of how the log weekly cases of {len(unfitted)} zones left out depart from the region's:")
    for name, values in (
        ("model", modelled[unfitted].to_numpy()),
        ("five nearest", observed[fitted].to_numpy()[:, nearest].mean(-1)),
    ):
        print(f"  {name}: {1 - ((true - values) ** 2).sum() / (true**2).sum():.1%}")


def against_outcomes(results: Results, fit: pd.DataFrame, people: Population) -> None:
    """Indirect standardisation: a zone's events over those expected of its residents' ages."""
    study, zones = open_study(results), pd.read_csv(results.zones, dtype={"zone": str}).query("scenario == 'baseline'")
    by_age = np.bincount(people.zone.astype(int) * GROUPS + people.age_group, minlength=len(zones) * GROUPS)
    for measure in fit["measure"].unique():
        events = counts(fit, measure, "observed").sum()
        if len(events) < len(zones) / 2:
            continue
        areas = membership(people, events.index)
        attack = areas @ (zones["attack_percent"] * zones["residents"]).to_numpy() / (areas @ zones["residents"])
        ratio = events.to_numpy() / (areas @ by_age.reshape(-1, GROUPS) @ by_age_group(study.outcomes[measure].risk))
        worst = round(WORST_SHARE * len(events))
        named = len(set(np.argsort(-attack)[:worst]) & set(np.argsort(-ratio)[:worst]))
        # A tiny zone's total is mostly the middles of suppressed counts, which can outweigh all the other zones.
        weighted = np.cov(attack, ratio, aweights=areas @ zones["residents"])
        print(
            f"Attack rates against {measure} adjusted for age: r {np.corrcoef(attack, ratio)[0, 1]:.2f}, or "
            f"{weighted[0, 1] / np.sqrt(weighted[0, 0] * weighted[1, 1]):.2f} weighted by residents, "
            f"and {named} of the {worst} worst-hit zones are named"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Results)
    parser.add_argument("--observed", type=Results)
    parser.add_argument(
        "--dates", nargs=2, default=["1900", "2200"], help="The first and last week of the zones left out."
    )
    arguments = parser.parse_args()
    table = pd.read_parquet((arguments.observed or arguments.results).zone_fit)
    population = read_population(arguments.results.people)
    against_outcomes(arguments.results, table, population)
    left_out(table[pd.to_datetime(table["date"]).between(*arguments.dates)], population)
