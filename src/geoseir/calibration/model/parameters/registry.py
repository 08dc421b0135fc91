"""All fitted parameters, in the order of the table."""

import inspect

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.parameters import (
    ages,
    covariates,
    incidence,
    outcomes,
    seeding,
    spatial,
    testing,
    transmission,
    variants,
)
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.unknowns import Unknowns

MODULES = [
    module.__name__
    for module in (incidence, seeding, transmission, outcomes, testing, ages, variants, spatial, covariates)
]


def declare_parameters(context: FitContext, unknowns: Unknowns) -> list[Parameter]:
    kinds = sorted(Parameter.kinds, key=lambda kind: [*MODULES, kind.__module__].index(kind.__module__))
    return [
        parameter for kind in kinds if not inspect.isabstract(kind) for parameter in kind.declare(context, unknowns)
    ]
