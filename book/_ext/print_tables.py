"""Tables in LaTeX: fitted to the line as a browser would fit them, and free to cross pages."""

import re

from aligned_tables import placed, tail, width
from docutils import nodes
from sphinx.writers.latex import LaTeXTranslator

LINE = 442  # the width of the text in points, as book.sty sets it
SIZES = (9.5, 9, 8.5, 8, 7.5, 7, 6.5)  # of type, in points
DIGIT = 0.53  # in ems
GAP = 2  # between columns, in digits, as book.sty sets it
SHORT, ENDS = 12, 3  # a table of so few rows stays whole; so many stay together at each end


def words(entry: nodes.entry) -> list[float]:
    """The widths of the pieces between which a line may break."""
    widths = [0.0]
    for text in entry.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            symbols = re.sub(r"\\(?!log|exp)[a-zA-Z]+", "x", text)
            widths[-1] += 1.1 * width(re.sub(r"[\s{}^_\\]", "", symbols))
        elif isinstance(text.parent, nodes.raw):
            widths.append(width("[p. 100]"))
        else:
            code = isinstance(text.parent, nodes.literal)
            first, *rest = (len(word) if code else width(word) for word in text.split(" "))
            widths[-1:] = [widths[-1] + first, *rest]
    return widths


def limits(entry: nodes.entry) -> tuple[float, float]:
    """The least and the most width that an entry can use."""
    if (rest := entry.next_node(tail)) is not None:
        return (width(entry[0][0]) + rest["width"],) * 2
    pieces = words(entry)
    most = sum(pieces) + width(" ") * (len(pieces) - 1)
    heading = isinstance(entry.parent.parent, nodes.thead)
    return max(*pieces, 0 if heading else min(most, 12)), most


def fit(table: nodes.table) -> tuple[float, list[float]]:
    """The largest type at which the table fits, and its columns' widths in digits."""
    count = table.next_node(nodes.tgroup)["cols"]
    least, most = [0.0] * count, [0.0] * count
    cells = [cell for row in table.findall(nodes.row) for cell in placed(row)]
    for columns, entry in sorted(cells, key=lambda cell: len(cell[0])):
        for widths, need in zip((least, most), limits(entry), strict=True):
            lack = need - sum(widths[i] for i in columns) - GAP * (len(columns) - 1)
            for i in columns:
                widths[i] += max(lack, 0) / len(columns)
    for size in SIZES:
        spare = LINE / (size * DIGIT) - GAP * count - sum(least)
        if spare >= 0:
            break
    wants = [max(b - a, 0) for a, b in zip(least, most, strict=True)]
    share = min(max(spare, 0) / (sum(wants) or 1), 1)
    return size, [need + share * want for need, want in zip(least, wants, strict=True)]


class TableTranslator(LaTeXTranslator):
    def visit_table(self, node: nodes.table) -> None:
        size, widths = fit(node)
        head, body = (
            [self.table_row(row, widths) for part in node.findall(kind) for row in part]
            for kind in (nodes.thead, nodes.tbody)
        )
        if len(body) > SHORT or len(node.astext()) > 50 * SHORT:
            labelled = [bool(row[0].astext()) for row in node.next_node(nodes.tbody)]
            for i in range(ENDS, len(body) - ENDS + 1):
                if labelled[i] or not any(labelled[max(i - SHORT, 0) : i]):  # keep groups whole
                    body[i - 1] = body[i - 1].removesuffix("*")
        lines = [rf"\begin{{booktable}}{{{size}}}{{{'l' * len(widths)}}}", r"\toprule", *head]
        lines += [r"\midrule\endhead", *body, r"\bottomrule", r"\end{booktable}"]
        self.body.append("\n" + "\n".join(lines) + "\n")
        raise nodes.SkipNode

    def table_row(self, row: nodes.row, widths: list[float]) -> str:
        cells, rules = [], ""
        for columns, entry in placed(row):
            self.pushbody([])
            for paragraph in entry:
                for child in paragraph.children:
                    child.walkabout(self)
            text, span = "".join(self.popbody()).strip(), len(columns)
            right = "numbers" in entry["classes"]
            if entry.next_node(tail) is not None:
                text = text.replace(r"\sphinxhyphen{}", "\N{MINUS SIGN}")
            room = sum(widths[i] for i in columns) + GAP * (span - 1)
            if limits(entry)[1] > room + 0.01:
                anchor = "b" if isinstance(row.parent, nodes.thead) else "t"
                side = "centering" if span > 1 else "raggedleft" if right else "raggedright"
                text = rf"\bookcell{{{anchor}}}{{{room * DIGIT:.2f}em}}{{\{side}}}{{{text}}}"
            if span > 1:
                rules += rf"\cmidrule(lr){{{columns[0] + 1}-{columns[-1] + 1}}}" if text else ""
                text = rf"\multicolumn{{{span}}}{{c}}{{{text}}}"
            cells.append(rf"\hfill {text}" if right else text)
        return r"\relax " * cells[0].startswith(("[", "*")) + " & ".join(cells) + r" \\*" + rules

    def visit_tail(self, node: tail) -> None:
        self.body.append(rf"\makebox[{node['width'] * DIGIT:.2f}em][l]{{")

    def depart_tail(self, node: tail) -> None:
        self.body.append("}")
