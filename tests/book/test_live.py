"""The live chapters in Chromium. Those that start Python need `make test PYODIDE=folder`."""

import json
import re
import shutil

import nbformat
import pytest

import live
from browser import chromium, serving
from built_site import NOTEBOOKS, PAGES, PYODIDE, ROOT

SHORT = "book/reference/adding-a-family"
MAKERS = "https://cdn.jsdelivr.net/pyodide/v314.0.3/full/"
needs_python = pytest.mark.skipif(not PYODIDE, reason="set PYODIDE to a Pyodide distribution")


@pytest.fixture(scope="module")
def address(built):
    with serving(built) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def context(browser):
    with live.reader(browser) as context:
        yield context


@pytest.fixture
def outside(context, address):
    """The requests to other servers. The browser can reach none."""
    own, asked = (address[: address.index("/courses")], "blob:", "data:"), []
    context.on("request", lambda request: request.url.startswith(own) or asked.append(request.url))
    return asked


def test_each_notebook_and_no_other_page_has_a_run_link(built):
    for page in PAGES:
        html = (built / f"{page}.html").read_text("utf-8")
        linked = re.findall(r'href="(?:\.\./)+live/notebooks/index.html\?path=(.+?)"', html)
        assert linked == [live.file_name(page)] * (page in NOTEBOOKS)
        assert all((built / "live/files" / name).is_file() for name in linked)


def test_run_is_in_view_on_a_phone(browser, address):
    with live.reader(browser, viewport={"width": 320, "height": 600}) as context:
        page = context.new_page()
        page.goto(f"{address}{SHORT}.html")
        link = page.get_by_role("link", name="Run", exact=True)
        box = link.bounding_box()
        assert link.inner_text().strip() == "Run"
        assert 0 < box["x"] < 320 - box["width"] and box["y"] < 60 and box["height"] >= 30


def test_the_lock_file_is_closed_and_names_no_index(built):
    (lock,) = (built / "live").glob("lock-*.json")
    packages = json.loads(lock.read_text("utf-8"))["packages"]
    assert {"scipy", "python-calamine", "tqdm"} <= set(packages["lifetest"]["depends"])
    for package in packages.values():
        assert set(package["depends"]) <= set(packages)
        file = package["file_name"]
        assert (built / "live" / file).is_file() or (not PYODIDE and file.startswith(MAKERS))


def test_a_chapter_reads_well_while_python_starts(context, address, outside):
    chapter = live.press_run(context, f"{address}book/censored-life-tests.html")
    page = chapter.page
    page.locator("#book-bar", has_text="about 60 MB").get_by_role("progressbar").wait_for()
    page.locator(".jp-RenderedMarkdown mjx-mlabeledtr").first.wait_for(state="attached")
    assert page.locator("mjx-merror").count() == 0
    with context.expect_page() as opened:
        page.locator(f"a[href^='{address}book/reference/bibliography.html#']").first.click()
    assert re.search(r"\(\d{4}\)\. ", opened.value.locator(":target").inner_text())

    slider = page.locator(".lifetest-slider").first
    page.locator(".jp-Cell", has=slider).scroll_into_view_if_needed()
    before = slider.locator("img:visible").get_attribute("src")
    slider.get_by_role("slider").press("ArrowRight")
    assert slider.locator("img:visible").get_attribute("src") != before

    if PYODIDE:
        assert "ready" in chapter.wait()
        assert outside == []
    else:
        assert "could not start" in chapter.wait()
        assert set(outside) == {f"{MAKERS}pyodide.mjs"}


def test_edits_are_kept_until_the_reader_asks_for_the_books_version(context, built, tmp_path):
    site = shutil.copytree(built, tmp_path / "site", ignore=shutil.ignore_patterns("pyodide"))
    file = site / "live/files" / live.file_name(SHORT)
    with serving(site) as address:
        chapter = live.press_run(context, f"{address}{SHORT}.html")
        chapter.type_into("import lifetest", "mine = 1")
        chapter.page.wait_for_function(f"!{live.PANEL}.context.model.dirty")  # saved by itself

        revised = nbformat.read(file, 4)
        revised.cells[0].source, revised.metadata.book_revision = "# Revised", "newer"
        nbformat.write(revised, file)
        chapter.page.reload()
        chapter.wait()
        assert chapter.bar.get_by_text("has revised this chapter").is_visible()
        assert "mine = 1" in [cell.source for cell in chapter.notebook().cells]

        chapter.press("Book’s version")
        chapter.wait("(copy).ipynb")
        assert [c.source for c in chapter.notebook().cells] == [c.source for c in revised.cells]
        assert not chapter.bar.get_by_text("has revised this chapter").is_visible()
        chapter.page.goto(chapter.page.url.replace(".ipynb", " (copy).ipynb"))
        chapter.page.get_by_text("mine = 1").wait_for()


@needs_python
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_chapter_prints_its_stored_numbers(context, address, outside, built, name):
    stored = nbformat.read(built / "live/files" / live.file_name(name), 4)
    chapter = live.press_run(context, f"{address}{name}.html")
    assert "ready" in chapter.wait()
    chapter.page.evaluate("window.jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    assert live.differences(stored, chapter.run_all()) == []
    assert chapter.status() == "Finished."
    assert chapter.page.locator("mjx-merror").count() == 0
    assert outside == []


OWN_WORK = """
import time, lifetest as lt, python_calamine
from lifetest import _progress

for name in ("my fans.csv", "generator_fans.xlsx"):
    print(f"{lt.fit(lt.read(name), lt.Weibull).params['beta']:.4f}")
print(python_calamine.load_workbook("durations.ods").get_sheet_by_index(0).height, "rows")

def mle(batch, model, rng):
    yield lt.Estimate("MLE", "beta", lt.fit(batch, lt.Weibull).params["beta"])

study = lt.Study([lt.TypeII(40, 10)], lt.Weibull(1, 2), mle, seed=1)
print("Same table:", study.run(workers=2).equals(study.run()))
for _ in _progress.tracked(range(10_000), "Waiting"):
    time.sleep(0.1)
"""


@needs_python
def test_own_files_workers_progress_and_stop(context, address, tmp_path):
    chapter = live.press_run(context, f"{address}{SHORT}.html")
    assert "ready" in chapter.wait()
    chapter.upload(shutil.copy(ROOT / "data/generator_fans.csv", tmp_path / "my fans.csv"))
    chapter.upload(ROOT / "data/examples/generator_fans.xlsx")
    chapter.upload(ROOT / "tests/data/faults/durations.ods")
    chapter.type_into("import lifetest", OWN_WORK)
    chapter.press("Run all")
    output = chapter.page.locator(".jp-OutputArea").first
    output.get_by_text(re.compile(r"Waiting: +\d+%|Traceback")).first.wait_for()
    text = output.text_content()
    assert text.count("1.0584") == 2, text  # R's survreg
    assert "cannot start workers" in text and "Same table: True" in text
    assert "Tqdm" not in text
    chapter.press("Stop")
    assert "Stopped" in chapter.wait()

    chapter.type_into("import time", "1 / 0")
    chapter.run_all()
    assert chapter.status() == "A cell ended in an error."
