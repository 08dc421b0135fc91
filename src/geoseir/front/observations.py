"""The command `observations`, which shows how a series is read without needing a study."""

import re
from collections.abc import Iterable
from typing import Any

from geoseir.errors import InputError
from geoseir.inputs.not_counts import warn_if_not_counts
from geoseir.inputs.series import read_series
from geoseir.notices import log, notes
from geoseir.study.explain import validated
from geoseir.study.tables import SeriesSpec


def _suppressed(declarations: Iterable[str]) -> dict[str, tuple[int, int]]:
    ranges = {}
    for declaration in declarations:
        if not (match := re.fullmatch(r"(.*)=(\d+)-(\d+)", declaration)):
            raise InputError(
                f"--suppressed: {declaration!r} is not a range. Write it as MARK=LOW-HIGH, like blank=1-4."
            )
        ranges[match[1]] = int(match[2]), int(match[3])
    return ranges


def understood_series(options: dict[str, Any]) -> str:
    """The series as CSV. Columns for the age, the period's length and the upper bound appear where they apply."""
    for name in ("where", "where_not"):
        conditions: dict[str, list[str]] = {}
        for column, equals, value in (condition.partition("=") for condition in options[name]):
            if not equals:
                raise InputError(f"--{name.replace('_', '-')}: has no equals sign. Write it as COLUMN=VALUE.")
            conditions.setdefault(column, []).append(value)
        options = options | {name: conditions}
    spec = validated(SeriesSpec, options | {"suppressed": _suppressed(options.get("suppressed", ()))}, "options")
    series = read_series(spec)
    series.warn_of_spikes()
    warn_if_not_counts(series, spec)
    series.warn_of_losses()
    periods = series.periods
    if len(negative := periods[periods["value"] < 0]):
        log.warning(f"{series.examples(negative)}: negative, which counts cannot be. A fit leaves such weeks out.")
    # What the options themselves excluded needs no account.
    reasons = [reason for reason, rows in series.table.left_out.items() if rows]
    if len(periods) < len(series.entries) or any(not re.search("where|other regions", reason) for reason in reasons):
        notes.info(series.account())
    periods = periods.assign(at_most=(periods["value"] + periods["hidden"]).where(periods["hidden"] > 0))
    is_shown = {
        "date": True,
        "age": (periods["age"] != "all").any(),
        "value": True,
        "days": not periods["days"].isin([1, 7]).all() or periods["days"].nunique() > 1,
        "at_most": periods["at_most"].notna().any(),
    }
    columns = [column for column, shown in is_shown.items() if shown]
    return periods[columns].to_csv(index=False, float_format="%.15g", lineterminator="\n")
