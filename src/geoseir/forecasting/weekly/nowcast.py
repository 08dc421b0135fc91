"""The nowcast: how much of the newest weeks' counts is still to be reported, by the chain ladder."""

from typing import NamedTuple

import numpy as np
import pandas as pd

# Counts are taken to be final after this many weeks.
REVISED_WEEKS = 5
# Reporting habits change, so the weight of a revision halves with every so many later versions.
HALF_LIFE_VERSIONS = 6
# A place's own revisions count as much as those of all places once it has had this many.
PRIOR_REVISIONS = 4
# Revisions of counts that are well below this say little about the share that comes late.
INFORMATIVE_COUNT = 20
# One revision counts as no more than this factor, since larger ones are corrections and not delays.
MOST_REVISION = 1.6


class Nowcast(NamedTuple):
    counts: np.ndarray  # [location, week], as they are expected to end up
    sd: np.ndarray  # [location], of the logarithm of the newest week's final count


def _revisions(versions: list[pd.DataFrame]) -> tuple[np.ndarray, np.ndarray]:
    """The counts [revision, location, age in weeks] before and after each pair of versions a week apart."""
    newest = {version.columns[-1]: version for version in versions}
    pairs = [
        [each.reindex(columns=pd.date_range(end=week, periods=REVISED_WEEKS, freq="7D")[::-1]) for each in (old, new)]
        for week, old in newest.items()
        if (new := newest.get(week + pd.Timedelta(weeks=1))) is not None
    ]
    before, after = np.array(pairs, float).reshape(-1, 2, len(versions[-1]), REVISED_WEEKS).swapaxes(0, 1)
    return before, after


def nowcast(versions: list[pd.DataFrame]) -> Nowcast:
    """`versions` are the tables [location, week] as they were known, oldest first. One alone is taken as final."""
    counts, (before, after) = versions[-1].to_numpy(float, copy=True), _revisions(versions)
    changes = np.clip(np.log((after + 1) / (before + 1)), -np.log(MOST_REVISION), np.log(MOST_REVISION))
    recency = 0.5 ** (np.arange(len(before))[::-1, None, None] / HALF_LIFE_VERSIONS)
    weights = np.nan_to_num(recency * (before + after) / (before + after + 2 * INFORMATIVE_COUNT))

    def by_location(values: np.ndarray) -> np.ndarray:
        """[location, age]: a weighted mean, shrunk towards that of all locations, and that towards 0."""
        sums = np.nan_to_num(values * weights).sum(0)
        pooled = sums.sum(0) / (weights.sum((0, 1)) + 1)
        return (sums + PRIOR_REVISIONS * pooled) / (weights.sum(0) + PRIOR_REVISIONS)

    steps = by_location(changes)
    to_come, weeks = steps[:, ::-1].cumsum(1), min(REVISED_WEEKS, counts.shape[1])
    counts[:, -weeks:] *= np.exp(to_come[:, -weeks:])
    return Nowcast(counts, np.sqrt(by_location((changes - steps) ** 2).sum(1)))
