"""A run's infections by person and by day, and the contacts that a tracer could find."""

from dataclasses import dataclass

import numpy as np

from geoseir.engine.acquaintances import acquaintances
from geoseir.engine.arrays import BY_DAY, BY_NIGHT, SETTING_SHIFT
from geoseir.engine.run import Run
from geoseir.settings import AT_HOME, ELSEWHERE, SETTINGS
from geoseir.steering.keyed import MEETS, REACHED, subkeys, uniforms
from geoseir.steering.levers import ResponseRecord, firsts

# [(the case's index among those asked about, the contact, the setting), pair]
Pairs = np.ndarray


@dataclass(kw_only=True)
class ContactSearch(ResponseRecord):
    """A response that seeks the contacts of cases."""

    lookback_days: float
    close_contacts: dict[str, float]  # by setting
    coverage: dict[str, float]  # by setting


def pairs_of(cases: np.ndarray, contacts: np.ndarray, settings: np.ndarray | int) -> Pairs:
    pairs = np.empty((3, len(cases)), int)
    pairs[0], pairs[1], pairs[2] = cases, contacts, settings
    return pairs


def _ranks(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For groups of `counts` items laid end to end, the group of each item and its rank within that group."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def _poisson(mean: float, levels: np.ndarray) -> np.ndarray:
    """Poisson quantiles at the given levels."""
    counts = np.arange(1, int(mean + 10 * np.sqrt(mean)) + 10)
    return np.exp(np.append(0, np.log(mean / counts).cumsum()) - mean).cumsum().searchsorted(levels)


class Cases:
    """An index of a run's infections, by person and by day."""

    def __init__(self, run: Run) -> None:
        self.run, self.before_day = run, [0]
        # By person, indices that count from 1, so that memory is touched only for the people who have an entry.
        self._last, self._asked = np.zeros((2, len(run.model.people.zone)), np.int32)

    def catch_up(self) -> np.ndarray:
        """Index the infections of the day before, and return them. Call this at the start of each day."""
        first, infections = self.before_day[-1], self.run.so_far.infections
        self._last[infections["person"][first:]] = np.arange(first, len(infections)) + 1
        self.before_day.append(len(infections))
        return infections[first:]

    def course(self, persons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """When each person's latest infection becomes infectious, and when it ends; minus infinity if there is none."""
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

    def _in_chains(self, positives: np.ndarray, lookback_days: float) -> list[Pairs]:
        """The infectees and the infectors of the positive cases."""
        first_day = max(int(positives["time"].min() - lookback_days), 0)
        recent, pairs = self.run.so_far.infections[self.before_day[min(first_day + 1, len(self.before_day) - 1)] :], []
        self._asked[positives["person"]] = np.arange(len(positives)) + 1
        for index_side, contact_side in (("infector", "person"), ("person", "infector")):
            links = recent.compress(self._asked.take(recent[index_side], mode="clip") > 0)
            links = links.compress(links["infector"] >= 0)
            case = self._asked[links[index_side]] - 1
            ago = positives["time"][case] - links["exposed"]
            linked = pairs_of(case, links[contact_side], links["marks"] >> SETTING_SHIFT)
            pairs.append(linked.compress((ago >= 0) & (ago <= lookback_days), axis=1))
        self._asked[positives["person"]] = 0
        return pairs

    def _uninfected(self, persons: np.ndarray, setting: int, mean: float) -> Pairs:
        """Close contacts drawn at random in one setting, whether or not they were infected."""
        groups, keys = self.run.model.groups, subkeys(self.run.key, MEETS, setting, persons)
        counts = _poisson(mean, uniforms(keys, 0))
        if groups.grouped[setting]:
            counts *= self.in_group(persons, setting) & (groups.groups["size"][groups.group_of[BY_DAY, persons]] > 1)
        case, rank = _ranks(counts)
        sources, where = persons[case], setting if groups.grouped[setting] else ELSEWHERE
        met = acquaintances(self.run, sources, where, subkeys(keys[case], rank + 1))
        return pairs_of(case, met, setting).compress((met >= 0) & (met != sources), axis=1)

    def reached(self, lever: ContactSearch, positives: np.ndarray, pairs: Pairs) -> Pairs:
        """Those of the pairs whose contact the tracers reach."""
        coverage = [lever.coverage.get(name, 0) for name in SETTINGS]
        # The lever's key enters the draw, so that two ways of tracing miss different people.
        draws = uniforms(subkeys(self.run.key, REACHED, lever.key, positives["person"])[pairs[0]], pairs[1])
        return pairs.compress(draws < np.take(coverage, pairs[2]), axis=1)

    def contacts(self, lever: ContactSearch, positives: np.ndarray) -> Pairs:
        """The contacts who are reached, each once for a case, in the order of the cases."""
        persons = positives["person"]
        others = [
            self._uninfected(persons, SETTINGS.index(name), mean) for name, mean in lever.close_contacts.items() if mean
        ]
        pairs = np.hstack([self.housemates(persons), *self._in_chains(positives, lever.lookback_days), *others])
        return self.reached(lever, positives, pairs.take(firsts(pairs[0] << 32 | pairs[1]), axis=1))
