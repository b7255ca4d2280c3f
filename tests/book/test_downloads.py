"""The notebooks that readers take away, live or downloaded, beside the pages they come from."""

import functools
import os
import re
import subprocess
import sys
from urllib.parse import urldefrag

import nbformat
import pytest
from bs4 import BeautifulSoup
from jupyter_client import KernelManager
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbclient import NotebookClient

import live
from browser import serving
from built_site import NOTEBOOKS, ROOT, SITE_URL

MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin)
MYST = re.compile(r"^\W*:::|\{[a-z:-]+\}`|^\([\w-]+\)=|\$\$ *\([\w-]+\)|^:\w+:|\.md\b", re.M)


@functools.cache
def page(file):
    return BeautifulSoup(file.read_bytes(), "html.parser")


def letters(text):
    return re.sub(r"[\W_]", "", text)


@pytest.mark.parametrize("name", NOTEBOOKS)
@pytest.mark.parametrize("kind", ["live", "download"])
def test_a_notebook_is_plain_and_numbered_and_linked_like_its_page(built, name, kind):
    file, prefix = {
        "live": (f"live/files/{live.file_name(name)}", "../../"),
        "download": (f"_sources/{name}.ipynb", SITE_URL),
    }[kind]
    notebook, article = nbformat.read(built / file, 4), page(built / f"{name}.html").article
    nbformat.validate(notebook)
    text = "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert MYST.findall(text) == []

    shown = BeautifulSoup(MARKDOWN.render(text), "html.parser")
    prose = letters(shown.text)
    for tag in article.select("h1, h2, h3, p, td"):
        if not tag.find_parent("figure") and not tag.find_parent(class_="cell"):
            assert letters(tag.text) in prose
    equations = [number.text.strip("()#") for number in article.select(".eqno")]
    assert re.findall(r"\\tag\{(.+?)\}", text) == equations
    figures = [number.text.strip() for number in article.select("figure .caption-number")]
    outputs = " ".join(word for cell in live.code_cells(notebook) for word in live.words(cell))
    assert [figure for figure in figures if f"{figure}. " not in outputs] == []

    links = [a["href"] for a in shown.select("a") if a["href"].startswith(prefix)]
    assert len(links) == len(article.select("a.reference.internal:not(.image-reference)"))
    for target, anchor in (urldefrag(link.removeprefix(prefix)) for link in links):
        assert page(built / target).find(id=anchor) if anchor else (built / target).is_file()

    def code(cells):
        return [re.sub(r"(caption=f?.)Figure \w+\.\d+\. ", r"\1", cell.source) for cell in cells]

    original = live.code_cells(nbformat.read(ROOT / f"{name}.ipynb", 4))
    assert code(live.code_cells(notebook)[kind == "download" :]) == code(original)


def test_a_downloaded_notebook_runs_in_a_clean_environment(built, tmp_path, monkeypatch):
    for name in ("PYTHONPATH", "VIRTUAL_ENV"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PIP_CONSTRAINT", str(ROOT / "requirements.txt"))  # for the same digits
    monkeypatch.setenv("PIP_NO_COMPILE", "0")  # pip reads this as "compile: no"
    python = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "ipykernel"], check=True)
    absent = subprocess.run([python, "-c", "import lifetest"], cwd=tmp_path, capture_output=True)
    assert b"ModuleNotFoundError" in absent.stderr

    stored, run = (
        nbformat.read(built / "_sources/book/reference/adding-a-family.ipynb", 4) for _ in range(2)
    )
    (wheel,) = built.glob("lifetest-*.whl")
    assert run.cells[0].source.endswith(f"\n%pip install --quiet {SITE_URL}{wheel.name}")
    kernel = KernelManager()
    kernel.kernel_spec.argv = [str(python), "-m", "ipykernel", "-f", "{connection_file}"]
    with serving(built) as address:
        run.cells[0].source = run.cells[0].source.replace(SITE_URL, address)
        NotebookClient(run, kernel).execute(cwd=tmp_path, cleanup_kc=True)
    del stored.cells[0], run.cells[0]
    assert live.differences(stored, run) == []
