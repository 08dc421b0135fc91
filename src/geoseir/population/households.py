"""Sorting each zone's residents into households, each with an adult and at one address.

Each member of a household gets a target age: a partner's is near the head's, and a parent's is a generation above
the children's. The zone's real ages are then assigned by the rank of those targets, so their counts stay exact.
"""

from dataclasses import replace

import numpy as np

from geoseir.ages import GROUPS
from geoseir.inputs.names import listing
from geoseir.notices import log
from geoseir.ordering import stable_order
from geoseir.population.people import Population, map_order
from geoseir.population.placing import apportion
from geoseir.zorder import z_codes

# All of these are assumed. Ages are in years, and children are those under 20.
CHILD_GROUPS, GROUP_YEARS = 4, 5
SINGLE_PARENTS, FLAT_SHARES, GRANDPARENTS = 0.12, 0.15, 0.3
GENERATION, GENERATION_SD, PARTNER_SD, SIBLING_GAP = 31, 4, 3, 2.5
YOUNG_ADULT, PARENT_OF_ADULTS, ADULT_SD = 24, 55, 5


def _sizes(shares: np.ndarray, residents: int, adults: int, rng: np.random.Generator) -> np.ndarray:
    options = np.arange(len(shares))
    sizes = rng.permutation(np.repeat(options, apportion(shares, round(residents / (shares @ options)), rng)))
    while sizes.sum() < residents:
        sizes = np.append(sizes, rng.choice(options, p=shares))
    ends = sizes.cumsum()
    sizes = np.diff(np.append(ends[ends < residents], residents), prepend=0)[: max(adults, 1)]
    # Where adults are too few for so many households, the remaining households grow.
    return sizes + np.bincount(rng.integers(len(sizes), size=residents - sizes.sum()), minlength=len(sizes))


def _assign_by_rank(targets: np.ndarray, counts: np.ndarray, first_group: int) -> np.ndarray:
    groups = np.empty(len(targets), np.uint8)
    groups[np.argsort(targets)] = np.repeat(first_group + np.arange(len(counts), dtype=np.uint8), counts)
    return groups


def _ages(sizes: np.ndarray, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The age group of each member, household by household. Rank 0 is the head, and rank 1 as a rule their partner."""
    homes, home = len(sizes), np.repeat(np.arange(len(sizes)), sizes)
    rank, ages = np.arange(len(home)) - (sizes.cumsum() - sizes)[home], np.empty(len(home), np.uint8)
    has_partner = rng.random(homes) > SINGLE_PARENTS
    child_rank = (
        rng.random(homes)[home] + 0.2 * rng.random(len(home)) + 4 * (rank == 0) + 2 * ((rank == 1) & has_partner[home])
    )
    is_child = np.zeros(len(home), bool)
    is_child[np.argsort(child_rank)[: counts[:CHILD_GROUPS].sum()]] = True
    families = home[is_child]
    targets = (
        rng.uniform(0, CHILD_GROUPS * GROUP_YEARS, homes)[families] - SIBLING_GAP * (rank - sizes[home] / 2)[is_child]
    )
    ages[is_child] = _assign_by_rank(targets + rng.normal(0, 1, len(targets)), counts[:CHILD_GROUPS], 0)

    children = np.bincount(families, minlength=homes)
    childrens_age = np.bincount(families, (ages[is_child] + 0.5) * GROUP_YEARS, homes) / np.maximum(children, 1)
    is_shared = (children == 0) & (rng.random(homes) < FLAT_SHARES)
    head = np.where(is_shared, YOUNG_ADULT + ADULT_SD, PARENT_OF_ADULTS) + rng.normal(0, ADULT_SD, homes)
    head = np.where(children > 0, childrens_age + rng.normal(GENERATION, GENERATION_SD, homes), head)
    home, rank = home[~is_child], rank[~is_child]
    is_elder = (children[home] > 0) & (rng.random(len(home)) < GRANDPARENTS)
    others = np.where(is_elder, head[home] + GENERATION, np.maximum(head[home] - GENERATION, YOUNG_ADULT))
    scatter = rng.normal(0, PARTNER_SD / np.sqrt(2), len(home))
    targets = np.where((rank < 2) | is_shared[home], head[home], others) + scatter

    # Singles and couples without children take the ages that the families leave over.
    is_free = ((children == 0) & (sizes < 3))[home]
    targeted = np.bincount(
        np.clip(targets[~is_free] // GROUP_YEARS, CHILD_GROUPS, GROUPS - 1).astype(int), minlength=GROUPS
    )
    left = np.maximum(counts - targeted, 1e-9)[CHILD_GROUPS:]
    free = (CHILD_GROUPS + rng.choice(len(left), homes, p=left / left.sum()) + rng.random(homes)) * GROUP_YEARS
    ages[~is_child] = _assign_by_rank(
        np.where(is_free, free[home] + scatter, targets), counts[CHILD_GROUPS:], CHILD_GROUPS
    )
    return ages


def members_by_zone(population: Population) -> list[np.ndarray]:
    return np.split(np.argsort(population.zone, kind="stable").astype(np.int32), population.zone_counts().cumsum()[:-1])


def with_households(population: Population, shares: np.ndarray, rng: np.random.Generator) -> Population:
    """Add households with these `shares` [zone, size]. Each takes the address of one of a run of neighbours."""
    addresses, ages, heads, no_adult = [], [], [], []
    for zone, members in enumerate(members_by_zone(population)):
        if not len(members):
            continue
        counts = np.bincount(population.age_group[members], minlength=GROUPS)
        sizes = _sizes(shares[zone], len(members), counts[CHILD_GROUPS:].sum(), rng)
        along = members[stable_order(z_codes(population.x[members], population.y[members]))]
        firsts = sizes.cumsum() - sizes
        addresses.append(along[firsts + rng.integers(sizes)].repeat(sizes))
        ages.append(_ages(sizes, counts, rng))
        heads.append(np.bincount(firsts, minlength=len(members)).astype(bool))
        no_adult += [population.zone_names[zone]] * (not counts[CHILD_GROUPS:].any())
    if no_adult:
        log.warning(f"population.households: nobody is 20 or older in {listing(no_adult)}. Each is one household.")
    address = np.concatenate(addresses)
    order = map_order(population.x[address], population.y[address])
    address = address[order]
    return replace(
        population,
        x=population.x[address],
        y=population.y[address],
        zone=population.zone[address],
        age_group=np.concatenate(ages)[order],
        household=np.concatenate(heads)[order].cumsum(dtype=np.int32) - 1,
    )
