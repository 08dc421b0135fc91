"""People whom a case has met, for contact tracing. They are drawn in the same way as infectious contacts' targets."""

import numpy as np

from geoseir.engine.arrays import Array, ContactLayers, Groups, Nearby, PersonArrays, Places, Policy, Work
from geoseir.engine.compiling import kernel
from geoseir.engine.contacts import aim_contacts
from geoseir.engine.nearby import find_by_setting
from geoseir.engine.run import Run
from geoseir.engine.targets import find_targets


@kernel
def find_all(
    mixing: ContactLayers,
    policy: Policy,
    people: PersonArrays,
    places: Places,
    nearby: Nearby,
    groups: Groups,
    work: Work,
    count: int,
) -> np.int64:
    if len(nearby.falloff):
        return np.int64(find_by_setting(mixing, policy, people, places, nearby, groups, work, count))
    aim_contacts(mixing, policy, people, places, work, count)
    return np.int64(find_targets(places, work, count))


def acquaintances(run: Run, persons: Array, setting: int, keys: Array) -> np.ndarray:
    """Draw one acquaintance for each person and key, or -1 where there is none.

    The run must stand between two days, since its array of contacts serves as working memory.
    """
    model, contacts, met = run.model, run.work.contacts, np.full(len(persons), -1)
    tables = model.mixing, model.policy, model.people, model.places, model.nearby, model.groups, run.work
    for first in range(0, len(persons), len(contacts)):
        batch = contacts[: len(persons) - first]
        batch["source"], batch["key"] = persons[first : first + len(batch)], keys[first : first + len(batch)]
        batch["setting"], batch["day"], batch["time"] = setting, run.day, run.day
        with_target = run.work.selected[: find_all(*tables, len(batch))]
        met[first + with_target.astype(int)] = batch["target"][with_target]
    return met
