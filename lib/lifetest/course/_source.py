"""The library's source, shown in a notebook."""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from ._output import send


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
    send({"text/html": _highlighted(code), "text/plain": code}, {})


def _highlighted(code: str) -> str:
    """Mark code up with Pygments' classes, which both the site and JupyterLab colour."""
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    return highlight(code, PythonLexer(), HtmlFormatter())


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
