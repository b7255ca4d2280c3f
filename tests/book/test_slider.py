"""A slider's control changes its frame in a browser."""

import IPython.display
import matplotlib.pyplot as plt
from playwright.sync_api import sync_playwright

from browser import find_chromium
from lifetest import course


def test_an_arrow_key_changes_the_frame_and_the_value(monkeypatch):
    shown = []
    monkeypatch.setattr(IPython.display, "display", lambda data, **_: shown.append(data))
    plt.switch_backend("agg")
    course.slider(lambda _: plt.subplots(figsize=(1, 1)), [3, 5], label="Size", alt="Axes.")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium()).new_page()
        page.set_content(shown[0]["text/html"])
        assert page.locator("img:visible").get_attribute("data-value") == "3"
        page.get_by_role("slider", name="Size").press("ArrowRight")
        assert page.locator("img:visible").get_attribute("data-value") == "5"
        assert page.locator("output").inner_text() == "5"
