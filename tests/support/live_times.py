"""Time the chapters in Chromium, and rewrite their rows of the table on "Running a chapter".

    make book PYODIDE=folder
    python tests/support/live_times.py _build/html [book/intervals ...]

The chapters run in turn in one Python, emptied of variables each time. The table has the page's
processor time. The clock's time is printed beside it, and so is any output that is not the book's.
"""

import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import psutil

import live
from browser import chromium, serving
from built_site import NOTEBOOKS, ROOT

TABLE = ROOT / "book/_live/times.csv"
WAITING = f"""[...{live.PANEL}.model.cells].filter(c => c.executionState === "running").length"""
#: Forget the last chapter's variables, and any of the library's warnings that it switched off.
RESET = """import warnings
kinds = ("Warning", "LifetestWarning")
warnings.filters[:] = [f for f in warnings.filters if f[2].__name__ not in kinds]
%reset -f"""
LOAD = f"""async (notebook) => {{
  await {live.PANEL}.sessionContext.session.kernel.requestExecute({{code: `{RESET}`}}).done;
  {live.PANEL}.model.fromJSON(notebook);
}}"""


def page_process():
    """The process in which Chromium runs the notebook and its Python."""
    family = psutil.Process().children(recursive=True)
    pages = [process for process in family if "--type=renderer" in " ".join(process.cmdline())]
    return max(pages, key=lambda process: process.memory_info().rss)


def clocks(process):
    return np.array([sum(process.cpu_times()[:2]), time.monotonic()])


def measure(chapter):
    """Processor and clock seconds for each cell, keyed by the number of cells then left."""
    process, cells = page_process(), {}
    last = clocks(process)
    chapter.press("Run all")
    while chapter.bar.get_attribute("data-state") == "busy":
        waiting = chapter.page.evaluate(WAITING)
        time.sleep(0.5)
        now = clocks(process)
        cells[waiting], last = cells.get(waiting, 0) + now - last, now
    return cells


def record(name, *seconds):
    table = pd.read_csv(TABLE, index_col=0)
    table.loc[f"{{doc}}`/{name}`"] = [round(each) for each in seconds]
    order = [row for page in NOTEBOOKS if (row := f"{{doc}}`/{page}`") in table.index]
    table.loc[order].to_csv(TABLE)


def main(site, *names):
    status = 0
    with serving(site) as address, chromium() as browser, live.reader(browser) as context:
        chapter = live.press_run(context, f"{address}book/reference/adding-a-family.html")
        assert "ready" in chapter.wait(), chapter.status()
        print(f"The start took {clocks(page_process())[0]:.0f} s of processor time.", flush=True)
        for name in names or NOTEBOOKS:
            stored = nbformat.read(Path(site, "live/files", live.file_name(name)), 4)
            code = nbformat.v4.new_notebook(cells=live.code_cells(stored), metadata=stored.metadata)
            chapter.page.evaluate(LOAD, code)
            cells = measure(chapter)
            total, slowest = sum(cells.values()), max(cells, key=lambda left: cells[left][0])
            print(f"{name}: {total.round()} s, and {cells[slowest].round()} s in cell", end=" ")
            print(f"{code.cells[-slowest].id}. {chapter.status()}", flush=True)
            for difference in live.differences(stored, chapter.notebook()):
                status = 1
                print("  differs:", *difference, sep="\n    ", flush=True)
            if chapter.status() == "Finished.":
                record(name, total[0], cells[slowest][0])
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
