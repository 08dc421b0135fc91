"""Wastewater, shares and beds in the fit, on a synthetic town whose counts stop before its second wave."""

from functools import cache

import fitted_town as town
import numpy as np
import pandas as pd
import pytest

from geoseir import InputError
from geoseir.calibration.data import Data, read_data
from geoseir.simulation.measures import measures
from geoseir.simulation.planning import ready
from geoseir.simulation.summary import daily_counts, stacked

BETA = {"2020-02-03": 0.35, "2020-03-23": 0.12, "2020-05-04": 0.3}
FREE = {"synthetic": None, "fit": {"beta": {"change_dates": None, "every_days": 7}, "reporting": None, "drift": True}}
LAST_COUNT, NEW_METHOD = pd.Timestamp("2020-04-27"), "2020-06-01"
HIGH_RISK = {"admissions": {"risk": 0.3, "reported_share": 1}}


@cache
def truth():
    study = town.study(transmission={"beta": BETA}, outcomes=HIGH_RISK)
    model = ready(study, *town.people_and_contacts())
    counts = stacked([daily_counts(model.replicate(0))])
    daily = {name: values[0, :, -1] for name, values in measures(study, model.plan.age_counts, counts.__getitem__)}
    return pd.DataFrame(daily | {"cases": counts["cases.reported"][0].sum(1)}, pd.date_range(study.start, study.end))


def signal(measure):
    days = truth()
    return {
        "wastewater": (
            days["infectious"] * np.where(days.index >= NEW_METHOD, 3e9, 1e9),
            {"method_changes": [NEW_METHOD]},
        ),
        "positivity": (100 * days["cases"] / (days["cases"] + 100), {"unit": "percent"}),
        "beds": (days["hospital_occupancy"], {}),
    }[measure]


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["wastewater", "positivity", "beds"])
def test_a_signal_shows_the_wave_that_came_after_the_counts(tmp_path, measure):
    values, keys = signal(measure)
    pd.DataFrame({"level": values, "cases": truth()["cases"]}).rename_axis("date").to_csv(file := tmp_path / "data.csv")
    observations = {
        "cases": {"measure": "cases", "file": str(file), "value_column": "cases", "end": LAST_COUNT.date()},
        "signal": {"measure": measure, "file": str(file), "value_column": "level"} | keys,
    }
    overrides = FREE | {"observations": observations, "outcomes": HIGH_RISK}
    problem = town.problem(Data(*read_data(town.study(**overrides), False)), **overrides)
    problem.find_mode(np.random.default_rng(0))
    fitted, true = problem.current.trajectory.infections.incidence.sum((1, 2)), truth()["infections"].to_numpy()
    assert fitted[105:150].sum() / fitted[:70].sum() == pytest.approx(true[105:150].sum() / true[:70].sum(), rel=0.25)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measure": "positivity"}, "give the `unit`"),
        ({"measure": "wastewater", "zone_column": "plant"}, "remove `zone_column`"),
        ({"measure": "cases", "method_changes": [NEW_METHOD]}, "`method_changes` is for wastewater"),
    ],
)
def test_keys_that_do_not_suit_a_signal_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        town.study(synthetic=None, observations={"signal": {"file": "data.csv"} | keys})
