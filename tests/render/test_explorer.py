"""The report's explorer: its map, curves and ranking, and the controls that they share."""

import shutil

import numpy as np
import pandas as pd
import pytest
from render.report_page import find, numbers, picture, text, visit
from render.report_samples import (
    SCENARIO,
    stage,
    start_firefox,
)
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from geoseir.files import read_arrays, read_csv
from geoseir.population.store import read_population
from geoseir.render import report_map
from geoseir.results import Results


def day(page):
    return int(find(page, "#day").get_attribute("value"))


def test_a_map_without_room_draws_without_error(page):
    page.execute_script("document.getElementById('map').hidden = true; document.getElementById('zoom-in').click()")
    assert picture(page)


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
