"""Epidemic studies that simulate every resident of a region, where they live, in continuous time."""

from importlib import import_module
from typing import Any

__all__ = [
    "InputError",
    "Population",
    "Study",
    "build_population",
    "load_study",
    "read_population",
    "simulate",
    "simulate_events",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts quickly.
    if name in __all__:
        return getattr(import_module("geoseir.api"), name)
    raise AttributeError(f"module 'geoseir' has no attribute {name!r}")
