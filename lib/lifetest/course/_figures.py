"""Figures with alt text and captions, still or with a slider."""

from __future__ import annotations

import base64
import html
import io
import struct
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from ._output import send
from ._style import PAGE_DPI

_STORED_DPI = 150  # pixels stored per inch, for sharp text on dense screens

_MOVE = (  # what a slider's control does when it is moved
    "const frames = this.closest('div').querySelectorAll('img');"
    "for (const frame of frames) frame.style.display = frame === frames[this.value] ? '' : 'none';"
    "this.nextElementSibling.value = this.ariaValueText = frames[this.value].dataset.value"
)


def show(alt: str, *, figure: Figure | None = None, caption: str | None = None) -> None:
    """Display a figure with a description for readers who cannot see it, then close it.

    Parameters
    ----------
    alt : str
        What the figure shows. It becomes the image's alt text on the site.
    figure : matplotlib.figure.Figure, optional
        The figure to display. The default is the current one.
    caption : str, optional
        Plain text to show under the figure. The book numbers it.
    """
    _check_text(alt, caption)
    if figure is None:
        if not plt.get_fignums():
            raise ValueError("No figure is open: draw one in the same cell, or pass figure=.")
        figure = plt.gcf()
    png = _png(figure)
    plt.close(figure)
    _display_figure(png, alt, caption, {})


def slider(
    draw: Callable[[Any], object],
    values: Iterable[Any],
    *,
    label: str,
    alt: str,
    caption: str | None = None,
    start: int = 0,
) -> None:
    """Display a figure with a control that moves through frames drawn in advance.

    Parameters
    ----------
    draw : callable
        Draws a new figure for one value. Fix its axes, so that only what changes moves.
    values : iterable
        Two or more numbers or names, one for each frame.
    label : str
        The name of what the control changes.
    alt, caption : str
        As in `show`.
    start : int
        The index of the frame shown first, which is also the one that is printed.
    """
    _check_text(alt, caption)
    values = list(values)
    if len(values) < 2 or start not in range(len(values)):
        raise ValueError(f"Give two or more values and start at one: got {len(values)}, {start=}.")
    names = [html.escape(f"{v:g}" if isinstance(v, float) else str(v)) for v in values]
    frames, images = [], ""
    for index, (value, name) in enumerate(zip(values, names, strict=True)):
        before = plt.get_fignums()
        draw(value)
        if plt.get_fignums() == before:
            raise ValueError(f"draw({value!r}) opened no figure: call plt.subplots() in it.")
        frames.append(_png(plt.gcf(), crop=False))
        plt.close()
        images += (
            f'<img src="data:image/png;base64,{base64.b64encode(frames[-1]).decode()}" '
            f'alt="{html.escape(alt)}" data-value="{name}" width="{_width(frames[-1])}" '
            f'style="max-width:100%;height:auto{"" if index == start else ";display:none"}">'
        )
    control = (
        '<label style="display:flex;flex-wrap:wrap;gap:0.6em;align-items:center">'
        f'{html.escape(label)} <input type="range" max="{len(values) - 1}" value="{start}" '
        f'aria-valuetext="{names[start]}" autocomplete="off" data-lm-suppress-shortcuts="true" '
        f'style="flex:1;min-width:5em;max-width:20em;min-height:2em" oninput="{_MOVE}">'
        f'<output style="min-width:3.5em">{names[start]}</output></label>'
    )
    page = f'<div class="lifetest-slider">{images}{control}</div>'
    _display_figure(frames[start], alt, caption, {"text/html": page})


def _check_text(alt: str, caption: str | None) -> None:
    for name, text in {"alt": alt, "caption": alt if caption is None else caption}.items():
        if not isinstance(text, str) or not text.strip():
            raise ValueError(
                f"{name} is {text!r}: give a sentence that says what the figure shows."
            )


def _width(png: bytes) -> int:
    return round(int(struct.unpack(">I", png[16:20])[0]) * PAGE_DPI / _STORED_DPI)


def _display_figure(png: bytes, alt: str, caption: str | None, more: dict[str, str]) -> None:
    send(
        {"image/png": base64.b64encode(png).decode(), "text/plain": " ".join(alt.split()), **more},
        {"image/png": {"width": _width(png)}},
    )
    if caption is not None:
        text = " ".join(caption.split())
        page = f'<p class="lifetest-caption"><em>{html.escape(text)}</em></p>'
        send({"text/html": page, "text/plain": text}, {})


def _png(figure: Figure, crop: bool = True) -> bytes:
    """Draw the figure in 256 colours, which takes a third of the space in a stored notebook."""
    full, small = io.BytesIO(), io.BytesIO()
    box = "tight" if crop else None
    figure.savefig(full, format="png", dpi=_STORED_DPI, bbox_inches=box, facecolor="white")
    with Image.open(full) as image:
        palette = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    palette.save(small, format="png", optimize=True)
    return small.getvalue()
