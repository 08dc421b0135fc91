"""Variants, symptoms and fading immunity in plain Python, one event at a time. It shares no code with the engine."""

import heapq
import math
from dataclasses import dataclass, field

from reference import Reference


@dataclass
class Protection:
    initial: float
    half_life: float = math.inf
    lasting: float = 0
    plateau: float = 0

    def after(self, days):
        return self.lasting + (self.initial - self.lasting) * 0.5 ** (max(days - self.plateau, 0) / self.half_life)


@dataclass
class Strain:
    first_cases: list  # (day, number, the people to draw from)
    imports_per_day: float = 0  # from its first cases on, among the same people
    r_factor: float = 1
    latent_factor: float = 1
    infectious_factor: float = 1
    death_factor: float = 1
    escape: dict = field(default_factory=dict)  # by "vaccine", or the number of the last infection's strain


@dataclass
class Case:
    person: int
    infector: int | None
    strain: int
    exposed: float
    again: bool
    dies: bool = False
    symptoms: float = math.inf
    removal: float = math.inf
    rate: float = 0


@dataclass
class ImmuneReference(Reference):
    strains: list = ()
    susceptibility: list = ()  # this and the next two are by age
    symptomatic: list = ()
    death_risk: list = ()
    draw_days_before: object = None
    before: float = 1
    without: float = 1
    k: float = 0
    dose_days: list = ()  # by person
    earlier: dict = field(default_factory=dict)  # by person, the end and the strain of an infection before the start
    vaccine: list = ()  # by dose, the protections against infection and against death
    natural: tuple = ()
    all_or_nothing: dict = field(default_factory=dict)

    def protections(self, person, strain, time):
        """By source: against infection, and against death."""
        protections, escape = {}, self.strains[strain].escape
        if doses := [day for day in self.dose_days[person] if day <= time]:
            pair = self.vaccine[min(len(doses), len(self.vaccine)) - 1]
            protections["vaccine"] = [each.after(time - doses[-1]) for each in pair]
            protections["vaccine"][0] *= 1 - escape.get("vaccine", 0)
        if person in self.last:
            ended, last_strain = self.last[person]
            protections["infection"] = [each.after(time - ended) for each in self.natural]
            protections["infection"][0] *= 1 - escape.get(last_strain, 0)
        return protections

    def open_chance(self, person, strain, time):
        if time < self.busy_until[person]:
            return 0
        chance = self.susceptibility[self.ages[person]]
        for source, (protection, _) in self.protections(person, strain, time).items():
            chance *= self.luck[source][person] >= protection if self.all_or_nothing[source] else 1 - protection
        return chance

    def infect(self, random, person, infector, strain, time, at_once=False):
        variant, age = self.strains[strain], self.ages[person]
        case = Case(person, infector, strain, time, person in self.last)
        onset = (
            time
            if at_once
            else self.stage_end(self.latent_days, time, self.draw_latent(random) * variant.latent_factor)
        )
        length = self.draw_infectious(random)
        case.removal = self.stage_end(self.infectious_days, onset, length * variant.infectious_factor)
        case.rate = sum(self.rates[age]) * variant.r_factor / variant.infectious_factor
        case.rate *= random.gammavariate(self.k, 1 / self.k) / length
        if random.random() < self.symptomatic[age]:
            case.symptoms = onset + self.draw_days_before(random) * variant.infectious_factor
            risk = self.death_risk[age] / self.symptomatic[age] * variant.death_factor
            for against_infection, against_death in self.protections(person, strain, time).values():
                risk *= min((1 - against_death) / max(1 - against_infection, 1e-12), 1)
            case.dies = random.random() < risk
        self.busy_until[person] = math.inf if case.dies else max(case.removal, time + 0.125)
        self.last[person], self.luck["infection"][person] = (case.removal, strain), random.random()
        self.cases.append(case)
        self.propose(random, case, onset)

    def propose(self, random, case, time):
        """At the highest rate there can be. Each is thinned to that of its time."""
        time += random.expovariate(max(case.rate * max(self.beta) * max(self.before, 1), 1e-300))
        if time < case.removal:
            heapq.heappush(self.events, (time, random.random(), "contact", case))

    def contact(self, random, case, time):
        factor = self.without if case.symptoms == math.inf else self.before if time < case.symptoms else 1
        if random.random() < self.beta[int(time)] / max(self.beta) * factor / max(self.before, 1):
            other = self.target(random, case.person, int(time))
            if other is not None and random.random() < self.open_chance(other, case.strain, time) * self.chance(
                case.person, other, time
            ):
                self.infect(random, other, case.person, case.strain, time)
        self.propose(random, case, time)

    def wholly_immune(self, time):
        there = [k for k, strain in enumerate(self.strains) if k == 0 or strain.first_cases[0] <= time]
        ill = {case.person for case in self.cases if case.removal > time}
        return sum(
            person not in ill and not any(self.open_chance(person, k, time) for k in there)
            for person in range(len(self.ages))
        )

    def run(self, random, census_days=()):
        """The cases, and the number who are wholly immune at the start of each of those days."""
        self.cases, self.last, self.busy_until = [], dict(self.earlier), [-1] * len(self.ages)
        self.luck = {source: [random.random() for _ in self.ages] for source in self.all_or_nothing}
        self.events, immune = [(day - 1e-6, 0, "census", None) for day in census_days], []
        for k, strain in enumerate(self.strains):
            time, number, people = strain.first_cases
            self.events += [(time, random.random(), "first", (person, k)) for person in random.sample(people, number)]
            while strain.imports_per_day and (time := time + random.expovariate(strain.imports_per_day)) < len(
                self.beta
            ):
                self.events.append((time, 0, "import", (random.choice(people), k)))
        heapq.heapify(self.events)
        while self.events and self.events[0][0] < len(self.beta):
            time, _, kind, what = heapq.heappop(self.events)
            if kind == "contact":
                self.contact(random, what, time)
            elif kind == "census":
                immune.append(self.wholly_immune(time))
            elif time >= self.busy_until[what[0]] and (
                kind == "first" or random.random() < self.open_chance(*what, time)
            ):
                self.infect(random, what[0], None, what[1], time, at_once=kind == "first")
        return self.cases, immune
