"""A few whole trials on the tuning seeds, through the commands that the target `trials` runs."""

import pytest
from matplotlib.image import imread

from geoseir.files import read_csv
from geoseir.stages.trials import trial_batch, trial_summary
from geoseir.trials.design import CASES_ALONE

pytestmark = pytest.mark.slow
EPIDEMICS = [0, 6, 12, 18]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trials")
    trial_batch(seeds="tuning", first=EPIDEMICS[0], last=EPIDEMICS[-1], out=folder / "batch.csv")
    trial_summary(batches=[folder / "batch.csv"], out=folder)
    return folder


def test_the_tables_and_the_figure_describe_the_batch(folder):
    rows, summary = read_csv(folder / "trials.csv"), read_csv(folder / "summary.csv")
    assert rows["epidemic"].unique().tolist() == EPIDEMICS and set(rows["data"]) == {CASES_ALONE}
    assert (rows["true_infections"] / rows["people"]).between(0.05, 0.7).all()
    sizes = rows.query("fit == 'default' and quantity == 'infections'")
    assert (sizes["truth"] == sizes["true_infections"]).all()
    assert summary.query("kind == 'size' and group == 'all'")["coverage"].item() == sizes["covered"].mean()
    assert imread(folder / "trials.png").std() > 0


def test_more_transmission_adds_infections_in_the_truth_and_vaccination_averts_some_in_the_fit(folder):
    rows = read_csv(folder / "trials.csv")
    effects = rows.query("kind == 'infections averted'").groupby("quantity")[["truth", "median"]].sum()
    assert effects.loc["3% more transmission", "truth"] < 0 < effects.loc["3% less transmission", "truth"]
    assert (effects.loc["vaccination"] > 0).all()


def test_a_constant_transmission_through_two_waves_is_flagged(folder):
    flags = read_csv(folder / "trials.csv").query("fit == 'constant transmission'")["flagged"]
    assert len(flags) and flags.all()


def test_the_intervals_hold_the_truth_and_nothing_is_imported_that_the_study_does_not_state(folder):
    rows = read_csv(folder / "trials.csv").query("fit == 'default'")
    # Right intervals miss more than one of four sizes one time in twenty.
    assert rows.query("quantity == 'infections'")["covered"].sum() >= 3
    # The effects of one epidemic err together, so at worst they are four observations, with an sd of 0.15.
    assert rows.query("kind == 'infections averted'")["covered"].mean() > 0.9 - 0.15
    without_imports = rows.query("quantity == 'imported infections' and not has_imports")
    assert len(without_imports) and (without_imports["high90"] == 0).all()
