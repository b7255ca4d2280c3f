"""Make what `course.show` and `course.slider` display into numbered figures with alt text."""

import itertools

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

logger = logging.getLogger(__name__)


def form(bundle: nodes.Node | None, mime_type: str) -> str:
    """Return the text of one form of a cell's output, or "" if it has no such form."""
    if not isinstance(bundle, nodes.container) or bundle.get("nb_element") != "mime_bundle":
        return ""
    return "".join(child.astext() for child in bundle if child["mime_type"] == mime_type)


def describe_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Give each computed image its alt text, and join it to the caption displayed after it."""
    for bundle in list(doctree.findall(nodes.container)):
        images = list(bundle.findall(nodes.image))
        if bundle.get("nb_element") != "mime_bundle" or not images:
            continue
        alt = form(bundle, "text/plain")
        if not alt or alt.startswith("<"):  # "<Figure size ...>" describes nothing
            logger.warning("figure without alt text: use course.show(...)", location=bundle)
            continue
        for image in images:
            image["alt"] = alt
        after = bundle.next_node(descend=False, siblings=True)
        if not form(after, "text/html").startswith('<p class="lifetest-caption"'):
            logger.warning("figure without a caption: pass caption=", location=bundle)
            continue
        figure = nodes.figure(align="center")
        doctree.set_id(figure)  # numfig numbers only figures that have an id
        bundle.replace_self(figure)
        figure += [bundle, nodes.caption(text=form(after, "text/plain"))]
        after.parent.remove(after)
        lift(figure)


def lift(figure: nodes.figure) -> None:
    """Move a figure below its cell: LaTeX cannot float it out of the output's box."""
    output, cell = figure.parent, figure.parent.parent
    output.remove(figure)
    place = cell.parent.index(cell) + 1
    while place < len(cell.parent) and isinstance(cell.parent[place], nodes.figure):
        place += 1
    cell.parent.insert(place, figure)
    if not output.children:
        cell.remove(output)


def letter_figures(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Number the reference pages' figures R.1, R.2, ...; a bare "Figure 1" is a paper's."""
    count = itertools.count(1)
    for page in env.toctree_includes[app.config.root_doc]:
        figures = env.toc_fignumbers.get(page, {}).get("figure", {})
        figures.update({name: ("R", next(count)) for name in figures if len(figures[name]) == 1})
    return []


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", describe_figures, priority=400)
    app.connect("env-get-updated", letter_figures, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
