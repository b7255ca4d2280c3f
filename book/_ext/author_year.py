"""The bibliography: sorted by author and year, and written "Chen, Z. (2000). Title. Journal"."""

from docutils import nodes
from pybtex.database import Entry
from pybtex.plugin import register_plugin
from pybtex.style.formatting.unsrt import Style, pages
from pybtex.style.template import Node, field, join, names, optional, sentence, tag
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform


class AuthorYear(Style):
    default_name_style = "lastfirst"
    default_sorting_style = "author_year_title"

    def template(self, entry: Entry) -> Node:
        authors = names("author", sep=", ", sep2=" and ", last_sep=" and ")
        title = tag("em")[field("title")] if entry.type == "book" else field("title")
        return join(sep=" ")[
            sentence[join[authors, " (", field("year"), ")"]],
            sentence[title],
            sentence[
                optional[tag("em")[field("journal")]],
                optional["In ", tag("em")[field("booktitle")]],
                optional[field("howpublished")],
                optional[field("edition"), " edition"],
                optional[field("series")],
                optional[field("volume"), optional["(", field("number"), ")"]],
                optional[pages],
                optional[field("publisher")],
            ],
            optional[self.format_doi(entry)],
        ]

    get_article_template = get_book_template = template
    get_incollection_template = get_misc_template = template


class Unlabelled(SphinxPostTransform):
    """Make each entry a plain paragraph, where Sphinx would give it a number."""

    default_priority = 6  # once the bibliography is written

    def run(self) -> None:
        for entry in list(self.document.findall(nodes.citation)):
            text = nodes.paragraph("", "", *entry[1].children, classes=["bibliography-entry"])
            if self.app.builder.format == "latex":
                anchor = f"cite.{entry['docname']}:{entry['ids'][0]}"
                text.insert(0, nodes.raw("", rf"\bookreference{{{anchor}}}", format="latex"))
            entry.replace_self(text)


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("pybtex.style.formatting", "author_year", AuthorYear)
    app.add_post_transform(Unlabelled)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
