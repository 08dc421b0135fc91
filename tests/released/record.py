"""Record a release, once, with that release's code: PYTHONPATH=tests ./run python -m released.record VERSION"""

import contextlib
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from released.digests import key_paths, study_digests
from released.folders import HERE, lay_out
from released.interface import command_line, python_interface

import geoseir

NOT_ARCHIVED = {"figures", "logs", "timings", "report.html", "animation.gif"}


def record(release):
    """Each study that has a fit is run by the workflow, and its result folder is archived."""
    folder = (HERE / release).resolve()
    names = [path.stem for path in sorted(folder.glob("studies/*.yaml"))]
    with tempfile.TemporaryDirectory() as root, contextlib.chdir(root):
        lay_out(release, Path())
        with tarfile.open(folder / "results.tar.xz", "w:xz") as archive:
            for name in (name for name in names if geoseir.load_study(name).fit):
                targets = [name, "backtest"] if geoseir.load_study(name).forecast else [name]
                run = [sys.executable, "-m", "geoseir", "run", "--cores=1", *targets, "--config", f"study={name}"]
                subprocess.run(run, check=True)
                archive.add(
                    f"results/{name}", filter=lambda file: None if Path(file.name).name in NOT_ARCHIVED else file
                )
        recorded = {
            "digests": {name: study_digests(release, name) for name in names},
            "program": subprocess.check_output([sys.executable, folder / "program.py"], text=True).splitlines(),
            "command_line": sorted(command_line()),
            "python_interface": sorted(python_interface()),
            "keys": sorted(key_paths()),
        }
    (folder / "recorded.json").write_text(json.dumps(recorded, indent=1) + "\n")


if __name__ == "__main__":
    record(sys.argv[1])
