"""A synthetic country with a known kernel and known zone effects, and the reader of series by place."""

import fitted_town
import numpy as np
import pandas as pd
import pytest

import geoseir
from geoseir.calibration.correction import EngineRuns, measured_correction
from geoseir.calibration.data import read_data
from geoseir.calibration.fitting import fit_problem, handover_for, problem_for
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.calibration.spatial.zone_sets import common_areas
from geoseir.inputs.contacts import read_contacts
from geoseir.population.town import DISTRICTS
from geoseir.simulation.planning import ready
from geoseir.simulation.replicate import zone_rows
from geoseir.study.merging import merged

NAMES = list(DISTRICTS)
CALM, LEVEL, TRUE_SCALE_M = NAMES[::2], 0.75, 300
COUNTRY = {
    "extends": "covid19",
    "start": "2020-02-03",
    "end": "2020-06-21",
    "replicates": 6,
    "population": {"town": {"people": 150_000}},
    "transmission": {"kernel": {"scale_m": 2 * TRUE_SCALE_M}, "global_share": 0},
    "seeding": {"initial_cases": 60, "date": "2020-02-03", "zones": ["Westfield"]},
    "outcomes": {"admissions": None, "deaths": {"risk": 0.02}},
    "fit": {"correction_rounds": 1, "correction_replicates": 2, "draws": 6},
}
TRUTH = {
    "fit": None,
    "transmission": {"kernel": {"scale_m": TRUE_SCALE_M}, "beta": {"2020-02-03": 0.5, "2020-03-23": 0.2}},
    "interventions": {"calm": {"type": "control", "level": LEVEL, "zones": CALM}},
}


@pytest.fixture(scope="module")
def people():
    return geoseir.build_population(COUNTRY | {"fit": None, "transmission": {"beta": 1}})


def observed_country(folder, people, seed=0, **keys):
    """Cases come a column a day and deaths a row a day, as two offices might give them."""
    series = {
        name: {"measure": name, "file": str(folder / f"{name}.csv"), "zone_column": "district"}
        for name in ("cases", "deaths")
    }
    study = merged(COUNTRY, {"observations": series} | keys)
    true_study = geoseir.load_study(merged(study, TRUTH))
    model = ready(true_study, people, read_contacts(true_study.contacts) if true_study.contacts else {})
    run, dates = model.replicate(100 + seed), pd.date_range("2020-02-03", "2020-06-21").strftime("%Y-%m-%d")
    cases, deaths = (
        pd.DataFrame(
            run.daily.by_zone[zone_rows(model.plan).index(f"{name}.reported")],
            dates.rename("date"),
            pd.Index(people.zone_names, name="district"),
        )
        for name in series
    )
    cases.T.to_csv(folder / "cases.csv")
    deaths.stack().rename("deaths").to_csv(folder / "deaths.csv")
    return geoseir.load_study(study), run


@pytest.mark.slow
def test_the_fit_recovers_the_kernel_and_the_zone_effects_with_honest_intervals(tmp_path, people):
    reaches, effects, held, is_calm = [], [], [], np.isin(people.zone_names, CALM)
    true = np.log(LEVEL) * (is_calm - is_calm.mean())
    for seed in range(4):
        study, truth = observed_country(tmp_path, people, seed)
        # Without a survey the size is open, and so is how much of a zone's slower spread is immunity.
        percent = 100 * truth.changes[0, :120].sum() / len(people)
        survey = {"survey": "synthetic", "date": "2020-06-15", "age": "all", "percent": [percent]}
        pd.DataFrame(survey).assign(low95=percent - 2, high95=percent + 2).to_csv(tmp_path / "survey.csv", index=False)
        study = geoseir.load_study(study, surveys={"synthetic": {"file": str(tmp_path / "survey.csv")}})
        problem = problem_for([Subpopulation.of(study, people, {}, read_data(study, False, people.zone_names))])
        (result,) = fit_problem(problem)
        reaches.append(
            result.table.set_index("parameter").loc["factor on the kernel's scale", ["estimate", "low90", "high90"]]
        )
        departures = np.array(
            [
                handover_for(problem, True).draw(point).deviation[35:100].mean(0)
                for point in problem.draws(60, np.random.default_rng(seed))
            ]
        )
        effects.append(np.exp(departures[:, is_calm].mean(1) - departures[:, ~is_calm].mean(1)))
        assert np.corrcoef(departures.mean(0), is_calm)[0, 1] < -0.6
        low, high = np.quantile(departures - departures.mean(1, keepdims=True), [0.05, 0.95], axis=0)
        held.append((low < true) & (true < high))
        assert np.median(high - low) < -np.log(LEVEL)
    estimate, low, high = np.array(reaches, float).T
    assert np.exp(np.log(estimate).mean()) == pytest.approx(0.5, rel=0.3)
    assert ((low < 0.5) & (high > 0.5)).sum() >= 3 and (high < 4 * low).all()
    assert np.mean(effects) == pytest.approx(LEVEL, abs=0.07)
    # By zone, since each zone is shrunk a little, and in the contrast of the two halves that adds up.
    assert 0.8 < np.mean(held) < 0.99
    low, high = np.quantile(effects, [0.05, 0.95], axis=1)
    assert (high < 1.3 * low).all()


@pytest.mark.slow
def test_a_study_by_zone_runs_to_its_report_and_foretells_the_zones_left_out(tmp_path, people):
    study, truth = observed_country(tmp_path, people)
    results = geoseir.run(
        geoseir.load_study(study, fit={"zones_left_out": ["Harbour", "Foundry"]}), tmp_path / "out", report=True
    )
    table, fit = (pd.read_parquet(tmp_path / "out" / name) for name in ("by_zone.parquet", "zone_fit.parquet"))
    assert list(table) == ["scenario", "zone", "date", "measure", "mean", "q05", "q50", "q95", "label"]
    assert set(table["measure"]) == {"infections", "cases", "deaths", "seroprevalence"}
    infected = table.query("measure == 'infections'").groupby("zone")["mean"].sum()[list(people.zone_names)]
    true = np.bincount(people.zone[truth.epidemic.infections["person"]])
    assert np.corrcoef(infected / people.zone_counts(), true / people.zone_counts())[0, 1] > 0.9
    unseen = fit.query("use == 'held out' and measure == 'cases'")
    assert set(unseen["zone"]) == {"Harbour", "Foundry"} and unseen["observed"].corr(unseen["mean"]) > 0.8
    assert 'id="places"' in results.files.report.read_text()


@pytest.mark.slow
def test_a_variant_that_starts_in_one_zone_rises_as_its_sequences_for_the_whole_do(tmp_path, people):
    seeding = {"date": "2020-03-16", "zones": ["Harbour"], "initial_cases": 20}
    study, truth = observed_country(tmp_path, people, variants={"new": {"seeding": seeding, "transmissibility": 2}})
    study = geoseir.load_study(study, variants={"new": {"transmissibility": 1.5}})
    data = read_data(study, False, people.zone_names)
    weeks = data.counts[data.counts["measure"] == "cases"].drop_duplicates("date").sort_values("date").assign(zone="")
    true = np.pad(truth.daily.by_variant.sum(2), [(0, 0), (9, 0)])[:, :-9].reshape(2, -1, 7).sum(2)
    more = {"sequences": true.sum(0), "sequences:new": true[1]}
    rows = (weeks.assign(series=name, measure=name, value=values) for name, values in more.items())
    data = data._replace(counts=pd.concat([data.counts, *rows]))
    problem = problem_for([Subpopulation.of(study, people, {}, data)])
    whole = problem.problem_of_whole()
    whole.solve(5, warm_up=True)
    # In a large country, the whole's advantage is too low for the zones.
    whole.unknowns.coefficients["factor on the transmissibility of new"].of(whole.point)[:] = 0
    problem.take_over(whole)
    problem.solve(3, warm_up=True)
    shares, advantage = (
        problem.current.predictions[problem.observations[-1]][0],
        problem.current.trajectory.effects.advantage,
    )
    assert shares[8:] == pytest.approx(true[1, 8:] / true.sum(0)[8:], abs=0.06)
    assert 1.5 * np.exp(advantage[1]) == pytest.approx(2, rel=0.1)


@pytest.mark.slow
def test_the_engine_gives_the_surrogates_deaths_whatever_the_ages_of_a_zone_or_a_draw(tmp_path, people):
    is_old = np.isin(people.zone_names, CALM)[people.zone]
    ages = np.where(is_old & (np.arange(len(people)) % 3 == 0), 15, people.age_group).astype(people.age_group.dtype)
    people = geoseir.Population(people.x, people.y, ages, people.zone, people.zone_names)
    keys = {
        "contacts": {"file": "published:contacts_switzerland.csv"},
        "outcomes": {"deaths": {"risk": {"0-74": 0.02, "75+": 0.5}}},
        "fit": {"age_effects": ["75+"], "correction_rounds": 2},
    }
    study = observed_country(tmp_path, people, **keys)[0]
    matrices = read_contacts(study.contacts)
    data = read_data(study, False, people.zone_names)
    problem = problem_for([Subpopulation.of(study, people, matrices, data)])
    (result,) = fit_problem(problem)
    model = ready(study, people, matrices, result.draws)
    row = zone_rows(model.plan).index("deaths.reported")
    deaths = np.array([model.replicate(index).daily.by_zone[row].sum(0) for index in range(6)])
    assert deaths.sum(1) == pytest.approx(pd.read_csv(tmp_path / "deaths.csv")["deaths"].sum(), rel=0.12)

    problem.correction.area_outcomes[1, :10] += 0.6
    mended = measured_correction(problem, EngineRuns(handover_for(problem, True)).run(0)).area_outcomes[1]
    assert abs(mended[:10].mean() - mended[10:].mean()) < 0.15


def read(tmp_path, rows, zones=("A1", "A2", "B1", "B2"), **keys):
    lines = [f"2020-02-{day:02},{name},{value}" for name, value in rows.items() for day in range(3, 10)]
    (tmp_path / "cases.csv").write_text("\n".join(["date,place,cases", *lines]))
    series = {"measure": "cases", "file": str(tmp_path / "cases.csv"), "zone_column": "place"}
    counts = read_data(fitted_town.study(synthetic=None, observations={"cases": series}, **keys), False, zones).counts
    return counts, dict(zip(counts["zone"], counts["value"], strict=True))


def test_names_codes_and_groups_are_matched(tmp_path):
    (tmp_path / "names.csv").write_text(
        "code,name,region\nA1,Aa,North\nA2,Ab,North\nB1,Bö,South\nB2,Bb,South\n", encoding="utf-8"
    )
    tables = [
        {"file": str(tmp_path / "names.csv"), "name_column": column, "zone_column": "code"}
        for column in ("name", "region")
    ]
    assert read(tmp_path, {"North": 1, "bo": 2, "B2": 3}, areas={"tables": tables})[1] == {
        "A1,A2": 7,
        "B1": 14,
        "B2": 21,
    }
    assert read(tmp_path, {"West": 1, "A2 and B2": 2}, areas={"zones_of": {"West": ["A1", "B1"]}})[1] == {
        "A1,B1": 7,
        "A2,B2": 14,
    }


def test_files_that_merge_differently_meet_in_the_coarsest_common_set(tmp_path):
    first, second = (
        read(tmp_path, rows)[0] for rows in ({"A1 and A2": 1, "B1": 1, "B2": 1}, {"A1": 1, "A2 and B1": 1, "B2": 1})
    )
    assert common_areas(("A1", "A2", "B1", "B2"), pd.concat([first, second.assign(series="other")])).tolist() == [
        0,
        0,
        0,
        1,
    ]


def test_nothing_is_dropped_silently(tmp_path, caplog):
    assert read(tmp_path, {"A1": 1, "A3": 2, "B1": 1, "A1 and B1": 2})[1] == {"A1": 7, "B1": 7}
    assert "'A3' (nearest: 'A" in caplog.text and "left out as totals" in caplog.text
    with pytest.raises(geoseir.InputError, match="is a zone"):
        read(tmp_path, {"X": 1})


def test_a_name_whose_spelling_changes_is_one_series(tmp_path):
    names = ["St. Anna", "St\u00a0Anna", "ST ANNA", *["St. Anna"] * 4]
    lines = [f"2020-02-{day:02},{name},{day}\n2020-02-{day:02},B1,1" for day, name in enumerate(names, 3)]
    (tmp_path / "cases.csv").write_text("\n".join(["date,place,cases", *lines]), encoding="utf-8")
    series = {"measure": "cases", "file": str(tmp_path / "cases.csv"), "zone_column": "place"}
    counts = read_data(fitted_town.study(synthetic=None, observations={"cases": series}), False, ("St Anna", "B1"))
    assert counts.counts.set_index("zone")["value"].to_dict() == {"St Anna": 42, "B1": 7}
