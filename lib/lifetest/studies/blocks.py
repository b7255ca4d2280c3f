"""The results of one batch of replicates, and the file that holds them.

The file is a NumPy ``.npz`` archive of plain arrays, with no pickle. Since format version 3 it says
where it belongs, and its zip comment is the SHA-256 of all that comes before.
"""

from __future__ import annotations

import hashlib
import io
import platform
import zipfile
from typing import NamedTuple

import numpy as np
import scipy

from .._numerics import Array
from .._version import __version__

SOFTWARE = (
    f"lifetest {__version__}, NumPy {np.__version__}, SciPy {scipy.__version__}, "
    f"{platform.system()} {platform.machine()}"
)
#: The software of format versions 1 and 2, which did not record it.
FIRST_RELEASES = "lifetest 0.1.0"
CHECKSUM_LENGTH = 64


class Block(NamedTuple):
    """The results of one batch of replicates."""

    #: (lines, 4) text: method, group, target and which fields are present.
    keys: Array
    #: (lines, fields, replicates).
    values: Array
    software: str
    #: For each line, whether a release has revised it. This is not stored.
    revised: tuple[bool, ...] = ()


def checksum(content: bytes) -> str:
    """The SHA-256, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def encode(block: Block, place: str) -> bytes:
    """The file for a block. ``place`` names its study, and its position there."""
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer, keys=block.keys, values=block.values, software=block.software, place=place
    )
    # An archive ends with the length of its comment, in two bytes.
    body = buffer.getvalue()[:-2] + CHECKSUM_LENGTH.to_bytes(2, "little")
    return body + checksum(body).encode()


def decode(content: bytes) -> tuple[Block, str | None] | None:
    """The block and its place, which an earlier format lacks. None if the file is damaged."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if archive.testzip() is not None:
                return None
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            if len(arrays.files) == 2 and not archive.comment:
                return Block(arrays["keys"], arrays["values"], FIRST_RELEASES), None
            if checksum(content[:-CHECKSUM_LENGTH]).encode() != content[-CHECKSUM_LENGTH:]:
                return None
            block = Block(arrays["keys"], arrays["values"], str(arrays["software"]))
            return block, str(arrays["place"])
    except Exception:  # one flipped bit can make a decoder raise almost anything
        return None
