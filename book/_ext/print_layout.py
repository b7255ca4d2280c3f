"""The printed book: which pages it holds, in what order, and how its numbered blocks are set.

Figures, equations, theorems and exercises take the numbers that Sphinx gave them for the site.
"""

import re

from docutils import nodes
from headings import APPENDICES
from print_links import describe_links, page_of
from print_tables import TableTranslator
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.texescape import escape
from sphinx_exercise.nodes import is_exercise_node, solution_node
from sphinx_proof.nodes import NODE_TYPES, proof_node

SHOW = re.compile(r"^course\.show\(\n(?: .*\n)+\)", re.M)


def latex(text: str) -> nodes.inline:
    """Commands with no blank line before them, which would end a paragraph."""
    return nodes.inline("", "", nodes.raw("", text, format="latex"))


def prepare(app: Sphinx) -> None:
    if app.builder.format == "latex":
        app.set_translator("latex", BookTranslator)  # any sooner, and the theme drops its own
        app.config.nb_execution_mode = "off"
        if app.config.book_edition == "students":
            app.builder.context["preamble"] += r"\studentstrue"


def number(app: Sphinx, node: nodes.Element) -> str:
    kinds = app.env.toc_fignumbers.get(page_of(node), {}).values()
    found = (kind[name] for kind in kinds for name in node["ids"] if name in kind)
    return ".".join(map(str, next(found, ())))


def set_cells(book: nodes.document) -> None:
    """Drop the code that the site hides, unless it is a solution's, and captions in the code."""
    solved = {id(c) for s in book.findall(solution_node) for c in s.findall(nodes.container)}
    for cell in list(book.findall(nodes.container)):
        if "input" in cell.get("hide_mode", "") and id(cell) not in solved:
            cell[:] = [part for part in cell if part.get("nb_element") != "cell_code_source"]
    for code in book.findall(nodes.literal_block):
        if SHOW.search(code.rawsource):
            code.rawsource = SHOW.sub("course.show(...)", code.rawsource)
            code[:] = [nodes.Text(code.rawsource)]


def set_numbers(app: Sphinx, book: nodes.document) -> None:
    for kind, counter in [(nodes.figure, "figure"), (nodes.math_block, "equation")]:
        for node in list(book.findall(kind)):
            if text := number(app, node):
                node.parent.insert(node.parent.index(node), latex(rf"\def\the{counter}{{{text}}}"))


def block(environment: str, label: str, name: list, node: nodes.Element) -> list[nodes.Node]:
    """The contents of `node` in one of book.sty's environments, under a label and a name."""
    anchors = [f"{page_of(node)}:{i}" for i in node["ids"]] + [f"exercise:{i}" for i in node["ids"]]
    labels = "".join(rf"\label{{{anchor}}}" for anchor in anchors)
    heading = [latex(rf"\begin{{{environment}}}{{{label}}}{{"), *name, latex(f"}}{{{labels}}}")]
    body = []
    for child in node.children:
        if not isinstance(child, nodes.title):
            body += child.children if isinstance(child, nodes.section) else [child]
    return [nodes.inline("", "", *heading), *body, latex(rf"\end{{{environment}}}")]


def set_theorems(app: Sphinx, book: nodes.document) -> None:
    for node in list(book.findall(lambda node: isinstance(node, tuple(NODE_TYPES.values())))):
        label = f"{node['realtype'].title()} {number(app, node)}"
        node.parent.replace(node, block("booktheorem", label, node[0].children, node))
    for node in list(book.findall(proof_node)):
        text = node.next_node(nodes.admonition).children
        node.parent.replace(node, [latex(r"\begin{bookproof}"), *text, latex(r"\end{bookproof}")])


def gather_solutions(app: Sphinx, page: addnodes.start_of_file) -> list[nodes.Node]:
    """Set a chapter's exercises, and take out its solutions as a section for the back."""
    solutions = {node["target_label"]: node for node in page.findall(solution_node)}
    section = nodes.section()
    for exercise in list(page.findall(is_exercise_node)):
        label, name = f"Exercise {number(app, exercise)}", exercise[0].children[2:]
        if (solution := solutions.get(exercise["label"])) is not None:
            copy = [part.deepcopy() for part in name]
            section += block("booksolution", f"Solution {number(app, exercise)}", copy, solution)
            solution.parent.remove(solution)
            exercise += latex(rf"\booksolved{{{page['docname']}:{solution['ids'][0]}}}")
        exercise.parent.replace(exercise, block("bookexercise", label, name, exercise))
    if not section.children:
        return []
    title = app.env.titles[page["docname"]]
    kind = "Appendix" if page["docname"].startswith(APPENDICES) else "Chapter"
    chapter = "".join(f"{kind} {n}: " for n in title.get("secnumber") or [])
    section.insert(0, nodes.title(text=chapter + title.astext()))
    return [addnodes.start_of_file("", section, docname=page["docname"])]


def arrange(app: Sphinx, book: nodes.document, root: str) -> None:
    if app.builder.format != "latex":
        return
    pages = {page["docname"]: page for page in book.findall(addnodes.start_of_file)}
    for page in pages.values():
        page[:] = page.children  # Sphinx leaves their `parent` pointing elsewhere
    describe_links(app, book)
    set_cells(book)
    set_numbers(app, book)
    set_theorems(app, book)
    for page in pages.values():
        page.parent.remove(page)
    book.next_node(nodes.title)[:] = [nodes.Text("Introduction")]

    solutions = []
    for part in app.env.get_doctree(root).findall(addnodes.toctree):
        names = [name for name in part["includefiles"] if name not in app.config.book_site_only]
        if not names:
            continue
        if solutions and not part["numbered"]:
            book += back_of_the_book(solutions)
        label, _, title = escape(part.get("caption") or "", "xelatex").rpartition(": ")
        book += latex(rf"\booknumbered{{{part['numbered']}}}")
        if part["numbered"]:
            book += latex(r"\appendix" if names[0].startswith(APPENDICES) else "")
            book += latex(rf"\bookpart{{{label}}}{{{title[:1].upper()}{title[1:]}}}")
        for name in names:
            book += pages[name]
            solutions += gather_solutions(app, pages[name])
    if solutions:
        book += back_of_the_book(solutions)


def back_of_the_book(solutions: list[nodes.Node]) -> list[nodes.Node]:
    chapter = nodes.section("", nodes.title(text="Solutions"), *solutions)
    solutions.clear()
    return [latex(r"\bookback"), chapter]


class BookTranslator(TableTranslator):
    def visit_document(self, node: nodes.document) -> None:
        super().visit_document(node)
        self.this_is_the_title = 0  # the front page is a chapter, not the title of the whole


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_site_only", [], "")
    app.connect("builder-inited", prepare, priority=100)
    app.connect("doctree-resolved", arrange, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
