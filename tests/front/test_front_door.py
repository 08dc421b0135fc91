"""From an empty folder to a study that is ready to run."""

import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from inputs.samples import raster, text_file

import geoseir
from geoseir.cli import cli
from geoseir.notices import log
from geoseir.project import SHIPPED
from geoseir.study.schema import schema_text
from geoseir.study.yaml_files import read_yaml

SOUND = {
    "extends": "covid19",
    "start": "2020-03-02",
    "end": "2020-03-29",
    "population": {"raster": "people.tif", "ages": "ages.csv"},
    "transmission": {"r0": 2},
    "observations": {"cases": {"measure": "cases", "file": "cases.csv"}},
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(log, "handlers", [])
    raster("people.tif", np.arange(100.0).reshape(10, 10), cell=400)
    text_file(Path("ages.csv"), "age,n\n0-19,25\n20-64,50\n65+,25\n")
    text_file(Path("cases.csv"), "date,n\n" + "".join(f"2020-03-{day:02},2\n" for day in range(2, 16)))


def command(*words):
    return CliRunner().invoke(cli, words)


def checked(values):
    Path("s.yaml").write_text(yaml.safe_dump(values))
    return command("check", "s.yaml")


def test_check_says_what_it_understood():
    done = checked(SOUND)
    assert done.exit_code == 0, done.output
    for words in ("4,950 people", "0-19 25%", "2020-03-02 to 2020-03-15", "of 28", "transmission.radius_m: 500", "GB"):
        assert words in done.output


def test_check_lists_every_fault_at_once():
    text_file(Path("ages.csv"), "age,n\n0-19,25\n65+,25\n")
    text_file(Path("deaths.csv"), "date,a,b\n2020-03-02,1,2\n")
    observations = {name: {"measure": name, "file": f"{name}.csv"} for name in ("deaths", "admissions")}
    people = {"raster": "nowhere.tif", "ages": "ages.csv"}
    done = checked(
        SOUND | {"replicate": 3, "seeding": {"initial_cases": -1}, "population": people, "observations": observations}
    )
    faults = [line for line in done.output.splitlines() if line.startswith("error: ")]
    assert (done.exit_code, len(faults)) == (1, 6), done.output
    for words in (
        "`replicates`?",
        "initial_cases",
        "nowhere.tif",
        "admissions.csv",
        "covers 20-64",
        "observations.deaths.value_column",
    ):
        assert words in "".join(faults)


def test_check_finds_what_only_the_people_can_show():
    cordon = {
        "a": {"interventions": {"c": {"type": "cordon", "zones": ["Nowhere"]}}},
        "b": {"seeding": {"initial_cases": 10**6}},
    }
    done = checked(SOUND | {"scenarios": cordon})
    assert done.exit_code == 1
    assert "no zone 'Nowhere'" in done.output and "more than the 4,950 residents" in done.output


def test_check_turns_rates_into_counts_and_names_counts_above_the_residents():
    rates = {"cases": {"measure": "cases", "file": "cases.csv", "unit": "per_1000"}}
    assert "a sum of 140 out of 140" in checked(SOUND | {"observations": rates}).output
    text_file(Path("cases.csv"), Path("cases.csv").read_text().replace(",2", ",500"))
    done = checked(SOUND)
    assert "error: observations.cases: has more cases than there are residents: 7,000 among the 4,950" in done.output
    assert done.exit_code == 1 and "1 fault and 0 warnings" in done.output and "ready to run" not in done.output
    rows = "".join(f"2020-03-02,{band}\n" for band in ("0-19,2000", "20+,9"))
    text_file(Path("cases.csv"), f"date,age,n\n{rows}")
    by_age = {"measure": "cases", "file": "cases.csv", "age_column": "age", "period": "week"}
    done = checked(SOUND | {"observations": {"cases": by_age}})
    assert done.exit_code == 0 and "warning: observations.cases: has more cases than there are" in done.output


def test_check_takes_a_variants_share_without_all_sequences_but_not_its_counts():
    alpha = {"measure": "sequences", "variant": "alpha", "file": "cases.csv"}
    study = SOUND | {"variants": {"alpha": {"seeding": {"date": "2020-03-05"}}}}
    assert "has no total" in checked(study | {"observations": {"alpha": alpha}}).output
    done = checked(study | {"observations": {"alpha": alpha | {"unit": "percent"}}})
    assert done.exit_code == 0 and "a sample of 100" in done.output, done.output


def test_a_new_study_may_take_its_people_from_points():
    text_file(Path("villages.csv"), "lon,lat,population\n7.4,46.9,300\n7.45,46.93,200\n")
    assert command("new", "a", "--residents", "villages.csv").exit_code == 0
    assert "500 people" in command("check", "a").output
    assert "Give one" in str(command("new", "b", "--residents", "villages.csv", "--raster", "people.tif").exception)


def test_a_new_study_of_a_raster_passes_the_check_and_so_do_its_commented_lines():
    assert command("new", "my place", "--raster", "people.tif", "--start", "2020-02-24").exit_code == 0
    assert command("check", "my place").exit_code == 0
    assert geoseir.load_study("my place").transmission.radius_m == 800
    lines = Path("config/studies/my place.yaml").read_text().splitlines()
    assert len(lines) < 40
    first = next(at for at, line in enumerate(lines) if line == "# scenarios:")
    lines[first:] = [line[2:] for line in lines[first:] if not line.startswith("# To")]
    Path("config/studies/my place.yaml").write_text("\n".join(line for line in lines if "r0:" not in line))
    Path("data").mkdir()
    Path("cases.csv").rename("data/cases.csv")
    done = command("check", "my place")
    assert done.exit_code == 0 and "fewer contacts" in done.output
    assert "is there already" in str(command("new", "my place", "--raster", "people.tif").exception)


@pytest.mark.parametrize(
    ("country", "code", "contacts"), [("czech republic", "CZE", "Czechia"), ("NO", "NOR", "Denmark")]
)
def test_a_new_study_of_a_country_has_its_map_ages_and_contacts(real_data, monkeypatch, country, code, contacts):
    monkeypatch.setenv("GEOSEIR_MIRROR", str(real_data))
    assert command("new", "a", "--country", country).exit_code == 0
    study = geoseir.load_study("a")
    assert (study.population.raster.country, study.contacts.country) == (code, contacts)
    people = geoseir.build_population(geoseir.load_study("a", population={"town": {"people": 5000}}))
    assert 0.06 < people.age_counts()[-1] / 5000 < 0.09


@pytest.mark.parametrize(
    ("words", "message"),
    [("a --country Narnia", "no country"), ("a", "--raster"), ("fit --raster people.tif", "cannot name")],
)
def test_new_refuses_what_would_fail_later(words, message):
    assert message in str(command("new", *words.split()).exception)
    assert not Path("config").exists()


def test_the_published_schema_is_current_takes_every_shipped_study_and_refuses_slips():
    assert (
        (SHIPPED / "config/study.schema.json").read_text(encoding="utf-8") == schema_text() == command("schema").output
    )
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    for file in [*SHIPPED.glob("config/*/*.yaml"), *Path(__file__).parents[1].glob("released/*/studies/*.yaml")]:
        validator.validate(read_yaml(file))
    for slip in (
        {"replicate": 1},
        {"scenarios": {"a": {"transmission": {"bta": 1}}}},
        {"seeding": {"initial_cases": -1}},
    ):
        assert not validator.is_valid(slip)
