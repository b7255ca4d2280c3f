"""What every notebook must hold. nbval passes a notebook with no outputs, so these do not."""

import re
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat import v4

ROOT = Path(__file__).parents[2]
PAGES = sorted(
    page
    for page in (ROOT / "book").rglob("*")
    if page.suffix in {".ipynb", ".md"} and ".ipynb_checkpoints" not in page.parts
)
NOTEBOOKS = [page for page in PAGES if page.suffix == ".ipynb"]
UNCHECKED_TAGS = {"nbval-ignore-output", "nbval-skip", "skip-execution"}


def faults(notebook):
    """Say what is wrong with a notebook as it is stored."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    if not outputs:
        yield "no stored outputs"
    if [cell.execution_count for cell in cells] != list(range(1, len(cells) + 1)):
        yield "not run once from top to bottom"
    for cell in cells:
        if UNCHECKED_TAGS & set(cell.metadata.get("tags", [])) or "NBVAL_" in cell.source:
            yield "a cell escapes nbval"
        if re.search(r"myst_nb|sys\.path|[\"'](\.\./|data/)", cell.source):
            yield "needs more than the installed package"
    for output in outputs:
        data = output.get("data", {})
        text = data.get("text/plain", output.get("text", ""))
        if any(kind.startswith("image/") for kind in data) and text[:1] in {"", "<"}:
            yield "a figure has no alt text"
        if re.search(r"site-packages|ipykernel_\d| at 0x[0-9a-f]+", text):
            yield "an output depends on the machine"


def test_the_contents_list_exactly_the_pages():
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    listed = [toc["root"], *(entry["file"] for part in toc["parts"] for entry in part["chapters"])]
    assert sorted(listed) == sorted(p.relative_to(ROOT).with_suffix("").as_posix() for p in PAGES)


@pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)
def test_notebook_is_stored_executed_and_described(file):
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    assert list(faults(notebook)) == []


def figure(text):
    return [v4.new_output("display_data", {"image/png": "", "text/plain": text})]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"outputs": []}, "no stored outputs"),
        ({"execution_count": None}, "not run once from top to bottom"),
        ({"metadata": {"tags": ["nbval-skip"]}}, "a cell escapes nbval"),
        ({"source": "lt.read('../data/aarset.csv')"}, "needs more than the installed package"),
        ({"outputs": figure("<Figure size 700x360 with 1 Axes>")}, "a figure has no alt text"),
        ({"outputs": figure("Fit at 0x7f3a")}, "an output depends on the machine"),
    ],
)
def test_each_fault_is_noticed(change, fault):
    cell = {"source": "draw()", "execution_count": 1, "outputs": figure("A rising hazard.")}
    assert list(faults(v4.new_notebook(cells=[v4.new_code_cell(**cell | change)]))) == [fault]
