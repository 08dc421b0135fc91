"""How people cut their contacts as reported deaths or admissions rise. The fit and the engine's runs share this."""

import math
from dataclasses import dataclass

# The row of the fitted strength in the table of parameters.
STRENGTH_LABEL = "strength of people's reaction"


@dataclass(frozen=True)
class BehaviourRecord:
    """The keys of the study's `behaviour`."""

    measure: str
    level: float
    strength: float
    memory_days: float
    fatigue_days: float | None


class Alarm:
    """The level of public alarm. People keep the share exp(-strength * value) of their contacts."""

    def __init__(self, level: float, memory_days: float, fatigue_days: float | None, residents: float) -> None:
        self.rate_per_event = 7 * 100_000 / residents / level
        self.daily_weight, self.fatigue_days = -math.expm1(-1 / memory_days), fatigue_days or math.inf
        self.rate = self.alarmed_days = 0.0

    def hear(self, events: float) -> None:
        """Add the reported events of one more day to the exponentially weighted rate."""
        self.rate += self.daily_weight * (events * self.rate_per_event - self.rate)
        self.alarmed_days += self.rate / (1 + self.rate)

    @property
    def value(self) -> float:
        return math.log1p(self.rate) * 0.5 ** (self.alarmed_days / self.fatigue_days)
