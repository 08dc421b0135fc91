"""The manual's links lead somewhere, and its examples run."""

import datetime
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from inputs.samples import cell_box, raster, shapes
from workflow.projects import Project

import geoseir
from geoseir.study.merging import merged

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), ROOT / "config/README.md", ROOT / "results/README.md"]
SMALLER_DEMO = {
    "end": datetime.date(2020, 6, 28),
    "replicates": 4,
    "population": {"town": {"people": 5000}},
    "synthetic": {"survey_dates": [datetime.date(2020, 5, 15)]},
    "fit": {"starts": 1, "correction_rounds": 1, "correction_replicates": 4, "draws": 4},
}


# The examples on extending add code to the package, and have tests of their own.
PAGES_WITH_EXAMPLES = [page for page in PAGES if not page.name.startswith("extending")]


def blocks(language, pages=PAGES_WITH_EXAMPLES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [block for page in pages for block in pattern.findall(page.read_text(encoding="utf-8"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def snakemake_commands():
    lines = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    return sorted({line.partition("  #")[0].strip() for line in lines if line.startswith("./run snakemake")})


STUDIES = {found[1]: block for block in blocks("yaml") if (found := re.match(r"# config/studies/(\w+)\.yaml", block))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)\)", prose(PAGES[0])))
    assert linked == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_tests_that_the_model_page_names_exist():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", prose(ROOT / "docs/model.md"))
    missing = [name for file, name in named if f"def {name}(" not in (ROOT / "tests" / file).read_text("utf-8")]
    assert named and not missing


def test_the_config_reference_is_that_of_the_typed_model():
    writer = runpy.run_path(str(ROOT / "docs/write_config.py"))
    assert all(page.read_text(encoding="utf-8") == text for page, text in writer["Reference"]().pages().items())


@pytest.mark.slow
def test_the_tutorial_runs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("python", [ROOT / "docs/tutorial.md"])), names := {})
    averted = names["infections"].set_index("scenario")["averted"]
    assert averted["fewer contacts"] > 0 and "hardest hit: ['" in capsys.readouterr().out
    assert (tmp_path / "hotspots.pdf").stat().st_size > 10_000


@pytest.mark.slow
def test_the_python_example_runs(capsys):
    (example,) = blocks("python", [page for page in PAGES_WITH_EXAMPLES if page.name != "tutorial.md"])
    exec(example, {})
    assert re.fullmatch(r"100000 synthetic people, [1-9]\d* deaths\n.*: [1-9]\d*\n", capsys.readouterr().out)


@pytest.mark.parametrize(
    "block",
    [block for block in blocks("yaml") if block not in STUDIES.values()],
    ids=lambda block: block.partition(":")[0],
)
def test_parts_of_studies_are_valid(block):
    rest = {"extends": "covid19", "start": "2020-01-01", "end": "2020-02-01", "transmission": {"r0": 2}}
    rest["population"] = {"raster": "people.tif", "zones": {"file": "zones.geojson"}}
    part = yaml.safe_load(block)
    assert set(part) <= geoseir.load_study(rest | part).model_fields_set


def test_the_walk_through_is_the_shipped_czechia():
    shown, shipped = geoseir.load_study(yaml.safe_load(STUDIES["my_czechia"])), geoseir.load_study("czechia")
    unshown = {"title", "figures", "replicates_per_job"}
    assert shown.model_dump(exclude=unshown) == shipped.model_dump(exclude=unshown)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.new(tmp_path_factory.mktemp("docs") / "project")
    project.write_study("demo", merged(yaml.safe_load(project.read("config/studies/demo.yaml")), SMALLER_DEMO))
    return project


@pytest.mark.parametrize("command", snakemake_commands())
@pytest.mark.slow
def test_snakemake_accepts_the_command(project, command, request):
    # A report needs a finished run, and has a test of its own.
    arguments = shlex.split(command.partition(" --report")[0])[2:]
    needs_no_download = {"demo", "measles", "phased_lift", "coverage"} & set(arguments) and "backtest" not in arguments
    mirror = {} if needs_no_download else {"GEOSEIR_MIRROR": str(request.getfixturevalue("real_data"))}
    assert re.search("Job stats|digraph", project.run("--dry-run", *arguments, cores=None, **mirror))


def write_synthetic_region(project):
    """The files that the example of a user's own region names."""
    raster(project.root / "data/people.tif", np.full((20, 20), 25, np.float32))
    districts = {"West": cell_box(0, 0, 10, 20), "East": cell_box(10, 0, 20, 20)}
    shapes(project.root / "data/districts.geojson", districts, crs="EPSG:4326")
    project.write("data/ages.csv", "age,people\n0-19,21\n20-64,59\n65+,20\n")
    wave = np.exp(-(((np.arange(119) - 52) / 18) ** 2))
    counts = {"cases": (20 * wave).round(), "deaths": (0.7 * np.roll(wave, 12)).round()}
    table = pd.DataFrame(counts, index=pd.date_range("2020-02-03", periods=len(wave), name="date"))
    project.write("data/counts.csv", table.astype(int).to_csv())
    halves = {"West": table / 2, "East": table.shift(7, fill_value=0) / 2}
    project.write("data/by_district.csv", pd.concat(halves, names=["district"]).round().astype(int).to_csv())
    project.write("data/commuting.csv", "home,work,people\nWest,West,90\nWest,East,10\nEast,East,80\nEast,West,20\n")
    census = "district,household_size,crowded,poor,vaccinated\nWest,2.6,12,25,80\nEast,2.1,4,10,95\n"
    project.write("data/census.csv", census)
    schools = {name: half.centroid for name, half in districts.items()}
    project.write(
        "data/schools.csv",
        "school,x,y,pupils\n" + "".join(f"{name} School,{at.x},{at.y},400\n" for name, at in schools.items()),
    )
    onsets = pd.Timestamp("2025-01-20") + pd.to_timedelta([0, 11, 12, 14, 22, 23, 23, 25, 26, 28, 32, 33], "D")
    project.write("data/line_list.csv", pd.DataFrame({"date": onsets, "district": "West"}).to_csv(index=False))


@pytest.mark.parametrize("name", sorted(STUDIES.keys() - {"my_czechia"}))
@pytest.mark.slow
def test_the_example_study_runs(project, name):
    """To save time, fits have one round, and only one example fits the demo, which is a smaller one here."""
    write_synthetic_region(project)
    study = yaml.safe_load(STUDIES[name])
    if "fit" in study:
        study["fit"] |= {"correction_rounds": 1, "correction_replicates": 4, "draws": 20}
    elif study["extends"] == "demo" and name != "respond":
        study |= {"fit": None, "synthetic": None}
    project.write_study(name, study)
    wanted = ["replicates.csv", *(["search/best.json"] if "search" in study else [])]
    wanted += ["forecasts/outbreak.csv"] * ("outbreak" in study)
    project.run(*(f"results/{name}/{file}" for file in wanted))
    totals = pd.read_csv(project.root / f"results/{name}/replicates.csv").groupby("scenario")["infections"].sum()
    assert set(totals.index) >= {"baseline", *(key for key, value in study.get("scenarios", {}).items() if value)}
    assert totals.is_unique and totals.min() > 0
