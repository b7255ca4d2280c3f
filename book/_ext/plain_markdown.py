"""A page's prose as the Markdown that any Jupyter shows, with the site's numbers and citations.

It is converted from the page's HTML, in which Sphinx has resolved every reference.
"""

import re
from collections.abc import Callable

from bs4 import BeautifulSoup, Tag
from markdownify import MarkdownConverter

#: Marks, in the converted text, for a code cell and for the start of a new Markdown cell.
CODE, BREAK = "\x00", "\x01"


class Converter(MarkdownConverter):
    def process_tag(self, node: Tag, parent_tags: set[str] | None = None) -> str:
        classes = node.get_attribute_list("class")
        if "cell" in classes:
            return f"\n\n{CODE}\n\n"
        if "math" in classes:
            return mathematics(node)
        text = super().process_tag(node, parent_tags)
        if "admonition-title" in classes:
            return f"\n\n**{' '.join(text.split())}**\n\n"
        if "solution" in classes:  # a quotation cannot hold code cells
            return f"{BREAK}{text}{BREAK}"
        if "admonition" in classes:
            return f"\n\n{self.convert_blockquote(node, text, set())}"
        return BREAK + text if node.name == "section" and node.find(re.compile(r"^h\d")) else text

    def escape(self, text: str, parent_tags: set[str]) -> str:
        return re.sub(r"[\\`*_<\[\]|~]", r"\\\g<0>", text).replace("$", r"\\$")


def mathematics(node: Tag) -> str:
    """A formula on one line, since a quotation's `>` would otherwise be read as part of it."""
    tex = " ".join("".join(node.find_all(string=True, recursive=False)).split())[2:-2].strip()
    if node.name == "span":
        return f"${tex}$"
    tag = rf" \tag{{{number.text.strip('()')}}}" if (number := node.find(class_="eqno")) else ""
    return f"\n\n$${tex}{tag}$$\n\n"


def prose(html: str, address: Callable[[str], str | None]) -> list[list[str]]:
    """The Markdown cells that come before each code cell, and those after the last.

    `address` gives a link's new target, or None to keep only its words.
    """
    page = BeautifulSoup(html, "html.parser")
    for tag in page.select(".headerlink, figure:not(:has(> img))"):  # a computed figure is output
        tag.extract()
    for tag in page.select("a[href], img[src]"):
        key = "href" if tag.name == "a" else "src"
        tag[key] = address(tag[key]) or ""
    text = Converter(heading_style="atx", bullets="-").convert_soup(page)
    return [[c.strip() for c in part.split(BREAK) if c.strip()] for part in text.split(CODE)]
