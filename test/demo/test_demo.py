"""The whole demo, and its report in a real browser."""

import functools
import io
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import robots

import sgrrt_ros as sg

pytestmark = pytest.mark.ros

_QUIET = "disable-background-networking disable-component-update disable-sync disable-quic no-first-run"


@functools.cache
def run_demo(temporary, simulator):
    for module in "rclpy", "mujoco", "plotly", "sgrrt_ros.msg":
        pytest.importorskip(module)
    robots.panda_files()
    folder = temporary / f"demo-{simulator}"
    command = [sys.executable, "-m", "sgrrt_ros.cli.main", "demo", "--out", str(folder), "--simulator", simulator]
    return folder, subprocess.run(command, capture_output=True, text=True, timeout=600)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("needs the packages chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in "headless", "window-size=1400,800", *_QUIET.split(), *["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.get((run_demo(tmp_path_factory.getbasetemp(), "mujoco")[0] / "report.html").as_uri())
        wait_for(browser, "document.body.dataset.ready")
        yield browser


def wait_for(browser, expression):
    from selenium.webdriver.support.wait import WebDriverWait

    WebDriverWait(browser, 120).until(lambda _: browser.execute_script(f"return {expression}"), expression)


def picture(browser):
    browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
    image = pytest.importorskip("PIL.Image").open(io.BytesIO(browser.find_element("id", "scene").screenshot_as_png))
    return np.asarray(image.convert("L"), int)


def test_all_goals_are_reached_without_a_contact_and_the_last_by_replanning(tmp_path_factory, simulator):
    folder, run = run_demo(tmp_path_factory.getbasetemp(), simulator)
    assert run.returncode == 0, run.stdout + run.stderr
    tasks = json.loads((folder / "summary.json").read_text())["tasks"]
    assert [(task["reached"], task["contacts"]) for task in tasks] == [(True, 0)] * 8
    assert tasks[-1]["replans"] > 0
    assert all(task["name"] in run.stdout for task in tasks)


def test_the_page_loads_by_itself_without_errors(page):
    assert page.find_element("id", "verdict").text == "8 of 8 goals reached without a contact"
    assert len(page.find_elements("css selector", "tbody tr")) == 8
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert page.get_log("browser") == []


@pytest.mark.parametrize("layer", ["cloud", "ellipsoids", "corridors", "path", "arm"])
def test_each_layer_is_drawn(page, layer):
    shown = picture(page)
    page.find_element("id", f"show-{layer}").click()
    hidden = picture(page)
    page.find_element("id", f"show-{layer}").click()
    assert (np.abs(shown - hidden) > 8).sum() > 100


def test_a_click_on_a_task_moves_the_arm(page):
    page.execute_script(
        """const [time, play] = ["time", "play"].map((id) => document.getElementById(id));
        const pauseSoon = () => (time.value > 5 ? play.click() : setTimeout(pauseSoon, 10));
        document.querySelectorAll("tbody tr")[1].click();
        pauseSoon();"""
    )
    wait_for(page, "document.getElementById('play').textContent === 'Play'")
    before = picture(page)
    page.find_element("id", "time").send_keys(pytest.importorskip("selenium.webdriver").Keys.END)
    assert (np.abs(before - picture(page)) > 8).sum() > 1000


def test_the_last_task_shows_the_board_that_appeared(page):
    def points_drawn(task):
        page.execute_script(f"setPlaying(false); showTask({task})")
        return page.execute_script("return scene.data[0].x.length")

    assert points_drawn(7) > points_drawn(6) + 500
    assert page.get_log("browser") == []


def test_names_stay_text(page, planar, tmp_path):
    from sgrrt_ros.report.page import render_report
    from sgrrt_ros.report.recording import Recording, TaskRecord

    name = """</script><img src=x onerror="document.title='broken'">/* VIEWER */"""
    cloud = sg.Cloud(np.random.default_rng(0).normal((1, 1, 0), 0.1, (100, 3)))
    cloud = sg.Cloud(cloud.points, mixture=sg.fit_workspace_mixture(cloud.points))
    task = TaskRecord(name, False, 0, 0, name, 0.0, 0.0, None, np.array([0.0, 0.1]), np.zeros((2, 2)))
    (tmp_path / "names.html").write_text(render_report(Recording(planar.robot, cloud, [task])), encoding="utf-8")
    report = page.current_window_handle
    page.switch_to.new_window("tab")
    page.get((tmp_path / "names.html").as_uri())
    wait_for(page, "document.body.dataset.ready")
    texts = page.find_element("css selector", "tbody td").text, page.find_element("id", "message").text
    images = page.find_elements("css selector", "img[src=x]")
    page.close()
    page.switch_to.window(report)
    assert (texts, images) == ((name, name), [])
