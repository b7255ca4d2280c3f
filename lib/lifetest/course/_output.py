"""Writing to a notebook."""

from __future__ import annotations

from typing import Any


def send(data: dict[str, str], metadata: dict[str, Any]) -> None:
    """Display one output, given in several forms by MIME type."""
    from IPython.display import display

    display(data, metadata=metadata, raw=True)
