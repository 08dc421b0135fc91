"""What the kernels read and write. Times are days since the start of the study."""

from typing import Any, NamedTuple

import numpy as np

# An array, or one record of one. Numba reads a record's fields as attributes.
Array = Any
Record = Any
Key = Any

EXPONENTIAL, GAMMA, WEIBULL, LOGNORMAL, FIXED = range(5)
# `unit` scales a standard draw of the family to mean 1.
SHAPE = np.dtype([("family", "i8"), ("shape", "f8"), ("unit", "f8")], align=True)

INITIAL_CASE, IMPORTED = -1, -2
EXPOSURE = np.dtype(
    [("time", "f4"), ("person", "u4"), ("infector", "i4"), ("variant", "u2"), ("setting", "u2")], align=True
)
# A first or an imported case. `luck` is uniform, and an import infects if it is below what immunity leaves.
ARRIVAL = np.dtype([*EXPOSURE.descr, ("uniform", "f8")], align=True)
# `episode` counts the person's earlier infections in the run. `marks` has a bit for each outcome, one for SYMPTOMATIC,
# and then the setting.
INFECTION = np.dtype(
    [
        ("person", "u4"),
        ("infector", "i4"),
        ("exposed", "f4"),
        ("infectious", "f4"),
        ("removed", "f4"),
        ("episode", "u2"),
        ("variant", "u1"),
        ("marks", "u1"),
    ],
    align=True,
)
DEATH, SYMPTOMATIC, SETTING_SHIFT = 3, 4, 5

# `row` is the person's cell times 16, plus their age group.
HOME = np.dtype([("x", "f4"), ("y", "f4"), ("row", "u4")], align=True)
SLOT = np.dtype([("x", "f4"), ("y", "f4"), ("person", "u4")], align=True)
# Three runs of slots laid end to end: candidate k is in slot k + shift[run], where the second run
# starts at candidate `second` and the third at `third`.
COVER = np.dtype([("second", "u4"), ("third", "u4"), ("total", "u4"), ("shift", "u4", 3)], align=True)
CLUSTER, SUPERCLUSTER, EVERYONE = range(3)
CLUSTER_MIX = np.dtype([("rate", "f8"), ("below_supercluster", "f8"), ("below_everyone", "f8")], align=True)
# A box of the map: the leaves from `first` up to `end`, and the most that the kernel can be for anyone in it.
BOX = np.dtype([("first", "u4"), ("end", "u4"), ("bound", "f4")], align=True)
# A household, a workplace or a school. `outsiders` are the commuters from outside the region who work there too.
GROUP = np.dtype(
    [("first", "u4"), ("size", "u4"), ("x", "f4"), ("y", "f4"), ("outsiders", "f4"), ("zone", "u2"), ("setting", "u1")],
    align=True,
)
BY_NIGHT, BY_DAY = range(2)

DAY = np.dtype(
    [
        ("beta", "f8"),
        ("beta_before", "f8"),  # the integral of beta up to this day
        ("global_share", "f4"),
        ("radius_m", "f4"),
        ("level", "u4"),
    ],
    align=True,
)
# `until` is the day on which the mean next changes.
REGIME = np.dtype([("mean_days", "f8"), ("until", "f8")], align=True)
ALIAS = np.dtype([("threshold", "u4"), ("other", "u4")], align=True)

# For a CLOSURE and an ABSENCE, `uptake` is the share of places or people. For a CAP, `factor` is the size.
REDUCTION, CORDON, ISOLATION, CONTROL, CLOSURE, ABSENCE, CAP = range(7)
_SCOPE = [("start", "f8"), ("end", "f8"), ("ages", "u4"), ("zones", "u4")]
RULE = np.dtype(
    [
        *_SCOPE,
        ("kind", "u4"),
        ("settings", "u4"),
        ("factor", "f8"),
        ("uptake", "f8"),
        ("adherence_mean", "f8"),
        ("adherence_size", "f8"),  # 0 where all adhere alike
    ],
    align=True,
)
LIMIT = np.dtype([*_SCOPE, ("global_share", "f4"), ("radius_m", "f4"), ("level", "u4")], align=True)
NEVER = np.iinfo(np.int16).max

AFTER_EXPOSURE, AFTER_ONSET, AFTER_REMOVAL, AFTER_SYMPTOMS = range(4)
OUTCOME = np.dtype(
    [("after", "i8"), ("severe", "i8"), ("delay_days", "f8"), ("stay_days", "f8"), ("purpose", "u8")],
    align=True,
)


# Factors on the contact rate and on the two stages, and the day on which the variant first arrives.
VARIANT = np.dtype([("rate", "f8"), ("latent", "f8"), ("infectious", "f8"), ("arrives", "f8")], align=True)
# `before` and `without` are factors on the contact rate before symptoms, and without any. A `dispersion` of 0 is none.
SHEDDING = np.dtype([("days_before", "f8"), ("before", "f8"), ("without", "f8"), ("dispersion", "f8")], align=True)
# In mean durations. With a dispersion, a shorter infectious period sheds as if it were this long.
SHORTEST_PERIOD = 1e-3
# The share of a risk that immunity leaves: `fresh` at first, and after the plateau nearing `late` at `rate` a day.
FADING = np.dtype([("fresh", "f8"), ("late", "f8"), ("plateau_days", "f8"), ("rate", "f8")], align=True)
# A person's last infection: its end, from which its immunity counts, and when another can begin.
HISTORY = np.dtype([("ended", "f4"), ("free_from", "f4"), ("episodes", "u2"), ("variant", "u1")], align=True)
BY_INFECTION, BY_VACCINE = range(2)


class PersonArrays(NamedTuple):
    age_group: Array
    zone: Array
    weight: Array  # empty when everyone has weight 1


class Places(NamedTuple):
    """Where contacts' targets are looked up. Each level serves radii up to its reach."""

    reach_m: Array
    homes: Array  # [level * people + person]
    slots: Array  # [level * people + k], by age group, strip and x within a level
    covers: Array  # [cell * 16 + age group]; the first cell of each level is the whole region
    region_row: Array  # [level]
    weight_before: Array  # the running sum of weights over the slots; empty without weights
    clusters: Array  # [cell]; empty in the geospatial model


class Nearby(NamedTuple):
    """In place of covers, where targets are drawn by distance and by the ages of those who live there."""

    falloff: Array  # the kernel's scale in metres and its power; empty where covers serve
    first_box: Array  # [cell], and one more
    boxes: Array
    first_slot: Array  # [age group, leaf], and one more for each level
    mass: Array  # [cell, age group]: the people in its boxes, times their bounds and their weights
    attempts: Array  # [cell], after which a scan is cheaper


class Groups(NamedTuple):
    grouped: Array  # [setting], whether its contacts are within groups
    group_of: Array  # [BY_NIGHT or BY_DAY, person], or -1; no people where there are no groups
    groups: Array
    members: Array  # by group, and ascending within one


class NaturalHistory(NamedTuple):
    """The natural history of an infection."""

    shapes: Array  # latent, infectious, from turning infectious until symptoms
    latent: Array  # [day]
    infectious: Array  # [day]
    variants: Array
    shedding: Array  # one record
    symptomatic: Array  # [age group], the share; empty where symptoms play no part


class ContactLayers(NamedTuple):
    """Each layer of contacts has a beta of its own. Without groups there is one, and with them one for each setting."""

    settings: Array  # [layer]
    days: Array  # [layer, day]; one more than the study has, to close the integral of beta
    day_lookup: Array  # [layer, step], the day in which each of many equal steps of that integral begins
    activity: Array  # [layer, age group]; at home, for each housemate
    age_alias: Array  # [own age group * 16 + column], for covers
    affinity: (
        Array  # [setting, own age group, other's]: a target's weight; in a group, the chance that a contact counts
    )


class Policy(NamedTuple):
    rules: Array
    limits: Array
    zone_sets: Array  # [a rule's or limit's `zones`, zone]
    setting_below: Array  # [own age group, other age group, setting], cumulative shares


class ImmunityTables(NamedTuple):
    """Tables of FADING have a column for infection, and then one for each outcome."""

    protected_from: Array  # [person, dose], a day or NEVER, ascending; no columns without vaccination
    after_doses: Array  # [doses that protect, column]
    after_infection: Array  # [column]
    all_or_nothing: Array  # [BY_INFECTION or BY_VACCINE]
    includes_infection: Array  # [the same]: whether an outcome's column holds the protection against infection too
    escape: Array  # [variant, the variant of the last infection, or last of all a vaccine]
    by_age: Array  # [age group], the susceptibility; empty where all are alike
    before: Array  # [person], HISTORY at the start; empty where nobody has any and nobody is infected twice


class Outcomes(NamedTuple):
    kinds: Array
    shapes: Array  # [outcome, (delay, stay)]
    risk: Array  # [outcome, age group]
    relative_risk: Array  # [outcome, day of exposure]
    reported_share: Array  # [outcome, day]
    by_variant: Array  # [variant, outcome], a factor on the risk
    area_of: Array  # [zone]; empty where the next two are
    area_risk: Array  # [outcome, week of exposure, area], a factor
    area_reporting: Array  # [outcome, week, area], likewise


class Guide(NamedTuple):
    """The fitted incidence that a run is nudged towards, and the factors on contact rates that do the nudging."""

    area_of: Array  # [zone]; empty for one area
    steers: Array  # [layer], whether the factors apply to it
    area_factors: Array  # [day of exposure, area], on a case's contact rate; no rows where there are no factors
    variant_factors: Array  # [day of exposure, variant], likewise
    area_incidence: Array  # [day, area], the fitted infections; beyond its last day the factors are not adjusted
    variant_incidence: Array  # [day, variant], likewise


# A case of the batch: their key, the factor on their rate, and when that changes with symptoms.
SPREADER = np.dtype([("key", "u8"), ("factor", "f8"), ("symptoms_at", "f4")], align=True)
# A spell in which a case's contacts are being drawn. `at`, `end` and `spacing` are on the integral of beta.
SOURCE = np.dtype(
    [
        ("key", "u8"),
        ("at", "f8"),
        ("end", "f8"),
        ("spacing", "f8"),
        ("person", "u4"),
        ("begins", "f4"),
        ("variant", "u1"),
    ],
    align=True,
)
CONTACT = np.dtype(
    [
        ("key", "u8"),
        ("level", "f8"),  # of the integral of beta; while a target is sought, of the kernel's bound
        ("time", "f4"),
        ("source", "u4"),
        ("target", "u4"),  # while one is sought, the candidate's slot
        ("row", "u4"),  # of the covers; until it is timed, its spell among the sources
        ("x", "f4"),
        ("y", "f4"),
        ("radius_squared", "f4"),
        ("day", "u2"),
        ("variant", "u1"),
        ("setting", "u1"),
    ],
    align=True,
)
# A contact that waits for its own time to be aimed and judged.
WAITING = np.dtype(
    [("key", "u8"), ("time", "f4"), ("source", "u4"), ("day", "u2"), ("variant", "u1"), ("setting", "u1")], align=True
)
# A person's spell of isolation or quarantine, and the shares of their contacts that it leaves.
APART = np.dtype([("begins", "f4"), ("ends", "f4"), ("at_home", "f4"), ("outside", "f4")], align=True)


class Queue(NamedTuple):
    """Exposures or contacts to come, in buckets of equal time, each a chain of blocks."""

    entries: Array
    next_slot: Array  # [bucket]
    earlier_block: Array  # [block]
    free: Array  # the head of the list of freed blocks, the first block never used, and the room for more entries


# `Work.state`. The cases up to SPREAD have had their contacts drawn, and the others those of LAYERS_DONE.
INFECTIONS, CONTACTS, LOST_CONTACTS, BUCKET, ARRIVED, SEQUENTIAL_COUNT, BATCHED_COUNT, TAKEN, SPREAD, LAYERS_DONE = (
    range(10)
)
BEFORE_TODAY, STATE = 10, 11


class Work(NamedTuple):
    exposed_at: Array  # [person], the last exposure, or the earliest that is known to be coming
    history: Array  # as `ImmunityTables.before`, but up to date
    infections: Array
    sequential_cases: Array
    batched_cases: Array
    spreaders: Array
    sources: Array
    contacts: Array
    searching: Array
    selected: Array
    to_scan: Array
    inside: Array
    area_factors: Array  # as in `Guide`, with the nudges so far
    variant_factors: Array
    recent_by_area: Array  # [(fitted, simulated), area], infections with the older ones discounted
    recent_by_variant: Array  # [(fitted, simulated), variant], likewise
    apart: Array  # [person], APART; empty where nobody is. Whoever steers a run sets it and the next, between days
    reaction_factor: Array  # [setting], the share of contacts that people's reaction leaves; empty for all
    state: Array  # counts, and where the loop stands, so that it can go on from there
