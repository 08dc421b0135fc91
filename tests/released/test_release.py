"""Each release still holds: its events, its result folders and its interface. Never edit a release's folder."""

import json
import shutil
import subprocess
import sys
import tarfile

import pandas as pd
import pytest
from released.digests import key_paths, keys_used, study_digests
from released.folders import HERE, lay_out
from released.interface import command_line, python_interface

import geoseir
from geoseir.cli import cli
from geoseir.inputs.surveys import read_surveys
from geoseir.study.load import part_of, scenario_of

RECORDED = {file.parent.name: json.loads(file.read_text()) for file in sorted(HERE.glob("*/recorded.json"))}
STUDIES = [(release, name) for release, recorded in RECORDED.items() for name in recorded["digests"]]
# The scenarios whose events a correction changed, by release and study, as docs/outputs.md lists them.
CORRECTED = {("1.0", "town"): {"observed doses by age"}, ("1.0", "fitted"): {"doses by age"}}
# The guide's correction changes every run of a guided fit.
GUIDED = [("1.1", "guided"), ("1.1", "zones")]
CORRECTED |= {(release, name): set(RECORDED[release]["digests"][name]) for release, name in GUIDED}
TABLES = ("ensemble.csv", "replicates.csv", "comparison.csv", "weekly.csv", "zones.csv")
# The tables that each stored result folder must give again.
STORED_TABLES = {
    ("1.0", "fitted"): (*TABLES, "forecasts/scored.csv"),
    ("1.1", "guided"): (*TABLES, "costs.csv", "averted.csv", "by_zone.parquet", "forecasts/scored.csv"),
    ("1.1", "zones"): (*TABLES, "by_zone.parquet", "zone_fit.parquet"),
}


@pytest.fixture
def enter(tmp_path, monkeypatch):
    """Makes a folder with a release's studies, inputs and results, and changes into it."""

    def enter_release(release):
        lay_out(release, tmp_path / release)
        with tarfile.open(HERE / release / "results.tar.xz") as archive:
            archive.extractall(tmp_path / release, filter="data")
        monkeypatch.chdir(tmp_path / release)

    return enter_release


def command(*words):
    done = subprocess.run([sys.executable, "-m", "geoseir", *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stderr


def run_stage(name, *words):
    cli.commands[name].main(list(words), standalone_mode=False)


def read_table(path):
    return pd.read_parquet(path) if path.endswith(".parquet") else pd.read_csv(path)


@pytest.mark.parametrize(("release", "name"), STUDIES)
def test_a_released_study_keeps_its_exact_events(release, name, enter, request, monkeypatch):
    if name in ("swiss", "countries"):
        monkeypatch.setenv("GEOSEIR_MIRROR", str(request.getfixturevalue("real_data")))
    enter(release)
    now = study_digests(release, name)
    changed = {case for case, digests in RECORDED[release]["digests"][name].items() if now[case] != digests}
    assert changed == CORRECTED.get((release, name), set())


def test_the_studies_of_a_release_and_the_earlier_ones_use_all_of_its_keys(enter):
    used, known = set(), key_paths()
    for release, recorded in RECORDED.items():
        enter(release)
        studies = [geoseir.load_study(name) for name in recorded["digests"]]
        derived = [scenario_of(study, name) for study in studies for name in study.scenarios]
        derived += [part_of(study, name) for study in studies for name in study.parts]
        # A scenario or part has every default written out, so only what differs from the defaults counts.
        used |= keys_used(studies + [geoseir.Study(**study.model_dump(exclude_defaults=True)) for study in derived])
        assert [path for path in recorded["keys"] if known[path] not in used] == ["extends"]


@pytest.mark.parametrize("release", RECORDED)
def test_every_released_command_and_flag_is_there(release):
    assert set(RECORDED[release]["command_line"]) <= set(command_line())


def test_every_released_python_name_takes_the_arguments_that_it_took():
    released, now = set(RECORDED["1.1"]["python_interface"]), set(python_interface())
    # A parameter may gain a default, but no released function may gain one that it requires.
    assert {line for line in released - now if " requires " not in line} == set()
    assert {line for line in now - released if " requires " in line and line.split()[0] in released} == set()


@pytest.mark.parametrize("release", RECORDED)
@pytest.mark.slow
def test_a_program_written_for_the_release_prints_what_it_did(release, enter):
    def printed():
        return subprocess.check_output([sys.executable, HERE / release / "program.py"], text=True).splitlines()

    enter(release)
    if (demo := HERE / release / "demo.yaml").exists():
        # The shipped demo has moved to another model, so the program runs on it but gives other numbers.
        assert len(printed()) == len(RECORDED[release]["program"])
        shutil.copy(demo, "config/studies")
    assert printed() == RECORDED[release]["program"]


@pytest.mark.parametrize(("release", "name"), STORED_TABLES)
def test_a_released_result_folder_gives_the_same_tables_and_a_report(release, name, enter, caplog):
    enter(release)
    folder = f"results/{name}"
    before = {file: read_table(f"{folder}/{file}") for file in STORED_TABLES[release, name]}
    events = pd.read_parquet(f"{folder}/events.parquet")
    summaries = ["aggregate", "validate", "hotspots", "events"]
    summaries += ["by_zone"] * ("by_zone.parquet" in before) + ["score"] * ("forecasts/scored.csv" in before)
    # The report is written first from the stored tables as they are, and then from tables made anew.
    for stage in ("figures", "report", *summaries, "animate", "report"):
        run_stage(stage, folder)
    assert ("differs from the one stored" in caplog.text) == ((release, name) in GUIDED)
    for file, table in before.items():
        now = read_table(f"{folder}/{file}")
        if release == "1.0" and "peak_date" in table:
            # An epidemic that is still rising has no peak now.
            table["peak_date"] = table["peak_date"].where(now["peak_date"].notna())
        now = now[now["measure"].isin(table["measure"])] if "measure" in table else now
        pd.testing.assert_frame_equal(now[list(table)].reset_index(drop=True), table, obj=file)
    replayed = pd.read_parquet(f"{folder}/events.parquet")[list(events)]
    assert replayed.dtypes.equals(events.dtypes) and replayed.equals(events) != ((release, name) in GUIDED)


def test_arrays_that_the_release_prepared_for_steered_scenarios_replay_its_replicates(enter, caplog):
    enter("1.1")
    for scenario in ("steered", "no reaction"):
        run_stage("events", "results/unguided", "--scenario", scenario, "--replicate=0", "--out=replayed.parquet")
        infections = int(RECORDED["1.1"]["digests"]["unguided"][scenario].split()[0])
        assert len(pd.read_parquet("replayed.parquet")) == infections
    assert "differs" not in caplog.text
    run_stage("events", "results/guided", "--scenario=steered", "--replicate=0", "--out=replayed.parquet")
    assert "differs from the one stored" in caplog.text


def test_a_replay_that_a_correction_changes_says_so(enter, caplog):
    enter("1.0")
    folder, scenario = "results/fitted", "doses by age"
    # The arrays that the release prepared still give its own events.
    assert "differs" not in command("events", folder, "--scenario", scenario)
    geoseir.simulate_events(f"{folder}/study.yaml", results=folder, scenario="fewer")
    assert "differs" not in caplog.text
    geoseir.simulate_events(f"{folder}/study.yaml", results=folder, scenario=scenario)
    assert "replicate 0 of 'doses by age' differs from the one stored" in caplog.text
    command("prepare", folder, "--scenario", scenario)
    assert "differs from the one stored" in command("events", folder, "--scenario", scenario)


def test_a_table_keeps_its_released_name():
    assert len(read_surveys("published:geneva_serosurveys_held_out.csv")) == 20
