"""The factorial design of the trials: what kind of epidemic, data and assumptions each numbered trial has."""

import zlib
from typing import NamedTuple

import numpy as np

# The method is tuned on one set of seeds and reported on the other, so that tuning cannot flatter the report.
SEED_SETS = {"reporting": 1, "tuning": 2}
DATA_KINDS = CASES_ALONE, WITH_DEATHS, WITH_SURVEY, BY_ZONE, ENDING_EARLY, STARTING_MID_WAVE = (
    "cases alone",
    "cases and deaths",
    "cases and a survey",
    "cases by zone",
    "cases that end early",
    "cases that start mid-wave",
)
FITTED_MODEL, ANOTHER_MODEL = "the fitted model", "another model"
LOCKDOWN, SECOND_WAVE, NO_MEASURES = "lockdown", "lockdown and second wave", "no measures"
DRAWN, EXACT = "drawn from the priors", "exactly as assumed"
# A level that is listed twice is twice as frequent.
FACTORS: dict[str, tuple[str | int | bool, ...]] = {
    "truth_model": (FITTED_MODEL, ANOTHER_MODEL),
    "course": (LOCKDOWN, LOCKDOWN, SECOND_WAVE, SECOND_WAVE, NO_MEASURES),
    "reporting_and_severity": (DRAWN, DRAWN, DRAWN, DRAWN, EXACT),
    "people": (10_000, 10_000, 20_000, 20_000, 40_000),
    "has_groups": (True, False),
    "has_imports": (True, True, True, False),
}


class TrialDesign(NamedTuple):
    seed_set: str
    epidemic: int
    data: str
    truth_model: str
    course: str
    reporting_and_severity: str
    people: int
    has_groups: bool
    """Whether the town has households, schools and workplaces."""
    has_imports: bool

    def random(self, purpose: str) -> np.random.Generator:
        """A random stream that no other trial or purpose shares."""
        return _stream(self.seed_set, purpose, self.epidemic)


def _stream(seed_set: str, purpose: str, *numbers: int) -> np.random.Generator:
    return np.random.default_rng([SEED_SETS[seed_set], zlib.crc32(purpose.encode()), *numbers])


def trial_design(epidemic: int, seed_set: str) -> TrialDesign:
    """The kinds of data take turns. Within each kind, every factor runs through its levels in shuffled blocks.

    So the design is balanced for any number of epidemics, and a trial does not depend on how many others are run.
    """
    turn, kind = divmod(epidemic, len(DATA_KINDS))
    chosen = {}
    for factor, levels in FACTORS.items():
        block, position = divmod(turn, len(levels))
        chosen[factor] = levels[_stream(seed_set, factor, kind, block).permutation(len(levels))[position]]
    return TrialDesign(seed_set, epidemic, DATA_KINDS[kind], **chosen)
