"""Private copies of the project, whose code and studies a test may edit."""

import datetime
import os
import re
import shutil
import socket
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from geoseir.project import SHIPPED
from geoseir.study.merging import merged

AWKWARD = """l'été "x" {a} $HOME"""
SHIPPED_PARTS = (
    "Snakefile",
    "workflow",
    "profiles",
    "config",
    "benchmarks",
    "src",
    "resources/published",
    "resources/sources.csv",
)
DRAWING = {"figures", "animate", "write_report"}
TINY = {
    "start": "2020-03-02",
    "end": "2020-04-12",
    "replicates": 4,
    "replicates_per_job": 2,
    "population": {"town": {"people": 1000}},
    "contacts": {"file": "published:contacts_switzerland.csv"},
    "outcomes": {"cases": {"risk": 1}},
    "observations": {
        "early": {"measure": "cases", "file": f"data/{AWKWARD}.csv"},
        "late": {"measure": "cases", "file": "data/held out.csv", "held_out": True},
    },
    "fit": {"beta": {}, "starts": 1, "correction_rounds": 1, "correction_replicates": 4, "draws": 4},
    "scenarios": {"fewer": {"interventions": {"less": {"type": "contacts", "reduction": 0.5}}}},
    "figures": {"frame_days": 14},
}


@cache
def _closed_port():
    """Bound, so that nothing else takes it, and never listened on."""
    reserved = socket.socket()
    reserved.bind(("127.0.0.1", 0))
    return reserved


def no_network():
    """Variables that send every request to a closed port, but for those to a test's own server."""
    address = f"http://127.0.0.1:{_closed_port().getsockname()[1]}"
    variables = {"http_proxy": address, "https_proxy": address, "all_proxy": address, "no_proxy": "127.0.0.1"}
    return variables | {name.upper(): value for name, value in variables.items()}


def cases_table(days, first_count=3):
    start = datetime.date(2020, 3, 2)
    return "date,cases\n" + "".join(f"{start + datetime.timedelta(day)},{first_count + day // 4}\n" for day in days)


@dataclass
class Project:
    root: Path

    @classmethod
    def new(cls, root):
        (root / "resources").mkdir(parents=True)
        for part in SHIPPED_PARTS:
            (shutil.copytree if (SHIPPED / part).is_dir() else shutil.copy2)(SHIPPED / part, root / part)
        project = cls(root)
        project.write_study("tiny", TINY)
        project.write(f"data/{AWKWARD}.csv", cases_table(range(28)))
        project.write("data/held out.csv", cases_table(range(28, 42)))
        return project

    def copy(self, root):
        return Project(shutil.copytree(self.root, root, symlinks=True))

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.root / name).read_text(encoding="utf-8")

    def write_study(self, name, values):
        self.write(f"config/studies/{name}.yaml", yaml.safe_dump(values))

    def change(self, overrides):
        self.write_study("tiny", merged(yaml.safe_load(self.read("config/studies/tiny.yaml")), overrides))

    def edit_code(self, file):
        self.write(f"src/geoseir/{file}", self.read(f"src/geoseir/{file}") + "\n# An edit.\n")

    def start(self, *arguments, cores=2, listing=True, **variables):
        """Snakemake with no network, leading a process group of its own, with all its output in one stream."""
        inherited = {name: value for name, value in os.environ.items() if name != "GEOSEIR_MIRROR"}
        return subprocess.Popen(
            [
                # A shell starts its background jobs with Ctrl-C ignored, and the run would inherit that.
                *("env", "--default-signal=INT"),
                sys.executable,
                "-m",
                "snakemake",
                *([f"--cores={cores}"] if cores else []),
                *arguments,
                *["-p"] * listing,
            ],
            cwd=self.root,
            env=inherited | no_network() | {"PYTHONPATH": str(self.root / "src")} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, succeeds=True, **options):
        with self.start(*arguments, **options) as process:
            output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def refusal(self, *arguments, **options):
        """The one message with which a run stops before its first job."""
        output = self.run(*arguments, succeeds=False, **options)
        assert "Traceback" not in output
        assert not jobs_in(output)
        assert not list(self.root.glob(".snakemake/locks/*"))
        _, message = re.split(r"^error: ", output, flags=re.MULTILINE)
        return message

    def stale(self, *arguments):
        """The jobs that a run of `tiny` would do, counted by rule."""
        jobs = jobs_in(self.run("--dry-run", "tiny", *arguments))
        del jobs["tiny"]
        return jobs


def jobs_in(output):
    return Counter(re.findall(r"^(?:local)?rule (.+):$", output, flags=re.MULTILINE))
