"""If BOOK_PDF names the printed book, the site carries a copy and its front page links to it."""

import os
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx


def offer_pdf(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    pdf = os.environ.get("BOOK_PDF")
    if pdf and app.builder.format == "html" and docname == app.config.root_doc:
        shutil.copy(pdf, app.outdir)
        uri = "../" * docname.count("/") + Path(pdf).name
        link = nodes.reference(text="a book to print (PDF)", refuri=uri, internal=True)
        offer = nodes.paragraph("", "This course is also ", link, nodes.Text("."))
        doctree.next_node(nodes.section).insert(1, offer)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", offer_pdf)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
