"""The PDF and the students' edition, made by the Makefile from a book of a few pages.

With BUILT_SITE set to a folder that `make book pdf` wrote, its numbers are compared instead.
"""

import base64
import os
import re
import runpy
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat import v4
from PIL import Image

ROOT = Path(__file__).parents[2]
TYPESET = runpy.run_path(str(ROOT / "book/_print/typeset.py"))
without_solutions = runpy.run_path(str(ROOT / "book/_ext/editions.py"))["without_solutions"]
NOTEBOOKS = sorted(ROOT.glob("book/*.ipynb")) + sorted(ROOT.glob("book/*/*.ipynb"))
START, END = ":::{solution-start} ex-NAME\n:class: dropdown\n:::", ":::{solution-end}\n:::"
FRAME = pd.DataFrame({"50% & β_1": range(-9, 70)}) / 8
SECRETS = ["aardvark", "buffalo", "camel", "dingo"]


@pytest.fixture(scope="module")
def tex():
    if not (TYPESET["installed"]() and shutil.which("pdftotext")):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("The PDF's tests need pdftotext and the packages in book/_print/packages.txt.")


def chapter():
    def figure(colour, caption):
        return f":::{{figure}} /book/{colour}.png\n:name: {colour}-NAME\n{caption}\n:::"

    table = v4.new_output("display_data", {"text/html": FRAME.to_html(), "text/plain": "table"})
    cells = [
        v4.new_markdown_cell(
            "# The NAME page\n\n## Theory\n\n$$\nx = 1\n$$ (eq-NAME)\n\n"
            ":::{prf:proposition} Plain\n:label: prop-NAME\nSee {eq}`eq-NAME`.\n:::\n\n"
            + figure("red", "A line.")
        ),
        v4.new_code_cell("hidden_NAME", outputs=[table], metadata={"tags": ["hide-input"]}),
        v4.new_markdown_cell(
            "## Exercises\n\n:::{exercise} Guess (easy)\n:label: ex-NAME\nName it.\n:::\n\n"
            f"{START}\n\nAn aardvark.\n\n$$\ny = 2\n$$ (eq-solved-NAME)"
        ),
        v4.new_code_cell("buffalo()", outputs=[v4.new_output("stream", text="A camel.")]),
        v4.new_markdown_cell(
            f"{figure('blue', 'A dingo.')}\n\n{END}\n\nAfterwards, read [the manual](#manual)."
        ),
    ]
    return v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})


def write_book(folder):
    for name in ("_ext", "_live", "_print", "_static"):
        shutil.copytree(ROOT / "book" / name, folder / "book" / name)
    for name in ("lib", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Makefile", "_config.yml", "book/references.bib", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder / name)
    for name in ("appendices", "reference"):
        (folder / "book" / name).mkdir()
    (folder / "book/index.md").write_text("# Front\n\nWelcome.\n")
    (folder / "book/reference/api.md").write_text("(manual)=\n# The library\n")
    for colour in ("red", "blue"):
        Image.new("RGB", (200, 50), colour).save(folder / f"book/{colour}.png")
    for name in ("first", "appendices/last"):
        text = nbformat.writes(chapter()).replace("NAME", Path(name).name)
        (folder / f"book/{name}.ipynb").write_text(text, "utf-8")
    parts = [
        {"caption": "Part I: All", "numbered": 2, "chapters": [{"file": "book/first"}]},
        {"caption": "Appendices", "numbered": 1, "chapters": [{"file": "book/appendices/last"}]},
        {"caption": "Reference", "chapters": [{"file": "book/reference/api"}]},
    ]
    toc = {"format": "jb-book", "root": "book/index", "parts": parts}
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc))
    config = folder / "_config.yml"
    config.write_text(config.read_text().replace("notebooks: force", 'notebooks: "off"'))


def make(folder, *goals):
    command = [
        "make",
        "-o",
        ".venv/.ready",
        f"BIN={Path(sys.executable).parent}",
        "PYODIDE=",
        *goals,
    ]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return folder / "_build/html"


@pytest.fixture(scope="module")
def full(tex, tmp_path_factory):
    write_book(folder := tmp_path_factory.mktemp("full"))
    return make(folder, "book", "pdf", "EDITION=full")


@pytest.fixture(scope="module")
def students(full, tmp_path_factory):
    """Built over the full edition, whose files must not survive."""
    folder = shutil.copytree(full.parents[1], tmp_path_factory.mktemp("students") / "copy")
    return make(folder, "book", "pdf", "EDITION=students")


def test_a_figure_without_a_caption_fails_the_build(tmp_path):
    write_book(tmp_path)
    png = base64.b64encode((tmp_path / "book/red.png").read_bytes()).decode()
    book = nbformat.read(path := tmp_path / "book/first.ipynb", 4)
    book.cells[1].outputs = [
        v4.new_output("display_data", {"image/png": png, "text/plain": "Red."})
    ]
    nbformat.write(book, path)
    with pytest.raises(AssertionError, match="figure without a caption"):
        make(tmp_path, "book")


def printed(site):
    command = ["pdftotext", "-layout", site / "lifetest.pdf", "-"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def letters(text):
    return re.sub(r"[^a-z0-9]", "", text.lower())


def test_the_numbers_in_print_are_those_of_the_site(request, tex):
    site = Path(os.environ.get("BUILT_SITE") or request.getfixturevalue("full"))
    text = letters(printed(site))
    labels = (site.parent / "print/_build/latex/lifetest.aux").read_text("utf-8")
    in_print = dict(re.findall(r"\\newlabel\{(.+?)\}\{\{(.*?)\}", labels))
    kinds = set()
    for file in (site / "book").rglob("*.html"):
        page = file.relative_to(site).with_suffix("").as_posix()
        article = BeautifulSoup(file.read_bytes(), "html.parser").article
        if f"{page}::doc" not in in_print:
            continue
        for tag in article.select(".section-number, .eqno, .caption-number"):
            number = re.search(r"\b(\d+|[A-Z])\b(\.\d+)*", tag.text)
            box = tag.find_parent(["section", "figure", "div"], id=True)
            if number is None:  # a proof
                continue
            if "admonition" in box.get("class", []):  # TeX does not count these, so read them
                title = tag.parent.text.split("\\(")[0]
                assert letters(title) in text, title
            else:
                label = f"{page}:{box['id']}".replace(f"{page}:equation-", f"equation:{page}:")
                assert in_print[label] == number[0], label
            kinds.add((box.get("class") or [box.name])[0])
    assert kinds >= {"section", "math", "proof", "exercise"}
    assert "A" in in_print.values()


def test_the_book_is_in_order_with_its_solutions_at_the_back(full):
    text = printed(full)
    order = ["Contents", "Welcome", "Chapter 1\n", "Exercise 1.1", "Appendix A\n", "Exercise A.1"]
    order += ["Solution 1.1", "aardvark", "camel", "Figure 1.2", "Solution A.1", "Figure A.2"]
    assert sorted(order, key=text.index) == order
    assert "hidden_first" not in text
    assert "read the manual (“The library”, on the site)." in text


def test_a_long_table_repeats_its_head_on_the_next_page(full):
    pages = [page for page in printed(full).split("\f") if re.search(r"^ *50% & ", page, re.M)]
    assert len(pages) >= 4
    assert "−1.125" in pages[0]


def secrets_in(site):
    texts = [file.read_text("utf-8", "replace") for file in site.rglob("*") if ours(file, site)]
    with zipfile.ZipFile(next(site.glob("*.whl"))) as wheel:
        texts += [wheel.read(name).decode("utf-8", "replace") for name in wheel.namelist()]
    return [word for word in SECRETS if any(word in text for text in [*texts, printed(site)])]


def ours(file, site):
    borrowed = any(
        file.is_relative_to(site / f) for f in ("_static", "live/build", "live/extensions")
    )
    return file.suffix in {".html", ".js", ".json", ".ipynb", ".md"} and not borrowed


def test_no_solution_reaches_the_students(full, students):
    assert secrets_in(full) == SECRETS
    assert secrets_in(students) == []
    for name in ("live/files/first.ipynb", "_sources/book/first.ipynb", "searchindex.js"):
        assert "aardvark" in (full / name).read_text("utf-8")
        assert "afterward" in (students / name).read_text("utf-8").lower()
    assert [len(list(site.glob("_images/*"))) for site in (full, students)] == [2, 1]
    text = printed(students)
    assert "solution" not in text.lower()
    assert all(words in text for words in ["Students’ edition", "Exercise 1.1", "Afterwards"])


def test_with_no_address_a_download_says_how_to_install_and_has_no_dead_link(full):
    cells = nbformat.read(full / "_sources/book/first.ipynb", 4).cells
    assert cells[0].cell_type == "markdown" and "`pip install .`" in cells[0].source
    assert cells[-1].source.endswith("Afterwards, read the manual.")


@pytest.mark.parametrize(
    ("setting", "fault"),
    [("PYODIDE=book", "pyodide.mjs is missing"), ("SITE_URL=example.org", "give one like https")],
)
def test_a_wrong_setting_stops_the_build(tmp_path, setting, fault):
    write_book(tmp_path)
    with pytest.raises(AssertionError, match=fault):
        make(tmp_path, "book", setting)


def test_the_site_links_to_the_pdf_only_if_it_holds_it(full, tmp_path):
    assert 'href="../lifetest.pdf"' in (full / "book/index.html").read_text("utf-8")
    site = make(shutil.copytree(full.parents[1], tmp_path / "copy"), "book")
    assert "lifetest.pdf" not in (site / "book/index.html").read_text("utf-8")
    assert not (site / "lifetest.pdf").exists()


def test_the_students_notebooks_keep_every_exercise_and_need_no_solution(tmp_path):
    for i, file in enumerate(NOTEBOOKS):
        whole = file.read_text("utf-8")
        cut = without_solutions(whole)
        assert cut.count("{exercise}") == whole.count("{exercise}")
        assert not re.search(r"\{solution|\b(the|their|its) solutions\b", cut, re.I), file
        (tmp_path / f"{i}-{file.name}").write_text(cut, "utf-8")
    undefined_names = [sys.executable, "-m", "ruff", "check", "--no-cache", "--select", "F821"]
    subprocess.run([*undefined_names, tmp_path], check=True)


@pytest.mark.parametrize("text", [START, END, f"{START}\n{START}\n{END}", ":::{solution} ex\n:::"])
def test_a_solution_that_cannot_be_cut_out_is_refused(text):
    with pytest.raises(ValueError, match="solution-"):
        without_solutions(nbformat.writes(v4.new_notebook(cells=[v4.new_markdown_cell(text)])))


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        (r"\noindent\rule{\dimexpr\linewidth+3pt}{1pt}", "Overfull"),
        ("a 猫", "Missing character"),
        (r"\pageref{absent}", "undefined"),
        (r"\absent", "Undefined control sequence"),
    ],
)
def test_a_fault_of_typesetting_stops_the_build(tex, tmp_path, body, fault):
    source = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "a.tex").write_text(source, "utf-8")
    with pytest.raises(SystemExit, match=fault):
        TYPESET["typeset"](tmp_path / "a.tex", tmp_path / "kept.pdf")
    assert not (tmp_path / "kept.pdf").exists()


def test_without_tex_the_packages_are_named():
    command = [sys.executable, ROOT / "book/_print/typeset.py"]
    run = subprocess.run(command, env=os.environ | {"PATH": ""}, capture_output=True, text=True)
    assert run.returncode == 1
    assert "apt-get install --no-install-recommends latexmk texlive-xetex" in run.stderr
