"""Objects that can be passed to a function that JAX compiles."""

import inspect
from typing import Any, ClassVar, Self

import jax

# An array of NumPy, or of JAX while a function is being compiled.
Array = Any
_Layout = tuple[tuple[str, ...], tuple[tuple[str, int | str], ...]]


class Traceable:
    """Compiled code sees exactly the attributes that are annotated in the class body.

    Whole numbers, flags and strings are compiled in as constants. Arrays are passed as arguments, so that all fits
    with the same shapes share their compiled code. Other attributes, such as labels and data frames, stay outside.
    """

    _traced: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        annotated = (name for name, kind in inspect.get_annotations(cls).items() if "ClassVar" not in str(kind))
        cls._traced = tuple(dict.fromkeys([*cls._traced, *annotated]))
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    def _flatten(self) -> tuple[list[Any], _Layout]:
        values = {name: getattr(self, name) for name in self._traced}
        constants = tuple((name, value) for name, value in values.items() if isinstance(value, int | str))
        arrays = tuple(name for name, value in values.items() if not isinstance(value, int | str))
        return [values[name] for name in arrays], (arrays, constants)

    @classmethod
    def _unflatten(cls, layout: _Layout, arrays: Any) -> Self:
        copy = object.__new__(cls)
        vars(copy).update([*zip(layout[0], arrays, strict=True), *layout[1]])
        return copy
