"""Numbers, dates and the names of measures, as the report and the figures word them."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

MISSING = "–"
MEASURES = {
    "infections": "infections",
    "cases": "reported cases",
    "admissions": "hospital admissions",
    "intensive_care": "intensive-care admissions",
    "deaths": "deaths",
    "peak_hospital_occupancy": "people in hospital at the peak",
    "peak_icu_occupancy": "people in intensive care at the peak",
    "restriction_days": "days of restriction",
    "beds_exceeded": "chance that the beds are exceeded",
    "restricted_person_days": "person-days of restriction",
    "isolation_days": "days of isolation",
    "quarantine_days": "days of quarantine",
    "uninfected_quarantine_days": "quarantine days of the uninfected",
    "school_days_lost": "pupil-days out of school",
    "tests": "tests",
    "doses": "doses",
}


def count(value: float) -> str:
    """A mean of few events keeps a decimal."""
    if pd.isna(value):
        return MISSING
    return f"{round(value, 1) + 0:g}" if abs(value) < 10 else f"{value:,.0f}"


def rounded(value: float) -> str:
    """Large costs, to three digits."""
    return f"{number(value / 1e6)} million" if abs(value) >= 1e6 else count(float(f"{value:.3g}"))


def number(value: Any) -> str:
    """Three digits, and never an exponent. Text passes through."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return MISSING
    if not math.isfinite(value) or not value or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def percent(value: float) -> str:
    if pd.isna(value):
        return MISSING
    return f"{value:.1f}%" if value >= 1 else f"{number(float(f'{value:.2g}'))}%"


def share(value: float) -> str:
    return MISSING if pd.isna(value) else f"{number(100 * value)}%"


def day(date: Any) -> str:
    date = pd.Timestamp(date)
    return f"{date.day} {date:%B %Y}"


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def outcome_of(target: str) -> str:
    """From a forecast hub's name for it."""
    return MEASURES[target.split()[-1]]


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def thousands(text: str) -> str:
    """Stored text, with its large numbers as all others are shown."""
    return re.sub(r"(?<![.\d])\d{4,}", lambda digits: f"{int(digits[0]):,}", text)


def change(averted: float) -> str:
    return f"{count(abs(averted))} {'more' if averted < 0 else 'fewer'}" if averted else "no change"


def change_range(low: float, high: float) -> str:
    """An interval of what was averted."""
    if low < 0 < high:
        return f"{change(high)} to {change(low)}"
    near, far = sorted((low, high), key=abs)
    return change(far) if count(abs(near)) == count(abs(far)) else f"{count(abs(near))} to {change(far)}"


def effect(measure: str, averted: float, mean: tuple[Any, Any], runs: tuple[Any, Any]) -> str:
    """`mean` is how well the mean is known, and `runs` the range over single epidemics."""
    low, high = mean
    if not (averted or (pd.notna(low) and low)):
        return f"no change in {MEASURES[measure]}"
    if pd.isna(low):
        return f"{change(averted)} {MEASURES[measure]}"
    ranges = f"mean: {change_range(low, high)}" + ("" if pd.isna(runs[0]) else f"; runs: {change_range(*runs)}")
    return f"{'no clear change in' if low < 0 < high else change(averted)} {MEASURES[measure]} ({ranges})"


class Finding(NamedTuple):
    key: str
    topic: str
    text: str
    section: str = ""
    """Where the report says more."""
    caution: bool = False
    items: tuple[tuple[str, str], ...] = ()
