"""From a path to the bytes inside it: FILE::PART, standard input, compression and archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from opmax.errors import raise_if_memory
from opmax.formats.source import MAX_BYTES, Findings, Source
from opmax.wording import printable

MOST_LAYERS = 4
# Real edge lists compress 3 to 20 times. Above RATIO_FLOOR bytes, a ratio in the hundreds means a
# decompression bomb.
MAX_RATIO, RATIO_FLOOR = 200, 2**27
_PACKINGS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d[1\x17]", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    RuntimeError,
)
_JUNK_MEMBERS = r"/$|^__MACOSX/|(^|/)(\.DS_Store$|\._)"
# Members that mark a ZIP file as a single document, rather than an archive of files.
_DOCUMENTS = {"xl/workbook.xml", "xl/workbook.bin", "word/document.xml", "mimetype", "format.npy"}


def split_place(place: str | os.PathLike[str]) -> tuple[Path, list[str]]:
    """Split FILE::PART into the file and its parts. An existing file with :: in its name wins."""
    pieces = str(place).split("::")
    for count in range(len(pieces), 1, -1):
        if os.path.lexists(file := "::".join(pieces[:count])):
            return Path(file), pieces[count:]
    return Path(pieces[0]), pieces[1:]


def read_file(place: str | os.PathLike[str], kind: str = "", limit: int = MAX_BYTES) -> Source:
    """The bytes of a file, or of standard input for "-", which can be read only once."""
    path, parts = split_place(place)
    name = "standard input" if str(path) == "-" else printable(str(place))
    source = Source(name, b"", kind, Findings(parts), limit)
    try:
        if str(path) == "-":
            data = _read_stream(sys.stdin.buffer, source)
        else:
            with path.open("rb") as stream:
                data = _read_stream(stream, source, os.fstat(stream.fileno()).st_size)
    except FileNotFoundError:
        raise source.error("there is no such file. Check the path.") from None
    except OSError as error:
        raise source.error(f"cannot be read ({error.strerror}). Give a readable file.") from None
    limit = min(limit, max(MAX_RATIO * len(data), RATIO_FLOOR))
    return replace(source, data=data, limit=limit)


def unpacked(source: Source) -> Source:
    """Decompress the file and extract from archives, going by content and not by extension."""
    try:
        for _ in range(MOST_LAYERS + 1):
            if (inside := _unpack_layer(source.data, source)) is None:
                return source
            source = source.holding(inside)
    except _DAMAGE as error:
        raise_if_memory(error)
        raise source.error(f"cannot be unpacked ({error}). Get a fresh copy.") from None
    raise source.error(f"has more than {MOST_LAYERS} layers of packing. Unpack it first.")


def _read_stream(stream: Any, source: Source, expected: int = 0) -> bytes:
    source.check_size(expected)
    chunks, size = [], 0
    while chunk := stream.read(max(expected - size, 2**20)):
        chunks.append(chunk)
        source.check_size(size := size + len(chunk))
    return b"".join(chunks)


def _unpack_layer(data: bytes, source: Source) -> bytes | None:
    """Remove one layer of compression or archiving, or return None if there is none."""
    for packing, (magic, opener) in _PACKINGS.items():
        if re.match(magic, data):
            source.found.facts["Packing"] = packing
            return _read_stream(opener(io.BytesIO(data)), source)
    if data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if _DOCUMENTS.intersection(archive.namelist()):
            source.check_size(
                sum(member.file_size for member in archive.infolist()), "export its edges as CSV"
            )
            return None
        names = [name for name in archive.namelist() if not re.search(_JUNK_MEMBERS, name)]
        return _read_stream(archive.open(names[source.choose(names, "file")]), source)
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        with tarfile.open(fileobj=io.BytesIO(data)) as tar:
            names = [m.name for m in tar if m.isfile() and not re.search(_JUNK_MEMBERS, m.name)]
            return _read_stream(tar.extractfile(names[source.choose(names, "file")]), source)
    return None
