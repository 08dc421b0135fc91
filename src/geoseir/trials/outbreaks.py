"""The outlook for a small outbreak, tried on outbreaks of measles that the engine simulates to their end."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from geoseir.forecasting.outbreak.from_study import region_of
from geoseir.forecasting.outbreak.outlook import outbreak_rows
from geoseir.inputs.contacts import read_contacts
from geoseir.population.from_study import study_population
from geoseir.simulation.planning import make_plan, ready
from geoseir.simulation.replicate import SYNTHETIC, zone_rows
from geoseir.study.load import changed, load_study

START, WEEKS = datetime.date(2025, 1, 6), 130
TOWN = {
    "extends": "measles_disease",
    "start": START,
    "end": START + datetime.timedelta(days=7 * WEEKS - 1),
    "population": {
        "town": {"people": 100_000},
        "households": {"sizes": {1: 30, 2: 33, "3-4": 28, "5+": 9}},
        "schools": {},
    },
    "contacts": {"file": "published:contacts_switzerland.csv"},
    "transmission": {"radius_m": 500, "global_share": 0.05},
    "immunity": {"clustering": {"household": 0.7, "school": 0.1}},
    "seeding": {"initial_cases": 1},
}
USUAL_COVERAGE, POCKETS = 0.97, 3
# An office asks for an outlook once it knows of this many cases, or up to so many weeks later.
LEAST_KNOWN, MOST_WEEKS_LATER = 20, 8
SEED_SETS = {"tuning": 0, "reporting": 1}


def _coverage(**entries: dict[str, Any]) -> dict[str, Any]:
    return {
        "immunity": {
            "initial": {name: {"source": "vaccine", "days_ago": 1000} | keys for name, keys in entries.items()}
        }
    }


def outbreak_trials(count: int, seed_set: str) -> pd.DataFrame:
    """A row for each outbreak. The office knows the usual coverage, and nothing of the pockets or the response."""
    study = load_study(TOWN)
    assert study.contacts
    people, matrices, rows = study_population(study)[0], read_contacts(study.contacts), list[dict[str, Any]]()
    assumed = make_plan(changed(study, _coverage(usual={"share": USUAL_COVERAGE})), people, matrices)
    region, names = region_of(people, assumed, np.eye(len(people.zone_names)))[0], list(people.zone_names)
    random = np.random.default_rng([SEED_SETS[seed_set], 7])
    while len(rows) < count:
        pockets = random.choice(names, POCKETS, replace=False).tolist()
        response = {
            "type": "contacts",
            "reduction": random.uniform(0, 0.6),
            "start_at_infections": int(random.integers(20, 300)),
        }
        truth = _coverage(
            usual={"share": USUAL_COVERAGE}, pockets={"share": random.uniform(0.7, 0.92), "zones": pockets}
        ) | {
            "seed": int(random.integers(2**31)),
            "seeding": {"zones": pockets[:1]},
            "outcomes": {"cases": {"reported_share": random.uniform(0.4, 1)}},
            "interventions": {"response": response},
        }
        model = ready(changed(study, truth), people, matrices)
        weekly = model.replicate(0, SYNTHETIC).daily.by_zone[zone_rows(model.plan).index("cases.reported")] * 1.0
        if (so_far := weekly.sum(1).cumsum())[-1] < LEAST_KNOWN:
            continue
        first, weeks = (
            int((so_far > 0).argmax()),
            int((so_far >= LEAST_KNOWN).argmax() + 1 + random.integers(MOST_WEEKS_LATER)),
        )
        known, as_of = weekly[first:weeks], START + datetime.timedelta(weeks=weeks)
        whole = outbreak_rows(region, names, known, np.arange(len(known)) > 0, as_of, len(rows)).iloc[0]
        rows.append({"outbreak": len(rows), "truth": int(so_far[-1])} | dict(whole[["known", "q05", "q50", "q95"]]))
    table = pd.DataFrame(rows)
    return table.assign(covered=table["truth"].between(table["q05"], table["q95"]), synthetic=True)
