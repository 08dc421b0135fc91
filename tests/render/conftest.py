"""A synthetic town's report, open in headless Chromium."""

import pandas as pd
import pytest
from PIL import Image
from render.report_page import visit
from render.report_samples import (
    MARKUP,
    TOWN,
    make_report,
    stage,
    start_chromium,
)

from geoseir.files import read_csv, write_csv, write_record
from geoseir.results import Results
from geoseir.study.load import load_study


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_chromium(tmp_path_factory.mktemp("profile")) as chromium:
        yield chromium


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    results = make_report(Results(tmp_path_factory.mktemp("town")), load_study(TOWN))
    checks = read_csv(results.validation, ("series", "use", "verdict"))
    checks.loc[0, ["series", "use", "verdict"]] = f"series {MARKUP}", "held out", "missed"
    write_csv(results.validation, checks)
    scores = {"forecasts": 8, "relative_wis": 0.62, "coverage50": 0.5, "coverage90": 0.875}
    write_csv(results.scores, pd.DataFrame([{"target": "wk inc cases", "horizon": "all", **scores}]))
    Image.new("RGB", (1600, 400), "grey").save(results.figures / "wide.png")
    figure = {"name": "wide", "section": "epidemic", "title": MARKUP, "caption": f"caption {MARKUP}"}
    write_record(results.figures / "figures.json", {"figures": [figure]})
    stage("report", results)
    return results


@pytest.fixture
def page(browser, town):
    yield visit(browser, town)
    assert browser.get_log("browser") == []
