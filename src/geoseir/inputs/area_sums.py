"""From the places that a file names to areas of whole zones.

Several names of one zone are added up. Zones that merge midway, or are reported jointly, become one area.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from geoseir.inputs.account import (
    DAY,
    INCOMPLETE_AREA,
    NO_VALUE,
    TOLERATED_LOSS,
    TOTAL,
    USED,
    Series,
    last_days,
    leave_out,
)
from geoseir.inputs.by_zone import AreaNames, Units, joined_sets, misplaced_events
from geoseir.inputs.duplicates import summed
from geoseir.inputs.names import listing
from geoseir.inputs.series import Rows
from geoseir.notices import key, log, notes

# A successor's first running total includes its predecessors' last ones if it is at least this share of them.
INHERITED_SHARE = 0.9
# An area's rows stop abruptly if its last days of this number have this many events, and the file runs as long again.
LAST_DAYS, LAST_EVENTS = 14, 20


def _places_by_area(units: Units, names: AreaNames) -> dict[str, list[str]]:
    """By each area's name, which joins its zones' names with commas, the places that lie in it."""
    zones = {place: names.zones_of(place_units) for place, place_units in units.items()}
    area_of = joined_sets(zones.values(), len(names.zone_names))
    labels = pd.Series(names.zone_names).groupby(area_of).agg(",".join)
    places = defaultdict(list)
    for place, place_zones in zones.items():
        places[labels[area_of[place_zones[0]]]].append(place)
    return places


def _without_filler_totals(entries: pd.DataFrame, units: Units) -> pd.DataFrame:
    """Blank the totals that only fill a table: those of merged places, frozen or 0, and 0 before their successor."""
    used = entries[entries["left_out"] == USED].sort_values("date")
    first_events = used[used["value"] > 0].drop_duplicates(["age", "place"])
    is_filler = pd.Series(False, entries.index)
    for successor in first_events[first_events["date"] > used["date"].min()].itertuples():
        if len(units[successor.place]) == 1:
            continue
        parts = [place for place in units if units[place] < units[successor.place]]
        of_age = used[used["age"] == successor.age]
        is_earlier, is_part = of_age["date"] < successor.date, of_age["place"].isin(parts)
        last_totals = of_age[is_part & is_earlier].groupby("place")["value"].last()
        later = of_age[is_part & ~is_earlier]
        have_stopped = (later["value"] <= last_totals.reindex(later["place"], fill_value=0).to_numpy()).all()
        if have_stopped and successor.value >= INHERITED_SHARE * last_totals.sum() > 0:
            is_filler[later.index.union(of_age.index[is_earlier & (of_age["place"] == successor.place)])] = True
    return leave_out(entries.assign(value=entries["value"].mask(is_filler)), is_filler, NO_VALUE)


def without_inherited_totals(rows: Rows, units: Units) -> Rows:
    """Make the running total of a place that replaces others start from zero, where it carries on from theirs."""
    entries = _without_filler_totals(rows.entries, units)
    used = entries[entries["left_out"] == USED].sort_values("date")
    ends = used.groupby(["age", "place"], as_index=False).agg(
        start=("date", "first"), end=("date", "last"), first=("value", "first"), last=("value", "last")
    )
    ended = ends[ends["end"] < ends["end"].max()]
    zeros = []
    for (age, end), old in ended.groupby(["age", "end"]):
        later = ends[(ends["age"] == age) & (ends["start"] > end)]
        old_units = frozenset().union(*old["place"].map(units))
        later = later[np.array([bool(units[place] & old_units) for place in later["place"]], bool)]
        successors = later[later["start"] == later["start"].min()]
        for successor in successors.itertuples():
            predecessors = old[[bool(units[place] & units[successor.place]) for place in old["place"]]]
            covered = frozenset().union(*predecessors["place"].map(units))
            siblings = successors[[bool(units[place] & covered) for place in successors["place"]]]
            inherited, opening = predecessors["last"].sum(), siblings["first"].sum()
            index = used.index[(used["place"] == successor.place) & (used["age"] == age)]
            if opening >= INHERITED_SHARE * inherited > 0:
                entries.loc[index, "value"] -= np.round(min(inherited, opening) * successor.first / opening)
            days = used.loc[used["date"] == end, "days"].iloc[0]
            zeros.append(entries.loc[index[:1]].assign(date=end, days=days, value=0.0, hidden=0.0, rows=0))
    return rows._replace(entries=pd.concat([entries, *zeros], ignore_index=True))


def _lacks_a_part(entries: pd.DataFrame, units: Units) -> np.ndarray:
    """For one area's entries, whether any place of the area has no count on that date and none stands in for it."""
    values = entries.pivot(index=["date", "age"], columns="place", values="value")
    is_listed, has_events = values.notna().to_numpy(), (values > 0).to_numpy().astype(float)
    area_units = sorted(frozenset().union(*(units[place] for place in values)))
    covers = np.array([[unit in units[place] for unit in area_units] for place in values], float)
    # One place stands in for another if they share zones and never both have events, as before and after a merger.
    stands_in = (covers @ covers.T > 0) & (has_events.T @ has_events == 0)
    is_complete = (is_listed | (is_listed @ stands_in)).all(axis=1) & (is_listed @ covers > 0).all(axis=1)
    is_complete &= ~(values < 0).any(axis=1).to_numpy()
    lacks = pd.Series(~is_complete, values.index).reindex(pd.MultiIndex.from_frame(entries[["date", "age"]]))
    # A negative count stays, so that the warning about it is given.
    return lacks.to_numpy() & (entries["value"] >= 0).to_numpy()


def _with_quiet_zones(series: Series, units: Units, names: AreaNames, absent_is_zero: bool) -> Series:
    """Give counts of zero to the zones that the file never names, if it lists only places with events."""
    totals = set(series.left_out_as(TOTAL)["place"]) - set(series.periods["place"])
    named = names.zones_of(unit for place in units.keys() - totals for unit in units[place])
    unlisted = [names.zone_names[zone] for zone in np.setdiff1d(np.arange(len(names.zone_names)), named)]
    if not unlisted or series.periods.empty:
        return series
    lacking = f"{series.table.path}: has no rows for {listing(unlisted, 12 if absent_is_zero else len(unlisted))}"
    if not absent_is_zero:
        notes.info(f"{lacking}.")
        return series
    if misplaced_events(series) > TOLERATED_LOSS * series.relevant_events:
        log.warning(
            f"{lacking}. Despite {key('absent')}, their counts are taken as unknown and not as zero, because the names "
            "that match no zone may be theirs. Match or exclude those names."
        )
        return series
    notes.info(f"{lacking}, so their counts are zero.")
    periods = series.periods.drop_duplicates(["date", "age"]).drop(columns="place")
    zeros = periods.assign(value=0.0, hidden=0.0, rows=0, left_out=USED)
    zeros = zeros.merge(pd.DataFrame({"place": unlisted}), how="cross")
    return replace(series, entries=pd.concat([series.entries, zeros], ignore_index=True))


def _warn_of_areas_that_stop(series: Series, counts: pd.DataFrame) -> None:
    """A place that was merged into another, which kept its name, shows only by its rows coming to an end."""
    listed = counts[counts["rows"] > 0]
    days = last_days(listed)
    ends = days.groupby(listed["place"]).transform("max")
    last_rows = listed[(ends <= days.max() - LAST_DAYS * DAY) & (days > ends - LAST_DAYS * DAY)]
    events = last_rows.groupby("place")["value"].sum()
    if len(stopped := events.index[events >= LAST_EVENTS]):
        log.warning(
            f"{series.table.path}: the counts of {listing(stopped, 6)} stop abruptly, first after "
            f"{ends[listed['place'].isin(stopped)].min():%Y-%m-%d}, while others go on to {days.max():%Y-%m-%d}. If "
            "another place includes them from then on, list both zones for that name under `areas.zones_of`."
        )


def in_areas(series: Series, units: Units, names: AreaNames, absent_is_zero: bool) -> Series:
    """The series with the name of an area as the `place` of each entry that is used."""
    series = _with_quiet_zones(series, units, names, absent_is_zero)
    periods = series.periods
    rows_of = periods.groupby("place").indices
    units = {place: units.get(place) or frozenset(names.units_of(place)) for place in rows_of}
    area_of_place, is_incomplete = dict[str, str](), np.zeros(len(periods), bool)
    for area, places in _places_by_area(units, names).items():
        area_of_place |= dict.fromkeys(places, area)
        if len(places) > 1:
            positions = np.concatenate([rows_of[place] for place in places])
            is_incomplete[positions] = _lacks_a_part(periods.iloc[positions], units)
            notes.info(f"{series.table.path}: {listing(places)} are added up as the area {area!r}.")
    entries = leave_out(series.entries, series.entries.index.isin(periods.index[is_incomplete]), INCOMPLETE_AREA)
    used = entries[entries["left_out"] == USED]
    used = summed(used.assign(place=used["place"].map(area_of_place).astype(str)))
    _warn_of_areas_that_stop(series, used)
    return replace(series, entries=pd.concat([used, entries[entries["left_out"] != USED]], ignore_index=True))
