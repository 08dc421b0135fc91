"""Small outbreaks, for which the probability of exceeding a size says more than any average."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from geoseir.analysis.ensemble import MINOR_OUTBREAK

COLUMNS = ["scenario", "more_than", "chance", "low90", "high90"]


def are_small(sizes: pd.Series, people: int) -> bool:
    """Whether at least half of the runs are minor outbreaks."""
    return len(sizes) > 1 and (sizes < MINOR_OUTBREAK * people).mean() >= 0.5


def round_sizes(largest: int) -> list[int]:
    """1, 2, 5, 10 and so on, up to the first that is not exceeded."""
    sizes = [step * 10**power for power in range(12) for step in (1, 2, 5)]
    return sizes[: int(np.searchsorted(sizes, largest)) + 1]


def exceedance_table(replicates: pd.DataFrame) -> pd.DataFrame:
    """The chance of exceeding each round size. `low90` to `high90` is its Monte Carlo error (Jeffreys' interval)."""
    rows = []
    for scenario, runs in replicates.groupby("scenario", sort=False):
        for size in round_sizes(replicates["infections"].max()):
            over, total = int((runs["infections"] > size).sum()), len(runs)
            low, high = betaincinv(over + 0.5, total - over + 0.5, [0.05, 0.95])
            rows.append((scenario, size, over / total, low * (over > 0), high if over < total else 1.0))
    return pd.DataFrame(rows, columns=COLUMNS).round(4)
