"""What fitted series cannot tell, whatever the fit: they may end early, start after their peak or hold few events."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from geoseir.analysis.matching import FITTED, last_days, use_of_counts
from geoseir.calibration.data import Data
from geoseir.study.model import Study

# Data that stop this many days before the study's end, or more, leave a projection worth a warning.
EARLY_END_DAYS = 21
# With fewer events in all, even the highest week has a Poisson error of a fifth or so.
FEW_EVENTS = 100
# Two counts differ clearly if they are this many Poisson standard deviations apart.
CLEAR_SDS = 3
LATE_START_REMEDY = "Add its earlier weeks, a series that covers the rise, or a serosurvey."


class DataLimit(NamedTuple):
    kind: Literal["ends early", "ends before the others", "starts after its peak", "few events"]
    text: str
    is_serious: bool = True
    """False where another series makes up for it."""


def _written(date: pd.Timestamp) -> str:
    return f"{date.day} {date:%B %Y}"


def _weekly_rates(periods: pd.DataFrame) -> np.ndarray:
    return (periods["observed"] * 7 / periods["days"]).to_numpy(float)


def starts_after_peak(periods: pd.DataFrame) -> bool:
    """Whether a series opens at about its highest level, and clearly falls over the next periods."""
    rates = _weekly_rates(periods)
    if len(rates) < 4:
        return False
    opening, following = rates[:2].sum(), rates[2:4].sum()
    falls = opening - following > max(CLEAR_SDS * np.sqrt(opening + following), opening / 4)
    return bool(falls and rates[0] >= 0.8 * rates.max())


def _has_not_turned(periods: pd.DataFrame) -> bool:
    rates = _weekly_rates(periods)
    return bool(rates[-1] > rates[0] and rates[-1] == rates.max())


def _ends(study: Study, series: dict[str, pd.DataFrame]) -> Iterator[DataLimit]:
    ends = {name: last_days(periods).max() for name, periods in series.items()}
    last = max(ends.values())
    if (days_left := (pd.Timestamp(study.end) - last).days) >= EARLY_END_DAYS:
        text = f"The fitted data end on {_written(last)}, {days_left // 7} weeks before the study does"
        if any(ends[name] == last and _has_not_turned(periods) for name, periods in series.items()):
            text += ", while still rising. The size, the peak and the deaths are a projection from there."
        else:
            text += ". What the later weeks add to the size, the peak and the deaths is a projection from there."
        yield DataLimit("ends early", text)
    for name, end in ends.items():
        if (last - end).days >= EARLY_END_DAYS:
            text = f"The series “{name}” ends on {_written(end)}. After that, the fit follows only the other series."
            yield DataLimit("ends before the others", text, is_serious=False)


def _starts(series: dict[str, pd.DataFrame]) -> Iterator[DataLimit]:
    late = [name for name, periods in series.items() if starts_after_peak(periods)]
    for name in late:
        first = series[name]["date"].min()
        is_alone = not any(other["date"].min() < first for key, other in series.items() if key not in late)
        text = f"The series “{name}” starts on {_written(first)}, at or after its peak, so it shows only the decline."
        if is_alone:
            text += f" The rise, the date of the peak and the size are extrapolated backwards. {LATE_START_REMEDY}"
        yield DataLimit("starts after its peak", text, is_alone)


def data_limits(study: Study, weekly: pd.DataFrame) -> list[DataLimit]:
    """`weekly` has the columns `series`, `age`, `use`, `date`, `days` and `observed` of weekly.csv."""
    fitted = weekly[weekly["use"] == FITTED]
    fitted = fitted[fitted["age"] == "all"] if (fitted["age"] == "all").any() else fitted
    summed = fitted.groupby(["series", "date", "days"], as_index=False)["observed"].sum()
    series = {str(name): periods for name, periods in summed.groupby("series")}
    if not series:
        return []
    limits = [*_ends(study, series), *_starts(series)]
    if (events := summed["observed"].sum()) < FEW_EVENTS:
        text = (
            f"The fitted series hold only {events:,.0f} event{'' if events == 1 else 's'}, which is too few to fit a "
            "course or to date a peak. The curves mostly show the model's assumptions."
        )
        limits.append(DataLimit("few events", text))
    return limits


def data_warnings(study: Study, data: Data) -> list[str]:
    """The serious limits of the data that a study will fit, before any fit is run."""
    rows = data.until(study, study.end).outcomes
    weekly = rows.assign(use=use_of_counts(study, rows, rows["held_out"]), observed=rows["value"])
    return [limit.text for limit in data_limits(study, weekly) if limit.is_serious]
