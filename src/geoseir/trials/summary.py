"""From the rows of trials.csv to the accuracy of the answers, and to the checks of the method's behaviour."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoseir.trials.design import ENDING_EARLY, EXACT, FITTED_MODEL, STARTING_MID_WAVE, WITH_SURVEY
from geoseir.trials.levers import OPPOSITE_PAIRS, PLACEBO
from geoseir.trials.scores import (
    DEFAULT_FIT,
    EFFECT,
    FORECAST,
    IMPORTS,
    PROJECTED,
    RELATIVE_EFFECT,
    SIZE,
    TOTAL_INFECTIONS,
    ZONE_ATTACK,
    ZONE_RANK,
)

# A relative error means little where the true effect is nearly nil, so smaller effects count only for coverage.
LEAST_EFFECT_SHARE = 0.05
GROUPINGS = ("all", "data", "truth_model", "reporting_and_severity", "course", "size_identified", "quantity")
FEWER_GROUPINGS = {RELATIVE_EFFECT: ("all", "quantity"), ZONE_ATTACK: ("all", "data"), ZONE_RANK: ("all", "data")}
Z90 = 1.645


class TrialSummary(NamedTuple):
    accuracy: pd.DataFrame
    """The coverage of the 90% intervals and the errors of the medians, for each kind of answer and group of trials."""
    checks: pd.DataFrame
    """The placebo, the pairs of opposite changes, the imports that no study states, and the fits that were flagged."""

    def __str__(self) -> str:
        return "\n\n".join(table.to_string(index=False, na_rep="") for table in self)


def answers(rows: pd.DataFrame) -> pd.DataFrame:
    """The sizes and the effects that the default fit gave, each with the relative error of its median."""
    rows = rows[(rows["fit"] == DEFAULT_FIT) & (rows["kind"] != IMPORTS) & (rows["quantity"] != PLACEBO)]
    least_truth = np.select(
        [rows["kind"] == EFFECT, rows["kind"] == RELATIVE_EFFECT],
        [LEAST_EFFECT_SHARE * rows["true_infections"], LEAST_EFFECT_SHARE],
        1,
    )
    is_complete = ~rows["data"].isin([ENDING_EARLY, STARTING_MID_WAVE])
    is_as_assumed = (rows["reporting_and_severity"] == EXACT) & (rows["truth_model"] == FITTED_MODEL)
    is_identified = (rows["data"] == WITH_SURVEY) | (is_complete & is_as_assumed)
    usual = rows["mean_truth_on_other_seeds"]
    return rows.assign(
        # Choosing the effects that came out large by their own value would choose lucky ones.
        error_where_usually_large=((rows["median"] - rows["truth"]) / usual).where(usual.abs() >= least_truth),
        relative_error=(rows["median"] / rows["truth"] - 1).where(rows["truth"].abs() >= least_truth),
        size_identified=np.where(is_identified, "by a survey or by exact assumptions", "not identified"),
        all="all",
    )


def _accuracy(rows: pd.DataFrame) -> dict[str, float]:
    """The answers about one epidemic err together, so the standard error of the coverage is clustered by epidemic."""
    coverage, errors = rows["covered"].mean(), rows["relative_error"].dropna()
    deviations = (rows["covered"] - coverage).groupby(rows["epidemic"]).sum()
    return {
        "epidemics": len(deviations),
        "answers": len(rows),
        "coverage": coverage,
        "coverage_standard_error": np.sqrt((deviations**2).sum()) / len(rows),
        "truth_below": (rows["truth"] < rows["low90"]).mean(),
        "truth_above": (rows["truth"] > rows["high90"]).mean(),
        "answers_with_error": len(errors),
        "median_error": errors.median(),
        "median_absolute_error": errors.abs().median(),
        "median_error_where_usually_large": rows["error_where_usually_large"].dropna().median(),
    }


def _accuracy_rows(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for kind, of_kind in answers(rows).groupby("kind", sort=False):
        for grouping in FEWER_GROUPINGS.get(str(kind), GROUPINGS):
            # The size is the total of infections, except in the rows that name another measure of it.
            is_total = kind == SIZE and grouping != "quantity"
            chosen = of_kind[of_kind["quantity"] == TOTAL_INFECTIONS] if is_total else of_kind
            for group, members in chosen.groupby(grouping):
                yield {"kind": kind, "grouping": grouping, "group": group} | _accuracy(members)


def _mean(check: str, values: pd.Series) -> dict[str, Any]:
    """Each value comes from another epidemic, so they are independent."""
    values = values.astype(float)
    return {"check": check, "epidemics": len(values), "mean": values.mean(), "standard_error": values.sem()}


def _placebo_checks(effects: pd.DataFrame) -> Iterator[dict[str, Any]]:
    rows = effects[effects["quantity"] == PLACEBO]
    people = rows["people"]
    yield _mean("placebo: infections averted in the fit, as a share of the residents", rows["mean"] / people)
    yield _mean("placebo: its Monte Carlo error in one study, likewise", rows["monte_carlo_error"] / people)
    yield _mean("placebo: infections averted in the truth, likewise", rows["truth"] / people)
    yield _mean("placebo: the fit's less the truth's, likewise", (rows["mean"] - rows["truth"]) / people)
    is_nil = rows["mean"].abs() <= Z90 * rows["monte_carlo_error"]
    yield _mean("placebo: the mean effect is within its 90% Monte Carlo interval of zero", is_nil)
    yield _mean("placebo: the 90% interval contains the true effect", rows["covered"])


def _opposite_checks(effects: pd.DataFrame) -> Iterator[dict[str, Any]]:
    for name, pair in OPPOSITE_PAIRS.items():
        means, errors = (
            effects.pivot(index="epidemic", columns="quantity", values=column).reindex(columns=list(pair)).dropna()
            for column in ("mean", "monte_carlo_error")
        )
        yield _mean(f"less and more {name}: the mean effects have opposite signs", means.prod(axis=1) < 0)
        clearly_alike = (means.prod(axis=1) > 0) & (means.abs() > Z90 * errors).all(axis=1)
        yield _mean(f"less and more {name}: both have one sign, beyond their Monte Carlo errors", clearly_alike)


def _projection_checks(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    forecast = rows[rows["quantity"] == FORECAST].set_index("epidemic")
    projected = rows[rows["quantity"] == PROJECTED].set_index("epidemic")["median"].reindex(forecast.index)
    yield _mean(
        "projection: the log of its median over the forecast's", np.log((projected + 1) / (forecast["median"] + 1))
    )
    yield _mean(
        "projection: its median is within the forecast's 90% interval",
        projected.between(forecast["low90"], forecast["high90"]),
    )


def _check_rows(rows: pd.DataFrame) -> Iterator[dict[str, Any]]:
    effects, fits = rows[rows["kind"] == EFFECT], rows.drop_duplicates(["epidemic", "fit"])
    yield from _placebo_checks(effects)
    yield from _opposite_checks(effects)
    yield from _projection_checks(rows)
    without_imports = rows[(rows["kind"] == IMPORTS) & ~rows["has_imports"]]
    yield _mean("imported infections in a replicate of a study that states none", without_imports["mean"])
    for truth_model, members in fits[fits["fit"] == DEFAULT_FIT].groupby("truth_model"):
        yield _mean(f"flagged: the default fit, where the truth is {truth_model}", members["flagged"])
    for name, members in fits[fits["fit"] != DEFAULT_FIT].groupby("fit"):
        yield _mean(f"flagged: a wrong fit, with {name}", members["flagged"])


def summarise_trials(rows: pd.DataFrame) -> TrialSummary:
    """`rows` are those of trials.csv, from one set of seeds. Deliberately wrong fits count only for their flags."""
    checks = pd.DataFrame(_check_rows(rows))
    return TrialSummary(pd.DataFrame(_accuracy_rows(rows)).round(3), checks[checks["epidemics"] > 0].round(4))
