"""JAX's persistent cache of compiled code. JAX warns about a damaged entry on every run, and never replaces it."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

DAMAGED_ENTRY = r"Error reading persistent compilation cache entry for '([\w.-]+)'"


def call_repairing_cache(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a jitted function. If its cache entry is damaged, delete that, so that JAX compiles and stores it again."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", DAMAGED_ENTRY, UserWarning)
        try:
            return function(*arguments)
        except UserWarning as warning:
            if not (damaged := re.match(DAMAGED_ENTRY, str(warning))):
                raise
    # The warning names the function but not the entry, so the function's entries for other shapes go too.
    for entry in Path(jax.config.values["jax_compilation_cache_dir"]).glob(f"{damaged[1]}-*"):
        entry.unlink(missing_ok=True)
    return function(*arguments)
