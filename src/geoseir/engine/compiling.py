"""How kernels are compiled, and where the machine code is kept.

Numba's own cache misses edits to a callee in another file, fails on a read-only install, and numbers
its files in a way that two processes can race for. So the cache folder is named after the whole
engine's source and the CPU, wherever the engine is installed, and one process compiles at a time.
Numba also trusts its files, so a checksum guards them, and damaged ones are compiled again.
"""

import gc
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
import platformdirs
from filelock import FileLock
from llvmlite import binding, ir
from numba import types
from numba.core.caching import UserProvidedCacheLocator
from numba.extending import intrinsic

CACHE_LINE_BYTES = 64


def _without_reference_counts() -> dict[str, bool]:
    """Kernels allocate nothing, and reference counting would take most of their time. The option is private."""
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
    """The first of the possible cache folders that is writable, or None."""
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
    """Compile a function into the kernels that call it. It cannot be called from Python."""
    return _part(function, forceinline=True)


def seldom(function: Callable[..., Any]) -> Any:
    """Like `inlined`, for a function that is called rarely, so that the compiler need not inline it."""
    return _part(function, forceinline=False)


class Locator(UserProvidedCacheLocator):
    """Numba's locator adds the source's path to the cache's, so a moved installation would compile again."""

    @classmethod
    def get_suitable_cache_subpath(cls, _source: str) -> str:
        return ""


@contextmanager
def _numba_settings(**settings: str) -> Iterator[None]:
    """Change Numba's settings temporarily, so that a user's own Numba functions are not affected."""
    before = {name: getattr(numba.config, name, "") for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


@contextmanager
def _one_at_a_time(name: str) -> Iterator[None]:
    """Hold a lock among processes. Where the file system has no locks, continue without one."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(Path(str(CACHE_FOLDER), f"{name}.lock"), fallback_to_soft=False))
        yield


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause garbage collection, which would spend a tenth of the compile time scanning objects that stay in use."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _verified_cache(name: str) -> Iterator[None]:
    """Delete a kernel's cached files unless they match their checksum, and store the new checksum afterwards."""
    folder = Path(str(CACHE_FOLDER))
    checksum_file = folder / f"{name}.sha256"

    def cached_files() -> list[Path]:
        return sorted(folder.glob(f"{name}-*.nb[ic]"))

    def checksum() -> bytes:
        return hashlib.sha256(b"".join(file.read_bytes() for file in cached_files())).hexdigest().encode()

    stored = checksum_file.read_bytes() if checksum_file.exists() else b""
    if stored != checksum():
        for file in cached_files():
            file.unlink(missing_ok=True)
    yield
    if stored != (current := checksum()):
        checksum_file.write_bytes(current)


# Threads compile in turn, so that none holds a kernel's lock on the disk while it waits for Numba's.
_THREADS_LOCK = threading.RLock()


class CompiledKernel:
    """A compiled function that Python calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        with _numba_settings(CACHE_DIR=CACHE_FOLDER or "", CACHE_LOCATOR_CLASSES=f"{__name__}.Locator"):
            self.dispatcher = cast(Any, numba.njit(function, nogil=True, cache=bool(CACHE_FOLDER), **OPTIONS))
        # Numba's files for this function begin with this name.
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        if CACHE_FOLDER:
            # The dispatcher calls its `compile` for each new combination of argument types.
            self._compile, self.dispatcher.compile = self.dispatcher.compile, self._load_or_compile

    def _load_or_compile(self, signature: Any) -> Any:
        # Jobs that start together wait for the first to compile. If the disk is full, the next one compiles again.
        with (
            _THREADS_LOCK,
            _one_at_a_time(self._name),
            _without_collecting(),
            suppress(OSError),
            _verified_cache(self._name),
        ):
            self._compile(signature)
        return self._compile(signature)

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


kernel = CompiledKernel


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
    """Prefetch each record's row of the table. In a separate loop, the CPU can look up many pages at once."""
    for index in range(np.uint64(len(records) if len(table) else 0)):
        prefetch(table, records[index].person)
