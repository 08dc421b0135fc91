"""A weekly renewal model. R reverts to a seasonal level, and falls as infections use up the susceptible.

Its parameters are shared by all places, and are those under which it would best have forecast the past.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from geoseir.forecasting.weekly.history import WEEKS_A_YEAR, History, shifted

# Weekly growth beyond this, a factor of 4.5, is not believed.
MOST_GROWTH = 1.5
NEW_YEAR, HOLIDAY_WEEKS = 0.5, (-1, 0, 1, 2)
# Errors of the logarithm beyond this count less than their squares.
ROBUST_ERROR = 0.2
# A week's errors are much alike in all places, so each prior weighs as much as a few weeks of them.
PRIOR_WEEKS = 0.03


class Renewal(NamedTuple):
    """The defaults are the priors' means, which decide where there is little history."""

    own_growth: float = 0.5  # the weight of a place's growth over the last week, against the region's
    earlier_growth: float = 0.3  # the weight of the week before that
    smoothing: float = 0.3  # the share of a place's last departure from its course that is noise
    noisy_count: float = 1.0  # the log of a tenth of the count at which half of a change is chance
    persistence: float = 0.7  # the share of log R that is left after a week
    own_persistence: float = 0.7  # the same for its difference from the region's
    depletion: float = 0.0  # the fall in log R in a week at the high level
    replenishment: float = 0.0  # its steady weekly rise
    signal_weight: float = 0.0  # the share of another signal's lead in growth that the counts make up


class RenewalForecaster:
    def __init__(self, history: History, generation: np.ndarray, steps: int) -> None:
        """`generation` has the generation time's probabilities for 1, 2, ... days."""
        self.history, self.steps, self.growths = history, steps, np.linspace(-MOST_GROWTH, MOST_GROWTH, 61)
        # The Euler-Lotka equation, in units of a week's growth near R = 1, so that the priors suit every disease.
        days = np.arange(1, len(generation) + 1)
        self.log_r = -np.log(np.exp(-np.outer(self.growths, days) / 7) @ generation) / (generation @ days / 7)
        self.calendar = np.array([self._calendar(step) for step in range(steps + 1)]) * history.has_seasons
        self.prior = np.append(Renewal(), np.zeros(self.calendar.shape[-1]))
        self.changes, self.regional_changes = (
            [np.nan_to_num(shifted(logs, lag) - shifted(logs, lag + 1)) for lag in range(3)]
            for logs in (history.logs, history.regional)
        )

    def _calendar(self, ahead: int) -> np.ndarray:
        """[week, term]: two harmonics of the year, and then the weeks around its turn."""
        year = self.history.year_share(ahead)[:, None]
        angles = 2 * np.pi * year * [1, 2]
        holidays = np.maximum(1 - np.abs((year - NEW_YEAR) * WEEKS_A_YEAR - HOLIDAY_WEEKS), 0)
        return np.hstack([np.cos(angles), np.sin(angles), holidays])

    def changes_ahead(self, values: np.ndarray, weeks: np.ndarray) -> np.ndarray:
        """[location, week, step], from these weeks."""
        model, by_calendar = Renewal(*values[: len(Renewal._fields)]), values[len(Renewal._fields) :]
        season = self.calendar[:, weeks, :4] @ by_calendar[:4]
        # Holidays change the growth of their own weeks only.
        holiday = self.calendar[:, weeks, 4:] @ by_calendar[4:]
        counts, start = (np.nan_to_num(each[:, weeks]) for each in (self.history.counts, self.history.logs))
        last, before, earliest = (
            own[:, weeks] - region[:, weeks] for own, region in zip(self.changes, self.regional_changes, strict=True)
        )
        is_signal = counts / (counts + 10 * np.exp(model.noisy_count))
        regional = self.regional_changes[0][:, weeks] - holiday[0]
        regional = regional + model.earlier_growth * (self.regional_changes[1][:, weeks] - regional)
        own = model.own_growth * is_signal * (last + before + model.earlier_growth * earliest) / 2
        lead = np.nan_to_num(self.history.signal_lead[:, weeks]).clip(-1, 1)
        own = own + model.signal_weight * lead
        level = start - (1 - is_signal * (1 - model.smoothing)) * (last + before / 2) / 2
        shared = np.interp(regional, self.growths, self.log_r)
        own, ahead = np.interp(regional + own, self.growths, self.log_r) - shared, []
        for step in range(1, self.steps + 1):
            depleted = model.depletion * np.exp(np.minimum(level, 2))
            shared = model.persistence * shared + model.replenishment + season[step] - depleted
            own = model.own_persistence * own
            level = level + np.interp(shared + own, self.log_r, self.growths) + holiday[step]
            ahead.append(level - start)
        return np.stack(ahead, -1)

    def fitted(self, weights: np.ndarray) -> np.ndarray:
        """The parameters that minimise the past errors. `weights` [location, week] are 0 for weeks not to be used."""
        weeks = np.flatnonzero(weights.any(0))
        truth = self.history.changes_ahead(self.steps)[:, weeks]
        scale = np.sqrt(weights[:, weeks, None] / np.arange(1, self.steps + 1) / len(weights))

        def residuals(values: np.ndarray) -> np.ndarray:
            errors = np.nan_to_num(self.changes_ahead(values, weeks) - truth)
            errors = scale * errors / (1 + (errors / ROBUST_ERROR) ** 2) ** 0.25
            return np.append(errors, np.sqrt(PRIOR_WEEKS / self.prior_sds**2) * (values - self.prior))

        return least_squares(residuals, self.prior, ftol=1e-3, max_nfev=12).x

    @property
    def prior_sds(self) -> np.ndarray:
        return np.array([0.3, 0.2, 0.3, 1, 0.2, 0.2, 0.1, 0.05, 0.3, *[0.03] * 4, *[0.1] * len(HOLIDAY_WEEKS)])
