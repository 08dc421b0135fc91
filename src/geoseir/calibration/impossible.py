"""Observed counts that cannot be true: more events than residents, or a part that exceeds its whole."""

from collections.abc import Iterator

import pandas as pd

from geoseir.errors import InputError
from geoseir.inputs.denominators import Residents
from geoseir.inputs.names import listing
from geoseir.inputs.zone_names import zone_finder
from geoseir.notices import log
from geoseir.outcomes import OUTCOMES
from geoseir.study.model import Study

PERIOD = ["zone", "age", "date", "days"]


def series_above_residents(study: Study, counts: pd.DataFrame, residents: Residents) -> Iterator[tuple[str, bool]]:
    """A message for each series with more events than residents, and whether that holds for its whole region.

    Only outcomes are judged, since a person may give many tests, sequences or other signals.
    """
    if residents.counts is None:
        return
    find_zones = zone_finder(residents.zone_names)
    for (name, measure), rows in counts[counts["measure"].str.removeprefix("true_").isin(OUTCOMES)].groupby(
        ["series", "measure"], sort=False
    ):
        strata = rows.groupby(["zone", "age"], as_index=False)["value"].agg(total="sum", highest="max")
        strata["residents"] = [
            residents.of(find_zones(zone) if zone else None, age) for zone, age in strata[["zone", "age"]].to_numpy()
        ]
        # Even with reinfections, hardly anybody is reported more than once a year.
        episodes = max(1, (rows["date"].max() - rows["date"].min()).days / 365)
        most_a_person = episodes if study.reinfects and "deaths" not in measure else 1
        most = strata["residents"] * most_a_person
        excess = strata[(strata["total"] > most) | (strata["highest"] > strata["residents"])]
        if excess.empty:
            continue
        worst = excess.loc[(excess["total"] - excess["residents"]).idxmax()]
        place = f"the zone {worst['zone']!r}" if worst["zone"] else "the region"
        others = set(excess["zone"]) - {worst["zone"]}
        events = measure.removeprefix("true_").replace("intensive_care", "intensive care admissions")
        message = (
            f"observations.{name}: has more {events} than there are residents: {worst['total']:,.0f} among the "
            f"{worst['residents']:,.0f} people of {place}{'' if worst['age'] == 'all' else ' aged ' + worst['age']}, "
            f"with up to {worst['highest']:,.0f} in one period"
            f"{f', and likewise in {listing(sorted(others), 4)}' if others else ''}. No fit or forecast of it can be "
            "right. Check that the file and the population are of the same place, and that the values are not rates, "
            "running totals or moving sums."
        )
        yield message, rows["value"].sum() > residents.of(None, "all") * most_a_person


def warn_if_above_residents(study: Study, counts: pd.DataFrame, residents: Residents) -> None:
    for message, _ in series_above_residents(study, counts, residents):
        log.warning(message)


def _above(parts: pd.DataFrame, wholes: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The periods in which the parts together are certainly above the whole, and how many periods both have."""
    wholes = wholes.drop_duplicates(PERIOD)
    wholes = wholes.assign(whole=wholes["at_most"].fillna(wholes["value"]))[[*PERIOD, "whole"]]
    shared = parts.groupby(PERIOD, as_index=False)["value"].sum().merge(wholes)
    return shared[shared["value"] > shared["whole"] + 1e-3], len(shared)


def _first_of(excess: pd.DataFrame) -> str:
    first = excess.iloc[0]
    place = f" in {first['zone']!r}" if first["zone"] else ""
    more = f", and likewise in {len(excess) - 1:,} more periods" if len(excess) > 1 else ""
    return f"{first['value']:,.10g} of {first['whole']:,.10g}{place} from {first['date']:%Y-%m-%d}{more}"


def check_parts_of_wholes(counts: pd.DataFrame) -> None:
    """Refuse more sequences of a variant than were sequenced, and warn of more cases than tests."""
    measures = counts["measure"].astype(str)
    sequenced, variants = counts[measures == "sequences"], counts[measures.str.startswith("sequences:")]
    for measure, rows in variants.groupby("measure", sort=False) if len(sequenced) else ():
        excess, shared = _above(rows, sequenced)
        subject = f"observations.{rows['series'].iloc[0]}: "
        if len(excess):
            raise InputError(
                f"{subject}more sequences are of {str(measure).partition(':')[2]} than there are in all: "
                f"{_first_of(excess)}. If the values are percentages, set `unit`; otherwise check `value_column` and "
                "`where`."
            )
        if not shared:
            log.warning(f"{subject}has no period in common with all `sequences`, so is not used. Check their `period`.")
    # A sublineage may be counted under its parent too, so this is no certain fault.
    if len(sequenced) and len(excess := _above(variants.assign(value=variants["value"] * 0.98), sequenced)[0]):
        log.warning(
            f"observations: the variants together have more sequences than there are in all, first from "
            f"{excess['date'].min():%Y-%m-%d}. Check that no lineage is counted under two of them."
        )
    tests = counts[measures == "tests"]
    for name, rows in counts[measures == "cases"].groupby("series", sort=False) if len(tests) else ():
        if len(excess := _above(rows, tests[tests["value"] > 0])[0]):
            log.warning(
                f"observations.{name}: has more cases than there were tests: {_first_of(excess)}. Check that both "
                "series cover the same people and kinds of test."
            )
