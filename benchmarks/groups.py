"""The synthetic households, schools and jobs against their sources: ./run python -m benchmarks.groups REGION

REGION is geneva, switzerland or england.
"""

import datetime
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import geoseir
from benchmarks.timing import peak_mb
from geoseir import Population, Study
from geoseir.inputs.contacts import read_contacts
from geoseir.inputs.download import fetch_references
from geoseir.inputs.flows import read_flows
from geoseir.inputs.households import read_households
from geoseir.population.store import write_population
from geoseir.population.zone_system import zone_system
from geoseir.settings import AT_HOME
from geoseir.simulation.planning import ready
from geoseir.simulation.replicate import run_replicate, start_run
from geoseir.study.load import changed
from geoseir.study.region import SWISS_CANTONS

Matrices = Mapping[str, np.ndarray]
LEAST_FLOW, MOST_SIZE, SETTLED_GENERATION, SEEDS = 100, 6, 3, (1, 2, 3)
KILOMETRES = (0, 1e-3, 10, 20, 40, 80, np.inf)
UNCHECKED = dict.fromkeys(("fit", "forecast", "vaccination", "variants", "immunity", "interventions", "scenarios"))


def _unchecked(study: Study, cases: int, days: int, **keys: object) -> Study:
    seeding = {"initial_cases": cases, "imports_per_day": 0, "date": None}
    ends = {"end": study.start + datetime.timedelta(days=days), "figures": None, "seeding": seeding}
    return changed(study, UNCHECKED | ends | keys)


def housemate_risk(study: Study, people: Population, matrices: Matrices, pairs: int) -> float:
    """Of the housemates of lone first cases, the share whom those infect at home. Nobody else turns infectious."""
    never = {"latent": {"distribution": "fixed", "shape": None, "mean_days": 3000}}
    world, plan, draws = ready(_unchecked(study, len(people) // 100, 100, disease=never), people, matrices)
    sizes, exposed, infected, index = np.bincount(people.household), 0, 0, 0
    while exposed < pairs:
        run, index = run_replicate(world, plan, draws.draw(0), index), index + 1
        cases, homes = run.epidemic.infections, people.household[run.epidemic.infections["person"]]
        # An infection elsewhere would hide one at home.
        lone = np.bincount(homes[cases["infector"] < 0], minlength=len(sizes)) == 1
        exposed += (sizes - 1)[lone].sum() - (lone[homes] & (run.settings != AT_HOME) & (cases["infector"] >= 0)).sum()
        infected += (lone[homes] & (run.settings == AT_HOME)).sum()
    return infected / exposed


def realised_r0(study: Study, people: Population, matrices: Matrices, infections: int) -> float:
    """The fourth generation over the third, in many small outbreaks.

    A long, fixed latent period keeps generations apart, so that a run can stop before it uses up its people.
    """
    latent, r0 = 200, float(str(study.transmission.r0))
    cases = max(round(len(people) / 300 / r0 ** (SETTLED_GENERATION + 1)), 1)
    slow = {"latent": {"distribution": "fixed", "shape": None, "mean_days": latent}}
    world, plan, draws = ready(
        _unchecked(study, cases, latent * (SETTLED_GENERATION + 1) - 1, disease=slow), people, matrices
    )
    generations, index = np.zeros(SETTLED_GENERATION + 1), 0
    while generations[-1] < infections:
        times, index = start_run(world, plan, draws.draw(0), index).advance().so_far.infections["exposed"], index + 1
        generations += np.bincount((times // latent).astype(int), minlength=len(generations))
    return generations[-1] / generations[-2]


def households(study: Study, people: Population) -> None:
    assert study.population.households
    sizes, shares = np.bincount(people.household), read_households(study.population.households, zone_system(people))
    source = people.zone_counts() / (shares @ np.arange(shares.shape[1])) @ shares
    table = {
        "source": np.append(source[1:MOST_SIZE], source[MOST_SIZE:].sum()),
        "synthetic": np.bincount(np.minimum(sizes, MOST_SIZE))[1:],
    }
    print("Households by size, in percent:")
    print(
        pd.DataFrame({name: 100 * row / row.sum() for name, row in table.items()}, range(1, MOST_SIZE + 1)).T.round(1)
    )
    oldest = np.maximum.reduceat(people.age_group, sizes.cumsum() - sizes)
    print(f"{len(sizes):,} households, {(oldest < 4).sum()} of them with nobody of 20 or more.")


def commuting(study: Study, people: Population) -> None:
    assert study.population.workplaces and study.population.workplaces.flows
    zones, residents, works = len(people.zone_names), people.zone_counts(), people.workplace >= 0
    source = read_flows(study.population.workplaces.flows, zone_system(people)).within.toarray().ravel()
    synthetic = np.bincount(people.zone[works].astype(int) * zones + people.day_zone[works], minlength=zones**2)
    large = source >= LEAST_FLOW
    r = np.corrcoef(np.log(source[large]), np.log(np.maximum(synthetic[large], 1)))[0, 1]
    print(f"{synthetic.sum():,} for {source.sum():,.0f}. On {large.sum():,} log flows from {LEAST_FLOW}, r = {r:.4f}.")
    x, y = (np.bincount(people.zone, values) / residents for values in (people.x, people.y))
    km = np.hypot(x[:, None] - x, y[:, None] - y).ravel() / 1000
    table = {
        name: 100 * np.histogram(km, KILOMETRES, weights=n / n.sum())[0]
        for name, n in (("source", source), ("synthetic", synthetic))
    }
    print("Commuters by km between their zones' centres of population, in percent:")
    print(pd.DataFrame(table, ["same zone", *(f"to {edge}" for edge in KILOMETRES[2:])]).T.round(1))
    km = np.hypot(people.x[works] - people.day_x[works], people.y[works] - people.day_y[works]) / 1000
    print(f"From door to door: a median of {np.median(km):.1f} km, and a mean of {km.mean():.1f} km.")


def geneva() -> None:
    study = geoseir.load_study("geneva")
    assert study.contacts
    fetch_references(study.contacts.references())
    people, matrices = geoseir.build_population(study), read_contacts(study.contacts)
    households(study, people)
    for label, risk in (("an input", study.transmission.household_risk), ("an outcome of the matrix, at R0 2.5", None)):
        studies = [
            changed(study, {"seed": seed, "transmission": {"r0": 2.5, "household_risk": risk}}) for seed in SEEDS
        ]
        risks = (f"{housemate_risk(study, people, matrices, 50_000):.1%}" for study in studies)
        print(f"The risk from one infected housemate, as {label}:", *risks)
    for r0 in (1.3, 2.5, 5):
        studies = [changed(study, {"seed": seed, "transmission": {"r0": r0}}) for seed in SEEDS]
        print(
            f"r0 of {r0} is realised as", *(f"{realised_r0(study, people, matrices, 50_000):.2f}" for study in studies)
        )


def country(name: str) -> None:
    values: dict[str, object] = {
        "extends": "england_region",
        "start": "2020-01-01",
        "end": "2020-12-31",
        "transmission": {"r0": 2},
    }
    if name == "switzerland":
        flows = {"file": "source:switzerland/switzerland_commute_admin_ch.csv"}
        flows_by_number = flows | {"zones_of": {code: [number] for number, code in enumerate(SWISS_CANTONS, 1)}}
        groups = {"households": {"country": "CHE"}, "schools": {}, "workplaces": {"flows": flows_by_number}}
        values = {"extends": "switzerland", "population": {"zones": {"name_column": "KTNR"}, **groups}}
    study, began = geoseir.load_study(values), time.perf_counter()
    people = geoseir.build_population(study)
    with tempfile.TemporaryDirectory() as folder:
        write_population(Path(folder, "people.parquet"), people)
    print(f"{len(people):,} people built and stored in {time.perf_counter() - began:.0f} s and {peak_mb():,.0f} MB.")
    households(study, people)
    commuting(study, people)


if __name__ == "__main__":
    if sys.argv[1:] not in (["geneva"], ["switzerland"], ["england"]):
        sys.exit(__doc__)
    geneva() if sys.argv[1] == "geneva" else country(sys.argv[1])
