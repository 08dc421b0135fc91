"""The fast model that is fitted, and the factor that makes it follow the full one."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from geoseir.ages import GROUPS
from geoseir.calibration.delays import delays_of
from geoseir.engine.renewal import Flows, Renewal, run_renewal
from geoseir.simulation.plan import Parameters, Plan
from geoseir.simulation.world import World

STOCHASTIC_PATHS = 8
# The efficiency is smoothed over these times: little for all ages together, more for each age.
SMOOTH_DAYS, SMOOTH_DAYS_BY_AGE = 2.0, 7.0
_NONE = np.empty(0)


class Infections(NamedTuple):
    """By day and age group."""

    all: np.ndarray
    severe: np.ndarray  # weighed by what the vaccine leaves of the risk


def _promoted(plan: Plan, age_group: np.ndarray) -> np.ndarray:
    """[day, dose, age group]: of those with one dose fewer, the share who become protected that day."""
    doses = plan.protected_from.shape[1]
    newly = np.zeros((plan.days, doses + 1, GROUPS))
    newly[0, 0] = plan.age_counts
    for dose, day in enumerate(plan.protected_from.T, 1):
        given = day < plan.days
        newly[:, dose] = np.bincount(
            day[given].astype(int) * GROUPS + age_group[given], minlength=plan.days * GROUPS
        ).reshape(-1, GROUPS)
    reached = newly.cumsum(0)
    return newly[:, 1:] / np.maximum(reached[:, :-1] - reached[:, 1:] + newly[:, 1:], 1)


def _imports_a_head(plan: Plan, world: World) -> np.ndarray:
    imports = np.zeros((plan.days, GROUPS))
    for rate, (_, ages, zones) in zip(plan.imports, plan.import_scopes, strict=True):
        covered = np.bincount(world.people.age_group[plan.zone_sets[zones][world.people.zone]], minlength=GROUPS)
        covered = covered * ((ages >> np.arange(GROUPS)) & 1)
        imports += np.outer(rate, covered / covered.sum() / np.maximum(plan.age_counts, 1))
    return imports


class Surrogate:
    """Age-structured and deterministic, or homogeneous and the mean of a few paths of fixed noise."""

    def __init__(self, plan: Plan, world: World, stochastic_homogeneous: bool = False) -> None:
        if stochastic_homogeneous:
            plan = plan._replace(contact_rates=np.tile(plan.age_counts, (GROUPS, 1)))
        self.plan, self.delays = plan, delays_of(plan)
        self.residents = plan.age_counts.astype(float)
        self.promoted, self.imports = _promoted(plan, world.people.age_group), _imports_a_head(plan, world)
        paths = np.random.default_rng(int(plan.seed)).standard_normal((STOCHASTIC_PATHS // 2, plan.days))
        self.noises = [*paths, *-paths] if stochastic_homogeneous else [_NONE]
        # The full model's infections over a well-mixed model's, from the same infectious people.
        self.efficiency = np.ones((plan.days, GROUPS))

    def _run(
        self, parameters: Parameters, efficiency: np.ndarray | float, noise: np.ndarray, forced: np.ndarray
    ) -> Flows:
        plan, edges = self.plan, np.arange(self.plan.days + 1.0)
        initial = np.diff(np.interp(edges - parameters.seeding_day, edges, self.delays.infectious_days))
        model = Renewal(
            residents=self.residents,
            pressure=plan.rates(parameters.age_effect) / np.maximum(self.residents, 1),
            beta=plan.beta(parameters)[:, None] * np.broadcast_to(efficiency, self.efficiency.shape),
            infectious_after=self.delays.infectious_after,
            initial_infectious=initial * (plan.initial_cases / self.residents.sum()),
            imports=self.imports,
            promoted=self.promoted,
            susceptibility=plan.susceptibility,
            severity=plan.severity,
            noise=noise,
            forced=forced,
        )
        susceptible = np.zeros((len(plan.susceptibility), GROUPS))
        susceptible[0] = self.residents
        flows = Flows._make([*np.empty((3, plan.days, GROUPS)), susceptible, *np.empty((2, GROUPS))])
        run_renewal(Renewal(*map(np.ascontiguousarray, model)), flows)
        return flows

    def infections(self, parameters: Parameters) -> Infections:
        paths = [self._run(parameters, self.efficiency, noise, np.empty((0, GROUPS))) for noise in self.noises]
        if len(paths) == 1:
            return Infections(paths[0].infections, paths[0].severe)
        return Infections(*(np.mean([path[field] for path in paths], axis=0) for field in (0, 1)))

    def _replay(self, parameters: Parameters, infections: np.ndarray) -> Flows:
        """The initial cases are in the surrogate by their own term, so they are taken out of the counts."""
        forced = infections.astype(float)
        seeded = forced[min(int(parameters.seeding_day), self.plan.days - 1)]
        seeded *= max(1 - self.plan.initial_cases / max(seeded.sum(), 1e-9), 0)
        return self._run(parameters, 1.0, _NONE, forced)

    def as_infections(self, parameters: Parameters, infections: np.ndarray) -> Infections:
        """The full model's daily infections, with the vaccine's effect on their severity."""
        return Infections(*self._replay(parameters, infections)[:2])

    def measure_efficiency(self, parameters: Parameters, infections: np.ndarray, local: np.ndarray) -> None:
        """From the full model's mean infections [day, age group], of which `local` were caught in the region."""
        expected = self._replay(parameters, infections).local

        def ratio(seen: np.ndarray, predicted: np.ndarray, days: float, doubt: float) -> np.ndarray:
            # Where hardly anyone is infected, `doubt` draws the ratio towards 1.
            seen, predicted = (gaussian_filter1d(values, days, axis=0) + doubt for values in (seen, predicted))
            return seen / predicted

        overall = ratio(local.sum(1), expected.sum(1), SMOOTH_DAYS, 1e-2)[:, None]
        self.efficiency = overall * ratio(local, expected * overall, SMOOTH_DAYS_BY_AGE, 1e-2)
