"""The Snakemake command that runs the shipped workflow in the current folder."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from geoseir.project import SHIPPED

PROFILES = SHIPPED / "workflow" / "profiles"
PROFILE_FLAGS = ("--profile", "--workflow-profile")
SETS_CORES = ("-c", "--cores", "-j", "--jobs", "-e", "--executor", *PROFILE_FLAGS)


def _shipped(profile: str) -> str:
    """The path of a shipped profile, given its name or its path in a checkout. Other profiles are unchanged."""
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
    # Snakemake does not start without a number of cores. With a profile, the jobs may run on other machines.
    cores = (
        []
        if any(word.startswith(SETS_CORES) for word in words) or "SNAKEMAKE_PROFILE" in os.environ
        else ["--cores=all"]
    )
    return [sys.executable, "-m", "snakemake", f"--snakefile={SHIPPED / 'Snakefile'}", *cores, *words]
