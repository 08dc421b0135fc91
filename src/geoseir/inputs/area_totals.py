"""Which places of a series are totals of its other places. That is judged by their values, not by their names."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from geoseir.inputs.account import BEYOND_PARTS, NO_ZONE, REVISED, TOTAL, UNDATED_FIRST, USED, Series
from geoseir.inputs.by_zone import AreaNames, Units
from geoseir.inputs.names import UNKNOWN_WORDS, fold, listing
from geoseir.inputs.sums import TOTAL_WORDS
from geoseir.inputs.table import TOTALS
from geoseir.notices import key, log, notes
from geoseir.study.observations import Observed

# A total may differ from the sum of its parts by this share, for events of unknown place and late corrections.
TOTAL_TOLERANCE = 0.03
# A place that is never below its parts is still their total if they hold this share of it.
MOSTLY = 0.8
# A total takes over from its parts when they stop reporting only if they are this few, or the map would be lost.
MOST_MERGED_PLACES = 10


class _Counts:
    """The lowest and highest possible counts by date and place, for all ages together."""

    def __init__(self, series: Series) -> None:
        entries = series.entries[series.entries["left_out"].isin([USED, NO_ZONE, UNDATED_FIRST, REVISED])].dropna(
            subset=["value", "date"]
        )
        sums = entries.groupby(["date", "place"])[["value", "hidden"]].sum()
        self.low, self.high = sums["value"].unstack(), (sums["value"] + sums["hidden"]).unstack()

    def has_events(self, places: list[str]) -> pd.Series:
        return self.high[places].abs().sum(axis=1) > 0

    def compare(self, places: list[str], parts: list[str]) -> tuple[float, float, float]:
        """On the dates when `parts` have events: those of `places`, and how many are above and below theirs."""
        shared = self.low[places].notna().any(axis=1) & self.has_events(parts)
        low, high, parts_low, parts_high = (
            table.loc[shared, columns].sum(axis=1) for columns in (places, parts) for table in (self.low, self.high)
        )
        return low.abs().sum(), (low - parts_high).clip(lower=0).sum(), (parts_low - high).clip(lower=0).sum()

    def is_sum(self, places: list[str], parts: list[str]) -> bool:
        events, above, below = self.compare(places, parts)
        return events > 0 and above + below <= TOTAL_TOLERANCE * events


def _is_total_of_same_zones(place: str, parts: list[str], counts: _Counts, names: AreaNames) -> bool:
    """Several names of one zone add up, unless one is the sum of the others or repeats them at another level."""
    other_levels = [part for part in parts if names.source_of(part) != names.source_of(place)]
    is_sum_of_all = len(parts) > 1 and counts.is_sum([place], parts)
    return is_sum_of_all or (bool(other_levels) and counts.is_sum([place], other_levels))


def _is_total_of_smaller_places(
    series: Series, place: str, parts: list[str], has_all_parts: bool, counts: _Counts, spec: Observed
) -> bool:
    """False for a place that is reported jointly, whose events are in no other row. A doubtful case is refused."""
    events, above, below = counts.compare([place], parts)
    if not events and counts.low.loc[~counts.has_events(parts), place].sum() > 0:
        return False
    if not events or counts.is_sum([place], parts) or spec.unit != "count":
        return True
    if below > (1 - MOSTLY) * events and below > 2 * above:
        return False
    unmatched_events = series.left_out_as(NO_ZONE)["value"].sum()
    if above + below <= (1 - MOSTLY) * events or not has_all_parts or (not below and above <= unmatched_events):
        log.warning(
            f"{series.table.path}: {place!r} is left out as the total of {listing(parts, 4)}, though it has "
            f"{above - below:+,.0f} events against them, of {events:,.0f}. To fit it in their place, choose it with "
            f"{key('where')}."
        )
        return True
    if spec.duplicates == "sum":
        return False
    raise series.table.error(
        f"{place!r} covers {listing(parts, 4)}, but its {events:,.0f} events are not the sum of their "
        f"{events - above + below:,.0f}. If it is a total, exclude it or them with {key('where_not')}. If it holds "
        f"other events than they do, set {key('duplicates')} to sum."
    )


def _matched_totals(
    series: Series, units: Units, counts: _Counts, names: AreaNames, spec: Observed
) -> dict[str, list[str]]:
    """Each total with its parts. Small places are judged first, so that a total's parts hold no subtotal."""
    totals, places_in_unit = {}, defaultdict[int, list[str]](list)
    events = counts.low.sum()
    listed = [place for place in units if place in counts.low]
    # Among names of the same zones, a total has the most events, and a zone's own name goes before a translated one.
    for place in sorted(
        listed, key=lambda place: (len(units[place]), events[place], names.source_of(place) != "zones")
    ):
        overlapping = dict.fromkeys(other for unit in units[place] for other in places_in_unit[unit])
        parts = [other for other in overlapping if units[other] <= units[place]]
        if any(units[part] < units[place] for part in parts):
            has_all_parts = frozenset().union(*(units[part] for part in parts)) == units[place]
            is_total = _is_total_of_smaller_places(series, place, parts, has_all_parts, counts, spec)
        else:
            is_total = bool(parts) and _is_total_of_same_zones(place, parts, counts, names)
        if is_total:
            totals[place] = parts
        else:
            for unit in units[place]:
                places_in_unit[unit].append(place)
    return totals


def _unmatched_totals(counts: _Counts, matched: list[str], unmatched: list[str]) -> list[str]:
    """Names of no zone that are the sum of other rows: singly, as a nation is, or together, as its regions are."""
    unknown = [place for place in unmatched if fold(place) in UNKNOWN_WORDS]
    named = list(counts.low[[place for place in unmatched if place not in unknown]].sum().sort_values().index)
    totals: list[str] = []

    def is_total(places: list[str], others: list[str]) -> bool:
        # A constant series can equal a sum by chance.
        if counts.low[places].sum(axis=1).nunique() == 1 and not any(fold(place) in TOTALS for place in places):
            return False
        candidates = (matched, matched + unknown, matched + unknown + others)
        return any(len(parts) > 1 and counts.is_sum(places, parts) for parts in candidates)

    while named and is_total(named[-1:], named[:-1]):
        totals.append(named.pop())
    return totals + named if len(named) > 1 and is_total(named, []) else totals


def _totals_above_their_parts(series: Series, counts: _Counts, names: list[str], parts: list[str]) -> list[str]:
    """Of names that match no zone, those that are called a total and hold all other rows' events, and more."""
    totals = []
    for name in (name for name in names if fold(name) in TOTAL_WORDS):
        events, above, below = counts.compare([name], [part for part in parts if part != name])
        if events and below <= TOTAL_TOLERANCE * events:
            totals.append(name)
            log.warning(
                f"{series.table.path}: {name!r} is left out as a total, but {above - below:,.0f} of its {events:,.0f} "
                f"events, or {(above - below) / events:.0%}, are in no other row and so are left out of the study."
            )
    return totals


def without_totals(series: Series, units: Units, names: AreaNames, spec: Observed) -> Series:
    entries = series.entries
    places_a_unit = np.bincount([unit for place_units in units.values() for unit in place_units], minlength=1)
    if not units or (places_a_unit.max() == 1 and series.left_out_as(NO_ZONE).empty):
        return series
    counts, reasons = _Counts(series), entries["left_out"].copy()
    totals, rows_of = _matched_totals(series, units, counts, names, spec), entries.groupby("place").groups
    for place, parts in totals.items():
        rows = entries.loc[rows_of[place]]
        rows = rows[rows["left_out"] == USED]
        is_alone = ~rows["date"].map(counts.has_events(parts)).astype(bool)
        takes_over = rows.loc[is_alone, "value"].sum() > (1 - MOSTLY) * rows["value"].sum()
        reasons[rows.index[~is_alone]] = TOTAL
        if not takes_over or len(parts) > MOST_MERGED_PLACES:
            reasons[rows.index[is_alone]] = np.where(rows.loc[is_alone, "value"] > 0, BEYOND_PARTS, TOTAL)
    matched = [place for place in counts.low if place in units and place not in totals]
    unmatched = [place for place in counts.low if place not in units]
    unmatched_totals = _unmatched_totals(counts, matched, unmatched)
    unmatched = [place for place in unmatched if place not in unmatched_totals]
    unmatched_totals += _totals_above_their_parts(series, counts, unmatched, matched + unmatched)
    if spec.unit != "count" and len(names.zones_of(np.flatnonzero(places_a_unit))) == len(names.zone_names):
        # Every zone has a rate of its own, so rates that have no residents can only be those of larger areas.
        rates = series.left_out_as(NO_ZONE)
        unmatched_totals += list(rates.loc[rates["value"].isna(), "place"].unique())
    reasons[(reasons == NO_ZONE) & entries["place"].isin(unmatched_totals)] = TOTAL
    if totals or unmatched_totals:
        notes.info(f"{series.table.path}: {listing([*totals, *unmatched_totals])} are left out as totals.")
    return replace(series, entries=entries.assign(left_out=reasons))
