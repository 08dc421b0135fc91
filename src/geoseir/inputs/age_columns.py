"""Counts by age band: reading bands from columns that the study names, and converting them to the age groups."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoseir.ages import OPEN_END, band_label, parse_band
from geoseir.inputs.bands import Band, to_groups, years_in_groups
from geoseir.inputs.table import Table
from geoseir.notices import key


class ResidentCounts(NamedTuple):
    """Residents by place and age band. A table without ages has the one band of all ages."""

    by_band: pd.DataFrame
    """A row for each place, and a column for each band."""
    source: str
    """What messages call the table."""

    @property
    def has_ages(self) -> bool:
        return self.by_band.shape[1] > 1

    @property
    def has_wide_bands(self) -> bool:
        """Whether a band spans several age groups."""
        return bool(((years_in_groups(list(self.by_band), self.source) > 0).sum(1) > 1).any())

    def by_group(self, profile: np.ndarray | None = None) -> np.ndarray:
        """Residents [place, age group]. A band is divided as the age distribution `profile` is, or else by years."""
        counts, bands = self.by_band.to_numpy(), list(self.by_band)
        if profile is None:
            return to_groups(counts, bands, self.source)
        years = years_in_groups(bands, self.source)
        weights = years / years.sum(0) * (profile + 1e-12 * profile.sum())
        return np.asarray(counts @ (weights / weights.sum(1, keepdims=True)))


def band_frame(counts: np.ndarray, places: object, bands: list[Band]) -> pd.DataFrame:
    return pd.DataFrame(counts, places, pd.Index(bands, tupleize_cols=False))


def read_age_columns(table: Table, columns: Mapping[str, str], total: str | None) -> tuple[np.ndarray, list[Band]]:
    """Counts [row, band] for bands that do not overlap, by subtracting nested ones such as 65+ from their total."""
    named = {parse_band(label): name for label, name in columns.items()} | ({(0, OPEN_END): total} if total else {})
    bands = list(pairwise(sorted({0, OPEN_END, *(edge for band in named for edge in band)})))
    contains = np.array([[first <= low and high <= end for low, high in bands] for first, end in named], float)
    if np.linalg.matrix_rank(contains) < len(bands):
        raise table.error(
            f"{key('age_columns')} does not determine each of {', '.join(band_label(*band) for band in bands)}. "
            f"Give a column for more of them, or the total of all ages as {key('value_column')}."
        )
    values = table.amounts([table.column(name) for name in named.values()])
    counts = (values @ np.linalg.pinv(contains).T).round(6)
    # A total that is given beside all its parts may differ from their sum by rounding.
    is_wrong = (counts < 0).any(1) | (np.abs(counts @ contains.T - values).max(1) > 1 + 0.01 * values.max(1))
    for row in np.flatnonzero(is_wrong)[:1]:
        shown = ", ".join(f"{name} is {value:,.10g}" for name, value in zip(named.values(), values[row], strict=True))
        raise table.error(
            f"the age bands do not fit into each other: {shown}. Check {key('age_columns')}.", table.rows.index[row]
        )
    return counts, bands
