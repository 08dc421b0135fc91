"""Distributions of household size: from bands of sizes, from a mean size, or from the UN's table of countries."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.countries import find_country
from geoseir.limits import MAX_HOUSEHOLD
from geoseir.notices import key, notes
from geoseir.project import locate
from geoseir.study.groups import UN_HOUSEHOLDS, size_band

SizeBand = tuple[int, int]
"""The least and the most members."""

SIZES = np.arange(MAX_HOUSEHOLD + 1)
# Within a band, each size is this many times as common as the one below, unless a mean size determines that ratio.
USUAL_DECLINE = 0.4
# The negative binomial's dispersion is assumed. docs/households.md compares the result with England's census.
DISPERSION = 3
UN_SHEET, UN_HEADER_ROW = "UN HH Size and Composition 2019", 4


def spread_over_sizes(bands: Sequence[SizeBand], counts: np.ndarray, decline: float = USUAL_DECLINE) -> np.ndarray:
    """Turn households [..., band] into households [..., size]. Empty households are left out."""
    weights = np.array([(max(least, 1) <= SIZES) * (most >= SIZES) * decline**SIZES for least, most in bands])
    return counts @ (weights / np.maximum(weights.sum(1, keepdims=True), 1e-300))


def households_per_person(bands: Sequence[SizeBand]) -> np.ndarray:
    """The households of each size that one person in each band makes, as [band, size]."""
    households = spread_over_sizes(bands, np.eye(len(bands)))
    return np.asarray(households / np.maximum(households @ SIZES, 1)[:, None])


def sizes_with_mean(means: np.ndarray) -> np.ndarray:
    """Shares of households [mean, size], where the members besides the first follow a negative binomial."""
    from scipy.stats import nbinom

    shares = nbinom.pmf(SIZES - 1, DISPERSION, DISPERSION / (DISPERSION + means[:, None] - 1))
    return np.asarray(shares / shares.sum(1, keepdims=True))


def un_households() -> pd.DataFrame:
    """Each country's latest row with sizes, by its UN number: the date, the mean, and the percent in each band."""
    table = pd.read_excel(locate(UN_HOUSEHOLDS), UN_SHEET, header=UN_HEADER_ROW, engine="calamine", na_values="..")
    table = table.iloc[:, [1, *range(3, 9)]].dropna().set_index("ISO Code")
    return table.sort_values(table.columns[0], kind="stable").groupby(level=0).last()


def sizes_of_country(name: str) -> np.ndarray:
    """The UN's bands, spread over their sizes with the decline that best reproduces the UN's mean."""
    country, table = find_country(name, key("country")), un_households()
    if country.number not in table.index:
        raise InputError(
            f"{key('country')}: the UN gives no household sizes for {country.name}. "
            "Name a similar country, or give `sizes` or a `file`."
        )
    date, mean, *percent = table.loc[country.number]
    notes.info(f"Household sizes are the UN's for {country.name} in {date:%Y}, with a mean of {mean:.2f}.")
    bands = [band for band in map(size_band, table.columns[2:]) if band]
    candidates = np.array([spread_over_sizes(bands, np.array(percent), d) for d in np.linspace(0.05, 0.95, 181)])
    return candidates[np.abs(candidates @ SIZES / candidates.sum(1) - mean).argmin()]
