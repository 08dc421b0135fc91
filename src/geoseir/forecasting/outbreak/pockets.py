"""A branching process of reported cases, in which each zone has a pocket of susceptible people of unknown size.

A case causes R further cases in their zone while its pocket lasts, and few once it is used up. Some cases are carried
to other zones. The reported cases themselves are the sources, so the likelihood needs no unseen infections, and the
pockets are measured in reported cases.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, logit, logsumexp

# The sd of the log of a pocket's size about what its zone's immunity suggests, and the sizes that are told apart.
POCKET_SD, POCKET_SIZES = 1.7, 24
# The sd of the log of a week's R in the future, in all zones at once.
WEEKLY_SD = 0.2
# A week's cases in a zone that have no known source, so that a stray one is not impossible.
UNLINKED_CASES = 1e-4
NEAREST_M, MOST_WEEKS = 1000.0, 104


class Values(NamedTuple):
    """Each is on the scale on which its prior is normal, with a draw on its first axis."""

    log_r: np.ndarray  # in a fresh pocket, in the first week of the reports
    log_decline: np.ndarray  # of R in a week, as people and authorities respond
    logit_local_share: np.ndarray  # the share of that decline which waits for a zone's own first case
    logit_r_outside: np.ndarray  # once the pocket is used up
    log_exports: np.ndarray  # the cases that one case causes in other zones
    log_overdispersion: np.ndarray  # a count's variance over its mean, less 1
    log_pocket: np.ndarray  # the size of a typical zone's pocket
    attraction: np.ndarray  # the power of its susceptible people by which a zone attracts exports
    distance_decay: np.ndarray  # the power of the distance by which they fall


# All are assumed, and wide. The decline spans outbreaks that are controlled in weeks and those that never are.
PRIOR_MEANS = np.array([np.log(2), np.log(0.05), 0, logit(0.4), np.log(0.1), np.log(2), np.log(5), 0.5, 1.5])
PRIOR_SDS = np.array([0.4, 1.3, 1.5, 0.7, 1, 0.7, 1, 0.3, 0.6])


class Region(NamedTuple):
    residents: np.ndarray  # [zone]
    susceptible: np.ndarray
    centres: np.ndarray  # [zone, (east, north)]
    serial: np.ndarray  # the chances that a case is reported 1, 2, ... weeks after their infector


class PocketModel:
    def __init__(self, region: Region, cases: np.ndarray, is_dated: np.ndarray) -> None:
        """`cases` are [week, zone]. Weeks that are not `is_dated` hold a guess at when an opening total arose."""
        self.region, self.cases, self.first_dated = region, cases, int(np.append(is_dated, True).argmax())
        self.active, total = np.flatnonzero(cases.any(0)), cases.sum(0)
        self.arrivals = np.where(total > 0, (cases > 0).argmax(0), np.inf)
        self.log_susceptible = np.log(region.susceptible + 1)
        share = (region.susceptible + 1) / (region.residents + 1)
        # Pockets grow with a zone's susceptible people, and more so with how densely those live among the rest.
        hint = self.log_susceptible / 2 + np.log(share)
        self.pocket_hint = hint - np.median(hint)
        # A pocket may be larger than the figures for coverage allow, since those miss some children.
        largest = np.minimum(np.maximum(region.susceptible, 3 * total), np.maximum(region.residents, total)) + 2
        self.log_pockets = np.linspace(0, np.log(largest), POCKET_SIZES).T

    def _destinations(self, values: Values, sources: np.ndarray) -> np.ndarray:
        """[draw, source, zone], the shares of a source's exports."""
        distance_m = np.linalg.norm(self.region.centres[sources, None] - self.region.centres, axis=-1)
        logs = values.attraction[:, None, None] * self.log_susceptible
        weights = np.exp(logs - values.distance_decay[:, None, None] * np.log(distance_m + NEAREST_M))
        weights[:, np.arange(len(sources)), sources] = 0
        return weights / np.maximum(weights.sum(-1, keepdims=True), 1e-300)

    def _sources(self, cases: np.ndarray) -> np.ndarray:
        """The infectiousness in the week after the last of `cases` [week, ...]."""
        recent = cases[::-1][: len(self.region.serial)]
        return np.tensordot(self.region.serial[: len(recent)], recent, 1)

    def _r_in_pocket(self, values: Values, weeks: np.ndarray | int, arrivals: np.ndarray) -> np.ndarray:
        """[draw, ...], in these `weeks`, for zones whose first cases came in the weeks `arrivals`."""
        log_r, log_decline, local = (each.reshape(-1, 1, 1) for each in values[:3])
        waited = expit(local) * np.maximum(np.minimum(arrivals, weeks) - self.first_dated, 0)
        return np.exp(log_r - np.exp(log_decline) * (weeks - self.first_dated - waited))

    def _log_pocket_priors(self, values: Values) -> np.ndarray:
        """[draw, zone, size]"""
        centres = values.log_pocket[:, None] + self.pocket_hint
        logs = -(((self.log_pockets - centres[..., None]) / POCKET_SD) ** 2) / 2
        return logs - logsumexp(logs, -1, keepdims=True)

    def joint(self, values: Values) -> np.ndarray:
        """[draw, zone, size]: the log of the chance of that pocket and of its zone's reports."""
        weeks, active, logs = (
            np.arange(max(self.first_dated, 1), len(self.cases)),
            self.active,
            self._log_pocket_priors(values),
        )
        if not len(weeks):
            return logs
        sources = np.array([self._sources(self.cases[:week]) for week in weeks])[:, active]
        imported = np.exp(values.log_exports)[:, None, None] * (sources @ self._destinations(values, active))
        before = self.cases.cumsum(0)[weeks - 1][:, active, None]
        left = np.maximum(1 - before / np.exp(self.log_pockets[active]), 0)
        outside = expit(values.logit_r_outside)[:, None, None, None]
        in_pocket = self._r_in_pocket(values, weeks[:, None], self.arrivals[active])
        r = outside + (in_pocket[..., None] - outside).clip(0) * left
        expected = r * sources[..., None] + imported[..., active, None] + UNLINKED_CASES
        # The negative binomial whose variance is in proportion to its mean, as for a sum over many infectors.
        excess = np.exp(values.log_overdispersion)[:, None, None]
        log_none = -np.log1p(excess) / excess
        is_quiet = ~np.isin(np.arange(logs.shape[1]), active)
        logs[:, is_quiet] += log_none * imported.sum(1)[:, is_quiet, None]
        logs[:, active] += log_none * expected.sum(1)
        week, zone = np.nonzero(counts := self.cases[weeks][:, active])
        size, count = expected[:, week, zone] / excess, counts[week, zone, None]
        of_counts = gammaln(size + count) - gammaln(size) + count * np.log(excess / (1 + excess))
        np.add.at(logs.swapaxes(0, 1), active[zone], of_counts.swapaxes(0, 1))
        return logs

    def further_cases(self, draw: Values, paths: int, random: np.random.Generator) -> np.ndarray:
        """[path, zone], until the outbreak ends, for values with one draw."""
        joint, zones = self.joint(draw)[0], np.arange(self.cases.shape[1])
        chosen = (joint + random.gumbel(size=(paths, *joint.shape))).argmax(-1)
        pockets, destinations = np.exp(self.log_pockets[zones, chosen]), self._destinations(draw, zones)[0]
        recent = np.repeat(self.cases[-len(self.region.serial) :, None], paths, 1)
        total, excess = np.tile(self.cases.sum(0), (paths, 1)), np.exp(draw.log_overdispersion[0])
        outside, arrivals = expit(draw.logit_r_outside[0]), np.tile(self.arrivals, (paths, 1))
        for week in range(len(self.cases), len(self.cases) + MOST_WEEKS):
            if not (sources := self._sources(recent)).any():
                break
            in_pocket = self._r_in_pocket(draw, week, arrivals)[0]
            r = outside + np.maximum(in_pocket - outside, 0) * np.maximum(1 - total / pockets, 0)
            expected = r * sources + np.exp(draw.log_exports[0]) * sources @ destinations
            expected *= random.lognormal(-(WEEKLY_SD**2) / 2, WEEKLY_SD, (paths, 1))
            new = np.minimum(
                random.poisson(random.gamma(expected / excess, excess)), (self.region.residents - total).clip(0)
            )
            arrivals = np.where(new > 0, np.minimum(arrivals, week), arrivals)
            total, recent = total + new, np.concatenate([recent, new[None]])[-len(self.region.serial) :]
        return total - self.cases.sum(0)
