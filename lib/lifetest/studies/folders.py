"""Writing files safely, and finding out early that they cannot be written."""

from __future__ import annotations

import errno
import os
import uuid
from pathlib import Path


class UnwritableError(ValueError, OSError):
    """A folder that cannot be written to: bad input, and a failure of the file system too."""


def is_litter(path: Path) -> bool:
    """Whether a file manager, an editor or an interrupted write left this file behind."""
    names = ("thumbs.db", "desktop.ini", "icon\r", "__macosx", "lost+found")
    return path.name.startswith(".") or path.suffix == ".partial" or path.name.lower() in names


def write_atomically(path: Path, content: bytes) -> None:
    """Replace ``path`` in one step, once the content is safely on disk."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_writable(folder: Path, what: str, *files: str) -> None:
    """Refuse a folder that cannot be made, or cannot take these files. Nothing is left behind."""
    place = next((p for p in (folder, *folder.parents) if os.path.lexists(p)), folder)
    try:
        if not place.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, f"{place} is not a folder")
        for name in files:
            if (folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, f"{folder / name} is a folder")
        probe = place / f".{uuid.uuid4().hex}.partial"
        write_atomically(probe, b"probe")
        probe.unlink()
    except OSError as error:
        raise UnwritableError(
            f"Cannot write {what} to {folder}: {error.strerror}. Choose another folder."
        ) from None
