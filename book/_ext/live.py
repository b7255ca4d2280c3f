"""JupyterLite in live/ of the site, and the Run link that opens a page's notebook there.

If BOOK_PYODIDE names a folder with Pyodide's distribution, the site carries that too.
"""

import hashlib
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from live_packages import ADDRESS, AT_START, check_distribution, write_lock
from notebooks import notebook_pages, plain_notebook, run, site_wheel
from sphinx.application import Sphinx
from sphinx.config import Config

SOURCE = Path(__file__).parents[1] / "_live"
KERNEL = "@jupyterlite/pyodide-kernel-extension"
KERNEL_FILES = Path(sys.prefix, "share/jupyter/labextensions", KERNEL)


def file_name(page: str) -> str:
    """The notebooks share one folder, with the files that a reader uploads."""
    return page.removeprefix("book/").replace("/", "-") + ".ipynb"


def add_run_link(app: Sphinx, page: str, template: str, context: dict, doctree: object) -> None:
    if context.get("page_source_suffix") == ".ipynb":
        url = f"{context['pathto']('live/notebooks/index.html', 1)}?path={file_name(page)}"
        link = {"type": "link", "url": url, "text": "Run", "icon": "fas fa-play", "label": "run"}
        link["tooltip"] = "Run this page in your browser. The first start downloads about 60 MB."
        context["header_buttons"].insert(0, link)


def live_notebook(app: Sphinx, page: str) -> nbformat.NotebookNode:
    notebook = plain_notebook(app, page, "../../")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.metadata["trusted"] = True  # or a stored slider would not move
    sources = json.dumps([cell.source for cell in notebook.cells]).encode()
    notebook.metadata["book_revision"] = hashlib.sha256(sources).hexdigest()[:12]
    notebook.metadata["kernelspec"] = {"name": "python", "display_name": "Python (Pyodide)"}
    return notebook


def build_jupyterlite(app: Sphinx, live: Path) -> None:
    with tempfile.TemporaryDirectory() as work:
        shutil.copy(SOURCE / "jupyter-lite.json", work)
        (files := Path(work, "files")).mkdir()
        for page in notebook_pages(app):
            text = json.dumps(live_notebook(app, page))  # nbformat.write would drop "trusted"
            (files / file_name(page)).write_text(text, "utf-8")
        options = ["--no-sourcemaps", "--no-unused-shared-packages", "--ignore-sys-prefix"]
        options += ["--apps=notebooks", "--apps=tree", "--apps=edit", f"--output-dir={live}"]
        options += [f"--LiteBuildConfig.federated_extensions={KERNEL_FILES}"]
        run("build JupyterLite", "jupyterlite_core", "build", *options, cwd=Path(work))
    for name in ("bar.js", "bar.css"):
        shutil.copy(SOURCE / name, live)
    page = live / "notebooks/index.html"
    bar = '<link rel="stylesheet" href="../bar.css"><script defer src="../bar.js"></script>'
    page.write_text(page.read_text("utf-8").replace("</head>", f"{bar}</head>"), "utf-8")


def set_up_kernel(app: Sphinx, live: Path) -> None:
    distribution = ADDRESS
    if folder := app.config.book_pyodide:
        distribution = "./pyodide/"
        (live / distribution).mkdir()
        for file in check_distribution(folder):
            shutil.copy(file, live / distribution)
    own = [site_wheel(app), *KERNEL_FILES.glob("static/pypi/*.whl")]
    lock = write_lock(live, own, distribution, Path(app.outdir).parent / "wheels")
    settings = json.loads((file := live / "jupyter-lite.json").read_text("utf-8"))
    settings["jupyter-config-data"].setdefault("litePluginSettings", {})[f"{KERNEL}:kernel"] = {
        "pyodideUrl": f"{distribution}pyodide.mjs",
        "disablePyPIFallback": True,
        "loadPyodideOptions": {"lockFileURL": f"./{lock}", "packages": AT_START},
    }
    file.write_text(json.dumps(settings, indent=1), "utf-8")


def check_folder(app: Sphinx, config: Config) -> None:
    """Refuse a wrong folder before the notebooks are run, not after."""
    if config.book_pyodide:
        check_distribution(config.book_pyodide)


def write_live(app: Sphinx, error: Exception | None) -> None:
    if not error and app.builder.format == "html":
        shutil.rmtree(live := Path(app.outdir, "live"), ignore_errors=True)
        build_jupyterlite(app, live)
        set_up_kernel(app, live)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_pyodide", os.environ.get("BOOK_PYODIDE", ""), "")
    app.connect("config-inited", check_folder)
    app.connect("html-page-context", add_run_link, priority=600)  # after the theme's own buttons
    app.connect("build-finished", write_live, priority=700)  # after the wheel is built
    return {"parallel_read_safe": True, "parallel_write_safe": True}
