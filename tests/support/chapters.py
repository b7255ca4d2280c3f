"""Run a chapter with other inputs, and check what its prose says about the book's own.

`tests/book/chapters` has a file for each notebook with an inputs cell. Its ``CHANGES`` are pieces
of source to run after that cell, and its ``check(nb)`` tests the prose against the variables that
the notebook leaves. To see whether a chapter's conclusions survive other seeds:

    python tests/support/chapters.py book/planning.ipynb --seed 1 2 3
"""

import argparse
import runpy
import traceback
from pathlib import Path
from types import SimpleNamespace

import nbformat

BOOK = Path(__file__).parents[2] / "book"
FOLDER = Path(__file__).parents[1] / "book" / "chapters"


def file_for(notebook):
    """The file of a notebook's changes and checks. It need not exist."""
    prefix = "appendix-" * (notebook.parent.name == "appendices")
    return FOLDER / f"{prefix}{notebook.stem}.py"


def changes(notebook):
    return runpy.run_path(file_for(notebook)).get("CHANGES", {})


def check(notebook, variables):
    runpy.run_path(file_for(notebook))["check"](SimpleNamespace(**variables))


def is_inputs(cell):
    return "inputs" in cell.metadata.get("tags", [])


def run(notebook, change=""):
    """Execute a notebook in this process, with ``change`` after its inputs. Give its variables."""
    import matplotlib as mpl
    from IPython.core.interactiveshell import InteractiveShell

    mpl.use("agg")
    shell = InteractiveShell.instance(colors="nocolor")
    for cell in nbformat.read(notebook, 4).cells:
        if cell.cell_type == "code":
            shell.run_cell(cell.source + f"\n{change}" * is_inputs(cell)).raise_error()
    return shell.user_ns


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("notebook", type=Path)
    how = parser.add_mutually_exclusive_group(required=True)
    how.add_argument("--seed", type=int, nargs="+", help="run with each seed, and check the prose")
    how.add_argument("--change", metavar="SOURCE", help="run this after the inputs cell")
    args, failed = parser.parse_args(), []
    if args.change:
        run(args.notebook, args.change)
    for seed in args.seed or ():
        print(f"==== SEED = {seed}")
        variables = run(args.notebook, f"SEED = {seed}")
        try:
            check(args.notebook, variables)
        except AssertionError:
            traceback.print_exc()
            failed.append(seed)
    if failed:
        parser.exit(1, f"The prose does not hold with the seeds {failed}.\n")


if __name__ == "__main__":
    main()
