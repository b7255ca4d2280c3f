"""Run TeX on the book, and keep the PDF only if its log shows no fault.

`python typeset.py` checks that TeX is installed. `python typeset.py BOOK.tex OUT.pdf` runs it.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PACKAGES = Path(__file__).with_name("packages.txt").read_text("utf-8").split()
#: A file from each package that holds no program.
FILES = ["titlesec.sty", "pzdr.tfm", "lmroman10-regular.otf", "DejaVuSansMono-Oblique.ttf"]
TOLERANCE = {"wide": 2, "high": 6}  # points by which a box may overflow
OVERFULL = re.compile(r"Overfull \\[hv]box \(([\d.]+)pt too (\w+)")
FAULT = re.compile(r"^!|^Missing character|Warning: .*(undefined on|multiply defined|too large)")


def installed() -> bool:
    return all(map(shutil.which, ["latexmk", "xelatex", "kpsewhich"])) and all(
        subprocess.run(["kpsewhich", file], capture_output=True).returncode == 0 for file in FILES
    )


def faults(log: str) -> list[str]:
    """The lines of TeX's log that report an error, a lost glyph or reference, or an overflow."""
    return [
        line
        for line in log.splitlines()
        if FAULT.search(line)
        or ((box := OVERFULL.match(line)) and float(box[1]) > TOLERANCE[box[2]])
    ]


def typeset(tex: Path, pdf: Path) -> None:
    command = ["latexmk", "-norc", "-pdfxe", "-interaction=nonstopmode", "-halt-on-error", tex.name]
    unwrapped = os.environ | {"max_print_line": "10000"}
    run = subprocess.run(command, cwd=tex.parent, env=unwrapped, capture_output=True)
    log = tex.with_suffix(".log")
    found = faults(log.read_text("utf-8", "replace")) if log.exists() else []
    if found or run.returncode:
        report = "\n".join(dict.fromkeys(found)) or run.stderr.decode(errors="replace")
        sys.exit(f"{report}\nThe book has faults. Lines are those of {tex}; see also {log}.")
    shutil.copy(tex.with_suffix(".pdf"), pdf)
    print(f"The book is in {pdf}.")


if __name__ == "__main__":
    if not installed():
        sys.exit(
            "The PDF needs XeLaTeX, latexmk and two families of fonts. On Debian or Ubuntu:\n"
            f"    sudo apt-get install --no-install-recommends {' '.join(PACKAGES)}\n"
            "Elsewhere, install the whole of TeX Live or MacTeX."
        )
    if sys.argv[1:]:
        typeset(*map(Path, sys.argv[1:]))
