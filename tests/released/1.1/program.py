"""A user's program against release 1.1's interface, run in the folder that holds its results."""

import json
import os
import subprocess
import sys

import geoseir

stored = geoseir.open_results(folder="results/unguided")
print(isinstance(stored, geoseir.StudyResults), os.fspath(stored) == str(stored.folder), stored.study.scenario_names)
print(stored.parts, len(stored.population), stored.population.household.max(), stored.population.school.max())
print(len(stored.events), len(stored.parameters), len(stored.weekly), stored.replicates["infections"].tolist())
print(stored.zone_replicates["infections"].sum(), round(stored.zone_weeks["infections"].sum()), len(stored.zones))
print(all(isinstance(line, str) for line in stored.findings + stored.warnings), len(stored.findings) > 0)
print(len(geoseir.simulate_events(stored.study, stored.population, scenario="steered", results=stored, replicate=1)))

study = geoseir.load_study("town", scenarios={"policy": {"policy": None}})
days_seen = []


def decide(seen):
    days_seen.append((isinstance(seen, geoseir.Seen), seen.date, seen.cases.shape, len(seen.zones), list(seen.levers)))
    pressure = seen.admissions.sum() + seen.deaths.sum() + seen.beds[-1:].sum() + seen.intensive_care_beds[-1:].sum()
    return {"brake": ["Harbour", "Market"]} if pressure < 20 else ["brake"]


events = geoseir.simulate_events(study, scenario="policy", policy=decide)
print(len(events), days_seen[3], sorted(set(events["setting"])), sorted(set(events["variant"])))

small = {
    "extends": "covid19",
    "start": "2020-03-02",
    "end": "2020-04-12",
    "replicates": 2,
    "population": {"town": {"people": 1000}},
    "transmission": {"r0": 3},
    "scenarios": {"fewer": {"interventions": {"less": {"type": "contacts", "reduction": 0.5}}}},
}
results = geoseir.run(study=small, folder="results/small", report=False, progress=False)
print(results.replicates["infections"].tolist(), len(results.comparison) > 0, len(results.costs) > 0)

try:
    geoseir.fit(small, folder=None, progress=False)
except geoseir.InputError as error:
    print(isinstance(error, ValueError))

for command in (
    "new mine --raster data/people.tif --disease influenza --start 2020-03-02",
    "check synthetic",
    "observations data/doses_by_years.csv --value-column first --where-not maker=other --weeks mmwr --absent zero "
    "--duplicates sum",
    "schema",
):
    done = subprocess.run([sys.executable, "-m", "geoseir", *command.split()], capture_output=True, text=True)
    print(done.returncode, done.stdout.splitlines()[:5] if command.startswith("observations") else "")
print("population" in json.loads(done.stdout)["properties"], geoseir.load_study("mine").start)
