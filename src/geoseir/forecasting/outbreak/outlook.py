"""From the reports known on one day to the rows of outbreak.csv."""

import datetime

import numpy as np
import pandas as pd

from geoseir.forecasting.outbreak.pockets import PocketModel, Region
from geoseir.forecasting.outbreak.posterior import posterior_draws

WHOLE = "all"
COLUMNS = ["as_of", "zone", "known", "q05", "q50", "q95", "chance_of_cases", "chance_of_more"]
DRAWS, PATHS_A_DRAW = 100, 20
# A longer period is an opening total. Its cases are taken to have doubled with every generation.
LONGEST_DATED_DAYS = 14


def weekly_serial_interval(generation: np.ndarray) -> np.ndarray:
    """From the chances of 1, 2, ... days to those of being counted 1, 2, ... weeks later."""
    weeks = np.maximum((np.arange(1, len(generation) + 1)[:, None] + np.arange(7)) // 7, 1)
    return np.bincount(weeks.ravel(), generation.repeat(7) / 7)[1:]


def weekly_cases(periods: pd.DataFrame, zones: int, generation_days: float) -> tuple[np.ndarray, np.ndarray]:
    """Cases [week, zone] in weeks that end with the reports, and whether each week's are dated.

    `periods` have a first `day`, `days`, `zone` and `value`. A negative value takes back the zone's latest cases.
    """
    end = int((periods["day"] + periods["days"]).max())
    days = -((periods["day"].min() - end) // 7) * 7
    daily, is_dated = np.zeros((days, zones)), np.ones(days, bool)
    for day, length, zone, value in periods[["day", "days", "zone", "value"]].itertuples(index=False):
        span, is_opening = slice(day - end + days, day - end + days + length), length > LONGEST_DATED_DAYS
        weights = 2 ** (is_opening * (np.arange(length) - length) / generation_days)
        daily[span, zone] += value * weights / weights.sum()
        is_dated[: span.stop] &= not (is_opening and day == periods["day"].min())
    totals = np.minimum.accumulate(daily.cumsum(0)[::-1])[::-1].clip(0)
    cases = np.diff(totals[6::7], axis=0, prepend=0).round(6)
    # Nothing is known of the first cases' sources, so the likelihood starts after them.
    has_begun = np.append(False, cases.any(1).cumsum()[:-1] > 0)
    return cases, is_dated.reshape(-1, 7).all(1) & has_begun


def outbreak_rows(
    region: Region, names: list[str], cases: np.ndarray, is_dated: np.ndarray, as_of: datetime.date, seed: int
) -> pd.DataFrame:
    """The whole first, and then each zone. The quantiles are of the reported cases at the outbreak's end."""
    model, random = PocketModel(region, cases, is_dated), np.random.default_rng([seed, as_of.toordinal()])
    draws = posterior_draws(model, DRAWS, random)
    further = np.concatenate([model.further_cases(draw, PATHS_A_DRAW, random) for draw in draws]).round()
    further, known = np.column_stack([further.sum(1), further]), np.append(cases.sum(), cases.sum(0)).round()
    table = pd.DataFrame({"as_of": as_of, "zone": [WHOLE, *names], "known": known.astype(int)})
    table[["q05", "q50", "q95"]] = np.quantile(known + further, [0.05, 0.5, 0.95], axis=0).T.round().astype(int)
    table["chance_of_cases"], table["chance_of_more"] = ((values > 0).mean(0) for values in (known + further, further))
    return table.round({"chance_of_cases": 3, "chance_of_more": 3})
