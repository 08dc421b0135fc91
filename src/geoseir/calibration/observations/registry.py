"""All kinds of observation."""

import inspect

from geoseir.calibration.context import FitContext
from geoseir.calibration.model.parameters.base import Parameter
from geoseir.calibration.model.unknowns import Unknowns
from geoseir.calibration.observations import age_splits, counts, sequences, signals, surveys
from geoseir.calibration.observations.base import Observation
from geoseir.errors import InputError

MODULES = [module.__name__ for module in (counts, age_splits, sequences, signals, surveys)]


def known_measures() -> set[str]:
    return {measure for kinds in (Observation.kinds, Parameter.kinds) for kind in kinds for measure in kind.reads}


def declare_observations(context: FitContext, unknowns: Unknowns) -> list[Observation]:
    for series in context.series():
        if series.measure.partition(":")[0] not in known_measures():
            raise InputError(
                f"observations.{series.name}: the fit has no model for the measure {series.measure!r}. "
                f"Give one of {', '.join(sorted(known_measures()))}, or set `held_out`."
            )
    kinds = sorted(Observation.kinds, key=lambda kind: [*MODULES, kind.__module__].index(kind.__module__))
    return [each for kind in kinds if not inspect.isabstract(kind) for each in kind.declare(context, unknowns)]
