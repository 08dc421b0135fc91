"""Time and memory at ten times the people, zones or days, in a synthetic town with cases by zone and day.

Run it as `python -m benchmarks.scaling`. Ten times the zones or days are also ten times the rows of observations.
"""

import datetime
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.processes import measured
from benchmarks.timing import memory_mb, peak_mb, report
from geoseir import build_population, load_study
from geoseir.calibration.data import read_data
from geoseir.calibration.fitting import problem_for
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.simulation.planning import ready
from geoseir.simulation.replicate import zone_rows
from geoseir.simulation.summary import summarise

BASE = {"people": 300_000, "zones": 30, "days": 84}
START = datetime.date(2020, 2, 3)
MIXING = {"kernel": {}, "global_share": 0}


def cpu_seconds(step: Callable[[], object]) -> float:
    """The mean over a second or more of calls. The first is left out, since it compiles."""
    step()
    began, calls = time.process_time(), 0
    while time.process_time() < began + 1:
        step()
        calls += 1
    return (time.process_time() - began) / calls


def one_size(folder: Path, people: int, zones: int, days: int) -> dict[str, float]:
    before, dates = memory_mb("VmRSS"), pd.date_range(START, periods=days, name="date")
    keys = {
        "start": START,
        "end": dates[-1].date(),
        "population": {"town": {"people": people}},
        # Imports alone keep it going, so that the infections grow with the people and the days.
        "transmission": {"r0": 0.8} | MIXING,
        "seeding": {"initial_cases": people // 1000, "imports_per_day": people / 10_000},
        "outcomes": {"cases": {"risk": 1, "reported_share": 0.5}},
        "observations": {"cases": {"measure": "cases", "file": str(folder / "cases.csv"), "zone_column": "zone"}},
    }
    town = build_population(study := load_study(keys))
    names = tuple(f"zone {number}" for number in range(zones))
    town = replace(town, zone=(np.arange(people) * zones // people).astype(np.uint16), zone_names=names)
    model = ready(study, town, {})
    cases = model.replicate(0).daily.by_zone[zone_rows(model.plan).index("cases.reported")]
    pd.DataFrame(cases, dates, pd.Index(names, name="zone")).stack().rename("cases").to_csv(folder / "cases.csv")
    seconds = {"a replicate": cpu_seconds(lambda: summarise(model.world, model.plan, model.replicate(1)))}

    study = load_study(keys | {"fit": {}, "transmission": MIXING})
    seconds["reading the rows"] = cpu_seconds(lambda: read_data(study, False, names))
    problem = problem_for([Subpopulation.of(study, town, {}, read_data(study, False, names))])

    def curvature() -> None:
        problem.linearisations = 0
        problem.linearise()

    # A round of the fit is one curvature and a bounded number of steps.
    seconds["the fit's curvature"] = cpu_seconds(curvature)
    seconds["a step of the fit"] = cpu_seconds(lambda: problem.cost(problem.point))
    return seconds | {"peak memory": peak_mb() - before}


if __name__ == "__main__":
    if sys.argv[1:]:
        with tempfile.TemporaryDirectory() as work:
            report(one_size(Path(work), *map(int, sys.argv[1:])))
    else:
        base = pd.Series(measured("scaling", *BASE.values()))
        larger = {name: measured("scaling", *(BASE | {name: 10 * size}).values()) for name, size in BASE.items()}
        print(f"CPU seconds and MB at {BASE}:\n{base.round(3).to_string()}\n\nTimes as much, at ten times the")
        print(pd.DataFrame(larger).div(base, axis=0).round(1).to_string())
