"""What every kind of observation provides. docs/extending.md has a worked example."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Self

import numpy as np
from scipy.optimize import brentq

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.terms import HUBER_THRESHOLD, IndependentTerm
from geoseir.calibration.model.unknowns import Unknowns


class Observation(IndependentTerm):
    """Defining a subclass is enough to have it fitted, wherever `declare` finds data for it."""

    kinds: ClassVar[list[type["Observation"]]] = []
    reads: ClassVar[tuple[str, ...]] = ()
    """The measures of the data that it fits. Data of a measure that nothing reads are refused."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        Observation.kinds.append(cls)

    @classmethod
    @abstractmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        """Yield an instance for each series of this kind, and add its own parameters to the unknowns."""

    def learn(self, predicted: np.ndarray, leverage: np.ndarray) -> None:
        """Estimate its noise, if that is unknown. `leverage` is each row's share in its own prediction."""

    def noise_sizes(self) -> dict[str, float]:
        """For the predictive checks: the size of the negative binomial that it has learned, by series."""
        return {}

    def excess_deviance(self, predicted: np.ndarray, leverage: np.ndarray, informative: np.ndarray) -> float:
        """The squared residuals of the informative rows, less their residual degrees of freedom."""
        squares = np.minimum(self.residuals(predicted)[0] ** 2, 4 * HUBER_THRESHOLD)
        return float((squares - np.maximum(1 - leverage, 0))[informative & self.used].sum())


def positive_root(increasing: Callable[[float], float], low: float, high: float) -> float:
    """The root of an increasing function, found on the log scale and clamped to its bounds."""
    if increasing(high) <= 0:
        return high
    if increasing(low) >= 0:
        return low
    return float(np.exp(brentq(lambda log: increasing(np.exp(log)), np.log(low), np.log(high), xtol=1e-3)))
