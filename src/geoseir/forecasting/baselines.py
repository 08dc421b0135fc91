"""The random-walk baselines against which a forecast is scored."""

import numpy as np

from geoseir.forecasting.model import HORIZONS, LEVELS

PATHS = 10_000


def walk(weeks: np.ndarray, random: np.random.Generator, on_log_scale: bool = False) -> np.ndarray:
    """The forecast hubs' baseline as quantiles [horizon, level]: the last count plus resampled weekly changes."""
    values = np.log1p(np.maximum(weeks, 0)) if on_log_scale else weeks
    changes, last = np.diff(values), np.flatnonzero(~np.isnan(values))[-1]
    changes = changes[~np.isnan(changes)]
    # If the last known count is some weeks old, the walk takes that many more steps.
    shape = (PATHS, len(values) - 1 - last + len(HORIZONS))
    steps = random.choice(np.append(changes, -changes) if len(changes) else np.zeros(1), shape).cumsum(1)[
        :, -len(HORIZONS) :
    ]
    quantiles = values[last] + np.quantile(np.concatenate([steps, -steps]), LEVELS, axis=0).T
    return np.maximum(np.expm1(quantiles) if on_log_scale else quantiles, 0)
