"""The examples of docs/extending.md, added to a copy of the source, recover the values that made their data."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from geoseir.project import PACKAGE

PAGE = (Path(__file__).parents[2] / "docs/extending.md").read_text(encoding="utf-8")
PROGRAM = """
import json, sys, yaml, geoseir
town = {
    "extends": "covid19", "start": "2020-11-16", "end": "2021-02-07", "replicates": 1,
    "population": {"town": {"people": 100_000}}, "transmission": {"global_share": 1}, "seeding": {"initial_cases": 500},
    "outcomes": {"cases": {"reported_share": 0.3}},
}
beta = {"2020-11-16": 0.17, "2020-12-24": 0.34, "2021-01-01": 0.17}
daily = geoseir.simulate(geoseir.load_study(town, transmission={"beta": beta}))
cases = daily.query("measure == 'cases' and age_group == 'all'").set_index("date")["mean"]
cases.rename("cases").to_csv("cases.csv")
(2 * cases).rename("calls").to_csv("calls.csv")
observations = yaml.safe_load(sys.argv[1])["observations"] | {"cases": {"measure": "cases", "file": "cases.csv"}}
fit = {"drift": False, "beta": {"every_days": None}, "correction_rounds": 0, "draws": 1}
table = geoseir.fit(geoseir.load_study(town, observations=observations, fit=fit), progress=False).parameters
print(json.dumps(dict(zip(table["parameter"], table["estimate"].astype(float)))))
"""


@pytest.mark.slow
def test_the_example_parameter_and_observation_are_fitted(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "src/geoseir", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "config").symlink_to(PACKAGE.parents[1] / "config")
    for file, code in re.findall(r"^```python\n# (\S+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL):
        with (tmp_path / file).open("a", encoding="utf-8") as source:
            source.write(f"\n\n{code}")
    keys = tmp_path / "src/geoseir/study/observations.py"
    keys.write_text(keys.read_text("utf-8").replace('"true_deaths",', '"true_deaths", "calls",'), "utf-8")
    (study,) = re.findall(r"^```yaml\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    estimates = json.loads(
        subprocess.check_output([sys.executable, "-c", PROGRAM, study], env=environment, cwd=tmp_path)
    )
    # The Christmas week has some 1,500 infections, and weekly knots blur its edges.
    assert estimates["factor on beta over Christmas"] == pytest.approx(2, rel=0.2)
    assert estimates["health line calls for each infection"] == pytest.approx(2 * 0.3, rel=0.1)
