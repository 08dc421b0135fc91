"""The terms' predictions and their exact derivatives, by automatic differentiation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from geoseir.calibration.inference.compiling import compiled, compiled_for_jax, in_numpy, on_device
from geoseir.calibration.inference.curvature import Jacobian
from geoseir.calibration.model.priors import Point
from geoseir.calibration.model.surrogate import Surrogate, Trajectory, effects_at, trajectory
from geoseir.calibration.model.terms import Term
from geoseir.calibration.model.traceable import Array
from geoseir.threads import in_threads

# Derivatives are taken for so many coefficients at once that areas times coefficients stay below this.
BATCH_SIZE = 2500


class Evaluation(NamedTuple):
    trajectory: Trajectory
    predictions: dict[Term, np.ndarray]


def _evaluate(
    model: Surrogate, terms: Sequence[Term], point: Point, dynamics_at: Point | None = None, decoupled: bool = False
) -> tuple[Trajectory, list[Array]]:
    epidemic = trajectory(model, point, dynamics_at, decoupled)
    return epidemic, [term.predict(epidemic, point) for term in terms]


def _predict(*arguments: Any, **options: Any) -> list[Array]:
    return _evaluate(*arguments, **options)[1]


def _forward_pass(model: Surrogate, terms: Sequence[Term], point: Point) -> tuple[list[Array], Callable[..., Any]]:
    return jax.vjp(partial(_predict, model, terms), point)


def _backward_pass(pullback: Callable[..., Any], slopes: list[Array]) -> Point:
    return pullback(slopes)[0]


def _tangents(
    model: Surrogate, terms: Sequence[Term], point: Point, directions: Point, through_dynamics: bool, decoupled: bool
) -> list[Array]:
    predict = partial(_predict, model, terms, dynamics_at=None if through_dynamics else point, decoupled=decoupled)

    def along(direction: Point) -> list[Array]:
        in_every_area: Array = jnp.broadcast_to(direction.per_area, point.per_area.shape)
        if decoupled:
            # These directions move no shared coefficient. JAX saves work only if it knows that.
            return jax.jvp(lambda own: predict(Point(point.shared, own)), (point.per_area,), (in_every_area,))[1]
        return jax.jvp(predict, (point,), (Point(direction.shared, in_every_area),))[1]

    return jax.vmap(along, out_axes=-1)(directions)


_compiled_evaluate = compiled(_evaluate)
_compiled_forward, _compiled_backward = compiled_for_jax(_forward_pass), compiled(_backward_pass)
_compiled_tangents, compiled_effects = compiled(_tangents, (4, 5)), compiled(effects_at)


class Predictor:
    """Calls the compiled surrogate for a fixed list of terms."""

    def __init__(self, terms: list[Term]) -> None:
        self.terms, self._on_device = terms, on_device(terms)

    def evaluate(self, model: Surrogate, point: Point) -> Evaluation:
        epidemic, predictions = _compiled_evaluate(model, self._on_device, point)
        return Evaluation(epidemic, dict(zip(self.terms, predictions, strict=True)))

    def cost(self, model: Surrogate, point: Point) -> tuple[float, Point]:
        """The sum of the terms' costs, with its gradient."""
        predictions, pullback = _compiled_forward(model, self._on_device, point)
        pairs = zip(self.terms, in_numpy(predictions), strict=True)
        costs, slopes = zip(*(term.cost(predicted) for term, predicted in pairs), strict=True)
        return sum(costs), _compiled_backward(pullback, list(slopes))

    def _tangents(self, model: Surrogate, point: Point, mode: tuple[bool, bool], batch: np.ndarray) -> list[np.ndarray]:
        units = np.eye(len(point.shared) + point.per_area.shape[1])[batch]
        directions = Point(*np.split(units, [len(point.shared)], axis=1))
        return _compiled_tangents(model, self._on_device, point, directions, *mode)

    def jacobians(self, model: Surrogate, point: Point, is_dynamic: Point) -> dict[Term, Jacobian]:
        """They shape the curvature only, so two approximations are allowed that the gradient does not make.

        Only the coefficients marked in `is_dynamic` are followed through the renewal equation. And all areas move one
        of their coefficients at once, unseen by each other, so that the work does not grow with their number squared.
        """
        shared, (areas, per_area) = len(point.shared), point.per_area.shape
        through_dynamics = np.append(is_dynamic.shared, is_dynamic.per_area[0]) > 0
        decoupled = through_dynamics & (np.arange(shared + per_area) >= shared) & (model.assumptions.mixing is not None)
        columns: list[np.ndarray] = []
        for mode in ((False, False), (True, False), (True, True)):
            chosen = np.flatnonzero((through_dynamics == mode[0]) & (decoupled == mode[1]))
            batches = -(-len(chosen) * areas // BATCH_SIZE)
            # Batches of one length share their compiled code.
            by_batch = np.resize(chosen, (batches, -(-len(chosen) // max(batches, 1))))
            along = partial(self._tangents, model, point, mode)
            for batch, tangents in zip(by_batch, in_threads(along, by_batch), strict=True):
                columns = columns or [np.empty((*values.shape[:2], shared + per_area)) for values in tangents]
                for whole, values in zip(columns, tangents, strict=True):
                    whole[..., batch] = values
        return {
            term: Jacobian.of(values[..., :shared], values[..., shared:], term.area)
            for term, values in zip(self.terms, columns, strict=True)
        }
