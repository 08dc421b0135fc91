"""The values of one covariate in every zone."""

import datetime
from typing import NamedTuple

import numpy as np


class ZoneValues(NamedTuple):
    values: np.ndarray  # [date, zone]; one row for a covariate that does not change
    dates: tuple[datetime.date, ...] = ()

    def daily(self, start: datetime.date, days: int) -> np.ndarray:
        """[day, zone]: linear between the dates, and constant beyond them. Without dates it has a single row."""
        if not self.dates:
            return self.values
        known_on = [(date - start).days for date in self.dates]
        return np.column_stack([np.interp(np.arange(days), known_on, zone) for zone in self.values.T])
