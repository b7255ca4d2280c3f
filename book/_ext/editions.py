"""The students' edition, chosen by BOOK_EDITION=students: the notebooks without their solutions.

They are cut out before a notebook is run or parsed, so no page, image or index can hold them.
"""

import os
import re
from pathlib import Path

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError, SphinxError

EDITIONS = ("full", "students")
GATE = re.compile(r"^(?::{3,}|`{3,})\{solution-(start|end)\}.*\n(?::\w.*\n)*[:`]{3,} *$", re.M)
DIRECTIVE = re.compile(r"^\W*[:`~]{3,} *\{solution", re.M)


def without_solutions(text: str) -> str:
    """A notebook's JSON, less all that lies between `solution-start` and `solution-end`."""
    notebook = nbformat.reads(text, as_version=4)
    kept, inside = [], False
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            pieces = GATE.split(cell.source)
            outside = [] if inside else [pieces[0]]
            for gate, following in zip(pieces[1::2], pieces[2::2], strict=True):
                if inside == (gate == "start"):
                    raise ValueError(f"a solution-{gate} has no partner")
                inside = not inside
                outside += [] if inside else [following]
            cell.source = "\n\n".join(piece.strip("\n") for piece in outside if piece.strip())
            refuse_solutions(cell.source)
            kept += [cell] if cell.source else []
        elif not inside:
            kept.append(cell)
    if inside:
        raise ValueError("a solution-start has no partner")
    notebook.cells = kept
    return nbformat.writes(notebook) + "\n"


def refuse_solutions(markdown: str) -> None:
    if DIRECTIVE.search(markdown):
        raise ValueError("write each solution in a notebook, from solution-start to solution-end")


def choose_edition(app: Sphinx, config: Config) -> None:
    if config.book_edition not in EDITIONS:
        raise ConfigError(f"EDITION is {config.book_edition!r}: choose {' or '.join(EDITIONS)}.")
    if config.book_edition == "students":
        app.connect("source-read", cut_page, priority=100)
        app.connect("build-finished", cut_downloads)


def cut_page(app: Sphinx, docname: str, source: list[str]) -> None:
    try:
        if Path(app.env.doc2path(docname)).suffix == ".ipynb":
            source[0] = without_solutions(source[0])
        else:
            refuse_solutions(source[0])
    except ValueError as error:
        raise SphinxError(f"Cannot cut the solutions from {docname}: {error}.") from error


def cut_downloads(app: Sphinx, error: Exception | None) -> None:
    for file in Path(app.outdir, "_sources").rglob("*.ipynb"):
        file.write_text(without_solutions(file.read_text("utf-8")), "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_edition", os.environ.get("BOOK_EDITION", "full"), "env")
    app.connect("config-inited", choose_edition)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
