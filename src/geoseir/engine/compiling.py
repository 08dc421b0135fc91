"""How kernels are compiled, and where the machine code is kept.

Numba's own cache misses edits to a callee in another file, fails on a read-only install, and numbers
its files in a way that two processes can race for. So the cache folder is named after the whole
engine's source and the CPU, wherever the engine is installed, and one process compiles at a time.
"""

import fcntl
import gc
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
from numba import types
from numba.core.caching import UserProvidedCacheLocator
from numba.extending import intrinsic

CACHE_LINE_BYTES = 64


def _without_reference_counts() -> dict[str, bool]:
    """Kernels allocate nothing, and counts would cost more than the model. Numba has no public name for that."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True} | _without_reference_counts()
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


def _part(function: Callable[..., Any], forceinline: bool) -> Any:
    part: Any = numba.njit(function, forceinline=forceinline, **PART_OPTIONS)
    if template := getattr(part, "get_call_template", None):
        # Numba would compile it again for each constant that it is called with.
        part.get_call_template = lambda arguments, named: template(tuple(map(types.unliteral, arguments)), named)
    return part


def inlined(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It cannot be called from Python."""
    return _part(function, forceinline=True)


def seldom(function: Callable[..., Any]) -> Any:
    """A part of a kernel that is off the hot path, and so may be left as a call."""
    return _part(function, forceinline=False)


class Locator(UserProvidedCacheLocator):
    """Numba's own would add the place of the source, so that a moved install compiled again."""

    @classmethod
    def get_suitable_cache_subpath(cls, _source: str) -> str:
        return ""


@contextmanager
def _numba_settings(**settings: str) -> Iterator[None]:
    """Those behind NUMBA_CACHE_DIR and the like, for our kernels alone: a user's own keep theirs."""
    before = {name: getattr(numba.config, name, "") for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


@contextmanager
def _one_at_a_time(name: str) -> Iterator[None]:
    """Where the file system has no locks, each process goes on by itself."""
    with ExitStack() as stack:
        with suppress(OSError):
            fcntl.flock(stack.enter_context(Path(str(CACHE_FOLDER), f"{name}.lock").open("w")), fcntl.LOCK_EX)
        yield


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects that stay, and searching them for garbage takes a tenth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Kernel:
    """A kernel that Python calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        with _numba_settings(CACHE_DIR=CACHE_FOLDER or "", CACHE_LOCATOR_CLASSES=f"{__name__}.Locator"):
            self.dispatcher: Any = numba.njit(function, nogil=True, cache=bool(CACHE_FOLDER), **OPTIONS)

    def __call__(self, *arguments: Any) -> Any:
        if CACHE_FOLDER and not self.dispatcher.overloads:
            # Jobs that start together wait for the first to compile. A full disk only costs the next a compilation.
            with _one_at_a_time(self.dispatcher.__name__), _without_collecting(), suppress(OSError):
                self.dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return self.dispatcher(*arguments)


kernel = Kernel


@intrinsic
def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = context.get_value_type(types.voidptr)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        int32, size = ir.IntType(32), context.get_abi_sizeof(data.type.pointee)
        kind = ir.FunctionType(ir.VoidType(), [pointer, int32, int32, int32])
        call = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        # A record whose size does not divide a cache line may end in the next one.
        for offset in (0, size - 1) if CACHE_LINE_BYTES % size else (0,):
            builder.call(call, [builder.gep(address, [int32(offset)]), int32(0), int32(3), int32(1)])
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@intrinsic
def _mark_cold(_context: Any) -> Any:
    def generate(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.add("cold")
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.void(), generate


# mark_cold() says that the calling part is rarely reached, so that loops around it keep their registers.
mark_cold: Any = _mark_cold
# prefetch(array, index) starts loading an element of a one-dimensional array into the CPU's cache.
prefetch: Any = _prefetch


@inlined
def prefetch_persons(table: Any, records: Any) -> None:
    """In a loop of its own, so that the look-ups of many pages' addresses overlap."""
    for index in range(np.uint64(len(records) if len(table) else 0)):
        prefetch(table, records[index].person)
