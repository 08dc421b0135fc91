"""The fit of the radius and the global share on free runs, on a synthetic town."""

import pandas as pd
import pytest

import geoseir
from geoseir.analysis.spatial_fit import taking_off
from geoseir.files import read_record, write_record
from geoseir.simulation.planning import ready
from geoseir.stages.simulating import spatial_search
from geoseir.study.spatial_fit import SpatialFit

TOWN = {
    "extends": "covid19",
    "start": "2020-02-03",
    "end": "2020-06-21",
    "replicates": 10,
    "population": {"town": {"people": 20_000}},
    "transmission": {"beta": {"2020-02-03": 0.45}, "radius_m": 30, "global_share": 0.3},
    "seeding": {"initial_cases": 1},
}
RANGES = {"radius_m": [20, 45], "global_share": [0.001, 1]}
LATER = [{"beta": 0.1, "between": ["2020-06-01", "2020-06-10"]}]


@pytest.mark.slow
def test_it_finds_the_global_share_keeps_runs_that_take_off_and_resumes(tmp_path):
    runs = geoseir.simulate(geoseir.load_study(TOWN, replicates=40)).query("age_group == 'all'")
    truth, removed = runs.query("measure == 'cases'"), runs.query("measure == 'removed'").iloc[-1]
    # The search compares the mean of the runs that take off. Those all end at about the upper quartile's size.
    cases = (truth["mean"] * removed["q75"] / removed["mean"]).round()
    truth.assign(cases=cases)[["date", "cases"]].to_csv(tmp_path / "cases.csv", index=False)
    search = {"searches": {"baseline": RANGES | {"later_betas": LATER}}, "evaluations": 10, "take_off_infections": 50}
    observed = {"cases": {"measure": "cases", "file": str(tmp_path / "cases.csv")}}
    study = geoseir.load_study(TOWN, transmission={"global_share": 0.001}, observations=observed, spatial_fit=search)
    results = geoseir.run(study, tmp_path / "results", progress=False)
    best, tried = pd.read_csv(results.files.spatial_fit).iloc[0], pd.read_csv(results.files.spatial_evaluations)
    assert len(tried) == 10 and 0.08 < best["global_share"] <= 1 and best["r_squared"] > 0.5
    assert 0.3 < best["share_taking_off"] < 0.95 and results.replicates["infections"].min() >= 50
    assert len(geoseir.simulate_events(study, results=results.files.folder)) == results.replicates["infections"][0]

    path = results.files.spatial_search("baseline")
    whole, journal = read_record(path), read_record(path.with_suffix(".journal"))
    marked = [row | {"kept": True} for row in journal["evaluations"][:7]]
    write_record(path.with_suffix(".journal"), journal | {"evaluations": marked})
    spatial_search(results=results.files, scenario="baseline")
    assert read_record(path)["evaluations"] == [*marked, *whole["evaluations"][7:]]


def test_runs_that_die_out_in_a_lull_do_not_count_where_the_epidemic_must_last():
    lull = {"beta": {"2020-02-03": 0.6, "2020-03-05": 0.02, "2020-04-20": 0.3}}

    def last_removals(**keys):
        search = {"searches": {"baseline": RANGES}, "take_off_infections": 10, **keys}
        study = geoseir.load_study(TOWN, transmission=lull).model_copy(update={"spatial_fit": SpatialFit(**search)})
        people = geoseir.build_population(study)
        model, share = taking_off(study, ready(study, people, {}), 8, 0)
        return [model.replicate(index).epidemic.infections["removed"].max() for index in range(8)], share

    (lasting, fewer), (any_run, more) = last_removals(lasting_until="2020-04-20"), last_removals()
    assert min(any_run) < 77 <= min(lasting) and fewer < more
