"""The times in which dated levers keep pupils from school, so that isolation costs them no further school days."""

from typing import NamedTuple

import numpy as np


class ClosedSchools(NamedTuple):
    start: float
    end: float
    share: np.ndarray  # [zone, age group], of pupils
