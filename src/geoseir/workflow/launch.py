"""The Snakemake command that runs the shipped workflow in the current folder."""

import sys
from collections.abc import Sequence
from pathlib import Path

from geoseir.project import SHIPPED

PROFILES = SHIPPED / "workflow" / "profiles"
PROFILE_FLAGS = ("--profile", "--workflow-profile")


def _shipped(profile: str) -> str:
    """A shipped profile may be named as in a checkout, or by its name alone."""
    shipped = PROFILES / profile.removeprefix("workflow/profiles/")
    return str(shipped) if shipped.is_dir() and not Path(profile).exists() else profile


def snakemake_command(arguments: Sequence[str]) -> list[str]:
    words: list[str] = []
    for word in arguments:
        flag, equals, value = word.partition("=")
        if equals and flag in PROFILE_FLAGS:
            words += [flag, _shipped(value)]
        else:
            words.append(_shipped(word) if words and words[-1] in PROFILE_FLAGS else word)
    return [sys.executable, "-m", "snakemake", f"--snakefile={SHIPPED / 'Snakefile'}", *words]
