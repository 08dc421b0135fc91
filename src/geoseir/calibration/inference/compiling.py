"""How JAX compiles the surrogate, and where it keeps the machine code."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from geoseir.calibration.inference.jax_cache import call_repairing_cache
from geoseir.engine.compiling import CACHE_FOLDER

Arrays = TypeVar("Arrays")
# One thread gives the same sums on every machine. The rest halve the time to compile, which is most of a small fit.
COMPILER_OPTIONS = {
    "xla_cpu_multi_thread_eigen": False,
    "xla_backend_optimization_level": 1,
    "xla_llvm_disable_expensive_passes": True,
    "xla_cpu_use_fusion_emitters": False,
}


@contextmanager
def _jax_settings() -> Iterator[None]:
    if CACHE_FOLDER and not jax.config.values["jax_compilation_cache_dir"]:
        jax.config.update("jax_compilation_cache_dir", str(Path(CACHE_FOLDER).parents[1] / "surrogates"))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
    with jax.enable_x64(True):
        yield


@cache
def _supported_options() -> dict[str, Any]:
    supported = {}
    for name, value in COMPILER_OPTIONS.items():
        with suppress(jax.errors.JaxRuntimeError):
            jax.jit(jnp.negative, compiler_options={name: value})(1.0)
            supported[name] = value
    return supported


def compiled_for_jax(function: Callable[..., Any], constant_arguments: tuple[int, ...] = ()) -> Callable[..., Any]:
    """The function is compiled on first use, in double precision. Its results can go on to another compiled one."""
    jitted = cache(lambda: jax.jit(function, static_argnums=constant_arguments, compiler_options=_supported_options()))

    def call(*arguments: Any) -> Any:
        with _jax_settings():
            return call_repairing_cache(jitted(), *arguments)

    return call


def in_numpy(arrays: Any) -> Any:
    return jax.tree.map(np.asarray, arrays)


def compiled(function: Callable[..., Any], constant_arguments: tuple[int, ...] = ()) -> Callable[..., Any]:
    """The same, but it returns NumPy arrays."""
    for_jax = compiled_for_jax(function, constant_arguments)
    return lambda *arguments: in_numpy(for_jax(*arguments))


def on_device(arrays: Arrays) -> Arrays:
    """Hand arrays to JAX once, which spares a copy in every call."""
    with _jax_settings():
        return jax.device_put(arrays)
