"""The progress bar of a long call. A loop inside another moves the bar of the outermost."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Any, TypeVar

T = TypeVar("T")

#: The seconds for which a call runs before its bar appears.
DELAY = 2.0


def watched() -> bool:
    """Whether someone is there to see a bar, and has not switched bars off."""
    if os.environ.get("LIFETEST_PROGRESS") == "0":
        return False
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(kernel := getattr(shell, "kernel", None), "get_parent"):
        # A program that runs a notebook by itself tells the kernel that nobody can answer input().
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))  # type: ignore[union-attr]
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


def new_bar(*args: Any, **options: Any) -> Any:
    """A tqdm bar without tqdm's monitoring thread, which a browser cannot start."""
    from tqdm import tqdm

    return type("Bar", (tqdm,), {"monitor_interval": 0})(*args, **options)


class _Bar:
    """The share of a call that is done. It is drawn only once the call has proved long."""

    def __init__(self, label: str, due: float) -> None:
        self.label, self.due = label, due
        self.drawn: Any = None

    def reach(self, share: float) -> None:
        if self.drawn is not None:
            self.drawn.update(max(min(share, 1.0) - self.drawn.n, 0.0))
        elif monotonic() >= self.due and share < 1:
            self.due = float("inf")
            if watched():
                layout = "{l_bar}{bar}| {remaining} left"
                self.drawn = new_bar(
                    desc=self.label, total=1, initial=share, leave=False, bar_format=layout
                )


#: The bar in use, with the start and the width of the stretch that the current step fills.
_STEP: ContextVar[tuple[_Bar, float, float] | None] = ContextVar("step", default=None)


def tracked(items: Collection[T], label: str) -> Iterator[T]:
    """The items, as equal steps of a bar.

    Use it in a ``for`` statement. An error would leave a comprehension's bar open.
    """
    if len(items) < 2:
        yield from items
        return
    outer = _STEP.get()
    bar, start, width = outer or (_Bar(label, monotonic() + DELAY), 0.0, 1.0)
    try:
        for i, item in enumerate(items):
            _STEP.set((bar, start + width * i / len(items), width / len(items)))
            yield item
            bar.reach(start + width * (i + 1) / len(items))
    finally:
        _STEP.set(outer)
        if outer is None and bar.drawn is not None:
            bar.drawn.close()


@contextmanager
def untracked() -> Iterator[None]:
    """Show no bar for the calls inside, whose caller has its own."""
    token = _STEP.set((_Bar("", float("inf")), 0.0, 1.0))
    try:
        yield
    finally:
        _STEP.reset(token)
