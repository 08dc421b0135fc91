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
    """A whole number, except that a value below 10 keeps one decimal."""
    if pd.isna(value):
        return MISSING
    return f"{round(value, 1) + 0:g}" if abs(value) < 10 else f"{value:,.0f}"


def rounded(value: float) -> str:
    """A large amount, to three significant digits."""
    return f"{number(value / 1e6)} million" if abs(value) >= 1e6 else count(float(f"{value:.3g}"))


def number(value: Any) -> str:
    """Three significant digits, never with an exponent. Text is returned unchanged."""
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


def rough_chance(value: float) -> str:
    """A forecast's chance, which is not known to better than some percent."""
    if pd.isna(value):
        return MISSING
    return "over 95%" if value > 0.95 else "under 5%" if value < 0.05 else f"{value:.0%}"


def day(date: Any) -> str:
    date = pd.Timestamp(date)
    return f"{date.day} {date:%B %Y}"


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def outcome_of(target: str) -> str:
    """The outcome that a forecast hub's target, such as `wk inc cases`, counts."""
    return MEASURES[target.split()[-1]]


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def thousands(text: str) -> str:
    """Add thousands separators to the whole numbers in a stored text."""
    return re.sub(r"(?<![.\d])\d{4,}", lambda digits: f"{int(digits[0]):,}", text)


def change(averted: float) -> str:
    return f"{count(abs(averted))} {'more' if averted < 0 else 'fewer'}" if averted else "no change"


def shown_change(averted: float, baseline: float, value: float) -> str:
    """The change between the two figures as they are shown, so that rounded figures add up."""
    before, after = (float(count(each).replace(",", "")) for each in (baseline, value))
    return change(round(before - after, 1)) if averted else change(0)


def change_range(low: float, high: float) -> str:
    """An interval of averted events, such as "2 to 30 fewer" or "30 fewer to 2 more"."""
    if low < 0 < high:
        return f"{change(high)} to {change(low)}"
    near, far = sorted((low, high), key=abs)
    return change(far) if count(abs(near)) == count(abs(far)) else f"{count(abs(near))} to {change(far)}"


def effect(measure: str, averted: float, low: float | None, high: float | None) -> str:
    """The mean change from the baseline, with the 90% interval `low` to `high` of what paired runs averted."""
    name = MEASURES[measure]
    if not (averted or low or high):
        return f"no change in {name}"
    if low is None or high is None:
        return f"{change(averted)} {name}"
    return (
        f"{change(averted) if averted else 'on average no change in'} {name} (90% interval: {change_range(low, high)})"
    )


class Finding(NamedTuple):
    key: str
    topic: str
    text: str
    section: str = ""
    """The section of the report that says more."""
    caution: bool = False
    items: tuple[tuple[str, str], ...] = ()
