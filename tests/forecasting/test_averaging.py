import datetime

import fitted_town as town
import numpy as np
import pandas as pd
import pytest

from geoseir.calibration.fitting import calibrate
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.forecasting.averaging import member_weights
from geoseir.forecasting.from_fit import WeeklyFits
from geoseir.forecasting.model import Panel
from geoseir.forecasting.next_weeks import with_next_weeks
from geoseir.forecasting.sources import disease_on
from geoseir.simulation.planning import ready
from geoseir.simulation.summary import daily_counts

START = datetime.date(2020, 2, 3)


def test_a_member_loses_its_weight_as_its_errors_become_known():
    random = np.random.default_rng(1)
    observed = random.gamma(20, 50, (3, 80, 4))
    centres = observed * random.lognormal(0, [[[[0.1]]], [[[0.1]]], [[[0.6]]]], (3, *observed.shape))
    weights = member_weights(centres, observed)
    assert (
        weights.sum(0) == pytest.approx(1)
        and (weights[2] < 0.15).all()
        and weights[0, 0] == pytest.approx(0.5, abs=0.1)
    )
    assert member_weights(centres, np.full_like(observed, np.nan)) == pytest.approx(1 / 3)


@pytest.mark.slow
@pytest.mark.parametrize("growth", [0.03, -0.02])
def test_the_fits_model_carries_steady_growth_on_and_each_fit_starts_from_the_last(growth, monkeypatch):
    from geoseir.calibration.inference.problem import Problem

    solves, solve = [], Problem.solve
    monkeypatch.setattr(Problem, "solve", lambda self, **how: (solves.append(how), solve(self, **how))[1])
    daily = 2000 * np.exp(growth * np.arange(-56, 56 + 28))
    panel = Panel({"cases": daily[None, :-28]}, {"cases": 6}, np.array([1e9]), np.empty((0, 112)), pd.Timestamp(START))
    fits = WeeklyFits(disease_on(town.study(), START), np.ones(16))
    assert fits.forecasts(panel)["cases"][-1] == pytest.approx(daily[-28:].reshape(4, 7).sum(1), rel=0.1)
    assert solves[0] == {"warm_up": True} and solves[-1] == {}
    count = len(solves)
    fits.forecasts(panel)
    assert len(solves) == count


@pytest.mark.slow
def test_a_projection_follows_the_forecast_and_a_declared_lever_acts_on_top():
    people, matrices = town.people_and_contacts()
    fit = {"beta": {"change_dates": [], "every_days": 7}, "correction_rounds": 2, "draws": 40, "until": "2020-03-29"}
    study = town.study(fit=fit)
    subpopulation = with_next_weeks(Subpopulation.of(study, people, matrices, town.data()))
    forecast = subpopulation.next_weeks

    def projected(scenario, draws):
        model = ready(scenario, people, matrices, draws)
        cases = np.array([daily_counts(model.replicate(k))["cases.reported"].sum(1) for k in range(40)])
        return np.median(cases[:, forecast.first_days[-1] :][:, :7].sum(1))

    # A forecast that is far below the growth of the fit shows that it is the forecast that is followed.
    for shift in (0, -1):
        shifted = forecast._replace(log_paths=forecast.log_paths + shift * np.arange(4) / 3)
        (fitted,) = calibrate([subpopulation._replace(next_weeks=shifted)])
        expected = np.expm1(np.median(shifted.log_paths[:, -1]))
        assert projected(study, fitted.draws) == pytest.approx(expected, rel=0.3)
    lockdown = {"lockdown": {"type": "contacts", "reduction": 0.8, "start": "2020-03-30"}}
    assert projected(town.study(fit=fit, interventions=lockdown), fitted.draws) < 0.5 * expected
