"""Data frames become ordinary tables, and the numbers of every table line up on their points."""

import re
from collections.abc import Iterator

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

#: A number's whole part, and the rest: decimals, an exponent, "%", "± 0.1" or "to 0.5".
NUMBER = re.compile(r"([-+−<>]?\d+(?:,\d{3})*)((?:[\d\s.e%±+−×()*-]|to)*)")
#: A column is of phrases, or of prose, if it has a cell with more characters than this.
PHRASE, PROSE = 16, 36


class tail(nodes.Inline, nodes.TextElement):
    """What follows a number's whole part, in a box whose `width`, in digits, is its column's."""


def width(text: str) -> float:
    """Roughly how many digits would take the room of this text."""
    return sum(
        0.6 if c in " \xa0.,:;'-fijlI" else 0.8 if c in "()rst" else
        1.7 if c in "%±×−+=<>mwMW" else 1.5 if c.isupper() else 1 if c.isdigit() else 1.1
        for c in text
    )  # fmt: skip


def grid(rows: list[Tag]) -> list[list[tuple[str, int]]]:
    """Each row's texts with the columns that they span. A label's further rows get blanks."""
    cells = [[] for _ in rows]
    for i, row in enumerate(rows):
        for cell in row.find_all(["th", "td"]):
            for below in cells[i + 1 : i + int(cell.get("rowspan", 1))]:
                below.append(("", 1))  # only the outer labels span rows, so these come first
            cells[i].append((cell.get_text().strip(), int(cell.get("colspan", 1))))
    return cells


def frame_table(frame: Tag) -> nodes.table:
    head, body = grid(frame.select("thead tr")), grid(frame.select("tbody tr"))
    labels = len(frame.select("tbody tr:first-child th"))
    # pandas gives the index's names a row of their own, though there is usually room above.
    if len(head) > 1 and not any(text for text, _ in head[-2][:labels] + head[-1][labels:]):
        head[-2:] = [head[-1][:labels] + head[-2][labels:]]
    group = nodes.tgroup(cols=len(body[0]))
    group += [nodes.colspec(colwidth=1) for _ in body[0]]
    for column in group[:labels]:
        column["stub"] = True
    for part, rows in [(nodes.thead(), head), (nodes.tbody(), body)]:
        for cells in rows:
            part += nodes.row()
            for text, span in cells:
                spans = {"morecols": span - 1, "classes": ["spans"]} if span > 1 else {}
                part[-1] += nodes.entry("", nodes.paragraph(text, text), **spans)
        group += [part] if rows else []
    return nodes.table("", group, classes=["frame", "colwidths-auto"])


def placed(row: nodes.row) -> Iterator[tuple[range, nodes.entry]]:
    """Each entry of a row, with the columns that it covers."""
    start = 0
    for entry in row.children:
        columns = range(start, start := start + 1 + entry.get("morecols", 0))
        yield columns, entry


def align(table: nodes.table) -> None:
    """Class each column by what it holds, and give its numbers tails of one width."""
    cells = [cell for row in table.findall(nodes.row) for cell in placed(row)]
    for i in range(table.next_node(nodes.tgroup)["cols"]):
        entries = [entry for columns, entry in cells if list(columns) == [i]]
        body = [e for e in entries if isinstance(e.parent.parent, nodes.tbody) and e.astext()]
        numbers = [
            (entry[0], match)
            for entry in body
            if isinstance(entry[0][0], nodes.Text) and len(entry[0]) == 1
            if (match := NUMBER.fullmatch(entry.astext()))
        ]
        longest = max((len(entry.astext()) for entry in body), default=0)
        kind = "prose" if longest > PROSE else "phrases" if longest > PHRASE else "words"
        if kind != "prose" and 3 * len(numbers) > len(body):
            kind = "numbers"
            widest = round(max(width(match[2]) for _, match in numbers), 1)
            for paragraph, match in numbers:
                paragraph[:] = [nodes.Text(match[1]), tail("", match[2], width=widest)]
        for entry in entries:
            entry["classes"].append(kind)


def make_tables(app: Sphinx, doctree: nodes.document) -> None:
    for form in list(doctree.findall(nodes.container)):
        if form.get("mime_type") == "text/html":
            html = BeautifulSoup(form.astext(), "html.parser")
            frames = [frame for frame in html.select("table.dataframe") if frame.td]
            if len(frames) == 1:
                notes = [nodes.paragraph(text=note.text) for note in html.select("div > p")]
                form.parent.replace_self([frame_table(frames[0]), *notes])  # "90 rows × 4 columns"
    for table in doctree.findall(nodes.table):
        align(table)


def visit_tail(writer: HTML5Translator, node: tail) -> None:
    writer.body.append(f'<span class="tail" style="width: {node["width"]}ch">')


def depart_tail(writer: HTML5Translator, node: tail) -> None:
    writer.body.append("</span>")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_node(tail, html=(visit_tail, depart_tail))
    app.connect("doctree-read", make_tables)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
