"""The whole site, built from the notebooks' stored outputs, which nbval holds equal to new ones."""

import os
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [TOC["root"], *(entry["file"] for part in TOC["parts"] for entry in part["chapters"])]
NOTEBOOKS = [name for name in PAGES if (ROOT / f"{name}.ipynb").exists()]
PYODIDE = os.environ.get("PYODIDE", "")
SITE_URL = "https://course.invalid/reliability/"


def build(work):
    """Write the site to `work`/_build/html."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    extensions = config["sphinx"]["local_extensions"]  # found from wherever the config is
    extensions.update({name: str(ROOT / folder) for name, folder in extensions.items()})
    (work / "config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    options = ["--config", work / "config.yml", "--path-output", work, "-q", "-W", "--keep-going"]
    env = os.environ | {"BOOK_PYODIDE": PYODIDE, "BOOK_SITE_URL": SITE_URL.rstrip("/")}
    run = subprocess.run([*command, ROOT, *options], capture_output=True, text=True, env=env)
    assert run.returncode == 0, run.stdout + run.stderr
