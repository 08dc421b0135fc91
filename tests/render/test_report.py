"""What the report of each kind of study says, and how its page is laid out."""

import pandas as pd
import pytest
from render.report_page import assert_sound, find, numbers, text, visit
from render.report_samples import (
    MARKUP,
    OTHER_KINDS,
    TOWN,
    ZONE,
    accessibility_faults,
    make_report,
)
from selenium.webdriver.support.ui import Select

from geoseir.files import read_csv, read_record
from geoseir.results import Results
from geoseir.study.load import load_study


def test_a_phone_shows_it_without_overflow_errors_or_requests(browser, town):
    assert_sound(visit(browser, town, 360), town)
    assert find(browser, "meta[http-equiv]").get_attribute("content").startswith("default-src 'none'")
    assert str(town.folder) not in town.report.read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [375, 800, 1000, 1400])
def test_a_headline_of_millions_stays_on_one_line(browser, town, width):
    figure = find(visit(browser, town, width), "#headline-cases strong")
    height = figure.size["height"]
    browser.execute_script("arguments[0].textContent = '38,174,321'", figure)
    assert figure.size["height"] == height
    assert browser.execute_script("return arguments[0].scrollWidth <= arguments[0].clientWidth", figure)


def test_a_phone_shows_a_figure_whole(browser, town):
    assert find(visit(browser, town, 390), "#epidemic img").size["width"] <= 390


def test_the_zones_are_listed_by_name_and_sort_by_any_column(page, town):
    def column(at):
        return [
            cell.get_attribute("textContent")
            for cell in page.find_elements("css selector", f"#zone-table tbody tr > :nth-child({at})")
        ]

    zones = read_csv(town.zones).query("scenario == 'baseline'")
    assert column(1) == sorted(zones["zone"], key=str.lower)
    heading = page.find_elements("css selector", "#zone-table button")[1]
    for order in (1, -1):
        page.execute_script("arguments[0].click()", heading)
        assert [numbers(cell)[0] for cell in column(2)] == sorted(zones["residents"])[::order]


@pytest.mark.slow
def test_an_open_size_and_failed_checks_lead_the_findings_and_warnings_reach_them(browser, tmp_path):
    days = pd.date_range("2020-02-03", "2020-04-26")
    # No epidemic has its deaths weeks before its cases.
    is_early = days < "2020-03-09"
    table = pd.DataFrame({"date": days, "cases": 10 * ~is_early, "deaths": 6 * is_early}).drop(index=20)
    table.to_csv(tmp_path / "counts.csv", index=False)
    file = str(tmp_path / "counts.csv")
    observed = {name: {"measure": name, "file": file, "value_column": name} for name in ("cases", "deaths")}
    late = {"late": {"type": "contacts", "reduction": 0.5, "start": "2021-01-01"}}
    own = {"synthetic": None, "search": None, "scenarios": None, "observations": observed, "interventions": late}
    # With a handful of replicates, the checks detect little.
    study = load_study(TOWN, replicates=40, fit={"beta": {"every_days": 28}, "draws": 40}, **own)
    results = make_report(Results(tmp_path / "results"), study)
    assert text(visit(browser, results), "#brief dd").startswith("The size is uncertain")
    assert "`" not in text(browser, "#findings") and not browser.find_elements("css selector", "#findings code")
    assert "cannot fix the size" in text(browser, "#finding-size-sources")
    assert "cannot fix the size" in read_record(results.brief)["findings"][0]
    failures = text(browser, "#finding-failed-checks")
    assert "cases: " in failures and "further from the model than their noise explains" in failures
    assert "treat the shape of its curves with care" in failures
    assert "The fit converged." not in text(browser, "#finding-fit")
    for words in ("interventions.late: does nothing", "1 of 12 weeks lack a day", "transmission.beta: does nothing"):
        assert words in text(browser, "#warnings")
    assert "77 of 83 rows are used" in text(browser, "#accounts")


def test_findings_equal_the_tables(page, town):
    runs = read_csv(town.replicate_table).query("scenario == 'baseline'")
    size = read_record(town.summary)["scenarios"]["baseline"]["percent_infected"]
    assert numbers(text(page, "#headline-size"))[:4] == pytest.approx(
        [size["q50"], 90, runs["infections"].min() / 40, runs["infections"].max() / 40], abs=0.051
    )
    assert numbers(text(page, "#headline-peak"))[0] == round(runs["peak_infectious"].median())
    reported = read_csv(town.ensemble).query("scenario == 'baseline' & measure == 'admissions' & age_group == 'all'")
    admissions = numbers(text(page, "#headline-admissions"))
    assert [admissions[0], admissions[-3]] == pytest.approx(
        [runs["admissions"].mean(), reported["mean"].sum()], abs=0.51
    )
    assert numbers(text(page, "#headline-cases"))[0] == round(runs["cases"].mean())
    fitted = read_csv(town.validation).query("use == 'fitted'")["verdict"].value_counts()
    failures = [fitted["missed"]] if "missed" in fitted else []
    assert numbers(text(page, "#finding-validation")) == [*failures, fitted.sum(), 1, 1]
    row = next(read_csv(town.comparison).itertuples())
    said = (
        f"{row.averted:,.0f} fewer infections (90% interval: {row.interval_low:,.0f} to {row.interval_high:,.0f} fewer)"
    )
    assert said in text(page, "#finding-scenarios")
    best = read_record(town.search / "best.json")
    assert f"gave {best['on_fresh_seeds']['infections']['mean']:,.0f} infections" in text(page, "#finding-search")
    assert "(90% interval: " in text(page, "#finding-search")
    assert "0.62 times its error" in text(page, "#finding-forecasts")
    assert "revised series" in text(page, "#forecasts")


def test_failures_held_out_data_and_truth_are_marked_in_words(page):
    assert "✗ failed ◆ held out" in text(page, "#validation tr.missed")
    assert "True value" in text(page, "#parameters")
    assert find(page, "#synthetic").is_displayed()


def test_markup_stays_text(page):
    assert page.title.startswith(f"title {MARKUP}")
    for selector, name in {"h1": "title", "#finding-scenarios": "scenario", "#validation": "series"}.items():
        assert f"{name} {MARKUP}" in text(page, selector)
    assert find(page, "#epidemic img").get_attribute("alt") == f"caption {MARKUP}"
    Select(find(page, "#zone")).select_by_value("0")
    assert ZONE in text(page, "#readout")
    assert [len(page.find_elements("tag name", tag)) for tag in ("img", "b", "script")] == [1, 0, 2]


def test_the_resolved_study_in_the_report_loads_again(page, tmp_path):
    file = tmp_path / "again.yaml"
    file.write_text(find(page, "#resolved-study").get_attribute("textContent"), encoding="utf-8")
    assert load_study(file) == load_study(TOWN)


@pytest.mark.parametrize(("values", "said"), OTHER_KINDS.values(), ids=OTHER_KINDS)
def test_every_kind_of_study_has_a_report(browser, tmp_path, values, said):
    results = make_report(Results(tmp_path), load_study(values))
    assert_sound(visit(browser, results, 360), results)
    assert said in text(browser, "main")
    assert len(numbers(text(browser, "#readout"))) > 3


def test_a_download_keeps_formulas_as_text(page):
    assert page.execute_script("return ['=1+1', '-1,234.5', 'a \"b\"'].map(csvCell)") == [
        '"\'=1+1"',
        "-1234.5",
        '"a ""b"""',
    ]


def test_print_opens_with_the_findings_and_keeps_every_zone(page):
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    is_whole = page.execute_script(
        "const frame = document.querySelector('#zone-table .scroll'); return frame.scrollHeight <= frame.clientHeight"
    )
    page.execute_script("dispatchEvent(new Event('beforeprint'))")
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert is_whole and not page.find_elements("css selector", "details:not([open])")


def test_every_control_and_picture_has_a_name(page):
    for control in page.find_elements("css selector", "button, select, input, img, [role=img], [role=region]"):
        assert control.accessible_name or not control.is_displayed(), control.get_attribute("outerHTML")[:200]


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1200])
def test_axe_finds_no_fault_of_accessibility_but_a_planted_one(browser, town, width):
    Select(find(visit(browser, town, width), "#layer")).select_by_value("zones")
    browser.execute_script("document.body.append(document.createElement('button'))")
    assert accessibility_faults(browser) == {"button-name": ["<button></button>"]}
