"""What earlier releases stored still opens. Each folder here is a tiny synthetic study, and must never be edited."""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoseir
from geoseir.calibration.store import read_fit
from geoseir.files import read_record
from geoseir.results import Results
from geoseir.simulation.prepared import read_prepared
from geoseir.stages.summaries import aggregate


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format_*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return Results(shutil.copytree(request.param, tmp_path / "stored"))


def test_stored_replicates_give_the_totals_that_they_gave(stored):
    before = pd.read_csv(stored.replicate_table)
    aggregate(results=stored)
    pd.testing.assert_frame_equal(pd.read_csv(stored.replicate_table)[list(before)], before)


def test_a_stored_study_runs_on_its_stored_people_and_fit(stored, caplog):
    people = geoseir.read_population(stored.people)
    assert people.age_counts().tolist() == list(read_record(stored.census)["by_age_group"].values())
    # The last replicate and scenario, so that a draw or a scenario that is mixed up would show.
    last, fit = pd.read_csv(stored.replicate_table).iloc[-1], read_fit(stored.fit)
    chosen = {"scenario": last["scenario"], "replicate": int(last["replicate"])}
    events = geoseir.simulate_events(stored.study, people, results=stored.folder, **chosen)
    if not fit.diagnostics.get("guided"):
        assert len(events) == last["infections"]
        return
    # The guide of format 1 was corrected, so its runs change and say so. They still follow the same draw.
    assert "differs from the one stored" in caplog.text
    draw = fit.draws.draw(chosen["replicate"])
    baseline = geoseir.simulate_events(stored.study, people, results=stored.folder, replicate=chosen["replicate"])
    fitted, later = draw.area_incidence.sum(), baseline[baseline["infector"] != -1]
    # Superspreading gives a count about 3 times Poisson's variance, before the guide takes most of that away.
    assert abs((later["exposed_day"] < len(draw.area_incidence)).sum() - fitted) < 3 * np.sqrt(3 * fitted)


def test_the_guide_of_format_1_keeps_each_variants_own_column(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "released/1.1/results.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    results = Results(tmp_path / "results/guided")
    for draws in (read_fit(results.fit).draws, read_prepared(results.prepared("baseline")).draws):
        assert draws.variant_incidence.sum(-1) == pytest.approx(draws.area_incidence.sum(-1), rel=1e-5)
        # Only the original variant is there in the first days.
        assert (draws.variant_incidence[:, 2].argmax(-1) == 0).all() and draws.variant_incidence[..., 1:].any()
