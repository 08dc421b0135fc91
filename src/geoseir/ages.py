"""The 16 age groups of the contact matrices, and other age bands in their terms."""

import re
from collections.abc import Iterable

import numpy as np

from geoseir.errors import InputError

GROUP_YEARS = 5
GROUPS = 16
AGE_GROUPS = (*(f"{first}-{first + 4}" for first in range(0, 75, GROUP_YEARS)), "75+")
OPEN_END = 200
# Where a band cuts into the open group, that group is taken to be even over 75-89.
OPEN_GROUP_YEARS = 15


def parse_band(label: str) -> tuple[int, int]:
    """The first year of a band and the year after its last: '10-19' is (10, 20)."""
    text = str(label).strip().lower()
    if text == "all":
        return 0, OPEN_END
    if match := re.fullmatch(r"(\d{1,3})\s*\+", text):
        return int(match[1]), OPEN_END
    if (match := re.fullmatch(r"(\d{1,3})\s*-\s*(\d{1,3})", text)) and int(match[1]) <= int(match[2]):
        return int(match[1]), int(match[2]) + 1
    raise InputError(f"{label!r} is not an age band; write it like '20-49', '65+' or 'all'")


def band_label(first: int, end: int) -> str:
    if end >= OPEN_END:
        return f"{first}+" if first else "all"
    return f"{first}-{end - 1}"


def band_weights(label: str) -> np.ndarray:
    """The share of each age group that lies in the band."""
    first, end = parse_band(label)
    starts = np.arange(GROUPS) * GROUP_YEARS
    widths = np.array([GROUP_YEARS] * (GROUPS - 1) + [OPEN_GROUP_YEARS])
    return np.clip(np.minimum(end, starts + widths) - np.maximum(first, starts), 0, None) / widths


def whole_groups(labels: Iterable[str]) -> np.ndarray:
    """Which age groups the bands cover. A band that splits a group is refused."""
    covered = np.zeros(GROUPS, dtype=bool)
    for label in labels:
        first, end = parse_band(label)
        last_start = (GROUPS - 1) * GROUP_YEARS
        if any(edge != OPEN_END and (edge % GROUP_YEARS or edge > last_start) for edge in (first, end)):
            raise InputError(
                f"the band {label!r} splits an age group; use whole groups of 0-4, 5-9, ... 70-74, 75+, "
                "as in '20-49' or '65+'"
            )
        covered |= band_weights(label) > 0
    return covered
