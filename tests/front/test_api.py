"""The Python interface."""

from pathlib import Path

import fitted_town as town
import numpy as np
import pytest
from matplotlib.figure import Figure
from workflow.projects import Project

import geoseir

FEWER = {"fewer": {"interventions": {"less": {"type": "contacts", "reduction": 0.5}}}}
SMALL = {"population": {"town": {"people": 3000}}, "replicates": 4, "scenarios": FEWER}


@pytest.fixture(scope="module")
def results():
    return geoseir.run(town.study(**SMALL), progress=False)


def test_a_study_is_fitted_and_then_run_on_that_fit_with_progress(capsys):
    study = town.study(**SMALL)
    fitted = geoseir.fit(study)
    assert "Fitting" in capsys.readouterr().err
    assert "holds a fit>" in repr(fitted) and "beta from" in fitted.parameters["parameter"].iloc[0]
    written = (fitted.folder / "fit/draws.npz").stat().st_mtime_ns
    assert geoseir.run(study, fitted).comparison.query("measure == 'infections'")["averted"].item() > 100
    assert (fitted.folder / "fit/draws.npz").stat().st_mtime_ns == written
    geoseir.run(geoseir.load_study(study, seed=2), fitted)
    assert (fitted.folder / "fit/draws.npz").stat().st_mtime_ns > written


def test_tables_by_zone_add_up_to_those_by_replicate(results):
    totals = results.replicates.set_index(["scenario", "replicate"])["infections"]
    assert results.zone_replicates.groupby(["scenario", "replicate"])["infections"].sum().equals(totals)
    assert results.zone_weeks.groupby("scenario")["infections"].sum().tolist() == pytest.approx(
        totals.groupby("scenario").mean().tolist()
    )
    harbour = results.zones.query("zone == 'Harbour' and scenario == 'baseline'").iloc[0]
    people = results.population
    inside = people.zone == people.zone_names.index("Harbour")
    assert harbour.geometry.centroid.x == pytest.approx(people.x[inside].mean(), abs=100)
    assert harbour["residents"] == inside.sum()


def test_figures_and_reprs(results):
    assert isinstance(results.figure("course"), Figure)
    with pytest.raises(geoseir.InputError, match="Did you mean `course`"):
        results.figure("coarse")
    assert "['baseline', 'fewer']" in repr(geoseir.open_results(results.folder))
    assert "2020-02-03 to 2020-07-19" in repr(results.study) and len(repr(results.study)) < 200
    assert repr(results.population) == "<Population of 3,000 people in 20 zones, synthetic>"
    assert "of residents infected" in "".join(results.findings)


def test_parts_are_the_zones_of_their_study():
    study = town.study(fit=None, synthetic=None, parts={"a": {}, "b": {"seed": 2}}, **SMALL)
    whole = geoseir.run(study, progress=False)
    assert list(whole.zones["zone"].unique()) == ["a", "b"]
    by_part = whole.zone_replicates.groupby("zone")["infections"].sum()
    assert by_part["b"] == whole.parts["b"].replicates["infections"].sum() != by_part["a"]


def test_what_the_fit_decides_cannot_be_overridden(results, caplog):
    assert len(geoseir.simulate_events(results.study, results=results)) == results.replicates["infections"][0]
    assert not caplog.text
    with pytest.raises(geoseir.InputError, match=r"transmission\.beta: the fit decides this"):
        geoseir.simulate(geoseir.load_study(results.study, transmission={"beta": 2}), results=results)


def test_a_study_a_path_and_numpys_numbers_are_taken():
    assert geoseir.load_study(geoseir.load_study("demo"), seed=np.int64(3)).seed == 3
    assert (
        geoseir.load_study("czechia", population={"raster": Path("people.tif")}).population.raster.file == "people.tif"
    )
    with pytest.raises(geoseir.InputError, match="is not a study"):
        geoseir.load_study(3)
    assert {"fit", "run", "load_study"} <= set(dir(geoseir)) == set(geoseir.__all__)


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").touch()
    for call in (lambda: geoseir.run("demo", tmp_path), lambda: geoseir.open_results(tmp_path)):
        with pytest.raises(geoseir.InputError, match="no study"):
            call()


@pytest.mark.slow
def test_python_and_the_workflow_give_the_same_and_neither_takes_the_others_files(tmp_path, monkeypatch):
    project = Project.new(tmp_path / "project")
    monkeypatch.chdir(project.root)
    ensemble = "results/tiny/ensemble.csv"
    geoseir.run("tiny", "elsewhere", progress=False)
    geoseir.run(geoseir.load_study("tiny", seed=5), "results/tiny", progress=False)
    assert project.read(ensemble) != project.read("elsewhere/ensemble.csv")
    project.run(ensemble)
    assert project.read(ensemble) == project.read("elsewhere/ensemble.csv")
    with pytest.raises(geoseir.InputError, match="the workflow's results"):
        geoseir.run("tiny", "results/tiny")


def test_python_replays_a_stored_run_exactly_though_its_contact_matrix_was_stored_with_fewer_digits(tmp_path):
    np.savetxt(tmp_path / "contacts.csv", np.random.default_rng(1).random((16, 16)), delimiter=",")
    study = {
        "start": "2020-02-03",
        "end": "2020-06-21",
        "replicates": 1,
        "population": {"town": {"people": 20_000}},
        "contacts": {"file": str(tmp_path / "contacts.csv")},
        "transmission": {"r0": 3},
    }
    results = geoseir.run(study, tmp_path / "stored", progress=False)
    replayed = geoseir.simulate_events(results.study, results.population, results=tmp_path / "stored")
    assert len(replayed) > 5000 and replayed["exposed_day"].equals(results.events["exposed_day"])
