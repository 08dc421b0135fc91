"""Small models on people placed by hand, for the tests of the engine and of a study's keys."""

import datetime

import numpy as np

from geoseir import Population, build_population, load_study
from geoseir.simulation.measures import measures
from geoseir.simulation.planning import given_parameters, make_plan, world_for
from geoseir.simulation.replicate import run_replicate
from geoseir.simulation.summary import daily_counts, stacked
from geoseir.study.merging import merged

START = datetime.date(2020, 1, 1)
# Seeds are fixed, so a pass is for good. A right model lands beyond this once in 16,000 comparisons.
MOST_SDS = 4


def date(day):
    return START + datetime.timedelta(days=day)


def people_at(x, y, ages=0, zone=0, **more):
    x, y, ages, zone = np.broadcast_arrays(x, y, ages, zone)
    names = tuple("ABCDEFGH"[: zone.max() + 1])
    return Population(x.astype("f4"), y.astype("f4"), ages.astype("u1"), zone.astype("u2"), names, **more)


def scattered(count, side_m=1000, ages=(0,), seed=0, **more):
    """Evenly over a square, whose western half is zone A and eastern half zone B."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(0, side_m, (2, count))
    return people_at(x, y, random.choice(ages, count), (x > side_m / 2).astype(int), **more)


class Model:
    def __init__(self, people, days=200, matrices=None, **keys):
        plain = {"start": START, "end": date(days - 1), "population": {"town": {}}, "transmission": {"beta": 0.4}}
        self.people, self.study = people, load_study(merged(plain, keys))
        self.plan = make_plan(self.study, people, matrices or {})
        self.world, self.parameters = world_for(self.study, people, self.plan), given_parameters(self.study, self.plan)

    def replicate(self, index=0):
        return run_replicate(self.world, self.plan, self.parameters, index)

    def infections(self, index=0):
        return np.sort(self.replicate(index).epidemic.infections, order=["exposed", "person"])

    def sizes(self, replicates):
        return np.array([len(self.replicate(index).epidemic.infections) for index in range(replicates)])

    def pairs(self, index=0):
        """Infectors, those they infected, and when."""
        cases = self.infections(index)
        cases = cases[cases["infector"] >= 0]
        return cases["infector"], cases["person"], cases["exposed"]

    def measures(self, replicates=1):
        """Each as [replicate, day, age group then all]."""
        counts = stacked(daily_counts(self.replicate(index)) for index in range(replicates))
        return dict(measures(self.study, self.plan.age_counts, counts.__getitem__))


GROUPS_OF_ALL_KINDS = {
    "households": {"sizes": {1: 30, 2: 35, "3-4": 28, "5+": 7}},
    "schools": {"size": {"mean": 40, "sd": 10}},
    "workplaces": {"size": {"mean": 6, "sd": 6}},
}


def in_town(people=4000, days=120, population=None, matrices=None, **keys):
    """A model of a generated town with households, schools and workplaces."""
    defaults = {"town": {"people": people}, "ages": {"shares": {"0-19": 22, "20-64": 60, "65+": 18}}}
    population = merged(defaults | GROUPS_OF_ALL_KINDS, population or {})
    dates = {"start": START, "end": date(days - 1), "transmission": {"beta": 0.4}}
    return Model(build_population(dates | {"population": population}), days, matrices, population=population, **keys)


def one_generation(people, cases, days=20, **keys):
    """Nobody whom the initial cases infect turns infectious, and the initial cases stay so throughout."""
    never = {"distribution": "fixed", "mean_days": 1000}
    defaults = {"disease": {"latent": never, "infectious": never}, "seeding": {"initial_cases": cases}}
    return Model(people, days, **merged(defaults, keys))


def sds_apart(first, second):
    """The means of two samples [run, statistic], in standard errors of their difference."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    error = np.sqrt(first.var(0) / len(first) + second.var(0) / len(second))
    return np.abs(first.mean(0) - second.mean(0)) / np.maximum(error, 1e-12)
