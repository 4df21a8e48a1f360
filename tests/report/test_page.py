"""The report in headless Chromium, opened from a folder that holds nothing else."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from studies import HOSTILE, SMALL, table

OFFLINE = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


@pytest.fixture(scope="module")
def browser():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in OFFLINE.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.mark.parametrize("width_px", [1400, 360])
def test_clicking_through_the_report(browser, small_study, tmp_path, width_px):
    page = (tmp_path / "mailed.html").as_uri()
    shutil.copy(small_study / "results/report.html", tmp_path / "mailed.html")
    screen = {"width": width_px, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get_log("performance")
    browser.get(page)

    def each(selector):
        found = browser.find_elements(By.CSS_SELECTOR, selector)
        assert found, selector
        return found

    assert each(".description")[0].text == HOSTILE
    assert [link.text for link in each(".card h3 a")] == list(SMALL["datasets"])
    answers = each(".card")[0].text
    for words in ("Simulated", "Stationary over", "d_T", "d_R", " ms)", "Model to use", "%"):
        assert words in answers
    for link in each("nav a"):
        link.click()
        assert browser.execute_script("return document.querySelector(':target') !== null")
    for summary in each("summary"):
        summary.click()
    assert table(small_study, "records").sha256[0] in each("body")[0].text

    for figure in each(".slider"):
        canvas, slider, position = figure.find_elements(By.CSS_SELECTOR, "canvas, input, output")
        before = browser.execute_script("return arguments[0].toDataURL()", canvas)
        slider.send_keys(Keys.END)
        assert position.text == "12.7λ"
        assert browser.execute_script("return arguments[0].toDataURL()", canvas) != before

    assert all(image.get_property("naturalWidth") > 300 for image in each("img"))
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width_px
    assert browser.get_log("browser") == []
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    urls = {
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    }
    assert {url for url in urls if not url.startswith("data:")} == {page}
