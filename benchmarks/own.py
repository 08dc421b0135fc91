"""geoseir's jobs. Preparing and running are separate processes, as they are in the workflow.

python -m benchmarks.own prepare FOLDER PEOPLE RADIUS_M    (PEOPLE is a result folder, or the size of a town)
                                                           (or `full` or `measles` for the radius)
python -m benchmarks.own run FOLDER RUNS SMALLEST    (a tiny prepared job, to load the kernels)
"""

import datetime
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.timing import (
    DAYS,
    INFECTIOUS_DAYS,
    INITIAL_CASES,
    LATENT_DAYS,
    MEASLES_DAYS,
    MEASLES_R0,
    R0,
    VARIANT_CASES,
    VARIANT_DAY,
    measure,
    memory_mb,
    peak_mb,
    report,
)
from geoseir.simulation.prepared import read_prepared, write_prepared
from geoseir.simulation.replicate import Ready
from geoseir.simulation.summary import summarise

SMALLEST = "smallest"


def _full_model(start: datetime.date) -> dict[str, Any]:
    """Groups, a kernel, waning, two variants, testing and tracing. The peer's job in peers.py has the same."""
    arrival = {
        "date": start + datetime.timedelta(days=VARIANT_DAY),
        "initial_cases": VARIANT_CASES,
        "imports_per_day": 0,
        "per_residents": None,
    }
    return {
        "extends": "covid19_variants",
        "population": {"households": {"sizes": {1: 1}}, "schools": {}, "workplaces": {}},
        "transmission": {"r0": 2.4, "kernel": {}, "global_share": 0, "household_risk": 0.173},
        "variants": {"alpha": {"seeding": arrival}, "delta": None, "omicron": None},
        "vaccination": None,
        "interventions": {
            "tests": {"type": "testing", "symptomatic": 0.4},
            "isolation": {"type": "case_isolation"},
            "tracing": {
                "type": "tracing",
                "after_days": 2,
                "coverage": {"home": 0.9, "work": 0.3, "school": 0.3, "other": 0.1},
            },
        },
    }


def prepare(folder: Path, people: str, radius_m: str) -> dict[str, float]:
    # Imported here, so that they do not count towards a run's memory.
    from geoseir import Population, build_population, load_study, read_population
    from geoseir.inputs.contacts import read_contacts
    from geoseir.results import Results
    from geoseir.simulation.planning import make_plan, scenario_draws, world_for
    from geoseir.study.merging import merged

    start, is_full = datetime.date(2021, 1, 1), radius_m == "full"
    common = {
        "start": start,
        "end": start + datetime.timedelta(days=DAYS - 1),
        "population": {"town": {"people": int(people) if people.isdecimal() else 100}},
        "contacts": {"file": "published:contacts_switzerland.csv"},
        "seeding": {"initial_cases": INITIAL_CASES},
    }
    plain = {
        "disease": {"latent": {"mean_days": LATENT_DAYS}, "infectious": {"mean_days": INFECTIOUS_DAYS}},
        "transmission": {"r0": R0, "radius_m": radius_m.isdecimal() and int(radius_m), "global_share": 0.05},
    }
    measles = {
        "extends": "measles_disease",
        "end": start + datetime.timedelta(days=MEASLES_DAYS - 1),
        "transmission": {"r0": MEASLES_R0, "radius_m": 1000, "global_share": 0.05},
        "vaccination": None,
    }
    study = load_study(merged(common, {"full": _full_model(start), "measles": measles}.get(radius_m, plain)))
    population = build_population(study) if people.isdecimal() else read_population(Results(people).people)
    if not is_full:
        population = Population(
            population.x, population.y, population.age_group, population.zone, population.zone_names
        )
    assert study.contacts
    matrices, began = read_contacts(study.contacts), time.process_time()
    plan = make_plan(study, population, matrices)
    write_prepared(folder, world_for(study, population, plan), plan, scenario_draws(study, plan, None))
    return {"set_up_seconds": time.process_time() - began}


def run(folder: Path, runs: int, smallest: Path) -> dict[str, float]:
    def set_up(seed: int) -> Callable[[], int]:
        return lambda: len(ready.replicate(seed).epidemic.infections)

    def whole_replicate(scenario: Ready) -> float:
        """All that a replicate job does, so that the peak of memory is a job's. Returns the contacts a case."""
        replicate = scenario.replicate(0)
        contacts = float(summarise(scenario.world, scenario.plan, replicate)["contacts"])
        return contacts / len(replicate.epidemic.infections)

    whole_replicate(read_prepared(smallest))
    about = {"interpreter_mb": peak_mb(), "shared_mb": -memory_mb("RssFile")}
    about["contacts_per_infection"] = whole_replicate(ready := read_prepared(folder))
    about |= {"people": len(ready.world.people.zone), "shared_mb": about["shared_mb"] + memory_mb("RssFile")}
    return measure(set_up, runs, is_compiled=True) | about


if __name__ == "__main__":
    step, where, *rest = sys.argv[1:]
    report(
        prepare(Path(where), rest[0], rest[1]) if step == "prepare" else run(Path(where), int(rest[0]), Path(rest[1]))
    )
