"""What earlier releases stored still opens. Each folder here is a tiny synthetic study, and must never be edited."""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import geoseir
from geoseir.files import read_record
from geoseir.results import Results
from geoseir.simulation.prepared import baseline_handovers, read_prepared
from geoseir.stages.summaries import aggregate


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format_*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return Results(shutil.copytree(request.param, tmp_path / "stored"))


def test_stored_replicates_give_the_totals_that_they_gave(stored):
    before = pd.read_csv(stored.replicate_table)
    aggregate(results=stored)
    pd.testing.assert_frame_equal(pd.read_csv(stored.replicate_table)[list(before)], before)


def test_a_stored_study_runs_on_its_stored_people_and_fit(stored):
    people = geoseir.read_population(stored.people)
    assert people.age_counts().tolist() == list(read_record(stored.census)["by_age_group"].values())
    # The last replicate and scenario, so that a draw or a scenario that is mixed up would show.
    last = pd.read_csv(stored.replicate_table).iloc[-1]
    chosen = {"scenario": last["scenario"], "replicate": int(last["replicate"])}
    assert len(geoseir.simulate_events(stored.study, people, results=stored.folder, **chosen)) == last["infections"]


def test_a_batch_of_format_1_hands_over_what_running_its_baseline_again_does(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "released/1.1/results.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    results = Results(tmp_path / "results/guided")
    again = read_prepared(results.prepared("baseline")).replicate(1).handover
    shutil.rmtree(results.prepared("baseline"))
    stored = baseline_handovers(results.prepared("fewer"), [results.batch("baseline", 0, 1)])(1)
    # With several variants whose factors differ, columns in the wrong order would show.
    assert np.ptp(stored.variant_factors, axis=1).any()
    assert all(map(np.array_equal, stored, again))
