"""How far off a forecast will be, learned from the errors of forecasts that did not see their weeks."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, stdtrit

from geoseir.forecasting.weekly.history import History

T_DEGREES_OF_FREEDOM = 5
T_SD = np.sqrt(T_DEGREES_OF_FREEDOM / (T_DEGREES_OF_FREEDOM - 2))
# The priors of the coefficients of `terms`, and the weeks of errors that they are worth.
PRIOR_COEFFICIENTS, PRIOR_WEEKS = np.array([np.log(0.17), 0.6, 0, 0, 0, 0]), 10
# The variance of a count over its mean, to begin with.
PRIOR_DISPERSION = 1.5


def terms(history: History, changes: np.ndarray) -> np.ndarray:
    """[location, week, step, term]: what the log of an error's size follows. `changes` are the forecasts."""
    steps = np.arange(1, changes.shape[-1] + 1)
    level = np.minimum(history.logs[..., None] + changes, 1)
    size = np.log(history.high / np.median(history.high))[..., None]
    columns = 1, np.log(steps), np.abs(changes) / steps**0.75, changes / steps**0.75, level + 1, size
    return np.nan_to_num(np.stack(np.broadcast_arrays(*columns), -1))


class Spread:
    """Errors of the logarithm follow Student's t. Part of their variance is the chance in a small count."""

    def __init__(self, history: History, changes: np.ndarray) -> None:
        """`changes` [location, week, step] are forecasts from each week, made without the weeks that follow it."""
        errors, known = history.changes_ahead(changes.shape[-1]) - changes, terms(history, changes)
        counts = np.nan_to_num(history.to_counts(history.logs[..., None] + changes))
        chance = (counts + 0.5) / (counts + history.floor[..., None]) ** 2
        rows, weights = np.isfinite(errors), np.broadcast_to(history.weights[..., None], errors.shape)
        prior = np.append(PRIOR_COEFFICIENTS, np.log(PRIOR_DISPERSION))
        squares, past_terms, past_chance = errors[rows] ** 2, known[rows], chance[rows]
        weights = weights[rows] / len(errors) / errors.shape[-1]

        def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
            parts = np.exp(2 * past_terms @ values[:-1]), np.exp(values[-1]) * past_chance
            variance, degrees = parts[0] + parts[1], T_DEGREES_OF_FREEDOM
            loss = weights @ (np.log(variance) + (degrees + 1) * np.log1p(squares / variance / degrees)) / 2
            slope = weights * (1 - (degrees + 1) * squares / (degrees * variance + squares)) / variance / 2
            gradient = np.append(2 * (slope * parts[0]) @ past_terms, slope @ parts[1])
            departure = (values - prior) * np.append(np.ones(len(values) - 1), 0.3)
            return loss + PRIOR_WEEKS * departure @ (values - prior) / 2, gradient + PRIOR_WEEKS * departure

        values = minimize(cost, prior, jac=True, method="L-BFGS-B").x
        self.scale = np.sqrt(np.exp(2 * known @ values[:-1]) + np.exp(values[-1]) * chance)
        self.correlation = _correlation(errors / self.scale)


def _correlation(errors: np.ndarray) -> np.ndarray:
    """Between the steps of one forecast, shrunk towards that of a random walk."""
    steps = np.arange(1, errors.shape[-1] + 1)
    walk = np.minimum.outer(steps, steps) / np.sqrt(np.outer(steps, steps))
    whole = np.clip(errors[np.isfinite(errors).all(-1)], -4, 4)
    covariance = whole.T @ whole + PRIOR_WEEKS * walk
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def standard_quantiles(levels: np.ndarray) -> np.ndarray:
    return stdtrit(T_DEGREES_OF_FREEDOM, levels)


def standard_paths(correlation: np.ndarray, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """[..., step], through a Gaussian copula."""
    return standard_quantiles(ndtr(random.multivariate_normal(np.zeros(len(correlation)), correlation, shape)))
