"""Measles against development data: the outlooks for Texas in 2025, and the village of Hagelloch in 1861.

Run it as `python -m benchmarks.outbreaks results/texas_measles [HAGELLOCH_CSV]`. That table is the R package
surveillance's `hagelloch.df`.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from geoseir import Population, load_study, read_population, simulate_events
from geoseir.results import Results
from geoseir.stages.stored import open_fitted_data, open_study

IN_ALL_TEXAS, HAGELLOCH_RUNS = 762, 40


def _gravity(log_residents: np.ndarray, log_distance: np.ndarray, has_cases: np.ndarray) -> np.ndarray:
    """Each county's chance, from a logistic regression on whether it has cases yet."""
    terms = np.column_stack(
        [np.ones(len(has_cases)), log_residents - log_residents.mean(), log_distance - log_distance.mean()]
    )
    fit = minimize(
        lambda slopes: -log_expit((2 * has_cases - 1) * (terms @ slopes)).sum() + slopes @ slopes / 50, np.zeros(3)
    )
    return expit(terms @ fit.x)


def texas(results: Results) -> None:
    outlooks, people = pd.read_csv(results.outbreak, dtype={"zone": str}), read_population(results.people)
    totals = open_fitted_data(results, open_study(results)).counts.groupby("zone")["value"].sum()
    whole, by_zone = outlooks[outlooks["zone"] == "all"], outlooks[outlooks["zone"] != "all"]
    for name, end in (("all Texas", IN_ALL_TEXAS), ("the study's counties", totals.sum())):
        held = (whole["q05"].le(end) & whole["q95"].ge(end)).sum()
        print(f"The {end:.0f} cases of {name} lie in {held} of {len(whole)} intervals")
    print(f"The median ratio of an interval's ends is {(whole['q95'] / whole['q05']).median():.1f}")
    residents = pd.Series(people.zone_counts(), people.zone_names)
    centres = pd.DataFrame({axis: np.bincount(people.zone, getattr(people, axis)) / residents for axis in "xy"})
    distance, errors = np.hypot(*(centres - centres.loc[totals.idxmax()]).T.to_numpy()) + 1000, []
    for _, rows in by_zone.set_index("zone").groupby("as_of"):
        at, ended_with_cases = residents.index.get_indexer(rows.index), totals.reindex(rows.index).gt(0)
        is_open = rows["known"].eq(0)
        covariates = np.log(residents.to_numpy()[at]), np.log(distance[at])
        chances = {
            "the outlook": rows["chance_of_cases"],
            "gravity, fitted to the counties with cases by then": _gravity(*covariates, ~is_open.to_numpy()),
        }
        errors.append(pd.DataFrame(chances).sub(ended_with_cases, axis=0)[is_open] ** 2)
    print("Brier scores for the counties without a case yet:", pd.concat(errors).mean().round(3).to_dict())


def _links(children: pd.DataFrame, infector: np.ndarray, infected: np.ndarray, days: np.ndarray) -> dict[str, float]:
    first, second = children.iloc[infector].reset_index(), children.iloc[infected].reset_index()
    at_home = first["HN"] == second["HN"]
    in_class = ~at_home & (first["CL"] == second["CL"]) & (first["CL"] != "preschool")
    return {"at home": at_home.mean(), "in class": in_class.mean(), "serial interval": days.mean()}


def hagelloch(path: Path) -> None:
    """Only the children are simulated, with their homes and classes. Nothing is fitted."""
    children = pd.read_csv(path)
    cases = children[children["IFTO"].between(1, len(children))]
    recorded = _links(children, cases["IFTO"].to_numpy() - 1, cases.index.to_numpy(), cases["SI"].to_numpy())
    x, y, zone = children["x.loc"].to_numpy("f4"), children["y.loc"].to_numpy("f4"), np.zeros(len(children), np.uint16)
    people = Population(
        x, y, (children["AGE"] // 5).to_numpy("u1"), zone, day_x=x, day_y=y, day_zone=zone,
        household=pd.factorize(children["HN"])[0].astype(np.int32),
        school=children["CL"].map({"1st class": 0, "2nd class": 1}).fillna(-1).to_numpy(np.int32),
    )  # fmt: skip
    study = load_study(
        {"extends": "measles_disease", "start": "1861-10-01", "end": "1862-03-31", "seeding": {"initial_cases": 1}},
        population={"town": {}, "households": {"sizes": {1: 1}}, "schools": {}},
        contacts={"country": "Germany"},
    )
    runs = []
    for events in (simulate_events(study, people, replicate=number) for number in range(HAGELLOCH_RUNS)):
        if len(events) > len(children) / 2:
            onset, links = events.set_index("person")["symptoms_day"], events[events["infector"] >= 0]
            days = onset[links["person"]].to_numpy() - onset[links["infector"]].to_numpy()
            runs.append(_links(children, links["infector"].to_numpy(), links["person"].to_numpy(), days))
    print(pd.DataFrame({"recorded": recorded, f"mean of {len(runs)} runs": pd.DataFrame(runs).mean()}).round(2))


if __name__ == "__main__":
    texas(Results(sys.argv[1]))
    for table in sys.argv[2:]:
        hagelloch(Path(table))
