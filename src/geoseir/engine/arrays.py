"""The record types and the tuples of arrays that the kernels read and write. Times are days since the study's start.

A comment such as `[day, area]` gives the axes of an array.
"""

from typing import Any, NamedTuple

import numpy as np

# An array, or one record of one. Numba reads a record's fields as attributes.
Array = Any
Record = Any
Key = Any

EXPONENTIAL, GAMMA, WEIBULL, LOGNORMAL, FIXED = range(5)
# The distribution of a duration. `unit` is the factor that scales a standard draw of the family to a mean of 1.
SHAPE = np.dtype([("family", "i8"), ("shape", "f8"), ("unit", "f8")], align=True)

INITIAL_CASE, IMPORTED = -1, -2
EXPOSURE = np.dtype(
    [("time", "f4"), ("person", "u4"), ("infector", "i4"), ("variant", "u2"), ("setting", "u2")], align=True
)
# An initial or imported case. An import infects if its `uniform` random number is below the person's susceptibility.
ARRIVAL = np.dtype([*EXPOSURE.descr, ("uniform", "f8")], align=True)
# `episode` counts the person's earlier infections in the run. `marks` has a bit for each outcome that the infection
# leads to, then one for SYMPTOMATIC, and above those the number of the setting.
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

# A person's home. `row` is their cell of the map times 16, plus their age group, and indexes `Places.covers`.
HOME = np.dtype([("x", "f4"), ("y", "f4"), ("row", "u4")], align=True)
# A person in the sorted list from which the targets of contacts are drawn.
SLOT = np.dtype([("x", "f4"), ("y", "f4"), ("person", "u4")], align=True)
# A cover lists the candidates for a contact's target, as three ranges of slots laid end to end. Candidate k is in slot
# k + shift[range], where the second range starts at candidate `second` and the third at `third`.
COVER = np.dtype([("second", "u4"), ("third", "u4"), ("total", "u4"), ("shift", "u4", 3)], align=True)
CLUSTER, SUPERCLUSTER, EVERYONE = range(3)
# A cluster's relative contact rate, and the cumulative shares of its contacts by how far they go.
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
# The mean duration of a stage on one day. `until` is the day on which it next changes.
REGIME = np.dtype([("mean_days", "f8"), ("until", "f8")], align=True)
# A column of Walker's alias table.
ALIAS = np.dtype([("threshold", "u4"), ("other", "u4")], align=True)

# A rule removes contacts. `ages` and `settings` are bit masks, and `zones` is a row of `Policy.zone_sets`. `factor` is
# the share of contacts that it leaves, or for a CAP the largest subgroup. `uptake` is the share of people who take up
# a CONTROL, of places that a CLOSURE closes, or of workers whom an ABSENCE keeps at home.
# An EXCLUSION is a closure for the unvaccinated alone.
REDUCTION, CORDON, ISOLATION, CONTROL, CLOSURE, ABSENCE, CAP, EXCLUSION = range(8)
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
# A limit on how far contacts go. `level` is the level of `Places` that serves its radius.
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
# With overdispersion, a contact rate is divided by the infectious period, which is taken to be at least this share of
# its mean.
SHORTEST_PERIOD = 1e-3
# Waning immunity. The relative risk is `fresh` at first, and after the plateau approaches `late` at `rate` a day.
FADING = np.dtype([("fresh", "f8"), ("late", "f8"), ("plateau_days", "f8"), ("rate", "f8")], align=True)
# A person's latest infection. Its immunity wanes from the time `ended`, and another can begin at `free_from`.
HISTORY = np.dtype([("ended", "f4"), ("free_from", "f4"), ("episodes", "u2"), ("variant", "u1")], align=True)
BY_INFECTION, BY_VACCINE = range(2)


class PersonArrays(NamedTuple):
    age_group: Array
    zone: Array
    weight: Array  # empty when everyone has weight 1


class Places(NamedTuple):
    """The tables from which the targets of contacts are drawn. Each level serves the radii up to its reach."""

    reach_m: Array
    homes: Array  # [level * people + person]
    slots: Array  # [level * people + k], by age group, strip and x within a level
    covers: Array  # [cell * 16 + age group]; the first cell of each level is the whole region
    region_row: Array  # [level], the first row of its covers
    weight_before: Array  # the running sum of weights over the slots; empty without weights
    clusters: Array  # [cell], CLUSTER_MIX records; empty except in the cluster model


class Nearby(NamedTuple):
    """The tables that replace the covers where targets are drawn by a kernel of distance and by the local ages."""

    falloff: Array  # the kernel's scale in metres and its power; empty where covers serve
    first_box: Array  # [cell], and one more
    boxes: Array
    first_slot: Array  # [age group, leaf], and one more for each level
    mass: Array  # [cell, age group]: the people in its boxes, times their bounds and their weights
    attempts: Array  # [cell], the rejections after which a scan of all candidates is cheaper


class Groups(NamedTuple):
    """Households, workplaces and schools."""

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
    """Contact rates by layer. Without groups there is one layer, and with them one for each setting."""

    settings: Array  # [layer]
    days: Array  # [layer, day]; one more than the study has, to close the integral of beta
    day_lookup: Array  # [layer, step], the day in which each of many equal steps of that integral begins
    activity: Array  # [layer, age group], the contacts a day at a beta of 1; at home, with each housemate
    age_alias: Array  # [source's age group * 16 + column], alias tables for the target's age group, used with covers
    # [setting, source's age group, target's], a target's weight; in a group, the chance that a contact counts
    affinity: Array
    # [setting, day, target's zone], the chance that a contact counts. It has one day for all, or is empty
    zone_chance: Array


class Policy(NamedTuple):
    """The interventions that act on contacts."""

    rules: Array
    limits: Array
    zone_sets: Array  # [a rule's or limit's `zones`, zone]
    setting_below: Array  # [source's age group, target's, setting], the cumulative shares of contacts


class ImmunityTables(NamedTuple):
    """Protection by vaccines and infections. FADING tables have a column for infection, then one for each outcome."""

    protected_from: Array  # [person, dose], a day or NEVER, ascending; no columns without vaccination
    after_doses: Array  # [doses that protect, column]
    after_infection: Array  # [column]
    all_or_nothing: Array  # [BY_INFECTION or BY_VACCINE]
    includes_infection: Array  # [the same]: whether an outcome's column holds the protection against infection too
    escape: Array  # [variant, the variant of the last infection, or last of all a vaccine]
    by_age: Array  # [age group], the susceptibility; empty where all are alike
    before: Array  # [person], HISTORY at the start; it may be empty where nobody has any


class Outcomes(NamedTuple):
    """Cases, admissions, intensive care and deaths: their risks, their delays and their reporting."""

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
    baseline_days: Array  # in a scenario, [episode, person]: the day of infection in the paired baseline run, or NEVER
    baseline_area_factors: Array  # the factors in that run, with its nudges
    baseline_variant_factors: Array
    chance_factors: Array  # in a scenario, [day of exposure, area]: the fitted epidemic's own chance
    contact_seeds: Array  # [day of exposure], by which a particle filter draws the later cases' contacts anew; or empty


# A case in the present batch: their random key, the factor on their contact rate, and the onset of their symptoms.
SPREADER = np.dtype([("key", "u8"), ("factor", "f8"), ("symptoms_at", "f4")], align=True)
# A part of a case's infectious period with a constant contact rate. `at`, `end` and the mean `spacing` between contacts
# are measured on the integral of beta over time.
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
        ("level", "f8"),  # the integral of beta at its time; while a target is sought, the kernel's bound
        ("time", "f4"),
        ("source", "u4"),
        ("target", "u4"),  # while one is sought, the candidate's slot
        ("row", "u4"),  # of the covers; until its time is known, the index of its SOURCE
        ("x", "f4"),
        ("y", "f4"),
        ("radius_squared", "f4"),
        ("day", "u2"),
        ("variant", "u1"),
        ("setting", "u1"),
    ],
    align=True,
)
# A contact whose target and outcome are decided only when its time has come.
WAITING = np.dtype(
    [("key", "u8"), ("time", "f4"), ("source", "u4"), ("day", "u2"), ("variant", "u1"), ("setting", "u1")], align=True
)
# A person's spell of isolation or quarantine, and the shares of their contacts that it leaves.
APART = np.dtype([("begins", "f4"), ("ends", "f4"), ("at_home", "f4"), ("outside", "f4")], align=True)


class Queue(NamedTuple):
    """A calendar queue of future exposures or contacts. Each bucket of time is a chain of blocks of entries."""

    entries: Array
    next_slot: Array  # [bucket]
    earlier_block: Array  # [block]
    free: Array  # the head of the list of freed blocks, the first block never used, and the room for more entries


# The entries of `Work.state`. The first SPREAD infections have had all their contacts drawn, and the later ones those
# of the first LAYERS_DONE layers. TAKEN counts the batched cases of this bucket that are done.
INFECTIONS, CONTACTS, LOST_CONTACTS, BUCKET, ARRIVED, SEQUENTIAL_COUNT, BATCHED_COUNT, TAKEN, SPREAD, LAYERS_DONE = (
    range(10)
)
BEFORE_TODAY, STATE = 10, 11


class Work(NamedTuple):
    """A run's state and working memory, which the kernels change in place."""

    exposed_at: Array  # [person], the last exposure, or the earliest that is known to be coming
    history: Array  # as `ImmunityTables.before`, but up to date
    infections: Array
    sequential_cases: Array  # a heap of the cases who become infectious within the present bucket of time
    batched_cases: Array  # the bucket's other cases
    spreaders: Array
    sources: Array
    contacts: Array
    searching: Array  # indices of the contacts that still need a target
    selected: Array  # indices of the contacts or exposures that have passed the steps so far
    to_scan: Array  # indices of the contacts for which rejection sampling has given up
    inside: Array  # the slots that a scan finds within the radius
    area_factors: Array  # as in `Guide`, with the nudges so far
    variant_factors: Array
    recent_by_area: Array  # [(fitted, simulated), area], infections with the older ones discounted
    recent_by_variant: Array  # [(fitted, simulated), variant], likewise
    apart: Array  # [person], APART; empty without isolation. The controller sets this and the next between days
    reaction_factor: Array  # [setting], the share of contacts that people's reaction leaves; empty for all
    state: Array  # counts, and where the loop stands, so that it can go on from there
