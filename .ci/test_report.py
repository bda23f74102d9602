"""Opens reports in a real browser."""

import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def open_report(tmp_path):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))

        def opened(*arguments):
            report = tmp_path / "report.html"
            subprocess.run(["minpeak", "report", *arguments, "-o", report], check=True)
            page.goto(report.as_uri())
            assert requests == [report.as_uri()], "the report must fetch nothing"
            return page

        yield opened


def test_the_five_phase_report_draws_every_part(open_report):
    page = open_report("xtask/systems/phases-5.toml", "docs/examples/cycle.csv")
    assert page.inner_text("#saved") == "18.8%"
    assert page.locator("#inputs svg").count() == 5 and page.locator("#failures tr").count() == 7
    assert page.locator("#trade tr").count() == 4 and "margin 0.05" in page.inner_text("#trade")
    optimum, pseudo_inverse = (shape.bounding_box() for shape in page.locator("#sections polygon").all())
    assert optimum["width"] / pseudo_inverse["width"] == pytest.approx(1.294, abs=0.02)
    page.set_viewport_size({"width": 420, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 420


def test_names_are_shown_as_text(open_report, tmp_path):
    name = "</text><script>document.title='x'</script>"
    (tmp_path / "named.toml").write_text(f'a = [[1, 2, 0], [0, 1, 1]]\ninputs = ["{name}", "b", "c"]\n')
    page = open_report(tmp_path / "named.toml")
    assert page.locator("script").count() == 0 and name in page.inner_text("#failures")
    assert name in page.text_content("#inputs svg")


def test_saturated_ticks_are_counted_and_shaded(open_report):
    page = open_report("docs/examples/hexacopter.toml", "docs/examples/hover.csv", "--time")
    assert page.inner_text("#saturated") == "3 of 5" and page.locator("#outputs svg").count() == 4
    assert page.locator('#outputs svg >> nth=0 >> rect[fill="#D62728"]').count() == 1


def test_the_polar_plot_shows_a_ship_whole_and_after_its_worst_failure(open_report):
    page = open_report("docs/examples/ship.toml")
    assert page.locator("#failures tr").count() == 9 and "not exact" in page.inner_text("#sampled")
    assert page.inner_text("#worst") in ("port_board", "starboard_board")
    whole, failed = (shape.bounding_box() for shape in page.locator("#polar polygon").all())
    # Ahead, the whole ship has 1050 kN, and less than 650 kN without a stern pod.
    assert failed["height"] / whole["height"] == pytest.approx(0.61, abs=0.02)
