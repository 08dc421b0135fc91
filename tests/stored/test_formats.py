"""What earlier releases stored still opens. Each folder here is a tiny synthetic study, and must never be edited."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import geoseir
from geoseir.files import read_record
from geoseir.results import Results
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
    events = geoseir.simulate_events(stored.study, people, results=stored.folder)
    assert len(events) == pytest.approx(pd.read_csv(stored.replicate_table)["infections"].mean(), rel=0.6)
