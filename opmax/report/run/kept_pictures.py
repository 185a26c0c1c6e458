"""A cache of a run's pictures, which are redrawn only if one of their inputs has changed."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from opmax.experiments.results.folder import Results
from opmax.experiments.results.layout import file_names
from opmax.formats.output import Content, write_files
from opmax.report.fonts import chosen_fonts

# The file that holds one checksum over the pictures and all their inputs.
STAMP = ".opmax/pictures"


def kept_pictures(
    folder: Path, results: Results, tables: Mapping[str, Content]
) -> dict[str, bytes]:
    """The folder's pictures by name if they are up to date for these CSV `tables`, or else {}."""
    # Always redraw non-ASCII text: a font may have been installed since, or a warning may be due.
    if json.dumps(results.config, ensure_ascii=False).isascii():
        with suppress(OSError):
            paths = [folder / name for name in _picture_names(results)]
            pictures = {path.name: path.read_bytes() for path in paths if path.exists()}
            if (folder / STAMP).read_bytes() == _stamp(results, {**tables, **pictures}):
                return pictures
    return {}


def note_pictures(folder: Path, results: Results, files: Mapping[str, Content]) -> None:
    """Write the checksum that ties the pictures in `files` to the tables in `files`."""
    write_files({folder / STAMP: _stamp(results, files)})


def _picture_names(results: Results) -> list[str]:
    names = file_names(results.config, results.axes)
    return [name for name in names if name.endswith((".png", ".pdf"))]


def _stamp(results: Results, files: Mapping[str, Content]) -> bytes:
    """The pictures' checksum. The manifest covers the config, opmax's code and matplotlib."""
    digest = hashlib.sha256(json.dumps([results.manifest, chosen_fonts()]).encode())
    tables = [f"{stem}.csv" for stem, output in results.outputs.items() if output.is_read]
    for name in (*tables, *_picture_names(results)):
        if isinstance(content := files.get(name), bytes):
            digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest().encode()
