"""A run's infections by person and by day, and the contacts that a tracer could find."""

import numpy as np

from geoseir.engine.acquaintances import acquaintances
from geoseir.engine.arrays import BY_DAY, BY_NIGHT, SETTING_SHIFT
from geoseir.engine.run import Run
from geoseir.settings import AT_HOME, ELSEWHERE, SETTINGS
from geoseir.steering.keyed import MEETS, REACHED, subkeys, uniforms
from geoseir.steering.levers import Lever, firsts

# Rows of the case's place among those asked about, the contact, and the setting.
Pairs = np.ndarray


def pairs_of(cases: np.ndarray, contacts: np.ndarray, settings: np.ndarray | int) -> Pairs:
    pairs = np.empty((3, len(cases)), int)
    pairs[0], pairs[1], pairs[2] = cases, contacts, settings
    return pairs


def _ranks(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For all the items, whose they are, and their rank there."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def _poisson(mean: float, levels: np.ndarray) -> np.ndarray:
    counts = np.arange(1, int(mean + 10 * np.sqrt(mean)) + 10)
    return np.exp(np.append(0, np.log(mean / counts).cumsum()) - mean).cumsum().searchsorted(levels)


class Cases:
    def __init__(self, run: Run) -> None:
        self.run, self.before_day = run, [0]
        # Both count from 1, so that memory is touched only for those who have an entry.
        self._last, self._asked = np.zeros((2, len(run.model.people.zone)), np.int32)

    def catch_up(self) -> np.ndarray:
        """Call it at the start of each day, for the infections of the day before."""
        first, infections = self.before_day[-1], self.run.so_far.infections
        self._last[infections["person"][first:]] = np.arange(first, len(infections)) + 1
        self.before_day.append(len(infections))
        return infections[first:]

    def course(self, persons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When each one's last infection turns infectious and ends; minus infinity for none."""
        last = self._last[persons]
        cases = self.run.work.infections.take(np.maximum(last - 1, 0))
        return np.where(last > 0, cases["infectious"], -np.inf), np.where(last > 0, cases["removed"], -np.inf)

    def in_group(self, persons: np.ndarray, setting: int) -> np.ndarray:
        groups = self.run.model.groups
        index = groups.group_of[BY_DAY, persons]
        return (index >= 0) & (groups.groups["setting"][index] == setting)

    def housemates(self, persons: np.ndarray) -> Pairs:
        groups = self.run.model.groups
        if not groups.grouped[AT_HOME]:
            return np.empty((3, 0), int)
        homes = groups.groups.take(groups.group_of[BY_NIGHT, persons])
        case, rank = _ranks(homes["size"].astype(int))
        members = groups.members[homes["first"][case] + rank]
        return pairs_of(case, members, AT_HOME).compress(members != persons[case], axis=1)

    def _in_chains(self, found: np.ndarray, lookback_days: float) -> list[Pairs]:
        """Those whom they infected, and those who infected them."""
        first_day = max(int(found["time"].min() - lookback_days), 0)
        recent, pairs = self.run.so_far.infections[self.before_day[min(first_day + 1, len(self.before_day) - 1)] :], []
        self._asked[found["person"]] = np.arange(len(found)) + 1
        for own, other in (("infector", "person"), ("person", "infector")):
            links = recent.compress(self._asked.take(recent[own], mode="clip") > 0)
            links = links.compress(links["infector"] >= 0)
            case = self._asked[links[own]] - 1
            ago = found["time"][case] - links["exposed"]
            linked = pairs_of(case, links[other], links["marks"] >> SETTING_SHIFT)
            pairs.append(linked.compress((ago >= 0) & (ago <= lookback_days), axis=1))
        self._asked[found["person"]] = 0
        return pairs

    def _uninfected(self, persons: np.ndarray, setting: int, mean: float) -> Pairs:
        groups, keys = self.run.model.groups, subkeys(self.run.key, MEETS, setting, persons)
        counts = _poisson(mean, uniforms(keys, 0))
        if groups.grouped[setting]:
            counts *= self.in_group(persons, setting) & (groups.groups["size"][groups.group_of[BY_DAY, persons]] > 1)
        case, rank = _ranks(counts)
        sources, where = persons[case], setting if groups.grouped[setting] else ELSEWHERE
        met = acquaintances(self.run, sources, where, subkeys(keys[case], rank + 1))
        return pairs_of(case, met, setting).compress((met >= 0) & (met != sources), axis=1)

    def reached(self, lever: Lever, found: np.ndarray, pairs: Pairs) -> Pairs:
        coverage = [
            lever.coverage.get(name, 0) if isinstance(lever.coverage, dict) else lever.coverage for name in SETTINGS
        ]
        # Two ways of tracing miss different people.
        luck = uniforms(subkeys(self.run.key, REACHED, lever.key, found["person"])[pairs[0]], pairs[1])
        return pairs.compress(luck < np.take(coverage, pairs[2]), axis=1)

    def contacts(self, lever: Lever, found: np.ndarray) -> Pairs:
        """Each once for a case, in the order of the cases."""
        persons = found["person"]
        others = [
            self._uninfected(persons, SETTINGS.index(name), mean) for name, mean in lever.close_contacts.items() if mean
        ]
        pairs = np.hstack([self.housemates(persons), *self._in_chains(found, lever.lookback_days), *others])
        return self.reached(lever, found, pairs.take(firsts(pairs[0] << 32 | pairs[1]), axis=1))
