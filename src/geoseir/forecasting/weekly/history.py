"""Past weeks on a scale that all places share, and what was known in each of them."""

from functools import cached_property

import numpy as np
import pandas as pd

WEEKS_A_YEAR = 365.25 / 7
# A place's high level is this quantile of its weeks. It stands for the size of its epidemics.
HIGH_QUANTILE = 0.95
# Changes far below this share of the high level matter little, so the logarithm flattens there.
FLOOR_SHARE = 0.03
# The longest gap that is filled in.
MOST_FILLED_WEEKS = 4


def shifted(values: np.ndarray, weeks: int) -> np.ndarray:
    """In each week, the value of so many weeks before, or with a negative number after. The last axis is the week."""
    return pd.DataFrame(values).shift(weeks, axis=1).to_numpy()


class History:
    """Arrays are [location, week]. Rows are forecast from each week, with the values up to it."""

    def __init__(
        self,
        counts: np.ndarray,
        last_week: pd.Timestamp,
        residents: np.ndarray,
        signal_growth: np.ndarray | None = None,
    ) -> None:
        """`signal_growth` is the weekly change in the log of another signal, and NaN where it is unknown."""
        self.residents, self.weeks = residents, pd.date_range(end=last_week, periods=counts.shape[1], freq="7D")
        rates = pd.DataFrame(counts / residents[:, None])
        own = rates.quantile(HIGH_QUANTILE, axis=1).to_numpy()
        # One place's few seasons may all have been mild or severe by chance.
        self.high = np.maximum(np.sqrt(np.nan_to_num(own) * np.nanmedian(own)) * residents, 1)[:, None]
        self.floor = 1 + FLOOR_SHARE * self.high
        self.observed = self.to_logs(counts)
        self.logs = self._filled(self.observed)
        """The logarithm of the count over the high level, with gaps filled in."""
        self.counts = self.to_counts(self.logs)
        self.regional = self._regional(self.logs)
        # The signal is put on the counts' scale, on which changes flatten at low levels.
        on_scale = (np.nan if signal_growth is None else signal_growth) * self.counts / (self.counts + self.floor)
        self.signal_lead = on_scale - (self.logs - shifted(self.logs, 1))
        """By how much more than the counts the signal grew in each week."""

    def to_logs(self, counts: np.ndarray) -> np.ndarray:
        return np.log((counts + self.floor) / self.high)

    def to_counts(self, logs: np.ndarray) -> np.ndarray:
        """`logs` are [location, ...]."""
        shape = (-1, *[1] * (logs.ndim - 1))
        return np.maximum(np.exp(logs) * self.high.reshape(shape) - self.floor.reshape(shape), 0)

    def _regional(self, logs: np.ndarray) -> np.ndarray:
        """[1, week]: the mean course, chained from the changes of the places that report both of two weeks."""
        changes = logs - shifted(logs, 1)
        weights = np.sqrt(self.residents)[:, None] * np.isfinite(changes)
        course = (np.nan_to_num(changes * weights).sum(0) / np.maximum(weights.sum(0), 1e-9)).cumsum()
        return (course + np.nanmean(logs - course))[None]

    def _filled(self, logs: np.ndarray) -> np.ndarray:
        """A place that is late is taken to have changed as the others did."""
        regional = self._regional(logs)
        return pd.DataFrame(logs - regional).ffill(axis=1, limit=MOST_FILLED_WEEKS).to_numpy() + regional

    @property
    def has_seasons(self) -> bool:
        """Whether the same time of year has been seen before."""
        return len(self.weeks) > WEEKS_A_YEAR + 4

    def year_share(self, ahead: int = 0) -> np.ndarray:
        """[week]: the time of year so many weeks later, from 0 on 1 July to 1."""
        return ((self.weeks - pd.Timestamp("2000-07-01")).days.to_numpy() / 7 + ahead) / WEEKS_A_YEAR % 1

    def changes_ahead(self, steps: int) -> np.ndarray:
        """[location, week, step]: what is to be forecast. It is NaN where it is not known."""
        return np.stack([shifted(self.observed, -step) - self.observed for step in range(1, steps + 1)], -1)

    @cached_property
    def weights(self) -> np.ndarray:
        """Errors matter more where counts are higher. The root keeps the largest places from deciding alone."""
        return np.nan_to_num(np.sqrt(self.counts + 1) / np.sqrt(np.nanmean(self.counts) + 1))
