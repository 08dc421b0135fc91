"""The job `full` in Starsim, whose modules leave waning, variants and tracing to the user."""

import numpy as np
import starsim as ss

from benchmarks.timing import DAYS, INITIAL_CASES, PEOPLE, VARIANT_CASES, VARIANT_DAY

# It gives about as many infections as geoseir's job `full` has.
BETA = 0.011
VARIANT_FACTOR, HALF_LIFE_DAYS = 1.5, 700
TESTED_A_DAY, DAYS_APART, CONTACTS_LEFT = 0.06, 10, 0.3
TRACED = {"h": 0.9, "w": 0.3, "s": 0.3, "c": 0.1}


class Covid(ss.SEIR):
    """Both variants are one disease, which is faster than two. Testing and tracing are part of its step."""

    def __init__(self, seed: int) -> None:
        super().__init__(
            beta=ss.probperday(BETA),
            init_prev=INITIAL_CASES / PEOPLE,
            dur_exp=ss.lognorm_ex(mean=ss.days(4), std=ss.days(1.5)),
            dur_inf=ss.lognorm_ex(mean=ss.days(8), std=ss.days(2)),
            p_death=0,
        )
        self.random, self.infections = np.random.default_rng(seed), 0
        self.strength, self.protection, self.apart_until = np.ones(PEOPLE), np.zeros(PEOPLE), np.zeros(PEOPLE)

    def set_prognoses(self, uids: ss.uids, sources: ss.uids | None = None) -> None:
        super().set_prognoses(uids, sources)
        self.infections += len(uids)
        self.protection[uids] = 1
        if np.ndim(sources):
            self.strength[uids] = self.strength[sources]

    def step_state(self) -> None:
        super().step_state()
        self.susceptible[self.recovered.uids] = True
        self.recovered[self.recovered.uids] = False
        if self.ti == VARIANT_DAY:
            self.set_prognoses(arrivals := ss.uids(self.random.choice(self.susceptible.uids, VARIANT_CASES, False)))
            self.strength[arrivals] = VARIANT_FACTOR
        ill = self.infectious.uids
        found = ill[self.random.random(len(ill)) < TESTED_A_DAY]
        self.apart_until[found] = self.ti + DAYS_APART
        for name, share in TRACED.items() if len(found) else ():
            contacts = self.sim.networks[name].find_contacts(found)
            self.apart_until[contacts[self.random.random(len(contacts)) < share]] = self.ti + DAYS_APART
        self.protection *= 0.5 ** (1 / HALF_LIFE_DAYS)
        left = np.where(self.apart_until > self.ti, CONTACTS_LEFT, 1)
        self.rel_sus[:], self.rel_trans[:] = (1 - self.protection) * left, self.strength * left


def full_sim(seed: int) -> ss.Sim:
    days = {"dur": ss.days(DAYS), "dt": ss.days(1)}
    return ss.Sim(n_agents=PEOPLE, diseases=Covid(seed), networks=ss.HybridNet(), rand_seed=seed, **days).init(
        verbose=0
    )
