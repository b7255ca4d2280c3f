"""Paper cannot be clicked, so a link says where it leads: to a page, a file or the site."""

import re

from docutils import nodes
from library_source import SCHEME
from sphinx.application import Sphinx

#: Links that already say where they lead, such as "Theorem 2.1". A "Section 3.1" is a paper's.
NUMBERED = re.compile(r"(?!Section)[A-Z][a-z]+\.?\s\w+\.\d+")


def page_of(node: nodes.Element) -> str:
    """The name of the site's page from which a node of the whole book came."""
    while node.tagname not in {"start_of_file", "document"}:
        node = node.parent
    return node["docname"]


def describe(app: Sphinx, link: nodes.reference) -> list[nodes.Node]:
    text, uri = link.astext(), link.get("refuri") or f"%{page_of(link)}#{link.get('refid')}"
    if uri.startswith(SCHEME):
        file = f"{uri.removeprefix(SCHEME)}.py"
        where = [nodes.Text(" (in "), nodes.literal(text=file), nodes.Text(")")]
        return [*link.children, *([] if file.endswith(text) else where)]
    page, _, anchor = uri[1:].partition("#")
    if not uri.startswith("%") or NUMBERED.search(text):
        return [link]
    title = app.env.titles[page]
    if page in app.config.book_site_only:
        name = "" if text.lower() == title.astext().lower() else f"“{title.astext()}”, "
        return [*link.children, nodes.Text(f" ({name}on the site)")]
    label = f"{page}:{anchor or ':doc'}"
    return [link, nodes.raw("", rf"\bookpage{{{label}}}", format="latex")]


def describe_links(app: Sphinx, book: nodes.document) -> None:
    for link in list(book.findall(nodes.reference)):
        if not isinstance(link.parent, nodes.title):
            parent, i = link.parent, link.parent.index(link)
            parent[i : i + 1] = describe(app, link)
