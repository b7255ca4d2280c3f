"""Telling a study by its results, where hashes cannot.

A study may hold a computed figure, such as a fitted parameter. Its last digits can differ between
releases and machines, and then so does the hash. Such a study is known by running a block again.
"""

from __future__ import annotations

import re

import numpy as np

from .._numerics import Array
from .summary import FIELDS

#: A number with more digits than anybody types.
COMPUTED_FIGURE = re.compile(r"[\d.]{14,}(e[-+]?\d+)?")


def reproduces(stored: Array, fresh: Array, *, intervals: bool) -> bool:
    """Whether two runs of a block, each (lines, fields, replicates), come from the same study.

    The truths and the estimates must agree. So must the ``intervals``, if they are asked for: a
    release may have corrected them.
    """
    if stored.shape != fresh.shape:
        return False
    close = np.isclose(stored, fresh, rtol=1e-6, atol=0, equal_nan=True)
    fields = ["value", "truth", *(["lower", "upper"] if intervals else [])]
    # A search that stops at a tolerance may end elsewhere in the odd replicate.
    return bool((close[:, [FIELDS.index(name) for name in fields]].mean(axis=2) >= 0.99).all())
