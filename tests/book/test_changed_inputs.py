"""A chapter runs to its end when a reader changes its inputs."""

import subprocess
import sys

import pytest

import chapters

CHANGES = {
    f"{chapters.file_for(notebook).stem}: {label}": (notebook, source)
    for notebook in sorted(chapters.BOOK.glob("**/[!.]*.ipynb"))
    if chapters.file_for(notebook).exists() and ".ipynb_checkpoints" not in notebook.parts
    for label, source in chapters.changes(notebook).items()
}


@pytest.mark.parametrize(("notebook", "source"), CHANGES.values(), ids=CHANGES)
def test_the_chapter_runs_to_its_end(notebook, source, tmp_path):
    command = [sys.executable, chapters.__file__, notebook, "--change", source]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
