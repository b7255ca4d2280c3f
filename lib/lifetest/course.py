"""What the book's notebooks share: one look, figures with alt text, and the library's source.

`show`, `slider` and `source` need IPython and Pygments, which come with Jupyter.
"""

from __future__ import annotations

import ast
import base64
import html
import inspect
import io
import struct
import textwrap
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

__all__ = ["COLORS", "setup", "show", "slider", "source"]

#: Okabe and Ito's colour-blind safe palette without its yellow; "C0" to "C6" after `setup`.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

_PAGE_DPI = 100  # pixels of the page per inch of figure
_STORED_DPI = 150  # pixels stored per inch, for sharp text on dense screens

_MOVE = (  # what a slider's control does when it is moved
    "const frames = this.closest('div').querySelectorAll('img');"
    "for (const frame of frames) frame.style.display = frame === frames[this.value] ? '' : 'none';"
    "this.nextElementSibling.value = this.ariaValueText = frames[this.value].dataset.value"
)

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10.5,
    "figure.constrained_layout.h_pad": 0.08,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.dpi": _PAGE_DPI,
    "figure.facecolor": "white",  # opaque, so that black text can be read on a dark page
    "figure.figsize": (7.0, 3.6),
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
}


def setup() -> None:
    """Set the book's figure style and print numbers and warnings the same on every machine.

    Tables show four significant digits, and a warning shows its message without the path of the
    file that raised it. The settings last for the rest of the session.
    """
    plt.get_backend()  # a notebook's back end resets some of the style when it is first loaded
    mpl.rcParams.update(_STYLE)
    np.set_printoptions(precision=4, linewidth=88, legacy="1.25")
    pd.set_option("display.float_format", _four_digits)
    pd.set_option("display.max_columns", 40)
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.width", 88)
    warnings.formatwarning = _plain_warning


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
        f'style="flex:1;max-width:20em;min-height:2em" oninput="{_MOVE}">'
        f'<output style="min-width:4em">{names[start]}</output></label>'
    )
    page = f'<div class="lifetest-slider">{images}{control}</div>'
    _display_figure(frames[start], alt, caption, {"text/html": page})


def source(*objects: Callable[..., object] | property) -> None:
    """Display the source of functions, methods or classes, highlighted and without docstrings.

    Parameters
    ----------
    *objects
        What to display, in one block. The text is read from the installed library, so it is
        the code that runs.
    """
    if not objects:
        raise ValueError("Nothing to display: pass a function, a method or a class.")
    code = "\n\n\n".join(_without_docstrings(obj) for obj in objects)
    _display({"text/html": _highlighted(code), "text/plain": code}, {})


def _check_text(alt: str, caption: str | None) -> None:
    for name, text in {"alt": alt, "caption": alt if caption is None else caption}.items():
        if not isinstance(text, str) or not text.strip():
            raise ValueError(
                f"{name} is {text!r}: give a sentence that says what the figure shows."
            )


def _width(png: bytes) -> int:
    return round(int(struct.unpack(">I", png[16:20])[0]) * _PAGE_DPI / _STORED_DPI)


def _display_figure(png: bytes, alt: str, caption: str | None, more: dict[str, str]) -> None:
    _display(
        {"image/png": base64.b64encode(png).decode(), "text/plain": " ".join(alt.split()), **more},
        {"image/png": {"width": _width(png)}},
    )
    if caption is not None:
        text = " ".join(caption.split())
        page = f'<p class="lifetest-caption"><em>{html.escape(text)}</em></p>'
        _display({"text/html": page, "text/plain": text}, {})


def _display(data: dict[str, str], metadata: dict[str, Any]) -> None:
    from IPython.display import display

    display(data, metadata=metadata, raw=True)


def _highlighted(code: str) -> str:
    """Mark code up with Pygments' classes, which both the site and JupyterLab colour."""
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    return highlight(code, PythonLexer(), HtmlFormatter())


def _png(figure: Figure, crop: bool = True) -> bytes:
    """Draw the figure in 256 colours, which takes a third of the space in a stored notebook."""
    full, small = io.BytesIO(), io.BytesIO()
    box = "tight" if crop else None
    figure.savefig(full, format="png", dpi=_STORED_DPI, bbox_inches=box, facecolor="white")
    with Image.open(full) as image:
        palette = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    palette.save(small, format="png", optimize=True)
    return small.getvalue()


def _without_docstrings(obj: Callable[..., object] | property) -> str:
    function: Any = getattr(obj, "fget", None) or getattr(obj, "func", obj)  # properties, partials
    try:
        code = textwrap.dedent(inspect.getsource(function))
    except (OSError, TypeError) as error:
        raise ValueError(
            f"{obj!r} has no Python source: pass a function, a method or a class from a module."
        ) from error
    lines = code.splitlines()
    dropped: set[int] = set()
    for node in ast.walk(ast.parse(code)):
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            continue
        if ast.get_docstring(node) is not None and len(node.body) > 1:
            first, end = node.body[0].lineno - 1, node.body[0].end_lineno or 0
            dropped.update(range(first, end if lines[end].strip() else end + 1))
    return "\n".join(line for number, line in enumerate(lines) if number not in dropped)


def _four_digits(value: float) -> str:
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def _plain_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    line: str | None = None,
) -> str:
    return f"{category.__name__}: {message}\n"
