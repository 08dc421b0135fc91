"""The table that compares the parts of a study."""

import pandas as pd

from geoseir.analysis.ensemble import median_peak_date, people_infected
from geoseir.analysis.predictive_checks import flagged_series
from geoseir.analysis.targets import R_SQUARED
from geoseir.files import read_csv, read_record
from geoseir.results import Results
from geoseir.study.load import stored_study
from geoseir.study.model import BASELINE, Study

# Weekly counts from fewer events than this are mostly noise, whatever the model.
LEAST_EVENTS_FOR_R_SQUARED = 200


def _fit_quality(part: Results) -> dict[str, object]:
    weekly, validation = read_csv(part.weekly, ("series", "age")), read_csv(part.validation, ("series",))
    r_squared = validation[validation["statistic"] == R_SQUARED].groupby("series")["value"].first()
    events = weekly[weekly["age"] == "all"].groupby("series", sort=False)["observed"].sum()
    notes = [
        f"only {count:.0f} {name}: too few for weekly R² to say much"
        for name, count in events.items()
        if count < LEAST_EVENTS_FOR_R_SQUARED
    ]
    notes += [f"{name} fails a check" for name in flagged_series(validation)]
    if stored_study(part.study).fit:
        fit = read_record(part.fit / "fit.json")
        notes += [
            f"the {step} did not converge" for step in ("optimiser", "correction") if fit[f"{step}_converged"] is False
        ]
    return {**r_squared.reindex(events.index).add_prefix("r_squared_"), "note": "; ".join(notes)}


def part_table(results: Results, study: Study) -> pd.DataFrame:
    """A row for each part and scenario, with medians over the replicates."""
    rows = []
    for name in study.parts:
        part = results.part(name)
        census, replicates = read_record(part.census), read_csv(part.replicate_table, ("scenario", "peak_date"))
        for scenario, runs in replicates.groupby("scenario", sort=False):
            row = {
                "part": name,
                "scenario": scenario,
                "people": census["people"],
                "neighbours_in_250_m_square": round(census["neighbours_in_250_m_square"], 1),
                "percent_infected": 100 * people_infected(runs).median() / census["people"],
                "peak_percent_infectious": 100 * runs["peak_infectious"].median() / census["people"],
                "peak_date": median_peak_date(runs),
            }
            rows.append(row | (_fit_quality(part) if scenario == BASELINE else {}))
    return pd.DataFrame(rows).round(3)
