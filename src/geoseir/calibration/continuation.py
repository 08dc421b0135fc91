"""A fit's renewal equation, carried on beyond the data for one subpopulation as a whole."""

import numpy as np

from geoseir.calibration.inference.problem import Problem
from geoseir.calibration.model.surrogate import Trajectory

# However many a draw has infected, this share of the residents is taken to be still susceptible.
LEAST_SUSCEPTIBLE = 0.1


class Continuation:
    """All that is not beta stays as it was on the data's last day, except that the susceptible are used up."""

    def __init__(self, problem: Problem, epidemic: Trajectory, subpopulation: int) -> None:
        context, areas = problem.context, problem.areas.areas_in(subpopulation)
        last, self.profile = context.last_day, problem.assumptions.infectiousness[::-1]
        incidence = epidemic.infections.incidence[: last + 1][..., areas].sum(-1)
        self.incidence = np.pad(incidence, [(len(self.profile), 0), (0, 0)])
        """[day, variant]"""
        expected, fixed = (each[last, areas].sum() for each in (epidemic.expected, epidemic.infections.expected_fixed))
        infectiousness = (self.incidence[-1 - len(self.profile) : -1] * self.profile).sum(0)
        self.reproduction = expected * incidence[-1] / incidence[-1].sum() / np.maximum(infectiousness, 1e-12)
        self.share_following_beta = 1 - fixed / expected
        depleted = problem.areas.mean(epidemic.infections.depleted_share[-1], subpopulation)
        self.susceptible = problem.areas.people[areas].sum() * max(1 - depleted, LEAST_SUSCEPTIBLE)
        # The fit takes the susceptible at the middle of each week.
        last_week = epidemic.infections.incidence[last - last % 7 :][:7, :, areas].sum((1, 2))
        self.infected_since_midweek = last_week[: last % 7 + 1].sum() - last_week.sum() / 2
        reported = epidemic.eventual_outcomes[: last + 1] * np.exp(np.minimum(epidemic.log_reported_share[last], 0))
        self.eventual_reports = dict(zip(context.outcomes, reported[..., areas].sum(-1).T, strict=True))
        """By outcome, [day of infection]."""
        self.delays = {
            name: context.delays.with_stretch(row, stretch)
            for name, row, stretch in zip(context.outcomes, context.outcome_rows, epidemic.effects.delay, strict=True)
        }

    def infections(self, log_factors: np.ndarray) -> np.ndarray:
        """[..., day ahead], under these logarithms of a factor on beta."""
        factors = 1 + self.share_following_beta * np.expm1(log_factors)
        lags, shape = len(self.profile), log_factors.shape[:-1]
        incidence = np.zeros((*shape, lags + factors.shape[-1], self.profile.shape[1]))
        incidence[..., :lags, :], infected = self.incidence[-lags:], np.full(shape, self.infected_since_midweek)
        for day in range(factors.shape[-1]):
            infectiousness = (incidence[..., day : day + lags, :] * self.profile).sum(-2)
            left = np.maximum(1 - infected / self.susceptible, 0)
            incidence[..., day + lags, :] = self.reproduction * infectiousness * (factors[..., day] * left)[..., None]
            infected += incidence[..., day + lags, :].sum(-1)
        return incidence[..., lags:, :].sum(-1)

    def reports(self, outcome: str, log_factors: np.ndarray) -> np.ndarray:
        """[..., day]: the expected reports, from the study's start to the last of the days ahead."""
        past, delay, ahead = self.eventual_reports[outcome], self.delays[outcome], log_factors.shape[-1]
        of_past = np.pad(np.convolve(past, delay), (0, ahead))[: len(past) + ahead]
        since = np.arange(-len(past), ahead) - np.arange(ahead)[:, None]
        chances = np.where(since >= 0, np.pad(delay, (0, ahead))[since.clip(0)], 0)
        return of_past + past[-1] / self.incidence[-1].sum() * self.infections(log_factors) @ chances
