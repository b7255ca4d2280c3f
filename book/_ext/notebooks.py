"""The notebooks that readers take away: plain Jupyter, with the outputs that the pages show.

They are made from the notebooks as executed, which in the students' edition have no solutions.
If BOOK_SITE_URL gives the site's address, a downloaded one installs the site's wheel.
"""

import functools
import os
import posixpath
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from bs4 import BeautifulSoup
from nbformat import NotebookNode, v4
from plain_markdown import prose
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError, SphinxError

CAPTION = re.compile(r"\bcaption=[fr]*[\"']")
FROM_CHECKOUT = (
    "This notebook needs the book's library. To install it, run `pip install .` in a copy of the "
    "book's repository. Do not install it by name: that name on PyPI is not ours."
)


def notebook_pages(app: Sphinx) -> list[str]:
    return sorted(page for page in app.env.found_docs if app.env.doc2path(page).endswith(".ipynb"))


def run(purpose: str, *command: str | Path, cwd: Path | None = None) -> None:
    """Run a Python module, and stop the build with its output if it fails."""
    done = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True, cwd=cwd)
    if done.returncode:
        raise SphinxError(f"Could not {purpose}:\n{done.stdout}{done.stderr}")


def site_wheel(app: Sphinx) -> Path:
    (wheel,) = Path(app.outdir).glob("*.whl")
    return wheel


@functools.cache
def outline(html: bytes) -> tuple[str, list[list[str]]]:
    """A page's article with its code cells emptied, and the numbers of each cell's figures."""
    article, figures = BeautifulSoup(html, "html.parser").article, []
    for box in article.find_all("div", class_="cell"):
        box.clear()
        figures.append([])
        while (box := box.find_next_sibling()) and box.name == "figure":
            figures[-1].append(box.find(class_="caption-number").text.strip())
    return str(article), figures


def plain_notebook(app: Sphinx, page: str, site: str) -> NotebookNode:
    """A page as a notebook, whose links reach the site by the prefix `site`, if there is one."""

    def address(link: str) -> str | None:
        if urlsplit(link).scheme:
            return link
        link = f"{posixpath.basename(page)}.html{link}" if link.startswith("#") else link
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link))
        return site + target if site else None

    notebook = nbformat.read(Path(app.env.mystnb_config.output_folder, f"{page}.ipynb"), 4)
    article, figures = outline(Path(app.outdir, f"{page}.html").read_bytes())
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    if len(figures) != len(code):
        raise SphinxError(f"{page} has {len(code)} code cells, but its page shows {len(figures)}.")
    for cell, numbers in zip(code, figures, strict=True):
        number_captions(cell, numbers)
        cell.metadata.pop("execution", None)
        if "hide-input" in cell.metadata.get("tags", []):
            cell.metadata["jupyter"] = {"source_hidden": True}

    notebook.cells = []
    for i, texts in enumerate(prose(article, address)):
        notebook.cells += [v4.new_markdown_cell(t, id=f"text-{i}-{j}") for j, t in enumerate(texts)]
        notebook.cells += code[i : i + 1]
    return notebook


def number_captions(cell: NotebookNode, figures: list[str]) -> None:
    """Start each caption with its figure's number, in the output and in the code that writes it."""
    forms = [output.get("data", {}) for output in cell.outputs]
    captions = [form for form in forms if "lifetest-caption" in form.get("text/html", "")]
    for form, figure in zip(captions, figures, strict=False):
        form["text/html"] = form["text/html"].replace("<em>", f"<em>{figure}. ", 1)
        form["text/plain"] = f"{figure}. {form['text/plain']}"
    if len(CAPTION.findall(cell.source)) == len(figures):
        numbers = iter(figures)
        cell.source = CAPTION.sub(lambda start: f"{start[0]}{next(numbers)}. ", cell.source)


def download(app: Sphinx, page: str) -> NotebookNode:
    site = app.config.book_site_url
    notebook = plain_notebook(app, page, site)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            output.data.pop("text/html", None)  # Jupyter disables a slider until its cell is run
    install = f"# Install the book's library.\n%pip install --quiet {site}{site_wheel(app).name}"
    first = v4.new_code_cell(install) if site else v4.new_markdown_cell(FROM_CHECKOUT)
    first.id = "install"
    notebook.cells.insert(0, first)
    return notebook


def check_address(app: Sphinx, config: Config) -> None:
    if site := config.book_site_url:
        if not re.fullmatch(r"https?://[\w.:-]+(/[\w./%~+@-]*)?", site):
            raise ConfigError(f"SITE_URL is {site!r}: give one like https://example.org/course/.")
        config.book_site_url = site.rstrip("/") + "/"


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    for old in Path(app.outdir).glob("*.whl"):
        old.unlink()
    run("build the wheel", "hatchling", "build", "-t", "wheel", "-d", app.outdir, cwd=app.srcdir)
    for page in notebook_pages(app):
        nbformat.write(download(app, page), Path(app.outdir, "_sources", f"{page}.ipynb"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_site_url", os.environ.get("BOOK_SITE_URL", ""), "")
    app.connect("config-inited", check_address)
    app.connect("build-finished", write_downloads, priority=600)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
