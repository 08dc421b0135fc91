"""Boosted quantile trees, trained on all places and all earlier weeks at once, after Ray et al.'s Flusion (2025)."""

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor

from geoseir.forecasting.weekly.history import History, shifted

RECENT_WEEKS = 16
# Trees are not grown on fewer weeks than this, summed over the places.
LEAST_PLACE_WEEKS = 200


def features(history: History, steps: int) -> np.ndarray:
    """[location, week, step, feature]: what is known in a week, about the place and about the region."""
    columns = [np.log(history.high), history.logs - history.regional]
    for logs in (history.logs, history.regional):
        recent = pd.DataFrame(logs.T).rolling(RECENT_WEEKS, 1)
        changes = [logs - shifted(logs, weeks) for weeks in (1, 2, 4)]
        so_far = pd.DataFrame(np.exp(logs).T).rolling(RECENT_WEEKS, 1).sum().to_numpy().T
        columns += [logs, *changes, 2 * changes[0] - changes[1], 2 * changes[1] - changes[2]]
        columns += [logs - recent.max().to_numpy().T, so_far]
    if np.isfinite(history.signal_lead).any():
        columns += [history.signal_lead, history.signal_lead + shifted(history.signal_lead, 1)]
    columns.append(history.year_share()[None] * history.has_seasons)
    by_week = np.stack(np.broadcast_arrays(*columns), -1)[:, :, None].repeat(steps, 2)
    step = np.broadcast_to(np.arange(1, steps + 1)[:, None], (*by_week.shape[:-1], 1))
    return np.concatenate([by_week, step], -1).astype(np.float32)


class TreeForecaster:
    """The median change to each step ahead."""

    def __init__(self, history: History, steps: int) -> None:
        self.features, self.usual_change = features(history, steps), np.arange(1, steps + 1) ** 0.75
        self.changes = history.changes_ahead(steps) / self.usual_change

    def has_enough(self, weights: np.ndarray) -> bool:
        return bool(np.isfinite(self.changes[..., 0][weights > 0]).sum() >= LEAST_PLACE_WEEKS)

    def fitted(self, weights: np.ndarray, seed: int) -> HistGradientBoostingRegressor:
        """`weights` [location, week] are 0 for weeks not to be used."""
        weights = np.broadcast_to(weights[..., None], self.changes.shape)
        rows = np.isfinite(self.changes) & (weights > 0)
        known = self.features[rows]
        return HistGradientBoostingRegressor(
            loss="quantile",
            quantile=0.5,
            max_iter=60,
            max_leaf_nodes=12,
            min_samples_leaf=60,
            max_features=0.3,
            max_bins=63,
            early_stopping=False,
            random_state=seed,
        ).fit(np.where(np.isnan(known).all(0), 0, known), self.changes[rows], weights[rows])

    def changes_ahead(self, trees: HistGradientBoostingRegressor, weeks: np.ndarray) -> np.ndarray:
        """[location, week, step], from these weeks."""
        known = self.features[:, weeks]
        return trees.predict(known.reshape(-1, known.shape[-1])).reshape(known.shape[:-1]) * self.usual_change
