"""The book's Sphinx extension: citations and the scripts that pages load."""

import re
from dataclasses import dataclass, field

from sphinx.application import Sphinx
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

CITATION_LINK = re.compile(r"\[([^][]+)\]\((?:\.\./)?(?:reference/)?bibliography\.md#([\w-]+)\)")


def round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=round_brackets)
    bracket_textual: BracketStyle = field(default_factory=round_brackets)


def links_to_citations(app: Sphinx, docname: str, source: list[str]) -> None:
    """Turn `[Chen (2000)](reference/bibliography.md#chen2000)` into a citation of that key.

    Notebooks cite by such links because JupyterLab shows a citation role as a bare key. A text
    with no brackets round the year, "Chen, 2000", gives that form.
    """

    def role(link: re.Match[str]) -> str:
        return f"{{cite:{'t' if link[1].endswith(')') else 'alp'}}}`{link[2]}`"

    source[0] = CITATION_LINK.sub(role, source[0])


def drop_thebe(app: Sphinx, page: str, template: str, context: dict, doctree: object) -> None:
    """Leave out the scripts of Thebe, which is unused and raises an error on every page."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body')}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundAuthorYear)
    app.connect("source-read", links_to_citations)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
