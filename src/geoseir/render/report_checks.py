"""The findings on the data: what they cannot tell, and whether the model passes the checks against them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from geoseir.analysis import predictive_checks as checks
from geoseir.analysis.data_limits import data_limits
from geoseir.analysis.matching import FITTED
from geoseir.render.tables import Tables
from geoseir.render.words import Finding, count, counted, day, listed, number, percent
from geoseir.study.model import Study

USES = {
    FITTED: "the data used in the fit",
    "development": "development data, which were in view while the model was chosen",
    "held out": "held-out data",
    "not fitted": "data that nothing was fitted to",
}
MEANINGS = {
    checks.TOTAL: "Does the model have as many as were counted?",
    checks.PEAK: "Is the peak as high? The modelled one has the noise of reporting, so it lies above the curve.",
    checks.PEAK_DAY: "Does the peak come at the right time?",
    checks.MEAN_DAY: "Do the events come as early, on the whole?",
    checks.AUTOCORRELATION: "Do the counts stay on one side of the model for weeks on end? Near 0, they do not.",
    checks.DISCREPANCY: "Do the counts scatter more than their noise explains? Near 1, they do not.",
    checks.SEROPREVALENCE: "Does the model infect as many as the survey found?",
}
# A source of information on the epidemic's size is named if it gives at least this share of the precision.
LEAST_SOURCE_SHOWN = 0.05
# The size is called open if its 90% interval spans this factor.
WIDE_INTERVAL_FACTOR = 2
DATA_SOURCES = {"surveys": "the serosurveys", "counts": "the shape of the counts"}
# The last period is far off if it lies outside its predictive interval, and differs by this factor and so many events.
END_FACTOR, END_EVENTS = 1.5, 20
MOST_PARTS_NAMED = 3


def _precision(tables: Tables) -> pd.Series:
    """Each source's share in the precision of the estimate of total infections."""
    return (
        pd.DataFrame([member.fit.get("size_fixed_by", {}) for member in tables.members if member.fit]).fillna(0).mean()
    )


def precision_finding(tables: Tables) -> Iterator[Finding]:
    precision = _precision(tables).sort_values(ascending=False)
    shown = precision[precision >= LEAST_SOURCE_SHOWN]
    if sources := [f"{DATA_SOURCES.get(str(name), name)} ({part:.0%})" for name, part in shown.items()]:
        text = f"Its precision comes from {listed(sources)}."
        yield Finding("size-precision", "What the estimate of total infections rests on", text, "parameters")


def size_finding(tables: Tables) -> Finding | None:
    """It is a caution where the data cannot fix the total of infections."""
    if not any(member.fit for member in tables.members):
        return None
    precision = _precision(tables)
    low, high = tables.size_interval
    has_survey = tables.surveys["use"].eq(FITTED).any()
    remedy = "" if has_survey else " A survey of antibodies would measure it directly."
    if high >= WIDE_INTERVAL_FACTOR * low and high > 0:
        text = (
            "The data cannot fix the size of this epidemic: the 90% interval runs from "
            f"{percent(low)} to {percent(high)} of residents infected."
        )
    elif has_survey and precision.drop(list(DATA_SOURCES), errors="ignore").sum() > 0.5:
        text = "The size of this epidemic rests more on the assumed reporting and severity than on the surveys."
    elif not has_survey:
        text = (
            "The data alone cannot fix the size of this epidemic: twice the infections, with half the assumed "
            "reporting and severity, would give much the same counts."
        )
    else:
        text = "Counts alone cannot tell how many were infected, so that figure rests on the surveys of antibodies."
        return Finding("size-sources", "How the size is known", text, "validation")
    return Finding("size-sources", "The size is uncertain", text + remedy, "modeller", caution=True)


def limit_findings(tables: Tables) -> Iterator[Finding]:
    """One finding for each kind of limit. The parts of a study that share one are named together."""
    by_kind: dict[tuple[str, bool], dict[str, list[str]]] = {}
    for member in tables.members:
        for limit in data_limits(member.study, member.weekly):
            by_kind.setdefault((limit.kind, limit.is_serious), {}).setdefault(limit.text, []).append(member.name)
    topics = {
        "ends early": "The later results are a projection",
        "ends before the others": "A series ends early",
        "starts after its peak": "A series starts late",
        "few events": "The counts are too few",
    }
    for (kind, is_serious), parts_by_text in by_kind.items():
        texts = [
            f"In {listed(parts)}: {text}" if 0 < len(parts) < len(tables.parts) else text
            for text, parts in parts_by_text.items()
        ]
        more = sum(map(len, list(parts_by_text.values())[MOST_PARTS_NAMED:]))
        text = " ".join(texts[:MOST_PARTS_NAMED]) + (f" It also affects {more} other series." if more else "")
        key = kind.replace(" ", "-") + ("" if is_serious else "-note")
        yield Finding(key, topics[kind], text, "validation", is_serious)


def statistic_value(value: float, statistic: str, study: Study) -> str:
    if statistic in (checks.PEAK_DAY, checks.MEAN_DAY) and pd.notna(value):
        return day(study.date_of(min(max(round(value), 0), study.days - 1)))
    return count(value) if statistic in (checks.TOTAL, checks.PEAK) else number(value)


def _failure(row: Any, study: Study) -> str:
    observed, modelled = (statistic_value(value, row.statistic, study) for value in (row.observed, row.value))
    return {
        checks.TOTAL: f"the model gives {modelled} in all, and {observed} were observed",
        checks.PEAK: f"the model's highest week has {modelled}, and the observed one {observed}",
        checks.MEAN_DAY: f"the model's events centre on {modelled}, and the counted ones on {observed}",
        checks.PEAK_DAY: f"the model peaks around {modelled}, and the counts around {observed}",
        checks.AUTOCORRELATION: "the counts stay above or below the model for weeks on end",
        checks.DISCREPANCY: "the counts lie further from the model than their noise explains",
        checks.SEROPREVALENCE: f"for ages {row.age} the model gives {modelled}%, and the survey {observed}%",
    }[row.statistic]


def failed_checks_finding(tables: Tables) -> Finding | None:
    """The fitted series that the model does not reproduce."""
    failed, items = checks.failed_on_fitted_data(tables.validation), []
    for (part, name), rows in failed.groupby(["part", "series"], sort=False):
        failures = "; ".join(_failure(row, tables.study) for row in rows.itertuples())
        items.append((f"{part}, {name}" if part else str(name), f"{failures}."))
    if not items:
        return None
    text = "The fit does not reproduce some of the data that it was given, so " + (
        "do not rely on its totals."
        if failed["statistic"].isin([checks.TOTAL, checks.SEROPREVALENCE]).any()
        else "treat the shape of its curves with care. Its totals pass their checks."
    )
    return Finding("failed-checks", "Some checks fail", text, "validation", True, tuple(items))


def advice_finding(tables: Tables) -> Iterator[Finding]:
    failed = checks.failed_on_fitted_data(tables.validation).drop_duplicates(["part", "series"])
    items = [
        (f"{row.part}, {row.series}" if row.part else str(row.series), str(row.advice))
        for row in failed.itertuples()
        if row.advice
    ]
    if items:
        yield Finding("advice", "The failed checks", "These changes may mend them:", "validation", True, tuple(items))


def _tally(rows: pd.DataFrame, data: str) -> Iterator[str]:
    judged = rows[rows["verdict"] != ""]
    for kind, of_kind in judged.groupby("kind"):
        total, failures = len(of_kind), int((of_kind["verdict"] == checks.FAILED).sum())
        what = counted(total, "predictive check" if kind == "check" else "declared target")
        passes, fails = ("passes", "fails") if kind == "check" else ("meets", "misses")
        result = f"{fails} {failures} of" if failures else f"{passes} {'all' if total > 1 else 'its'}"
        yield f"On {data}, the model {result} {what}."


def agreement_finding(tables: Tables) -> Finding:
    table = tables.validation
    sentences = [sentence for use, data in USES.items() for sentence in _tally(table[table["use"] == use], data)]
    if len(surveys := tables.surveys[tables.surveys["use"] != FITTED]):
        inside = surveys["percent"].between(surveys["q05"], surveys["q95"]).sum()
        sentences.append(
            f"Of {counted(len(surveys), 'survey result')} kept from any fit, {inside} lay within the model's "
            "90% interval."
        )
    if not len(table):
        sentences.append("The study has no observations, so nothing here was checked against data.")
    elif not sentences:
        sentences.append("The replicates or the data were too few for any check.")
    elif table["use"].isin([FITTED, "development"]).all():
        sentences.append("No data were held out, so the model was not tested on anything it had not seen.")
    caution = not len(table) or bool((table["verdict"] == checks.FAILED).any())
    return Finding("validation", "Agreement with data", " ".join(sentences), "validation" * bool(len(table)), caution)


def last_period_finding(tables: Tables) -> Finding | None:
    """The last weeks matter most to a reader, and have no later data to hold the fit in place."""
    items = []
    for member in tables.members:
        fitted = member.weekly[(member.weekly["age"] == "all") & (member.weekly["use"] == FITTED)]
        for row in fitted.groupby("series", sort=False).tail(1).itertuples():
            highest = row.observed if pd.isna(row.observed_at_most) else row.observed_at_most
            observed = min(max(row.q50, row.observed), highest)
            low, high = sorted((observed, row.q50))
            if high > max(END_FACTOR * low, low + END_EVENTS) and not row.predicted05 <= observed <= row.predicted95:
                name = f"{member.name}, {row.series}" if member.name else row.series
                items.append((name, f"the model gives {count(row.q50)}, and {count(observed)} were observed."))
    text = "The model is far from the last fitted count, so do not rely on its level or its trend at the end."
    return Finding("last-week", "The last week", text, "validation", True, tuple(items)) if items else None


def data_findings(tables: Tables) -> list[Finding]:
    """The findings that qualify every number in the report. Those that are cautions come before the numbers."""
    candidates = (size_finding(tables), *limit_findings(tables), failed_checks_finding(tables))
    return [finding for finding in candidates if finding]
