"""What a fit solves for: the vector of unknowns, their bounds and priors, and the parameters they stand for."""

import datetime
from typing import NamedTuple

import numpy as np

from geoseir.ages import GROUP_YEARS, GROUPS, whole_groups
from geoseir.simulation.plan import OUTCOMES, Parameters, Plan
from geoseir.simulation.planning import given_parameters
from geoseir.study.model import Study

# Wide priors, which only keep what the data do not reach from drifting to a bound.
LOG_BETA_SD = 1.5
LOG_SHARE_SD = 1.5
LOG_SHARE_STEP_SD = 1.0
WIDEST_FACTOR = 30.0
LOG_RISK_STEP_SD = 0.5
AGE_DECADES = np.append(np.arange(GROUPS - 1) * GROUP_YEARS + GROUP_YEARS / 2, 82) / 10


class Unknown(NamedTuple):
    name: str
    kind: str  # "log", "linear" or "date"
    low: float
    high: float
    prior_mean: float
    prior_sd: float


def _regular_changes(first: float, listed: list[int], last: int, every: int) -> list[int]:
    """About every so many days, within each gap between listed changes and on to the last day."""
    changes: list[int] = []
    for begin, end in zip([first, *listed], [*listed, last], strict=True):
        if begin != first or not listed:
            pieces = max(round((end - begin) / every), 1)
            changes += np.linspace(begin, end, pieces + 1)[1:-1].round().astype(int).tolist()
    return changes


class Unknowns:
    def __init__(self, study: Study, plan: Plan, last_day: int, neutral_beta: float) -> None:
        """`neutral_beta` gives a reproduction number of 1. Of the study's values, only those not fitted are read."""
        assert study.fit
        self.study, self.fit, self.last_day = study, study.fit, last_day
        self.given, self.burden = given_parameters(study, plan), plan.risk * plan.age_counts
        self.table: list[Unknown] = []
        self.steps: list[tuple[int, int, float]] = []  # pairs whose difference has a prior sd
        self.day = np.arange(study.days)
        self._add_seeding()
        self._add_beta(neutral_beta)
        first_of_outcomes = len(self.table)
        self._add_outcomes()
        # These change what is seen of an epidemic, and not the epidemic.
        self.of_outcomes = range(first_of_outcomes, len(self.table))
        effect_sd = self.fit.age_effect_sd
        self.age_effects = [
            (whole_groups([band]), self._factor(f"age effect {band}", effect_sd)) for band in self.fit.age_effects
        ]
        self.low, self.high, self.prior_mean, self.prior_sd = np.array([row[2:] for row in self.table]).T
        self.step_from, self.step_to = np.array([step[:2] for step in self.steps], int).reshape(-1, 2).T
        self.step_sd = np.array([step[2] for step in self.steps])

    def _add(self, *row: str | float) -> int:
        self.table.append(Unknown(*row))  # type: ignore[arg-type]
        return len(self.table) - 1

    def _factor(self, name: str, sd: float) -> int:
        return self._add(name, "log", -np.log(WIDEST_FACTOR), np.log(WIDEST_FACTOR), 0, sd)

    def _date(self, name: str, low: float, high: float) -> int:
        return self._add(name, "date", low, high, (low + high) / 2, (high - low) / 2)

    def _within(self, dates: list[datetime.date]) -> list[int]:
        return sorted({day for day in map(self.study.day_of, dates) if 0 < day <= self.last_day})

    def _add_seeding(self) -> None:
        between = self.fit.seeding_between
        self.seeding = self._date("seeding date", *map(self.study.day_of, between)) if between else None

    def _add_beta(self, neutral_beta: float) -> None:
        spec = self.fit.beta
        listed = self._within(spec.change_dates)
        first = self.given.seeding_day if self.seeding is None else self.table[self.seeding].high
        regular = _regular_changes(float(first), listed, self.last_day + 1, spec.every_days) if spec.every_days else []
        self.changes = np.array(sorted({*listed, *regular}), float)
        low, high = np.log(spec.bounds)
        centre = np.clip(np.log(neutral_beta), low, high)
        self.betas = np.array(
            [
                self._add(f"beta from {self.study.date_of(day)}", "log", low, high, centre, LOG_BETA_SD)
                for day in (0, *self.changes)
            ]
        )
        self.moving: list[tuple[int, int]] = []
        for position, day in enumerate(self.changes):
            if day not in listed and spec.step_sd:
                self.steps.append((self.betas[position], self.betas[position + 1], spec.step_sd))
            elif day in listed and (window := spec.date_window_days):
                unknown = self._date(
                    f"change near {self.study.date_of(day)}", max(day - window, 0), min(day + window, self.study.days)
                )
                self.moving.append((position, unknown))

    def _add_outcomes(self) -> None:
        self.reporting, self.risk, self.risk_steps = [], [], []
        for name, reporting in self.fit.reporting.items():
            changes, (low, high) = self._within(reporting.change_dates), np.log(reporting.bounds)
            shares = [
                self._add(
                    f"reported share of {name} from {self.study.date_of(day)}",
                    "log",
                    low,
                    high,
                    (low + high) / 2,
                    LOG_SHARE_SD,
                )
                for day in (0, *changes)
            ]
            self.steps += [(share - 1, share, LOG_SHARE_STEP_SD) for share in shares[1:]]
            self.reporting.append((OUTCOMES.index(name), np.array(shares)[np.searchsorted(changes, self.day, "right")]))
        for name, risk in self.fit.risk.items():
            if risk.scale_sd:
                self.risk.append(
                    (OUTCOMES.index(name), self._factor(f"risk factor of {name}", risk.scale_sd), np.ones(GROUPS))
                )
            if risk.age_slope_sd:
                slope = self._add(f"age slope of {name}", "linear", -2, 2, 0, risk.age_slope_sd)
                # The slope turns about the mean age of the burden, so that it leaves the overall risk alone.
                pivot = np.average(AGE_DECADES, weights=self.burden[OUTCOMES.index(name)] + 1e-12)
                self.risk.append((OUTCOMES.index(name), slope, AGE_DECADES - pivot))
            for day in self._within(risk.change_dates):
                step = self._factor(f"step in the risk of {name} on {self.study.date_of(day)}", LOG_RISK_STEP_SD)
                self.risk_steps.append((OUTCOMES.index(name), step, day))

    def change_days(self, values: np.ndarray) -> np.ndarray:
        changes = self.changes.copy()
        for position, unknown in self.moving:
            changes[position] = values[unknown]
        return np.sort(changes)

    def parameters(self, values: np.ndarray) -> Parameters:
        # A day on which beta changes gets the mean of its two parts, which makes the date a smooth unknown.
        edges = np.concatenate([[0], self.change_days(values), [self.study.days]])
        integral = np.append(0, np.cumsum(np.exp(values[self.betas]) * np.diff(edges)))
        beta = np.maximum(np.diff(np.interp(np.arange(self.study.days + 1), edges, integral)), 0)
        age_effect, reported_share = np.ones(GROUPS), self.given.reported_share.copy()
        log_risk = np.zeros_like(self.given.risk_factor)
        for groups, unknown in self.age_effects:
            age_effect[groups] = np.exp(values[unknown])
        for outcome, by_day in self.reporting:
            reported_share[outcome] = np.exp(values[by_day])
        for outcome, unknown, by_age in self.risk:
            log_risk[outcome] += values[unknown] * by_age
        risk_trend = self.given.risk_trend.copy()
        for outcome, unknown, day in self.risk_steps:
            risk_trend[outcome, day:] *= np.exp(values[unknown])
        seeding_day = self.given.seeding_day if self.seeding is None else np.array(values[self.seeding])
        return Parameters(beta, seeding_day, age_effect, np.exp(log_risk), risk_trend, reported_share)

    def prior_residuals(self, values: np.ndarray) -> np.ndarray:
        steps = (values[self.step_to] - values[self.step_from]) / self.step_sd
        return np.concatenate([(values - self.prior_mean) / self.prior_sd, steps])

    def start(self, random: np.random.Generator | None) -> np.ndarray:
        """The priors' centres, with early growth so that there is an epidemic to shape; or a point near them."""
        values = self.prior_mean.copy()
        values[self.betas[0]] += np.log(2.5)
        values[self.betas[1:]] += np.log(1.1)
        if random:
            is_date = np.array([row.kind == "date" for row in self.table])
            values += random.standard_normal(len(values)) * np.where(
                is_date, self.prior_sd / 2, np.minimum(self.prior_sd, 0.25)
            )
        margin = 1e-3 * (self.high - self.low)
        return np.clip(values, self.low + margin, self.high - margin)
