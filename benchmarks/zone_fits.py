"""The CPU time and memory of a fit to synthetic weekly cases by zone: python -m benchmarks.zone_fits SIDE WEEKS

The region is a square of SIDE by SIDE zones. geoseir/fit_cost.py is calibrated on these measurements.
"""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import geoseir

ZONE_DEGREES, ZONE_RESIDENTS = 0.01, 1000


def synthetic_study(folder: Path, side: int, weeks: int) -> dict[str, object]:
    """Waves of cases about half a year apart, at a level that differs between the zones."""
    random, names = np.random.default_rng(1), [f"z{index}" for index in range(side**2)]
    west, south = (np.indices((side, side)).reshape(2, -1) * ZONE_DEGREES + [[6], [46]]).round(2)
    squares = shapely.box(west, south, (west + ZONE_DEGREES).round(2), (south + ZONE_DEGREES).round(2))
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": square.__geo_interface__}
        for name, square in zip(names, squares, strict=True)
    ]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    grid = {"lon": west + ZONE_DEGREES / 2, "lat": south + ZONE_DEGREES / 2, "count": ZONE_RESIDENTS}
    pd.DataFrame(grid).round(3).to_csv(folder / "people.csv", index=False)
    dates = pd.date_range("2020-02-03", periods=weeks, freq="7D", name="date")
    means = np.outer(1.2 - np.cos(np.arange(weeks) / 4), random.lognormal(0, 0.3, len(names)))
    cases = pd.DataFrame(random.poisson(means), dates, pd.Index(names, name="zone"))
    cases.stack().rename("cases").to_csv(folder / "cases.csv")
    series = {"measure": "cases", "file": str(folder / "cases.csv"), "zone_column": "zone", "period": "week"}
    return {
        "extends": "covid19",
        "start": str(dates[0].date()),
        "end": str((dates[-1] + pd.Timedelta(days=6)).date()),
        "population": {
            "raster": {"file": str(folder / "people.csv")},
            "zones": {"file": str(folder / "zones.geojson"), "name_column": "name"},
            "ages": {"shares": {"0-19": 21, "20-64": 60, "65+": 19}},
        },
        "transmission": {"kernel": {}},
        "observations": {"cases": series},
        "fit": {},
    }


def main(side: int, weeks: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study, started = synthetic_study(Path(folder), side, weeks), time.process_time()
        geoseir.fit(study, progress=False)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{side**2} zones, {weeks} weeks: {time.process_time() - started:.0f} CPU seconds, {peak_mb:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
