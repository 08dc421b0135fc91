"""The report of each kind of study, opened in headless Chromium."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from render.report_samples import (
    MARKUP,
    OTHER_KINDS,
    SCENARIO,
    TOWN,
    ZONE,
    accessibility_faults,
    make_report,
    set_width,
    stage,
    start_chromium,
    start_firefox,
)  # fmt: skip
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from geoseir.files import read_arrays, read_csv, read_record, write_csv, write_record
from geoseir.population.store import read_population
from geoseir.render import report_map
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


def visit(browser, results, width=1200):
    for log in ("browser", "performance"):
        browser.get_log(log)
    set_width(browser, width)
    browser.get(results.report.as_uri())
    browser.execute_script("document.getElementById('map').scrollIntoView({behavior: 'instant'})")
    return browser


@pytest.fixture
def page(browser, town):
    yield visit(browser, town)
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_element("css selector", selector)


def text(page, selector):
    return " ".join(find(page, selector).get_attribute("textContent").split())


def numbers(words):
    return [float(found.replace(",", "")) for found in re.findall(r"\d[\d,]*(?:\.\d+)?", words)]


def picture(page):
    return hash(page.execute_script("return document.getElementById('canvas').toDataURL()"))


def day(page):
    return int(find(page, "#day").get_attribute("value"))


def assert_sound(page, results):
    page.execute_script("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.execute_script("const root = document.documentElement; return root.scrollWidth <= root.clientWidth")
    assert not re.search(r"\b(nan|NaN|NaT|None|Infinity)\b", page.execute_script("return document.body.innerText"))
    assert page.execute_script(
        "return [...document.links].every(link => link.rel || document.querySelector(link.hash))"
    )
    assert page.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in page.get_log("performance")]
    sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = {each["request"]["url"] for each in sent if each["documentURL"] == results.report.as_uri()}
    assert {url for url in urls if not url.startswith("data:")} == {results.report.as_uri()}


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
    assert text(visit(browser, results), "#brief dd").startswith("The data cannot fix the size")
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


def test_a_map_without_room_draws_without_error(page):
    page.execute_script("document.getElementById('map').hidden = true; document.getElementById('zoom-in').click()")
    assert picture(page)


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


@pytest.mark.parametrize("layer", ["people", "zones"])
def test_the_slider_changes_the_map_and_the_curves(page, town, layer):
    Select(find(page, "#layer")).select_by_value(layer)
    before, cursor = picture(page), find(page, ".cursor").get_attribute("x1")
    find(page, "#day").send_keys(Keys.END, Keys.LEFT)
    assert picture(page) != before
    assert find(page, ".cursor").get_attribute("x1") != cursor
    assert find(page, "#day").get_attribute("aria-valuetext") == text(page, "#date") == "25 Apr 2020"
    rows = read_csv(town.ensemble).query("date == '2020-04-25' & measure == 'infectious' & age_group == 'all'")
    assert numbers(text(page, "#curve-infectious p")) == pytest.approx(
        list(rows.iloc[0][["q50", "q05", "q95"]]), abs=0.51
    )


def test_clicking_a_curve_moves_the_date(page):
    find(page, "#day").send_keys(Keys.HOME)
    find(page, "#curve-infectious svg").click()
    assert 33 < day(page) < 43


def test_play_runs_to_the_end_and_can_be_paused(page):
    find(page, "#day").send_keys(Keys.HOME)
    find(page, "#play").click()
    WebDriverWait(page, 10, 0.05).until(lambda _: day(page) >= 2)
    find(page, "#play").click()
    assert text(page, "#play") == "Play"
    find(page, "#day").send_keys(Keys.END, Keys.LEFT, Keys.LEFT)
    find(page, "#play").click()
    WebDriverWait(page, 10, 0.05).until(lambda _: text(page, "#play") == "Play")
    assert text(page, "#date") == "26 Apr 2020"


def test_reduced_motion_plays_a_week_at_a_time(page):
    page.execute_cdp_cmd(
        "Emulation.setEmulatedMedia", {"features": [{"name": "prefers-reduced-motion", "value": "reduce"}]}
    )
    find(page, "#day").send_keys(Keys.HOME)
    find(page, "#play").send_keys(Keys.ENTER)
    moved = WebDriverWait(page, 10, 0.05).until(day)
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})
    assert moved % 7 == 0


def hovered(page, names):
    ActionChains(page, duration=0).move_to_element_with_offset(find(page, "#canvas"), -40, -30).perform()
    name, _, *values = find(page, "#tooltip").text.split("\n")
    return names.index(name), [numbers(value)[0] for value in values]


def test_hover_values_equal_the_tables(page, town):
    people, events, maps = read_population(town.people), pd.read_parquet(town.events), read_arrays(town.maps)
    zone, states = hovered(page, people.zone_names)
    local = events[people.zone[events["person"]] == zone]
    reached = [(local[f"{stage}_day"] < day(page) + 1).sum() for stage in report_map.STAGES]
    assert states == list(-np.diff([maps["zone_residents"][zone], *reached, 0]))

    Select(find(page, "#scenario")).select_by_value("1")
    zone, values = hovered(page, people.zone_names)
    infections, residents = maps["zone_weekly_infections"][1, zone, day(page) // 7], maps["zone_residents"][zone]
    assert values == pytest.approx([infections, 1e5 * infections / residents, residents], abs=0.51)


def test_the_keyboard_reaches_every_control_and_the_zones_values(page, town):
    page.execute_script("document.getElementById('layer').focus()")
    order = []
    for keys in (Keys.DOWN, Keys.DOWN, Keys.DOWN * 2, Keys.DOWN, "", "", "", Keys.HOME, Keys.ENTER, ""):
        order.append(page.switch_to.active_element.get_attribute("id"))
        ActionChains(page, duration=0).send_keys(keys, Keys.TAB).perform()
    assert order == ["layer", "scenario", "zone", "palette", "search", "whole", "play", "day", "zoom-in", "zoom-out"]
    assert Select(find(page, "#scenario")).first_selected_option.text == SCENARIO
    second = read_csv(town.zones).query("scenario == 'baseline'").sort_values("zone").iloc[1]
    assert text(page, "#readout").startswith(f"{second['zone']}, 3 Feb 2020 to 9 Feb 2020")
    assert text(page, "#readout").endswith(f"{second['residents']:,} residents")


def test_the_palette_starts_as_the_studys_and_switches(page):
    palette, before, legend = (
        Select(find(page, "#palette")),
        picture(page),
        find(page, "#legend").get_attribute("innerHTML"),
    )
    assert palette.first_selected_option.get_attribute("value") == "colour_blind"
    palette.select_by_value("paper")
    assert picture(page) != before
    assert find(page, "#legend").get_attribute("innerHTML") != legend


def test_the_resolved_study_in_the_report_loads_again(page, tmp_path):
    file = tmp_path / "again.yaml"
    file.write_text(find(page, "#resolved-study").get_attribute("textContent"), encoding="utf-8")
    assert load_study(file) == load_study(TOWN)


def test_many_people_are_sampled_and_absent_extras_left_out(browser, town, tmp_path, monkeypatch):
    monkeypatch.setattr(report_map, "MAX_DOTS", 1000)
    monkeypatch.setattr(report_map, "MAX_ZONE_WEEKS", 1)
    copy = Results(shutil.copytree(town.folder, tmp_path / "copy"))
    copy.scores.unlink()
    stage("report", copy)
    assert "sample of 1,000 of the 4,000 people" in text(visit(browser, copy), "#sampled")
    assert sum(numbers(find(browser, "#readout").text.split("\n")[1])) == 1000
    for counts in ("#readout", "#legend"):
        assert "only a sample of 1,000 of the 4,000 people" in text(browser, counts)
    assert not browser.find_elements("id", "forecasts")
    Select(find(browser, "#scenario")).select_by_value("1")
    assert "not mapped" in text(browser, "#readout")


@pytest.mark.parametrize(("values", "said"), OTHER_KINDS.values(), ids=OTHER_KINDS)
def test_every_kind_of_study_has_a_report(browser, tmp_path, values, said):
    results = make_report(Results(tmp_path), load_study(values))
    assert_sound(visit(browser, results, 360), results)
    assert said in text(browser, "main")
    assert len(numbers(text(browser, "#readout"))) > 3


def test_the_address_holds_the_view_also_after_back(page, town):
    Select(find(page, "#scenario")).select_by_value("1")
    find(page, "#search").send_keys(read_csv(town.zones)["zone"][3][1:].upper())
    find(page, "#whole").click()
    shown, address = text(page, "#readout"), page.current_url
    assert shown.startswith(f"{read_csv(town.zones)['zone'][3]}, 3 Feb 2020 to 26 Apr 2020")
    page.get("about:blank")
    page.back()
    assert text(page, "#readout") == shown
    page.get("about:blank")
    page.get(address)
    assert text(page, "#readout") == shown


def downloaded(page, selector, folder):
    page.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
    page.execute_script("arguments[0].click()", find(page, selector))
    return pd.read_csv(WebDriverWait(page, 10, 0.05).until(lambda _: next(folder.glob("*-synthetic.csv"), None)))


def test_the_ranking_follows_the_map_and_downloads_whole(page, town, tmp_path):
    Select(find(page, "#layer")).select_by_value("zones")
    find(page, "#whole").click()
    ranking, zones = (
        downloaded(page, "#ranking .download", tmp_path),
        read_csv(town.zones).query("scenario == 'baseline'"),
    )
    assert ranking.iloc[:, 3].is_monotonic_decreasing and len(ranking) > 10
    least = numbers(text(page, "#ranking-note"))[-1]
    expected = zones.loc[zones["residents"] >= least, "attack_percent"].sort_values(ascending=False)
    assert ranking.iloc[:, 3].tolist() == pytest.approx(1000 * expected.to_numpy(), abs=1.1)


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


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1200])
def test_firefox_draws_the_map_keeps_the_view_and_downloads(town, tmp_path, width):
    with start_firefox(tmp_path) as page:
        page.browsing_context.set_viewport(context=page.current_window_handle, viewport={"width": width, "height": 900})
        page.get(town.report.as_uri())
        assert page.execute_script("return document.documentElement.scrollWidth <= innerWidth && innerWidth") == width
        page.execute_script("document.getElementById('map').scrollIntoView({behavior: 'instant'})")
        Select(find(page, "#layer")).select_by_value("zones")
        before = picture(page)
        find(page, "#day").send_keys(Keys.END, Keys.LEFT)
        assert picture(page) != before and text(page, "#date") == "25 Apr 2020"
        page.refresh()
        assert text(page, "#date") == "25 Apr 2020" and find(page, "#layer").get_attribute("value") == "zones"
        page.execute_script("arguments[0].click()", find(page, "#ranking .download"))
        file = WebDriverWait(page, 20, 0.1).until(
            lambda _: next((each for each in tmp_path.glob("*.csv") if each.stat().st_size), None)
        )
    assert len(pd.read_csv(file)) > 10
