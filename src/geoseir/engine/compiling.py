"""How kernels are compiled, and where the machine code is kept.

Numba's own cache misses edits to a callee in another file, fails on a read-only install, and numbers
its files in a way that two processes can race for. So the cache folder is named after the whole
engine's source and the CPU, wherever the engine is installed, and one process writes at a time.
"""

import fcntl
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from llvmlite import binding, ir
from numba.core import caching, cgutils, types
from numba.extending import intrinsic

# Kernels allocate nothing, so they need no reference counts, which would cost more than the model.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
PART_OPTIONS: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True}


def _build_name() -> str:
    cpu = (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    chosen = [str(getattr(numba.config, name)) for name in ("CPU_NAME", "CPU_FEATURES", "BOUNDSCHECK", "OPT")]
    digest = hashlib.sha256(repr((sys.version, numba.__version__, np.__version__, cpu, chosen)).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:24]


def _cache_folder() -> str | None:
    """The first of the candidates that can be written to."""
    for root in (os.environ.get("GEOSEIR_CACHE"), platformdirs.user_cache_dir("geoseir"), ".snakemake"):
        if root:
            folder = Path(root).absolute() / "kernels" / BUILD_NAME
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return str(folder)
    return None


BUILD_NAME = _build_name()
CACHE_FOLDER = _cache_folder()


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It cannot be called from Python."""
    return numba.njit(function, forceinline=True, **PART_OPTIONS)


def seldom(function: Callable[..., Any]) -> Any:
    """A part of a kernel that is off the hot path, and so is left as a call."""
    return numba.njit(function, **PART_OPTIONS)


class _Locator(caching._CacheLocator):
    def __init__(self, source: str) -> None:
        self._py_file = source

    @classmethod
    def from_function(cls, _function: Any, source: str) -> "_Locator":
        return cls(source)

    def get_cache_path(self) -> str:
        return str(CACHE_FOLDER)

    def get_source_stamp(self) -> bytes:
        return hashlib.sha256(Path(self._py_file).read_bytes()).digest()

    def get_disambiguator(self) -> str:
        return "kernel"


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes: Any = [_Locator]  # noqa: RUF012


@contextmanager
def _one_at_a_time(name: str) -> Iterator[None]:
    """Where the file system has no locks, each process goes on by itself."""
    with ExitStack() as stack:
        with suppress(OSError):
            fcntl.flock(stack.enter_context(Path(str(CACHE_FOLDER), f"{name}.lock").open("w")), fcntl.LOCK_EX)
        yield


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk only costs the next job a compilation.
        with _one_at_a_time("saving"), suppress(OSError):
            super().save_overload(signature, compiled)


def kernel(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls."""
    dispatcher: Any = numba.njit(function, nogil=True, **OPTIONS)
    if CACHE_FOLDER:
        dispatcher._cache = _Cache(function)
        if not any(Path(CACHE_FOLDER).glob(f"*.{function.__name__}-*.nbc")):
            # Jobs that start together wait for the first to compile.
            dispatcher.compile = _one_at_a_time(function.__name__)(dispatcher.compile)
    return dispatcher


@intrinsic
def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        int32 = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        call = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(call, [address, int32(0), int32(3), int32(1)])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


# prefetch(array, index) starts loading an element of a one-dimensional array into the CPU's cache.
prefetch: Any = _prefetch
