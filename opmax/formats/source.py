"""From a path to the bytes inside it: standard input, compression and archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError, first_few, printable, raise_if_memory
from opmax.linalg.memory import require_memory

MAX_BYTES = 8 * 2**30
# Real edge lists pack 3 to 20 times. Past this floor, a ratio in the hundreds is a bomb.
MAX_RATIO, RATIO_FLOOR = 200, 2**27
_PACKINGS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d[1\x17]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


@dataclass(frozen=True)
class Source:
    """A file's unpacked content, and the name by which messages call it."""

    name: str
    data: bytes

    def error(self, message: str, line: int | None = None) -> OpmaxError:
        """An error that says where."""
        return OpmaxError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def line_at(self, offset: int) -> int:
        """The number of the line that holds this byte."""
        return self.data.count(b"\n", 0, offset) + 1


def read_source(path: str | Path, limit: int = MAX_BYTES) -> Source:
    """The content of `path`, or of standard input for "-". Content, not name, tells the packing."""
    source = Source("standard input" if str(path) == "-" else printable(str(path)), b"")
    try:
        if str(path) == "-":
            data = _read(sys.stdin.buffer, source, limit)
        else:
            with Path(path).open("rb") as stream:
                data = _read(stream, source, limit, os.fstat(stream.fileno()).st_size)
    except FileNotFoundError:
        raise source.error("there is no such file. Check the path.") from None
    except OSError as error:
        raise source.error(f"cannot be read ({error.strerror}). Give a readable file.") from None
    limit = min(limit, max(MAX_RATIO * len(data), RATIO_FLOOR))
    try:
        for magic, opener in _PACKINGS.items():
            if re.match(magic, data):
                data = _read(opener(io.BytesIO(data)), source, limit)
        if data.startswith(b"PK\x03\x04"):
            data = _unzip(data, source, limit)
    except _DAMAGE as error:
        raise_if_memory(error)
        raise source.error(f"cannot be unpacked ({error}). Get a fresh copy.") from None
    return Source(source.name, data)


def _too_large(source: Source, limit: int) -> OpmaxError:
    return source.error(
        f"holds more than {limit / 2**20:,.0f} MB, the limit for this file. "
        "Check that it is the right one; if it is packed, unpack it first."
    )


def _check_size(source: Source, size: int, limit: int) -> None:
    if size > limit:
        raise _too_large(source, limit)
    # Reading makes several copies of the text, and arrays on top.
    require_memory(5 * size, f"Reading {source.name}", "Free some, or use a larger machine.")


def _read(stream: Any, source: Source, limit: int, expected: int = 0) -> bytes:
    _check_size(source, expected, limit)
    chunks, size = [], 0
    while chunk := stream.read(max(expected - size, 2**24)):
        chunks.append(chunk)
        _check_size(source, size := size + len(chunk), limit)
    return b"".join(chunks)


def _unzip(data: bytes, source: Source, limit: int) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(source, sum(member.file_size for member in archive.infolist()), limit)
    if "xl/workbook.xml" in archive.namelist():
        return data
    litter = r"/$|^__MACOSX/|(^|/)\.DS_Store$"
    names = [name for name in archive.namelist() if not re.search(litter, name)]
    if len(names) != 1:
        raise source.error(
            f"holds {len(names)} files ({first_few(names)}). Unpack the one to read."
        )
    return _read(archive.open(names[0]), source, limit)
