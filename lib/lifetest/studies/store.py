"""Running a named study and keeping its results.

Results are two files. NAME.csv is the table that ``Study.run`` returns. NAME.json holds the
format's version and says how the table was made.
"""

from __future__ import annotations

import json
import os
import platform
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _validate as validate
from .. import datasets
from .._version import __version__
from .catalogue import STUDIES, parts
from .folders import check_writable, write_atomically
from .summary import COLUMNS

if TYPE_CHECKING:
    import pandas as pd

FORMAT = "lifetest-study-results"
VERSION = 1
LABELS = ("design", "model", "method", "group", "target")


def check_folders(name: str, folder: Path, checkpoint: Path | None) -> None:
    """Refuse now, and not after hours of work, a folder that cannot take the study's files."""
    check_writable(folder, "the results", f"{name}.csv", f"{name}.json")
    if checkpoint is not None:
        check_writable(checkpoint, "the checkpoint")


def run_and_store(
    name: str,
    folder: Path,
    *,
    replicates: int | None = None,
    checkpoint: Path | None = None,
    **how: Any,
) -> Path:
    """Run one of the book's studies, write its two files, and return the table's path."""
    import pandas as pd

    studies = parts(name, **({} if replicates is None else {"replicates": replicates}))
    check_folders(name, folder, checkpoint)
    folder.mkdir(parents=True, exist_ok=True)
    resumed = checkpoint is not None and any(checkpoint.glob("*/cell*.npz"))
    began = time.perf_counter()
    tables = [
        study.run(checkpoint=checkpoint and checkpoint / f"part{i}", **how)
        for i, study in enumerate(studies)
    ]
    about = {
        "format": FORMAT,
        "version": VERSION,
        "study": name,
        "command": f"lifetest study {name}" + (f" --replicates {replicates}" if replicates else ""),
        "lifetest": __version__,
        "numpy": np.__version__,
        "python": platform.python_version(),
        "parts": [{"seed": s.seed, "replicates": s.replicates, "block": s.block} for s in studies],
        "workers": None if how.get("scheduler") else how.get("workers", 1),
        "seconds": None if resumed else round(time.perf_counter() - began),
    }
    if outdated := [cell for table in tables for cell in table.attrs.get("not_reproduced", [])]:
        about["not_reproduced"] = outdated
    text = pd.concat(tables).to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_atomically(folder / f"{name}.csv", text.encode())
    write_atomically(folder / f"{name}.json", (json.dumps(about, indent=1) + "\n").encode())
    return folder / f"{name}.csv"


def load(name: str, folder: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """The stored table of one of the book's studies.

    Parameters
    ----------
    name : {"chen", "binomial", "joint", "coverage"}
    folder : path, optional
        Where ``lifetest study`` wrote it. By default, the full-scale results that ship with the
        library.

    Returns
    -------
    pandas.DataFrame
        As from :meth:`Study.run`. Its ``attrs`` give the command, seed and versions that made it.
    """
    import pandas as pd

    validate.choice(name, "The study's name", STUDIES)
    path = datasets.path(f"studies/{name}.json") if folder is None else Path(folder, f"{name}.json")
    try:
        about = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise ValueError(f"There is no {path}; make it with: lifetest study {name}") from None
    except ValueError:
        about = None
    if not isinstance(about, dict) or about.get("format") != FORMAT:
        raise ValueError(f"{path} is damaged, or does not describe a study's results.")
    if about.get("version") != VERSION:
        raise ValueError(
            f"{path} has format version {about.get('version')}, and this release reads version "
            f"{VERSION}. Upgrade lifetest."
        )
    table = pd.read_csv(
        path.with_suffix(".csv"),
        dtype=dict.fromkeys(LABELS, str),
        keep_default_na=False,
        na_values={column: [""] for column in COLUMNS},
    )
    table.attrs.update(about)
    return table
