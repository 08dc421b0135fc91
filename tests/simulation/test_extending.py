"""The worked example of a new lever runs as its page gives it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from geoseir.project import PACKAGE

TESTS = Path(__file__).parents[1]
PAGE = (TESTS.parent / "docs/extending-lever.md").read_text(encoding="utf-8")
PROGRAM = """
import json, sys, yaml
from models import in_town
from geoseir.simulation.costs import COSTS

never = {"distribution": "fixed", "mean_days": 1000}
keys = {"disease": {"latent": never, "infectious": never}, "seeding": {"initial_cases": 1000}}
runs = [in_town(30_000, 10, **keys, **more).replicate() for more in ({}, yaml.safe_load(sys.argv[1]))]
elsewhere = [int(((run.settings == 3) & (run.epidemic.infections["infector"] >= 0)).sum()) for run in runs]
print(json.dumps([*elsewhere, runs[1].costs[COSTS.index("restricted_person_days")]]))
"""


def test_the_example_lever_cuts_transmission_and_has_its_cost(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "src/geoseir", ignore=shutil.ignore_patterns("__pycache__"))
    for file, code in re.findall(r"^```python\n# (\S+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL):
        with (tmp_path / file).open("a", encoding="utf-8") as source:
            source.write(f"\n\n{code}")
    (study,) = re.findall(r"^```yaml\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "src"), str(TESTS)])}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM, study], env=environment, cwd=tmp_path)
    without, with_masks, person_days = json.loads(printed)
    # A binomial share of over 1,000 contacts has an sd of at most 0.016.
    assert without > 1000 and with_masks / without == pytest.approx((1 - 0.8 * 0.5) ** 2, abs=0.05)
    assert person_days == pytest.approx(0.8 * 30_000 * 10)
