"""The book's Sphinx extension: alt text for computed figures, and "Author (year)" citations."""

from dataclasses import dataclass, field

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

logger = logging.getLogger(__name__)


def round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=round_brackets)
    bracket_textual: BracketStyle = field(default_factory=round_brackets)


def describe_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Give each computed image the plain text that `course.show` sent with it as alt text."""
    for bundle in doctree.findall(nodes.container):
        if bundle.get("nb_element") != "mime_bundle":
            continue
        forms = {child["mime_type"]: child for child in bundle.children}
        text = forms["text/plain"].astext() if "text/plain" in forms else ""
        for image in bundle.findall(nodes.image):
            if text and not text.startswith("<"):  # "<Figure size ...>" describes nothing
                image["alt"] = text
            else:
                logger.warning("figure without alt text: use course.show(...)", location=bundle)


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundAuthorYear)
    app.connect("doctree-read", describe_figures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
