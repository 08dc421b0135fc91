"""What every fitted parameter provides. docs/extending.md has a worked example."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Self

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.inputs import Effects
from geoseir.calibration.model.priors import Coefficients, Point
from geoseir.calibration.model.traceable import Traceable
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.simulation.plan import Parameters

# No factor on a risk or on an age group is fitted beyond this.
WIDEST_FACTOR = 30.0


class Parameter(Traceable, ABC):
    """Defining a subclass is enough to have it fitted, in every study for which `declare` yields it."""

    kinds: ClassVar[list[type["Parameter"]]] = []
    reads: ClassVar[tuple[str, ...]] = ()
    """The measures of the data that it takes as covariates."""
    changes_dynamics: ClassVar[bool] = False
    """Whether it moves the split of infections among variants, ages or areas enough to matter for the curvature."""
    scales_with_size: ClassVar[bool] = False
    """Whether it is the logarithm of a number of arrivals, which is higher in a draw with more infections."""
    fitted_to_whole: ClassVar[bool] = False
    """Whether a fit by zone takes it from the fit of all zones added up. `ZonesProblem` says why."""

    coefficients: Coefficients

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        Parameter.kinds.append(cls)

    def __init__(self, coefficients: Coefficients) -> None:
        self.coefficients = coefficients

    @classmethod
    @abstractmethod
    def declare(cls, context: FitContext, unknowns: Unknowns) -> Iterator[Self]:
        """Add its coefficients, priors and labels to the unknowns, and yield as many instances as the study needs."""

    @abstractmethod
    def apply(self, effects: Effects, point: Point) -> Effects:
        """Add its effect on the surrogate, in JAX."""

    def hand_over(self, engine: Parameters, effects: Effects, point: Point) -> Parameters:
        """Set its field in the engine. Effects on incidence, beta, risk and reporting get there without this."""
        return engine
