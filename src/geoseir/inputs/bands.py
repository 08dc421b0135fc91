"""Age bands as tables spell them, and their share in each of the 16 age groups."""

import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from geoseir.ages import GROUP_YEARS, GROUPS, OPEN_END, OPEN_GROUP_YEARS, band_label
from geoseir.errors import InputError
from geoseir.inputs.names import UNKNOWN_WORDS

Band = tuple[int, int]
"""The first year, and the year after the last."""

AGE_NAMES = ("age", "ages", "age group", "age band", "agegroup", "alter", "altersklasse")
UNKNOWN_AGES = UNKNOWN_WORDS
YEARS = re.compile(r"(?<![a-z])(?:aged?|years?|yrs?|old|of|jahren?|ans?|anni|años|let|y)(?![a-z])")
CLOSED = re.compile(r"(\d{1,3}) ?(?:[-–—−]|to|bis|à|a) ?(\d{1,3})")
# As R's cut() and pandas write them, perhaps after the name of the variable.
INTERVAL = re.compile(r"[a-z. ]*([\[(])(-?\d{1,3}|-inf)(?:\.0)?, ?(?:(\d{1,3})(?:\.0)?|\+?inf|\+)([\])])")
OPEN = re.compile(
    r"(\d{1,3}) ?(?:and|or|ou|et|und|oder)? ?(?:\+|plus|over|older|more|above|up|mehr|älter)"
    r"|(?:>=|≥|ge|ab) ?(\d{1,3})"
)
BELOW = re.compile(r"(?:<|under|less than|lt|unter|moins de) ?(\d{1,3})")
OLDEST = 130
MOST_CODES = 21


def read_band(label: str) -> Band | None:
    # 20_64 and 20 64 are bands, but 1 200 is a number.
    text = re.sub(r"(?<=\d)(?:_(?=\d)| (?=\d\d?$))", "-", label.lower()).replace("_", " ")
    # The Robert Koch Institute writes A35-A59 and A80+.
    text = re.sub(r"^a(\d+)(?:(-)a|(?=\+))", r"\1\2", text)
    text = " ".join(YEARS.sub(" ", text).split())
    band = None
    if re.fullmatch(r"\d{1,3}", text):
        band = int(text), int(text) + 1
    elif match := CLOSED.fullmatch(text):
        band = int(match[1]), int(match[2]) + 1
    elif match := INTERVAL.fullmatch(text):
        first = max(float(match[2]), 0)
        end = int(match[3]) + (match[4] == "]") if match[3] else OPEN_END
        band = int(first) + (match[1] == "(" and first > 0), min(end, OPEN_END)
    elif match := OPEN.fullmatch(text):
        band = int(match[1] or match[2]), OPEN_END
    elif match := BELOW.fullmatch(text):
        band = 0, int(match[1])
    return band if band and band[0] < min(band[1], OLDEST) else None


def read_bands(labels: Iterable[str]) -> dict[str, Band]:
    """The labels that are bands. A set like 0-5, 5-10, 10-15 is read as not including its upper ends."""
    bands = {label: band for label in labels if (band := read_band(label))}
    ordered = sorted(set(bands.values()))
    if len(ordered) > 1 and all(a[1] == b[0] + 1 and a[0] < b[0] for a, b in pairwise(ordered)):
        return {label: (first, end - (end < OPEN_END)) for label, (first, end) in bands.items()}
    return bands


def subtotals(bands: Iterable[Band]) -> set[Band]:
    """The bands that finer bands of the same set fill exactly, as 0-59 and 60+ fill 0+."""
    ordered, covering = sorted(set(bands)), set()
    for whole in ordered:
        reached = {whole[0]}
        for first, end in ordered:
            if first in reached and end <= whole[1] and (first, end) != whole:
                reached.add(end)
        if whole[1] in reached or (whole == (0, OPEN_END) and len(ordered) > 2):
            covering.add(whole)
    return covering


def look_like_codes(labels: Iterable[str]) -> bool:
    """Whether the labels are bare numbers that skip most years (9, 19, 29), or that number a few groups from 1."""
    numbers = sorted({int(label) for label in labels if label.isdecimal()})
    steps = np.diff(numbers)
    return len(numbers) > 1 and (2 * (steps > 1).sum() > len(steps) or (numbers[0] == 1 and numbers[-1] <= MOST_CODES))


def overlap(bands: Iterable[Band]) -> str | None:
    """Two bands that share a year, worded for a message, or None if there are none."""
    pairs = [(a, b) for a, b in pairwise(sorted(bands)) if a[1] > b[0]]
    return " and ".join(band_label(*band) for band in pairs[0]) if pairs else None


def years_in_groups(bands: list[Band], place: object) -> np.ndarray:
    """The years that each band shares with each age group. The bands must cover every age once."""
    if twice := overlap(bands):
        raise InputError(f"{place}: the age bands {twice} overlap. Keep one set of bands.")
    last_group = (GROUPS - 1) * GROUP_YEARS
    for (_, end), (first, _) in pairwise([(0, 0), *sorted(bands), (last_group + 1, OPEN_END)]):
        if end < first:
            gap = band_label(end, OPEN_END if end == max(bands)[1] else first)
            raise InputError(
                f"{place}: no age band covers {gap}. Give bands for all ages, such as 0-19, 20-64, 65+; "
                "a spreadsheet may have turned one into a date."
            )
    years = np.zeros((len(bands), GROUPS))
    for at, (first, end) in enumerate(bands):
        # An open band is taken to end at 89, unless it begins later.
        for year in range(first, min(end, max(last_group + OPEN_GROUP_YEARS, first + 1))):
            years[at, min(year // GROUP_YEARS, GROUPS - 1)] += 1
    return years


def to_groups(counts: np.ndarray, bands: list[Band], place: object) -> np.ndarray:
    """Turn counts by band, in the last axis, into counts by age group, taking a band's years as equally large."""
    years = years_in_groups(bands, place)
    return counts @ (years / years.sum(axis=1, keepdims=True))
