"""The forecast from the fit's own renewal model, which is fitted to the region's last weeks and then carried on."""

import datetime

import numpy as np
import pandas as pd

from geoseir.ages import GROUPS
from geoseir.calibration.continuation import Continuation
from geoseir.calibration.data import data_of
from geoseir.calibration.fitting import problem_for
from geoseir.calibration.inference.problem import Problem
from geoseir.calibration.model.parameters.incidence import LatentIncidence
from geoseir.calibration.model.parameters.transmission import Beta
from geoseir.calibration.spatial.subpopulation import Subpopulation
from geoseir.forecasting.model import AHEAD_DAYS, HORIZONS, INFORMATIVE_EVENTS, Panel, current_outcomes, evened_out
from geoseir.forecasting.renewal import weeks_of
from geoseir.outcomes import OUTCOMES
from geoseir.population.people import Population
from geoseir.simulation.planning import make_plan
from geoseir.study.load import changed
from geoseir.study.model import Study

# Every fit has as many weeks, so that all share their compiled code. Its epidemic begins some weeks before its data.
FITTED_WEEKS, LEAD_IN_WEEKS = 12, 3
# The fits of so many earlier weeks give the past errors.
PAST_FITS = 16
# A fit needs so many weeks with enough events.
LEAST_INFORMATIVE_WEEKS = 3
# The surrogate needs no individuals, so this many people stand in for the region when its plan is made.
STAND_INS = 2000


class WeeklyFits:
    """Fits from week to week. Each starts from that of the week before, where there is one, and is made only once."""

    def __init__(self, disease: Study, age_counts: np.ndarray) -> None:
        """`disease` has the course and the outcomes of an infection, and nothing that happens on a date."""
        start, days = disease.start, 7 * (LEAD_IN_WEEKS + FITTED_WEEKS) + 2 * AHEAD_DAYS
        series = {"any": {"measure": next(iter(disease.outcomes)), "file": "unread.csv"}}
        keys = {"end": start + datetime.timedelta(days=days), "fit": {}, "observations": series}
        self.study = changed(disease, keys | {"seeding": {"date": start}})
        ages = np.arange(GROUPS, dtype=np.uint8).repeat(np.ceil(STAND_INS * age_counts / age_counts.sum()).astype(int))
        place = np.zeros(len(ages), np.float32)
        self.people = Population(place, place, ages, np.zeros(len(ages), np.uint16))
        self.plan = make_plan(self.study, self.people, {})
        self.continuations: dict[bytes, Continuation] = {}
        self.latest: tuple[int, Problem] | None = None

    def _problem(self, weekly: pd.DataFrame, residents: float) -> Problem:
        first_day = pd.Timestamp(self.study.start) + pd.Timedelta(weeks=LEAD_IN_WEEKS)
        rows = weekly.assign(date=pd.date_range(first_day, periods=FITTED_WEEKS, freq="7D")).melt(
            "date", None, "measure"
        )
        rows = rows.assign(series=rows["measure"], held_out=False, age="all", zone="", days=7, at_most=np.nan)
        lead, streams = weekly.columns[0], self.plan.seeding.streams.copy()
        risk = np.average(self.plan.outcomes.risk[OUTCOMES.index(lead)], weights=self.plan.age_counts)
        infections = weekly[lead].fillna(0).iloc[0] / max(risk * self.study.outcomes[lead].reported_share, 1e-9)
        streams["first_cases"] = np.clip(infections, 1, residents / 10)
        plan = self.plan._replace(
            age_counts=self.plan.age_counts * residents / len(self.people),
            seeding=self.plan.seeding._replace(streams=streams),
        )
        return problem_for([Subpopulation(self.study, self.people, plan, data_of(self.study, [rows], []), {})])

    def _fitted(self, weekly: pd.DataFrame, end: int, residents: float) -> Continuation:
        problem, (earlier_end, earlier) = self._problem(weekly, residents), self.latest or (0, None)
        if earlier and earlier_end == end - 7 and earlier.unknowns.coefficients == problem.unknowns.coefficients:
            problem.point.shared[:] = earlier.point.shared
            for parameter in problem.parameters:
                if isinstance(parameter, LatentIncidence | Beta):
                    by_week = parameter.coefficients.of(problem.point)
                    by_week[:-1] = by_week[1:].copy()
            problem.solve()
        if not problem.converged:
            problem.point = problem.start()
            problem.solve(warm_up=True)
        self.latest = end, problem
        return Continuation(problem, problem.current.trajectory, 0)

    def _daily(self, known: dict[str, np.ndarray], end: int, ahead: int, residents: float) -> dict[str, np.ndarray]:
        """Each outcome's expected counts over the fitted weeks and the days `ahead`; none where events are too few."""
        padded = {
            name: np.pad(daily[:end], (7 * FITTED_WEEKS, 0), constant_values=np.nan) for name, daily in known.items()
        }
        weekly = pd.DataFrame({name: weeks_of(daily, FITTED_WEEKS).round() for name, daily in padded.items()})
        if (weekly.iloc[:, 0] >= INFORMATIVE_EVENTS).sum() < LEAST_INFORMATIVE_WEEKS or weekly.iloc[
            -1:, 0
        ].isna().all():
            return {}
        weekly = weekly.dropna(axis=1, how="all")
        if (key := weekly.to_csv().encode()) not in self.continuations:
            self.continuations[key] = self._fitted(weekly, end, residents)
        return {name: self.continuations[key].reports(name, np.zeros(ahead)) for name in weekly}

    def forecasts(self, panel: Panel) -> dict[str, np.ndarray]:
        """By outcome, the region's [cut-off, horizon]. It is NaN where there is no fit."""
        outcomes, cutoffs = current_outcomes(panel), -(-panel.days // 7)
        unknown, centres = panel.unknown_days(outcomes[0]), dict[str, np.ndarray]()
        whole = {name: panel.daily[name][0] for name in outcomes}
        whole = {name: np.where(np.isnan(daily), np.nan, evened_out(daily)) for name, daily in whole.items()}
        for weeks_ago in range(min(PAST_FITS, cutoffs - 1), -1, -1):
            days = panel.days - 7 * weeks_ago
            # An earlier forecast must lack as many of its last days as today's does.
            known = {
                name: np.where(np.arange(panel.days) < days - panel.unknown_days(name), daily, np.nan)
                for name, daily in whole.items()
            }
            expected = self._daily(known, max(days - unknown, 0), unknown + AHEAD_DAYS, panel.residents[0])
            for name, daily in expected.items():
                span = AHEAD_DAYS + panel.since_week_end(name)
                counted = np.pad(known[name][:days], (0, AHEAD_DAYS), constant_values=np.nan)[-span:]
                weeks = np.where(np.isnan(counted), daily[-span:], counted)[:AHEAD_DAYS].reshape(-1, 7).sum(1)
                centres.setdefault(name, np.full((cutoffs, len(HORIZONS)), np.nan))[-1 - weeks_ago] = weeks
        return centres
