"""A study's finished blocks on disk.

A checkpoint is a folder. ``study.json`` holds the format's version and the study's identity. Each
finished block is one NumPy ``.npz`` file of plain arrays, with no pickle. Every file is written
under a temporary name and then renamed, so it is either whole or absent.
"""

from __future__ import annotations

import io
import json
import os
import platform
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._numerics import Array
from .._reporting import warn
from . import identity_v1
from .folders import check_writable, write_atomically
from .functions import compiled, source
from .identity import Reader, digest
from .replay import reproduces

FORMAT = "lifetest-checkpoint"
VERSION = 2


class Block(NamedTuple):
    """The results of one batch of replicates."""

    #: (lines, 4) text: method, group, target and which fields are present.
    keys: Array
    #: (lines, fields, replicates).
    values: Array


class Ingredients(NamedTuple):
    """All that a study's results depend on."""

    designs: Mapping[str, object]
    models: Mapping[str, object]
    estimators: tuple[object, ...]
    #: The replicates, seed and block size.
    settings: dict[str, int]

    def hashes(self, read: Reader = compiled, *, figures: bool = True) -> dict[str, str]:
        """A hash of each part. Blocks are stored by position, so labels do not count."""
        parts = {
            "designs": list(self.designs.values()),
            "models": list(self.models.values()),
            "estimators": self.estimators,
        }
        return {name: digest(part, read, figures=figures) for name, part in parts.items()}


class Checkpoint:
    """Open the folder for the study with these ingredients, creating it if need be.

    ``run`` computes a block from its cell and number, for when the hashes leave a doubt.
    """

    def __init__(
        self, folder: str | os.PathLike[str], study: Ingredients, run: Callable[[int, int], Block]
    ) -> None:
        self.folder = Path(folder)
        self.hashes = study.hashes()
        manifest = self.folder / "study.json"
        if manifest.exists():
            if unsure := self._check(manifest, study):
                self._replay(run, len(study.designs) * len(study.models), unsure)
                with suppress(OSError):  # where nothing can be written, no block is added either
                    self._describe(study)
            return
        if self.folder.is_file() or any(p.suffix != ".partial" for p in self.folder.glob("*")):
            raise ValueError(f"{self.folder} exists and is not a checkpoint; choose a new folder.")
        check_writable(self.folder, "the checkpoint")
        self.folder.mkdir(parents=True, exist_ok=True)
        self._describe(study)

    def _describe(self, study: Ingredients) -> None:
        header = {
            "format": FORMAT,
            "version": VERSION,
            "study": self.hashes | study.settings,
            "python": _python(),
            "source": study.hashes(source),
            "outline": study.hashes(source, figures=False),
        }
        write_atomically(self.folder / "study.json", json.dumps(header, indent=1).encode())

    def _check(self, manifest: Path, study: Ingredients) -> list[str]:
        """Refuse another study. Return the parts that may differ only in computed figures."""
        try:
            header = json.loads(manifest.read_bytes())
            kind, version = header["format"], header["version"]
            stored = dict(header["study"]) if version in (1, VERSION) else {}
            if version == VERSION:
                python, by_source = header["python"], dict(header["source"])
                outline = dict(header.get("outline", {}))
        except (ValueError, KeyError, TypeError):
            kind = None
        if kind != FORMAT:
            raise ValueError(f"{manifest} is damaged or is not a checkpoint; choose a new folder.")
        if version not in (1, VERSION):
            raise ValueError(
                f"{self.folder} has format version {version}, and this release reads versions 1 "
                f"to {VERSION}. Upgrade lifetest."
            )
        unchecked: dict[str, set[str]] = {}
        if version == 1:
            changed, unchecked, unsure = _changed_since_version_1(stored, study)
        else:
            changed = [name for name, value in self.hashes.items() if stored.get(name) != value]
            if changed and python != _python():  # which compiles the same text differently
                now = study.hashes(source)
                changed = [name for name in changed if by_source.get(name) != now[name]]
            now = study.hashes(source, figures=False) if changed else {}
            unsure = [name for name in changed if outline.get(name) == now[name]]
        changed += [name for name, value in study.settings.items() if stored.get(name) != value]
        if changed != unsure:
            raise self._different(changed)
        for name, results in unchecked.items():
            warn(
                f"The checkpoint {self.folder} has format version 1, and its {name} cannot be "
                f"checked, because they read a result ({', '.join(sorted(results))}) that this "
                "release holds differently. Nothing else differs, so it is resumed. If you have "
                f"edited the {name} or what they read, delete it and start again."
            )
        return unsure

    def _replay(self, run: Callable[[int, int], Block], cells: int, unsure: list[str]) -> None:
        """Refuse the study unless it reproduces one stored block of each cell."""
        checked = set()
        for path in sorted(self.folder.glob("cell*-block*.npz")):
            cell, block = map(int, re.findall(r"\d+", path.stem)[:2])
            if cell in checked or (stored := self.load(cell, block)) is None:
                continue
            checked.add(cell)
            if not (
                cell < cells
                and np.array_equal(stored.keys, (fresh := run(cell, block)).keys)
                and reproduces(stored.values, fresh.values, intervals=unsure != ["models"])
            ):
                raise self._different(unsure)

    def _different(self, parts: list[str]) -> ValueError:
        return ValueError(
            f"The checkpoint {self.folder} belongs to a different study: it differs in its "
            f"{' and '.join(parts)}. Choose a new folder, or delete it to start again."
        )

    def _path(self, cell: int, block: int) -> Path:
        return self.folder / f"cell{cell}-block{block}.npz"

    def save(self, cell: int, block: int, result: Block) -> None:
        """Store a finished block."""
        buffer = io.BytesIO()
        np.savez_compressed(buffer, keys=result.keys, values=result.values)
        write_atomically(self._path(cell, block), buffer.getvalue())

    def load(self, cell: int, block: int) -> Block | None:
        """A stored block; None if it has yet to be run, or has been damaged since."""
        path = self._path(cell, block)
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return Block(arrays["keys"], arrays["values"])
        except (ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile, zlib.error):
            warn(f"{path} is damaged, so that block will be run again.")
            return None


def _python() -> str:
    return f"{platform.python_implementation()} {platform.python_version()}"


def _changed_since_version_1(
    stored: dict[str, Any], study: Ingredients
) -> tuple[list[str], dict[str, set[str]], list[str]]:
    """The parts that differ, those that cannot be checked, and those to be judged by a replay.

    The second kind come with the results that prevent a check. The third are among the first.
    """
    # A label that equals the repr may have been made by the library or given by the user.
    forms: dict[str, list[object]] = {
        "designs": [identity_v1.as_labelled(study.designs), study.designs],
        "models": [identity_v1.as_labelled(study.models), study.models],
        "estimators": [study.estimators],
    }
    changed, unchecked, unsure = [], {}, []
    for name, things in forms.items():
        found = [identity_v1.Description(thing) for thing in things]
        if found[0].newer:
            changed.append(name)
        elif all(description.digest != stored.get(name) for description in found):
            if found[0].doubtful:
                unchecked[name] = found[0].doubtful
            else:
                changed.append(name)
                unsure += [name] if found[0].computed else []
    return changed, unchecked, unsure
