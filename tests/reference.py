"""The geospatial model in plain Python. It shares no code with the engine, which is held to it."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Reference:
    homes: list  # (x, y) in metres
    ages: list
    weights: list
    rates: list  # [own age][other age], contacts a day at beta 1
    beta: list  # this and the next four are by day
    radius_m: list
    global_share: list
    latent_days: list
    infectious_days: list
    draw_latent: Callable  # from a random.Random, a duration of mean 1
    draw_infectious: Callable
    initial_cases: int
    chance: Callable = lambda source, target, time: 1  # that a contact with a susceptible person infects

    def stage_end(self, mean_days, time, length):
        """Each day uses up 1 / mean of the stage."""
        while time < len(mean_days) and length * mean_days[int(time)] > int(time) + 1 - time:
            length -= (int(time) + 1 - time) / mean_days[int(time)]
            time = int(time) + 1
        return time + length * mean_days[min(int(time), len(mean_days) - 1)]

    def target(self, random, source, day):
        row = self.rates[self.ages[source]]
        (age,) = random.choices(range(len(row)), row)
        reach = math.inf if random.random() < self.global_share[day] else self.radius_m[day]
        within = [
            person
            for person in self.of_age.get(age, ())
            if person != source and math.dist(self.homes[person], self.homes[source]) <= reach
        ]
        return random.choices(within, [self.weights[person] for person in within])[0] if within else None

    def __post_init__(self):
        self.of_age = {
            age: [person for person, persons_age in enumerate(self.ages) if persons_age == age]
            for age in set(self.ages)
        }

    def run(self, random):
        """The time of exposure and the infector of each person infected."""
        first = random.sample(range(len(self.ages)), self.initial_cases)
        infected, events = dict.fromkeys(first, (0.0, None)), [(0.0, "onset", person) for person in sorted(first)]
        removal, highest_beta = {}, max(self.beta)
        while events and events[0][0] < len(self.beta):
            time, kind, person = heapq.heappop(events)
            if kind == "onset":
                removal[person] = self.stage_end(self.infectious_days, time, self.draw_infectious(random))
            elif random.random() < self.beta[int(time)] / highest_beta:
                other = self.target(random, person, int(time))
                if other is not None and other not in infected and random.random() < self.chance(person, other, time):
                    infected[other] = (time, person)
                    onset = self.stage_end(self.latent_days, time, self.draw_latent(random))
                    heapq.heappush(events, (onset, "onset", other))
            # Contacts are proposed at the highest beta, and thinned above to that of their day.
            time += random.expovariate(highest_beta * self.weights[person] * sum(self.rates[self.ages[person]]))
            if time < removal[person]:
                heapq.heappush(events, (time, "contact", person))
        return infected
