"""Who gets which dose when, and what it does."""

import numpy as np
import pytest
from models import Model, date, one_generation, scattered

from geoseir.engine.arrays import NEVER

CHILD, ADULT, OLD = 1, 6, 15
PEOPLE = scattered(3000, ages=(CHILD, ADULT, OLD))


def doses(people=PEOPLE, matrices=None, **vaccination):
    return Model(people, 100, matrices, vaccination={"doses_per_day": 50} | vaccination).plan.immunity.protected_from


def given_by_day(days):
    return np.bincount(days[days != NEVER], minlength=100)


def test_capacity_is_used_in_full_and_due_doses_go_first():
    days = doses(doses_per_day={date(10): 20, date(50): 40.5}, doses=3, interval_days=15)
    assert given_by_day(days)[[9, 10, 49, 50, 51]].tolist() == [0, 20, 20, 40, 41]
    assert given_by_day(days).sum() == 40 * 20 + 50 * 40.5
    # Where more doses fall due on a day than there are, some wait for the next.
    assert set(np.diff(days[days[:, 2] != NEVER]).ravel()) == {15, 16}


def test_eligibility_opens_by_age_and_date():
    first = doses(doses=1, eligibility=[{"ages": "75+", "start": date(5)}, {"ages": "16+", "start": date(40)}])[:, 0]
    assert [first[PEOPLE.age_group == age].min() for age in (OLD, ADULT, CHILD)] == [5, 40, NEVER]


def test_uptake_by_age():
    vaccinated = doses(doses=1, uptake={"0-14": 0, "15-74": 0.5, "75+": 1})[:, 0] != NEVER
    shares = [vaccinated[PEOPLE.age_group == age].mean() for age in (CHILD, ADULT, OLD)]
    assert shares == [0, pytest.approx(0.5, abs=0.06), 1]


@pytest.mark.parametrize(
    ("priority", "first"),
    [
        ("oldest", PEOPLE.age_group == OLD),
        ("most_connected", PEOPLE.age_group == ADULT),
        (["5-9", "A"], PEOPLE.age_group == CHILD),
        (["B"], PEOPLE.zone == 1),
    ],
)
def test_priority_says_who_goes_first(priority, first):
    matrix = np.eye(16)
    matrix[ADULT, ADULT] = 5
    days = doses(matrices={"all": matrix}, doses=1, priority=priority)[:, 0]
    assert days[first].max() <= days[~first].min()


def test_the_densest_zones_can_go_first_and_at_random_none_does():
    people = scattered(2000)
    people.x[people.zone == 1], people.y[people.zone == 1] = 900, 900
    dense, at_random = (doses(people, doses=1, priority=rule)[:, 0] for rule in ("densest_zones", "random"))
    assert dense[people.zone == 1].max() <= dense[people.zone == 0].min()
    assert at_random[people.zone == 1].mean() == pytest.approx(19.5, abs=1.5)


def test_observed_doses_keep_their_weeks_and_ages(tmp_path):
    (tmp_path / "doses.csv").write_text(
        "week,age,value\n2020-W02,75+,70\n2020-W02,0-74,0\n2020-W03,75+,0\n2020-W03,0-74,140\n"
    )
    days = doses(doses_per_day=None, observed_doses={"file": str(tmp_path / "doses.csv"), "age_column": "age"})
    assert given_by_day(days[PEOPLE.age_group == OLD]).tolist() == [0] * 5 + [10] * 7 + [0] * 88
    assert given_by_day(days[PEOPLE.age_group != OLD]).tolist() == [0] * 12 + [20] * 7 + [0] * 81


@pytest.mark.parametrize("band", ["75-79", "90+"])
def test_no_dose_is_lost_to_a_guess_at_the_ages_within_the_open_group(band, tmp_path, caplog):
    old = int((PEOPLE.age_group == OLD).sum())
    rows = "".join(f"2020-W02,{each},{old * (each == band)}\n" for each in ("0-74", "75-79", "80-89", "90+"))
    (tmp_path / "doses.csv").write_text("week,age,value\n" + rows)
    days = doses(doses=1, doses_per_day=None, observed_doses={"file": str(tmp_path / "doses.csv"), "age_column": "age"})
    assert np.array_equal(days[:, 0] != NEVER, PEOPLE.age_group == OLD)
    assert "found nobody" not in caplog.text


@pytest.mark.parametrize(("after_the_end", "warns"), [(500, False), (5, True)])
def test_a_rise_on_the_last_day_is_a_spike_only_if_it_does_not_last(after_the_end, warns, tmp_path, caplog):
    doses(doses_per_day=None, observed_doses=observed_from(tmp_path, 0, [5] * 99 + [500] + [after_the_end] * 9))
    assert ("times the counts nearby" in caplog.text) == warns


def test_each_dose_protects_from_infection_and_from_severe_outcomes_after_its_delay():
    vaccination = {
        "doses_per_day": 10**6, "interval_days": 10, "protection_delay_days": 10,
        "susceptibility_per_dose": 0.5, "severity_per_dose": 0.4,
    }  # fmt: skip
    outcomes = dict.fromkeys(("cases", "deaths"), {"risk": 1, "after": "exposure"})  # noqa: RUF024
    found = one_generation(scattered(1_000_000), 2000, 30, vaccination=vaccination, outcomes=outcomes).measures(3)
    infections, cases, deaths = (
        found[name][..., -1].mean(0).reshape(3, 10).sum(1) - [2000, 0, 0] for name in ("infections", "cases", "deaths")
    )
    assert infections == pytest.approx([8000, 4000, 2000], rel=0.06)
    assert cases.tolist() == infections.tolist()
    assert deaths / infections == pytest.approx([1, 0.4, 0.16], abs=0.02)


def test_a_running_total_gives_every_dose_whatever_its_gaps(tmp_path):
    (tmp_path / "doses.csv").write_text("date,total\n2020-01-02,30\n2020-01-03,80\n2020-01-06,230\n")
    observed = {"file": str(tmp_path / "doses.csv"), "cumulative": True}
    assert given_by_day(doses(doses_per_day=None, observed_doses=observed))[:7].tolist() == [0, 30, 50, 50, 50, 50, 0]
    assert given_by_day(doses(doses_per_day=None, observed_doses=observed, observed_doses_factor=0.5)).sum() == 115


@pytest.fixture
def by_band(tmp_path):
    rows = "".join(
        f"2020-W{week:02},{band},{doses}\n" for week in range(2, 9) for band, doses in (("20-29", 350), ("30+", 140))
    )
    (tmp_path / "doses.csv").write_text("week,age,value\n" + rows)
    people = scattered(6000, ages=(4, 5, OLD))
    observed = {"file": str(tmp_path / "doses.csv"), "age_column": "age"}
    return people, lambda **keys: doses(people, doses_per_day=None, observed_doses=observed, **keys)


def test_observed_doses_are_spread_within_their_band(by_band):
    people, schedule = by_band
    vaccinated = schedule(doses=1)[:, 0] != NEVER
    assert [vaccinated[people.age_group == age].mean() for age in (4, 5)] == pytest.approx([0.61, 0.61], abs=0.04)


def test_with_the_same_recipients_a_priority_changes_only_the_order(by_band):
    people, schedule = by_band
    observed, oldest = schedule(), schedule(priority="oldest", same_recipients=True)
    assert given_by_day(oldest).tolist() == given_by_day(observed).tolist()
    taken = observed[:, 0] != NEVER
    assert ((oldest[:, 0] != NEVER) == taken).all()
    assert oldest[taken & (people.age_group == OLD), 0].max() <= oldest[people.age_group != OLD, 0].min()
    late = [{"ages": "20-29", "start": date(0)}, {"ages": "30+", "start": date(20)}]
    assert schedule(priority="oldest", same_recipients=True, eligibility=late)[people.age_group == OLD].min() == 20


def observed_from(tmp_path, first_day, counts):
    rows = "".join(f"{date(first_day + at)},{count}\n" for at, count in enumerate(counts))
    (tmp_path / "doses.csv").write_text("date,doses\n" + rows)
    return {"file": str(tmp_path / "doses.csv")}


@pytest.mark.parametrize("opens", [None, 10])
def test_doses_before_the_start_are_given_as_in_a_study_that_starts_earlier(opens, tmp_path):
    def schedule(first_day):
        keys = {"eligibility": [{"ages": "all", "start": date(first_day + opens)}]} if opens else {}
        observed = observed_from(tmp_path, first_day, [30] * 80 + [0] * 20)
        return doses(doses_per_day=None, observed_doses=observed, protection_delay_days=14, **keys)

    within, before = schedule(0), schedule(-200)
    assert np.array_equal(np.where(within == NEVER, NEVER, within - 200), before)
    if not opens:
        assert np.bincount((before != NEVER).sum(1)).tolist() == [1440, 720, 840]


def after_initial(observed, initial_doses, **vaccination):
    initial = {"earlier": {"source": "vaccine", "share": 0.5, "doses": initial_doses, "days_ago": 10}}
    model = Model(PEOPLE, 100, vaccination={"observed_doses": observed} | vaccination, immunity={"initial": initial})
    return model.plan.immunity.protected_from


def test_observed_doses_go_first_to_those_immune_at_the_start_who_are_due(tmp_path):
    days = after_initial(observed_from(tmp_path, 0, [10] * 100), 2, doses=3, interval_days=[200, 30])
    vaccinated = days[:, 0] < 0
    # They are due 30 days after a dose that was given 10 days before the start. Until then, doses are first doses.
    assert given_by_day(days[vaccinated, 2]).tolist() == [0] * 20 + [10] * 80
    assert given_by_day(days[~vaccinated]).tolist() == [10] * 20 + [0] * 80


def test_doses_that_cannot_serve_those_immune_at_the_start_are_named(tmp_path, caplog):
    days = after_initial(observed_from(tmp_path, -5, [10] * 15), 2)
    assert given_by_day(days[days[:, 0] >= 0]).sum() == 100
    assert "50 doses precede the study's start" in caplog.text and "raise `vaccination.doses`" in caplog.text
    doses(doses_per_day={date(-5): 10})
    assert "gives doses only from the start" in caplog.text
