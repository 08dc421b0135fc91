"""Starting the benchmark's processes, and timing whole commands."""

import json
import logging
import os
import statistics
import subprocess
import sys
import time
import venv
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from geoseir.errors import InputError

HERE = Path(__file__).resolve().parent
PEERS_ENVIRONMENT = Path(".venv-peers")
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("NUMBA", "OMP", "OPENBLAS", "MKL", "SCIRIS")}
GEOSEIR = (sys.executable, "-m", "geoseir")
Command = Sequence[object]


def finish(command: Command, **environment: str) -> str:
    search_path = os.pathsep.join(filter(None, [str(HERE.parent), os.environ.get("PYTHONPATH")]))
    settings = os.environ | ONE_THREAD | {"PYTHONPATH": search_path} | environment
    done = subprocess.run(list(map(str, command)), env=settings, capture_output=True, text=True)
    if done.returncode:
        cause = (done.stderr.strip().splitlines() or [f"status {done.returncode}, perhaps out of memory"])[-1]
        raise InputError(f"`{' '.join(map(str, command[1:]))}` failed: {cause}. Run it by hand to see more.")
    return done.stdout


def measured(module: str, *arguments: object, python: object = sys.executable) -> dict[str, float]:
    return json.loads(finish([python, "-m", f"benchmarks.{module}", *arguments]).splitlines()[-1])


def wall_seconds(commands: Sequence[Command], cores: int = 1, repeats: int = 1, **environment: str) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        with ThreadPoolExecutor(cores) as pool:
            list(pool.map(lambda command: finish(command, **environment), commands))
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peers_python() -> Path | None:
    """The peers' interpreter, installed on first use; None where that fails, as it does offline."""
    python, installed = PEERS_ENVIRONMENT.absolute() / "bin" / "python", PEERS_ENVIRONMENT / "peers.txt"
    wanted = (HERE / "peers.txt").read_text()
    if not (installed.exists() and installed.read_text() == wanted):
        logging.getLogger("geoseir").warning(f"benchmark: installing the peers into {PEERS_ENVIRONMENT}")
        venv.create(PEERS_ENVIRONMENT, with_pip=True, symlinks=True)
        try:
            finish([python, "-m", "pip", "install", "-r", HERE / "peers.txt"])
        except InputError as error:
            logging.getLogger("geoseir").warning(f"benchmark: going on without the peers. {error}")
            return None
        installed.write_text(wanted)
    return python
