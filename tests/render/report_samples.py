"""Tiny studies, run stage by stage up to their reports, and a browser to open them in."""

import dataclasses
import os
import shutil
from pathlib import Path

import pytest
from selenium import webdriver

from geoseir.files import write_record
from geoseir.population.geography import read_geography, write_geography
from geoseir.population.store import read_population, write_population
from geoseir.runner.folders import start_folder
from geoseir.stages.declaration import all_stages, default_jobs
from geoseir.stages.jobs import Folder

# .ci/run installs geckodriver and axe-core here.
BROWSER_TOOLS = Path(__file__).parents[2] / ".venv-browsers"
MARKUP = "</script><img src=x onerror=alert(1)><b>&amp;\"'"
ZONE, SCENARIO = f"zone {MARKUP}", f"scenario {MARKUP}"
PLAIN = {
    "start": "2020-02-03",
    "end": "2020-04-26",
    "replicates": 6,
    "population": {"town": {"people": 4000}},
    "transmission": {"beta": 0.45},
    "seeding": {"initial_cases": 30},
}
TOWN = PLAIN | {
    "extends": "covid19",
    "title": f"title {MARKUP}",
    "outcomes": {"admissions": {"reported_share": 0.5, "beds": 5}},
    "synthetic": {"survey_dates": ["2020-04-20"]},
    "fit": {"beta": {}, "starts": 1, "correction_rounds": 1, "correction_replicates": 4, "draws": 6},
    "scenarios": {SCENARIO: {"interventions": {"fewer": {"type": "contacts", "reduction": 0.5}}}},
    "search": {
        "scenario": SCENARIO,
        "free": {"interventions.fewer.reduction": [0.1, 0.6]},
        "minimize": "infections",
        "evaluations": 4,
        "replicates": 2,
        "confirmation_replicates": 2,
    },
    "figures": {"palette": "colour_blind"},
}
CLUSTERS = {"clusters": {"people": 3000, "clusters": 12, "superclusters": 3}}
EASTER = {
    "type": "contacts",
    "reduction": 0.2,
    "periods": {"2020": {"start": "2020-04-09", "end": "2020-04-19", "source": f"source {MARKUP}"}},
}
# Each with something that its report must say.
OTHER_KINDS = {
    "dies out": (PLAIN | {"transmission": {"beta": 0}, "seeding": {"initial_cases": 1}}, "died out in 6 of 6 runs"),
    "one replicate": (TOWN | {"replicates": 1, "synthetic": None, "fit": None}, "A single run cannot show"),
    "still growing": (PLAIN | {"extends": "covid19", "end": "2020-02-23"}, "No peak yet"),
    "calendar": (PLAIN | {"interventions": {"easter": EASTER}}, f"source {MARKUP}"),
    "clusters": (PLAIN | {"population": CLUSTERS, "transmission": {"beta": 0.4}}, "Clusters have no geography"),
    "parts": (PLAIN | {"parts": {MARKUP: {}, "b": {"seed": 2}}}, f"in {MARKUP}"),
}
QUIET_CHROMIUM = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


def stage(name, results):
    all_stages()[name](results=results)


def rename_first_zone(results, name):
    people, geography = read_population(results.people), read_geography(results.geography)
    names = (name, *people.zone_names[1:])
    write_population(results.people, dataclasses.replace(people, zone_names=names))
    write_geography(results.geography, dataclasses.replace(geography, zone_names=names))


def simulate(results, study):
    whole = Folder(results, study)
    for folder in (whole, *whole.parts.values()):
        start_folder(folder)
    for each, job in default_jobs(whole):
        if each.name not in ("provenance", "figures", "animate", "report"):
            each.command().main(each.arguments(job), standalone_mode=False)
        if each.name == "population":
            rename_first_zone(job.results, ZONE)


def make_report(results, study):
    """Without figures, which are slow to draw."""
    simulate(results, study)
    stage("provenance", results)
    write_record(results.figures / "figures.json", {"figures": []})
    stage("report", results)
    return results


def start_chromium(profile):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for argument in (*QUIET_CHROMIUM, f"--user-data-dir={profile}", *(["--no-sandbox"] if is_root else [])):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(executable_path=driver))


def start_firefox(downloads):
    firefox = shutil.which("firefox-esr") or shutil.which("firefox")
    driver = shutil.which("geckodriver") or shutil.which(BROWSER_TOOLS / "bin/geckodriver")
    if not (firefox and driver):
        pytest.skip("needs firefox and geckodriver on PATH")
    options = webdriver.FirefoxOptions()
    options.binary_location, options.enable_bidi = firefox, True
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    return webdriver.Firefox(options, webdriver.FirefoxService(executable_path=driver))


def accessibility_faults(browser):
    """What axe-core finds on the open page, by WCAG 2.1 at level AA."""
    if not (axe := BROWSER_TOOLS / "node_modules/axe-core/axe.min.js").exists():
        pytest.skip("needs axe-core, which .ci/run installs with npm")
    browser.set_script_timeout(300)
    browser.execute_script(axe.read_text(encoding="utf-8"))
    run = "axe.run({runOnly: ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa']}).then(arguments[0])"
    found = browser.execute_async_script(run)
    assert found["passes"]
    return {fault["id"]: [node["html"][:120] for node in fault["nodes"][:3]] for fault in found["violations"]}


def set_width(browser, width, height=1000):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
