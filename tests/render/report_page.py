"""Opening a report in a browser, and reading what it shows."""

import json
import re

from render.report_samples import (
    set_width,
)


def visit(browser, results, width=1200):
    for log in ("browser", "performance"):
        browser.get_log(log)
    set_width(browser, width)
    browser.get(results.report.as_uri())
    browser.execute_script("document.getElementById('map').scrollIntoView({behavior: 'instant'})")
    return browser


def find(page, selector):
    return page.find_element("css selector", selector)


def text(page, selector):
    return " ".join(find(page, selector).get_attribute("textContent").split())


def numbers(words):
    return [float(found.replace(",", "")) for found in re.findall(r"\d[\d,]*(?:\.\d+)?", words)]


def picture(page):
    return hash(page.execute_script("return document.getElementById('canvas').toDataURL()"))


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
