"""The keys on transmission, seeding and outcomes, each by its effect on a run."""

import numpy as np
import pytest
from models import Model, date, one_generation, scattered

import geoseir

YOUNG, OLD = 4, 15
PEOPLE = scattered(200_000, 5000, ages=(YOUNG, YOUNG, YOUNG, OLD))
MATRIX = np.zeros((16, 16))
MATRIX[np.ix_([YOUNG, OLD], [YOUNG, OLD])] = [[8, 1], [1, 2]]


def fixed(days):
    return {"distribution": "fixed", "mean_days": days}


def everyone_at_once(**keys):
    """All turn infectious on day 0 and are removed on day 6, so that outcomes have known dates."""
    at_once = {
        "seeding": {"initial_cases": len(PEOPLE)},
        "disease": {"infectious": fixed(6)},
        "transmission": {"beta": 0},
    }
    return {name: values[0] for name, values in Model(PEOPLE, 40, **at_once | keys).measures().items()}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"reciprocal": False}, [[0.75 * 8, 0.75 * 1], [0.25 * 1, 0.25 * 2]]),
        ({"reciprocal": True}, [[0.75 * 8, 0.5], [0.5, 0.25 * 2]]),
        ({"reciprocal": False, "activity": "equal"}, [[0.75 * 8 / 9, 0.75 / 9], [0.25 / 3, 0.25 * 2 / 3]]),
    ],
)
def test_who_infects_whom_follows_the_matrix(keys, expected):
    model = one_generation(PEOPLE, 4000, 1, matrices={"all": MATRIX}, transmission=keys)
    sources, targets, _ = np.concatenate([model.pairs(index) for index in range(12)], axis=1).astype(int)
    pairs = np.bincount(2 * (PEOPLE.age_group[sources] == OLD) + (PEOPLE.age_group[targets] == OLD))
    assert pairs / pairs.sum() == pytest.approx(np.ravel(expected) / np.sum(expected), rel=0.12)
    assert pairs.sum() == pytest.approx(12 * 4000 * 0.4, rel=0.05)


def test_r0_gives_the_beta_of_that_spectral_radius():
    model = Model(PEOPLE, matrices={"all": MATRIX}, transmission={"beta": None, "r0": 2, "reciprocal": False})
    assert model.parameters.beta == pytest.approx(2 / 6.25 * 7.5 / (5 + 10**0.5), rel=0.005)


def test_radius_and_global_share_follow_mobility(tmp_path):
    rows = "".join(f"{date(day)},{(10, -30, -60)[day // 7]}\n" for day in range(21))
    (tmp_path / "mobility.csv").write_text(f"date,value\n{rows}")
    mobility = {"series": [str(tmp_path / "mobility.csv")], "lowest_radius_m": 100, "lowest_global_share": 0.01}
    plan = Model(PEOPLE, 21, transmission={"mobility": mobility}).plan
    assert plan.contacts.radius_m[::7].tolist() == [500, 300, 100]
    assert plan.contacts.global_share[::7] == pytest.approx([0.05, 0.03, 0.01])


def test_seeding_by_date_rate_and_residents():
    seeding = {"date": date(3), "imports_per_day": {date(0): 0, date(10): 50}, "per_residents": 100_000}
    cases = one_generation(PEOPLE, 7, seeding=seeding).infections()
    assert cases["infectious"][cases["infector"] == -1].tolist() == [3] * 14
    imported = cases["exposed"][cases["infector"] == -2]
    assert (len(imported), int(imported.min())) == (pytest.approx(1000, abs=120), 10)


def test_a_new_mean_duration_applies_to_what_is_left_of_a_stage():
    found = everyone_at_once(disease={"infectious": fixed({date(0): 10, date(4): 2.5})})
    assert found["removed"][:, -1].nonzero()[0][0] == int(4 + 0.6 * 2.5)


def test_seroprevalence_lags_infection():
    found = everyone_at_once(disease={"seroconversion_days": 9})
    assert found["seroprevalence"][[8, 9], -1].tolist() == [0, 100]


def test_an_outcomes_risk_reporting_and_stay():
    admissions = {
        "risk": {"0-74": 0.1, "75+": 0.4}, "relative_risk": 0.5, "delay": fixed(3), "stay": fixed(10),
        "reported_share": {date(0): 1, date(3): 0.3},
    }  # fmt: skip
    found = everyone_at_once(outcomes={"admissions": admissions})
    assert found["true_admissions"][3, [YOUNG, OLD]] == pytest.approx([7500, 10_000], rel=0.04)
    assert found["admissions"][3, -1] == pytest.approx(0.3 * 17_500, rel=0.05)
    assert found["hospital_occupancy"][:, -1].nonzero()[0].tolist() == list(range(3, 13))


@pytest.mark.parametrize(("after", "day"), [("exposure", 2), ("onset", 6), ("removal", 12)])
def test_an_outcomes_delay_counts_from_the_chosen_moment(after, day):
    found = everyone_at_once(
        seeding={"initial_cases": 0, "imports_per_day": {date(0): 100, date(1): 0}},
        disease={"latent": fixed(4), "infectious": fixed(6)},
        outcomes={"intensive_care": {"risk": 1, "after": after, "delay": fixed(2)}},
    )
    assert found["intensive_care"][:, -1].nonzero()[0].tolist() == [day]


def test_a_few_lines_of_python_give_the_ensemble_and_the_tree():
    study = geoseir.load_study("demo", fit=None, replicates=3, population={"town": {"people": 2000}})
    people = geoseir.build_population(study)
    table = geoseir.simulate(study, people, scenario="shield 65+").query("age_group == 'all'")
    states = table[table["measure"].isin(["susceptible", "exposed", "infectious", "removed"])]
    assert states.groupby("date")["mean"].sum().to_numpy() == pytest.approx(2000)
    sizes = [len(geoseir.simulate_events(study, people, scenario="shield 65+", replicate=k)) for k in range(3)]
    assert table.query("measure == 'infections'")["mean"].sum() == pytest.approx(np.mean(sizes), abs=0.01)
