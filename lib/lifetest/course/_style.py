"""One look for figures, and numbers and warnings that print the same on every machine."""

from __future__ import annotations

import sys
import warnings
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

#: Okabe and Ito's colour-blind safe palette without its yellow; "C0" to "C6" after `setup`.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

PAGE_DPI = 100  # pixels of the page per inch of figure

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
    "figure.dpi": PAGE_DPI,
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
    _print_arrays_briefly()
    if sys.platform == "emscripten" and "pyodide_kernel" in sys.modules:
        # NumPy keeps its options in a context variable, and there each cell has a new context.
        sys.modules["IPython"].get_ipython().events.register("pre_run_cell", _print_arrays_briefly)
    pd.set_option("display.float_format", _four_digits)
    pd.set_option("display.max_columns", 40)
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.width", 88)
    warnings.formatwarning = _plain_warning


def _print_arrays_briefly(cell: object = None) -> None:
    np.set_printoptions(precision=4, linewidth=88, legacy="1.25")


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
