"""The negative binomial distribution, whose variance is mean + mean^2 / size, for exact and for censored counts."""

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

# A censored count's range is summed over at most this many evenly spaced values.
MOST_VALUES_IN_RANGE = 32
_MAXIMISING_STEPS = 15

Residuals = tuple[np.ndarray, np.ndarray, np.ndarray]


def deviance_residuals(observed: np.ndarray, mean: np.ndarray, size: float) -> Residuals:
    """With the score and the Fisher information of the log mean."""
    half_deviance = xlogy(observed, observed / mean) - (observed + size) * np.log1p((observed - mean) / (mean + size))
    weight = size / (mean + size)
    return (
        np.sign(mean - observed) * np.sqrt(2 * np.maximum(half_deviance, 0)),
        (mean - observed) * weight,
        mean * weight,
    )


class CensoredCounts:
    """Counts of which only the lowest and the highest possible value are known."""

    def __init__(self, lowest: np.ndarray, highest: np.ndarray) -> None:
        spacing = np.maximum((highest - lowest) / (MOST_VALUES_IN_RANGE - 1), 1)
        steps = np.arange(min(int((highest - lowest).max(initial=0)) + 1, MOST_VALUES_IN_RANGE))
        self.values = lowest[:, None] + spacing[:, None] * steps
        self.is_possible = self.values <= highest[:, None] + 1e-9
        self.lowest, self.middle, self._size = lowest, (lowest + highest) / 2, np.nan

    def _given_range(self, mean: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log probability of the range, and the count's mean and variance within it."""
        log_odds = np.log(mean / (mean + self._size))
        logs = self._log_coefficients + self.values * log_odds[:, None]
        total = logsumexp(logs, 1)
        chances = np.exp(logs - total[:, None])
        expected = (chances * self.values).sum(1)
        variance = (chances * (self.values - expected[:, None]) ** 2).sum(1)
        return total - self._size * np.log1p(mean / self._size), expected, variance

    def _set_size(self, size: float) -> None:
        self._size = size
        coefficients = gammaln(self.values + size) - gammaln(size) - gammaln(self.values + 1)
        self._log_coefficients = np.where(self.is_possible, coefficients, -np.inf)
        # The saturated model, by expectation maximisation. A range from 0 is most likely at a mean of 0.
        best_mean = np.where(self.lowest > 0, self.middle, 1e-12)
        for _ in range(_MAXIMISING_STEPS):
            best_mean = np.maximum(self._given_range(best_mean)[1], 1e-12)
        self._saturated = self._given_range(best_mean)[0]

    def deviance_residuals(self, mean: np.ndarray, size: float) -> Residuals:
        """As for an exact count. The information is what is left after Louis's (1982) missing information."""
        if size != self._size:
            self._set_size(size)
        log_probability, expected, variance = self._given_range(mean)
        weight = size / (mean + size)
        residuals = np.sign(mean - expected) * np.sqrt(2 * np.maximum(self._saturated - log_probability, 0))
        return residuals, (mean - expected) * weight, np.maximum(mean * weight - variance * weight**2, 0)
