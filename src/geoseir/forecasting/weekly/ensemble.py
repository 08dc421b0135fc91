"""One round: the nowcast, the two forecasts, their weights and their spread, from what was known on one day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from geoseir.forecasting.weekly.history import History
from geoseir.forecasting.weekly.mechanistic import RenewalForecaster
from geoseir.forecasting.weekly.nowcast import nowcast
from geoseir.forecasting.weekly.spread import T_SD, Spread, standard_paths, standard_quantiles
from geoseir.forecasting.weekly.trees import TreeForecaster

# Past errors come from fits that leave out every third block of weeks. Over the years, each fit sees every season.
FOLDS, BLOCK_WEEKS = 3, 13
# The learned weight of the trees is kept within this of one half, since a few seasons cannot fix it.
MOST_WEIGHT_DEPARTURE = 0.2


@dataclass
class Round:
    """Arrays are [location, step]. Step 0 is the newest week that has counts, and is a nowcast."""

    history: History
    reported: np.ndarray  # [location, week], as known
    centre: np.ndarray  # on the history's scale
    scale: np.ndarray
    correlation: np.ndarray  # [step, step]
    weight_of_trees: float

    @property
    def weeks(self) -> pd.DatetimeIndex:
        return pd.date_range(self.history.weeks[-1], periods=self.centre.shape[1], freq="7D")

    def _counts(self, standardised: np.ndarray) -> np.ndarray:
        counts = self.history.to_counts(self.centre[..., None] + self.scale[..., None] * standardised)
        counts[:, 0] = np.maximum(counts[:, 0], np.nan_to_num(self.reported[:, -1:]))
        return np.minimum(counts, self.history.residents[:, None, None])

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """[location, step, level]. It is NaN for a location whose series has stopped."""
        return self._counts(standard_quantiles(levels))

    def paths(self, count: int, seed: int = 1) -> np.ndarray:
        """[location, step, path]. Each location's paths are drawn on their own."""
        draws = standard_paths(self.correlation, (len(self.centre), count), np.random.default_rng(seed))
        return self._counts(draws.swapaxes(1, 2))


def _past_and_present(history: History, generation: np.ndarray, steps: int, seed: int) -> list[np.ndarray]:
    """Each model's forecasts [location, week, step]. The newest week's are from all the data."""
    renewal, trees = RenewalForecaster(history, generation, steps), TreeForecaster(history, steps)
    weeks = np.arange(len(history.weeks))
    fold = (weeks[::-1] // BLOCK_WEEKS) % FOLDS
    # A week just before a block has that block's weeks among its outcomes.
    later_folds = fold[np.minimum(weeks[:, None] + np.arange(steps + 1), weeks[-1])]
    fits = [(weeks[fold == left], history.weights * (later_folds != left).all(1)) for left in np.unique(fold)]
    fits.append((weeks[-1:], history.weights))
    has_trees = all(trees.has_enough(weights) for _, weights in fits)
    changes = [np.zeros((*history.logs.shape, steps)) for _ in range(1 + has_trees)]
    for chosen, weights in fits:
        changes[0][:, chosen] = renewal.changes_ahead(renewal.fitted(weights), chosen)
        if has_trees:
            changes[1][:, chosen] = trees.changes_ahead(trees.fitted(weights, seed), chosen)
    return changes


def _weight_of_trees(history: History, by_renewal: np.ndarray, by_trees: np.ndarray) -> float:
    truth, weights = history.changes_ahead(by_trees.shape[-1]), 0.5 + MOST_WEIGHT_DEPARTURE * np.linspace(-1, 1, 9)
    errors = (np.abs(truth - by_renewal - weight * (by_trees - by_renewal)) for weight in weights)
    return float(weights[np.argmin([np.nansum(each * history.weights[..., None]) for each in errors])])


def averaged_changes(history: History, generation: np.ndarray, steps: int, seed: int) -> tuple[np.ndarray, float]:
    """The forecasts [location, week, step] from every week, and the weight of the trees in them."""
    by_model = _past_and_present(history, generation, steps, seed)
    weight = _weight_of_trees(history, *by_model) if len(by_model) > 1 else 0.0
    return by_model[0] + weight * (by_model[-1] - by_model[0]), weight


def forecast_round(
    versions: list[pd.DataFrame],
    residents: np.ndarray,
    generation: np.ndarray,
    steps: int,
    signal_growth: np.ndarray | None = None,
    seed: int = 1,
) -> Round:
    """`versions` are the tables of counts [location, week] as they were known, oldest first."""
    now, reported = nowcast(versions), versions[-1].to_numpy(float)
    history = History(now.counts, versions[-1].columns[-1], residents, signal_growth)
    changes, weight = averaged_changes(history, generation, steps, seed)
    spread = Spread(history, changes)
    # A week that a late place lacks is as uncertain as one week ahead.
    weeks_late = np.isfinite(reported[:, ::-1]).argmax(1)
    start_sd = now.sd / T_SD * history.counts[:, -1] / (history.counts + history.floor)[:, -1]
    start_sd = np.hypot(start_sd, np.sqrt(weeks_late) * spread.scale[:, -1, 0])
    return Round(
        history,
        reported,
        centre=history.logs[:, -1:] + np.pad(changes[:, -1], [(0, 0), (1, 0)]),
        scale=np.hypot(start_sd[:, None], np.pad(spread.scale[:, -1], [(0, 0), (1, 0)])),
        correlation=block_diag(1, spread.correlation),
        weight_of_trees=weight,
    )
