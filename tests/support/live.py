"""A live chapter in Chromium, driven as a reader would drive it."""

import contextlib
import re

import nbformat

PANEL = "window.jupyterapp.shell.currentWidget"
PATIENCE = 1_800_000  # milliseconds


class Chapter:
    def __init__(self, page):
        self.page, self.bar = page, page.locator("#book-bar")

    def status(self):
        return self.bar.get_by_role("status").inner_text()

    def press(self, button):
        self.bar.get_by_role("button", name=button).click()

    def wait(self, words=""):
        """Wait until Python is neither starting nor busy, and return what the bar says."""
        settled = "#book-bar:is([data-state=ready], [data-state=failed])"
        self.page.locator(settled, has_text=words).wait_for(timeout=PATIENCE)
        return self.status()

    def notebook(self):
        return nbformat.from_dict(self.page.evaluate(f"{PANEL}.model.toJSON()"))

    def run_all(self):
        self.press("Run all")
        self.wait()
        return self.notebook()

    def type_into(self, words, source):
        """Type over the first code cell that holds `words`."""
        cell = self.page.locator(".jp-CodeCell .cm-content", has_text=words).first
        cell.click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(source)

    def upload(self, file):
        with self.page.expect_file_chooser() as chooser:
            self.press("Upload")
        chooser.value.set_files(file)
        self.wait(file.name)


@contextlib.contextmanager
def reader(browser, **options):
    """A browser with nothing saved or cached."""
    with browser.new_context(**options) as context:
        context.set_default_timeout(180_000)
        yield context


def press_run(context, address):
    """Open a page of the book, and follow its Run link."""
    with context.new_page() as page:
        page.goto(address)
        with context.expect_page() as opened:
            page.get_by_role("link", name="Run", exact=True).click()
    return Chapter(opened.value)


def file_name(page):
    return page.removeprefix("book/").replace("/", "-") + ".ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def words(cell):
    """What a cell printed, warned or displayed, but for progress bars. A figure is its alt text."""
    parts = {"stdout": "", "stderr": "", None: ""}
    for output in cell.outputs:
        text = (
            output.get("text") or output.get("data", {}).get("text/plain") or output.get("evalue")
        )
        parts[output.get("name")] += f"{text}" if "name" in output else f"{text}\n"
    parts["stderr"] = re.sub(r".*\d%\|.*", "", parts["stderr"])
    return " ".join(parts.values()).split()


def differences(stored, run):
    """The cells whose text is not what the book stores, each with both texts."""
    pairs = zip(code_cells(stored), code_cells(run), strict=True)
    return [(old.id, words(old), words(new)) for old, new in pairs if words(old) != words(new)]
