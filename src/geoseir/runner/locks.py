"""Resuming after a run was killed.

Snakemake's locks are plain files, which remain after a killed run. So each run and each job also locks a marker file
of its own, and the operating system releases that lock when the process ends. If no marker is locked, Snakemake's
locks are stale.
"""

import atexit
import os
import shutil
import socket
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from filelock import BaseFileLock, FileLock, Timeout

from geoseir.project import DOWNLOADS
from geoseir.results import ROOT

STATE = Path(".snakemake")
SNAKEMAKES_LOCKS = STATE / "locks"
# A marker is named KIND@HOST@PROCESS, because a lock that another host holds may not be visible on this one.
MARKERS = STATE / "processes"
CLUSTER_MARKER = MARKERS / "run@(cluster)@0"

# A lock is released when its object is collected, so those that last for the whole process are listed here.
_held: list[BaseFileLock] = []


def _lock(path: Path) -> BaseFileLock:
    # A soft lock, which is a file's mere existence, would outlive a killed process.
    return FileLock(path, fallback_to_soft=False)


def _is_locked(marker: Path) -> bool:
    try:
        with _lock(marker).acquire(blocking=False):
            return False
    except Timeout:
        return True


def _host() -> str:
    return quote(socket.gethostname(), safe="")


def _hold_marker(kind: str) -> Path:
    marker = MARKERS / f"{kind}@{_host()}@{os.getpid()}"
    _held.append(_lock(marker))
    _held[-1].acquire(blocking=False)
    return marker


def _clear_killed_run() -> None:
    if living_jobs := [marker for marker in MARKERS.glob("job@*") if _is_locked(marker)]:
        print("Waiting for the jobs of a killed run to end.", file=sys.stderr, flush=True)
    for marker in living_jobs:
        with _lock(marker):
            pass
    for partial in [path for folder in (ROOT, DOWNLOADS) for path in folder.rglob(".*.[0-9]*.part*")]:
        shutil.rmtree(partial, ignore_errors=True)
        partial.unlink(missing_ok=True)
    shutil.rmtree(SNAKEMAKES_LOCKS)
    print("Removed the lock of a run that was killed.", file=sys.stderr, flush=True)


def mark_run() -> None:
    """Clear up after a killed run, and mark this one. Without locks in the file system, `--unlock` is needed."""
    with suppress(OSError, NotImplementedError), _lock(STATE / "start.lock"):
        MARKERS.mkdir(exist_ok=True)
        runs = list(MARKERS.glob("run@*"))
        if not any(map(_is_locked, runs)):
            if any(SNAKEMAKES_LOCKS.glob("*.lock")) and {run.name.split("@")[1] for run in runs} == {_host()}:
                _clear_killed_run()
            if not any(SNAKEMAKES_LOCKS.glob("*.lock")):
                for marker in [marker for marker in MARKERS.iterdir() if not _is_locked(marker)]:
                    marker.unlink(missing_ok=True)
        _hold_marker("run")


def mark_cluster_run() -> None:
    """A cluster run's jobs stay in the queue after a kill, so only the user can tell when its lock is stale."""
    with suppress(OSError):
        CLUSTER_MARKER.touch()


def _remove_marker(marker: Path) -> None:
    with suppress(OSError):
        marker.unlink()


def mark_job() -> None:
    if MARKERS.is_dir():
        with suppress(OSError, NotImplementedError):
            atexit.register(_remove_marker, _hold_marker("job"))
