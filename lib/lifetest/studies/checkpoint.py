"""A study's finished blocks on disk, and the checks before they are used.

A checkpoint is a folder with ``study.json`` and a file for each block. A *cell* is one design with
one model. Each cell that has results is checked by running a few of its blocks again. Where one
would be a large share of the cell, a small extra block, the *probe*, is stored for the purpose.
"""

from __future__ import annotations

import json
import os
import re
import uuid
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._reporting import warn
from .blocks import SOFTWARE, Block, checksum, decode, encode
from .definition import changes
from .folders import UnwritableError, check_writable, is_litter, write_atomically
from .replay import TOLERANCE, differences
from .summary import FIELDS

FORMAT = "lifetest-checkpoint"
VERSION = 3
SETTINGS = ("replicates", "seed", "block")
#: The number that stands for a cell's probe.
PROBE = -1

IF_UNCHANGED = (
    " If the study is unchanged and only the software is new, run(keep_stored=True) or "
    "--keep-stored gives what is stored."
)

#: A cell and a block.
Job = tuple[int, int]


def probe_size(replicates: int, block: int) -> int | None:
    """A twentieth of a cell, but at least 32; None if the cell's first block is cheap enough."""
    size = max(32, replicates // 20)
    return None if min(block, replicates) <= max(size, replicates // 10) else size


class Checkpoint:
    """The folder of the study with this definition. Nothing is written until ``begin``.

    ``cells`` are labels for messages, and ``sizes`` the replicates in each of a cell's blocks.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        definition: dict[str, Any],
        cells: Sequence[str],
        sizes: dict[int, int],
    ) -> None:
        self.folder, self.definition = Path(folder), definition
        self.cells, self.sizes = cells, sizes
        self.blocks = [block for block in sizes if block != PROBE]
        self.identity = ""
        #: The checksum of each block in an earlier format, which cannot say where it belongs.
        self.adopted: dict[str, str] = {}
        #: The numbers of each cell's sound blocks.
        self.stored: list[set[int]] = [set() for _ in cells]
        self.faults: dict[str, list[str]] = {}
        #: The cells whose stored results this software does not reproduce.
        self.outdated: set[int] = set()
        if (self.folder / "study.json").exists():
            self._take_stock(self._read_header())
        elif self.folder.is_file() or not all(map(is_litter, self.folder.glob("*"))):
            raise ValueError(f"{self.folder} exists and is not a checkpoint; choose a new folder.")

    def _read_header(self) -> int:
        """Refuse another study, and return the format's version."""
        path = self.folder / "study.json"
        try:
            header = json.loads(path.read_bytes())
            kind, version = header["format"], int(header["version"])
            if version <= VERSION:
                stored = {name: header["study"][name] for name in SETTINGS}
            if version == VERSION:
                stored = {name: header["study"][name] for name in self.definition}
                self.identity, self.adopted = str(header["identity"]), dict(header["adopted"])
        except (ValueError, KeyError, TypeError):
            kind = None
        if kind != FORMAT:
            raise ValueError(f"{path} is damaged or is not a checkpoint; choose a new folder.")
        if version > VERSION:
            raise ValueError(
                f"{self.folder} has format version {version}, and this release reads versions 1 "
                f"to {VERSION}. Upgrade lifetest."
            )
        # The model may be a fit, whose last digits depend on the processor and on the release.
        tolerance = 1e-9 if header.get("software") == SOFTWARE else TOLERANCE
        changed = {
            name: change
            for name, old in stored.items()
            if (change := next(changes(old, self.definition[name], name, tolerance), None))
        }
        if changed:
            parts, how = " and ".join(changed), "; ".join(changed.values())
            raise self._different(f"it differs in its {parts}. In particular, {how}")
        return version

    def _take_stock(self, version: int) -> None:
        """Find the blocks that are sound and are this study's own."""
        names = (re.fullmatch(r"cell(\d+)-block(\d+)\.npz", p.name) for p in self.folder.iterdir())
        if version < VERSION and any(int(name[1]) >= len(self.cells) for name in names if name):
            raise self._different("it has more designs or models")
        for cell, numbers in enumerate(self.stored):
            keys = None
            for block, size in self.sizes.items():
                if not (path := self._path(cell, block)).exists():
                    continue
                if (found := decode(content := path.read_bytes())) is None:
                    self.faults.setdefault("damaged", []).append(path.name)
                    continue
                result, place = found
                if place is not None:
                    own = place == self._place(cell, block)
                elif version == VERSION:
                    own = self.adopted.get(path.name) == checksum(content)
                else:
                    keys = result.keys if keys is None else keys
                    shape = len(keys), len(FIELDS), size
                    if own := result.values.shape == shape and np.array_equal(result.keys, keys):
                        self.adopted[path.name] = checksum(content)
                if own:
                    numbers.add(block)
                else:
                    self.faults.setdefault("not this study's own", []).append(path.name)
            if numbers == {PROBE}:  # it vouches for nothing
                numbers.clear()

    def samples(self) -> list[Job]:
        """What to run again for ``check``: each cell's probe, or else every twentieth block."""
        return [
            (cell, block)
            for cell, numbers in enumerate(self.stored)
            for block in ([PROBE] if PROBE in numbers else sorted(numbers)[::20])
        ]

    def check(
        self,
        results: Iterable[tuple[int, int, Block]],
        run: Callable[[int, int], Block],
        keep_stored: bool,
    ) -> None:
        """Refuse the study unless these fresh results are the stored ones, or are excused."""
        unrepeatable: dict[str, None] = {}
        example = ""
        for cell, block, fresh in results:
            stored = self.load(cell, block)
            found = [x for x in differences(stored, fresh) if x.column not in unrepeatable]
            if not all(x.by_software for x in found):
                twice = differences(run(cell, block), run(cell, block))
                unrepeatable |= dict.fromkeys(x.column for x in twice)
                found = [x for x in found if x.column not in unrepeatable]
            if not found:
                continue
            worst = min(found, key=lambda x: x.by_software)
            example = f"{worst.column} comes out differently now for {self.cells[cell]}"
            if stored.software != fresh.software:
                example += f" than under {stored.software}"
            if not (worst.by_software or keep_stored):
                raise self._different(example, IF_UNCHANGED)
            self.outdated.add(cell)
        if unrepeatable:
            warn(
                f"The checkpoint {self.folder} is resumed without a check of "
                f"{next(iter(unrepeatable))}, which differs from one run to the next. An estimator "
                "should draw only from the rng that it is given."
            )
        if self.outdated:
            kept = len(self.outdated) - len(self._unfinished(self.outdated))
            warn(
                f"The checkpoint {self.folder} has results that are not reproduced: {example}. "
                "A release may have corrected them, or the study may have been edited. Of the "
                f"cells (a design with a model) that differ, those finished ({kept}) are given as "
                f"stored, and the others ({len(self.outdated) - kept}) are run afresh. For today's "
                "results throughout, use a new folder."
            )

    def begin(self) -> list[Job]:
        """Make the folder ready for the blocks that are missing, and list those."""
        for fault, names in self.faults.items():
            listed = ", ".join(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)
            warn(f"A block in {self.folder} is {fault}, so it will be run again: {listed}.")
        for cell in self._unfinished(self.outdated):
            self.stored[cell].clear()
            self.outdated.remove(cell)
        jobs = [
            (cell, block)
            for cell, numbers in enumerate(self.stored)
            if cell not in self.outdated
            for block in self.sizes
            if block not in numbers
        ]
        if not jobs:
            return []
        try:
            check_writable(self.folder, "the checkpoint")
        except UnwritableError:
            if any(block != PROBE for _, block in jobs):
                raise
            return []
        self.folder.mkdir(parents=True, exist_ok=True)
        for cell, block in jobs:  # so that an interruption leaves no cell with old and new mixed
            if (path := self._path(cell, block)).exists():
                path.replace(path.with_name(f"{path.name}.old"))
                self.adopted.pop(path.name, None)
        if not (self.identity and any(self.stored)):
            self.identity = uuid.uuid4().hex
        header = {"format": FORMAT, "version": VERSION, "identity": self.identity}
        header |= {"software": SOFTWARE, "study": self.definition, "adopted": self.adopted}
        write_atomically(self.folder / "study.json", json.dumps(header).encode())
        return jobs

    def save(self, cell: int, block: int, result: Block) -> None:
        """Store a finished block."""
        write_atomically(self._path(cell, block), encode(result, self._place(cell, block)))

    def load(self, cell: int, block: int) -> Block:
        """One of the ``stored`` blocks."""
        path = self._path(cell, block)
        if (found := decode(path.read_bytes())) is None:
            raise ValueError(f"{path} was damaged as the study began; run it again.")
        return found[0]

    def _unfinished(self, cells: Iterable[int]) -> list[int]:
        return [cell for cell in cells if not self.stored[cell].issuperset(self.blocks)]

    def _path(self, cell: int, block: int) -> Path:
        name = f"cell{cell}.probe" if block == PROBE else f"cell{cell}-block{block}.npz"
        return self.folder / name

    def _place(self, cell: int, block: int) -> str:
        return f"{self.identity} {cell} {block}"

    def _different(self, how: str, advice: str = "") -> ValueError:
        return ValueError(
            f"The checkpoint {self.folder} belongs to a different study: {how}. Choose a new "
            f"folder, or delete it to start again.{advice}"
        )
