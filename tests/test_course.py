import base64
import io
import subprocess
import sys

import IPython.display
import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from lifetest import course


@pytest.fixture
def shown(monkeypatch):
    """What a notebook would receive."""
    bundles = []
    monkeypatch.setattr(IPython.display, "display", lambda data, **_: bundles.append(data))
    plt.switch_backend("agg")
    plt.close("all")
    return bundles


class Example:
    """Dropped."""

    @property
    def tag(self):
        """Dropped too.

        With the blank line after it.
        """

        return "<b>"  # kept

    def abstract(self):
        """Kept, or nothing would be left."""


def test_source_drops_docstrings_and_keeps_the_rest(shown):
    course.source(Example.tag)
    course.source(Example)
    method, whole = (bundle["text/plain"] for bundle in shown)
    assert method == '@property\ndef tag(self):\n    return "<b>"  # kept'
    assert "Dropped" not in whole
    assert "Kept, or nothing" in whole


def test_source_is_highlighted_and_stays_text(shown):
    course.source(Example.tag, Example.abstract)
    html = BeautifulSoup(shown[0]["text/html"], "html.parser")
    assert html.get_text().strip() == shown[0]["text/plain"]
    assert [keyword.text for keyword in html.select(".k")] == ["def", "return", "def"]


def test_show_sends_the_alt_text_with_an_opaque_figure_and_closes_it(shown):
    plt.figure(facecolor="none")
    plt.plot([0, 1], color=course.COLORS[0], linewidth=5)
    course.show("A line\n    that rises.")
    assert shown[0]["text/plain"] == "A line that rises."
    assert plt.get_fignums() == []
    image = Image.open(io.BytesIO(base64.b64decode(shown[0]["image/png"])))
    pixels = np.asarray(image.convert("RGBA"), dtype=int)
    assert pixels[0, 0].min() >= 250
    assert np.abs(pixels - [0x00, 0x72, 0xB2, 0xFF]).max(axis=-1).min() <= 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: course.show(" "), "give a sentence"),
        (lambda: course.show("A line."), "No figure is open"),
        (lambda: course.source(np.exp), "no Python source"),
        (course.source, "Nothing to display"),
    ],
)
def test_misuse_is_explained(shown, call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.slow
def test_setup_prints_the_same_on_every_machine():
    script = """
import warnings, matplotlib.colors, numpy as np, pandas as pd
from lifetest import course
course.setup()
print(*pd.Series([0.02047812, 26296.85, np.inf]).to_string(index=False).split(), [np.float64(0.5)])
print(matplotlib.colors.to_hex("C1"))
warnings.warn("no maximum")
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.splitlines() == ["0.02048 26297 inf [0.5]", "#d55e00"]
    assert run.stderr.endswith("UserWarning: no maximum\n")
    assert "<string>" not in run.stderr


def draw_line(slope):
    plt.subplots(figsize=(1, 1))[1].plot([0, 1], [0, slope])


def test_a_caption_follows_its_figure_as_text(shown):
    draw_line(1)
    course.show("A line.", caption="a <b> & c")
    assert BeautifulSoup(shown[1]["text/html"], "html.parser").text == "a <b> & c"


def test_a_slider_shows_and_prints_its_starting_frame(shown):
    course.slider(draw_line, [1, -1], label="<b>", alt='A "line".', start=1)
    page = BeautifulSoup(shown[0]["text/html"], "html.parser")
    hidden, visible = page.select("img")
    assert "display:none" in hidden["style"]
    assert "display:none" not in visible["style"]
    assert visible["src"].endswith(shown[0]["image/png"])
    assert visible["alt"] == 'A "line".'
    assert page.label.text == "<b> -1"
    assert plt.get_fignums() == []


def test_a_slider_refuses_what_it_cannot_show(shown):
    with pytest.raises(ValueError, match="two or more"):
        course.slider(draw_line, [1], label="Slope", alt="A line.")
    with pytest.raises(ValueError, match="opened no figure"):
        course.slider(abs, [1, 2], label="Slope", alt="A line.")
