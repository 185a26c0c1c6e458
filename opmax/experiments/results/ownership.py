"""Which files in a results folder opmax wrote. It replaces and removes no others.

A manifest lists the checksum of each file of its run. Where there is no such list, as in folders
of release 1.0 and beside the runs of a reproduction, a file must look like ours.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from opmax.errors import OpmaxError
from opmax.experiments.results.folder import MANIFEST, file_names, read_manifest
from opmax.formats.output import write_files
from opmax.wording import first_few

# The checksums of files on their way in, should we be killed before the manifest follows them.
PENDING = ".opmax/pending"
_LOOKS = {
    "pairs.csv": rb'"?dataset\W+method\W+benefit\W+lead\W+lead_low',
    "benefits.csv": rb'"?dataset\W+opinions\W+method\W+benefit\W+benefit_low',
    "datasets.csv": rb'"?dataset\W+nodes\W+edges\W+negative_edges\W+returned_share',
    "first_draw.csv": rb'"?dataset\W+opinions\W+method\W+budget\W+overall',
    "premise.csv": rb'"?dataset\W+problem\W+ignore\W+kept',
    "indices.csv": rb'"?dataset\W+profile\W+least\W+largest',
    ".csv": rb'"?(dataset|table"?,"?(column|setting)|claim"?,"?profile)"?,',
    ".tex": rb"% Needs \\usepackage\{(booktabs|graphicx)\}\.",
    ".html": rb'(?s)<!doctype html>.{,200}<link rel="icon" href="data:,">',
    ".png": rb"(?s)\x89PNG.{,1000}pHYs\0\0\x1e\xc2",  # 200 dots an inch.
    ".pdf": rb"(?s)%PDF(?!.*/CreationDate).*Matplotlib pdf backend",
}


def _checksum(content: bytes) -> str:
    """Blind to the line ends that Git may change."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def own_files(folder: Path, names: Iterable[str] = ()) -> set[str]:
    """The files of the run in `folder`, or else those among `names`, that are as we wrote them."""
    listed = None
    pending = []
    if (folder / MANIFEST).exists():
        manifest = read_manifest(folder)
        listed = manifest.get("files")
        expected = file_names(manifest["config"], manifest["axes"])
    else:
        expected = ["comparison.csv", "claims.csv", "readings.csv", "premise.csv", "indices.csv"]
        if any(folder.glob(f"*/{MANIFEST}")):
            expected += ["report.html", "cells.png", "budget.png", "premise.png"]
    with suppress(OSError):
        pending = (folder / PENDING).read_bytes().decode(errors="replace").split()

    def is_ours(name: str) -> bool:
        if not (folder / name).is_file() or name == MANIFEST:
            return (folder / name).is_file()
        content = (folder / name).read_bytes()
        if _checksum(content) in pending:
            return True
        if isinstance(listed, dict):
            return listed.get(name) == _checksum(content)
        look = _LOOKS.get(name) or _LOOKS[Path(name).suffix]
        return name in expected and bool(re.match(look, content))

    return set(filter(is_ours, {*expected, *names}))


def claim(folder: Path, names: Collection[str]) -> None:
    """Refuse if writing `names` would replace a file that is not ours."""
    ours = own_files(folder, names)
    if foreign := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        raise OpmaxError(
            f"{folder} holds {first_few(foreign)}, which opmax did not write or which changed "
            "since. Move that away, or use another folder."
        )


def store_run(folder: Path, manifest: Mapping[str, object], files: Mapping[str, bytes]) -> None:
    """Replace an earlier run. What it drew and this one does not would be taken for this one's."""
    claim(folder, files)
    stale = own_files(folder) - {*files, MANIFEST} if (folder / MANIFEST).exists() else set()
    _write(folder, {**manifest, "files": {}}, files)
    for name in stale:
        with suppress(OSError):
            (folder / name).unlink()


def store_beside(folder: Path, files: Mapping[str, bytes]) -> None:
    """Add files to a folder, or replace our own."""
    claim(folder, files)
    if (folder / MANIFEST).exists() and "files" in (manifest := read_manifest(folder)):
        _write(folder, manifest, files)
    else:
        write_files({folder / name: content for name, content in files.items()})


def _write(folder: Path, manifest: Mapping[str, object], files: Mapping[str, bytes]) -> None:
    checksums = {name: _checksum(content) for name, content in files.items()}
    earlier = manifest["files"] if isinstance(manifest["files"], dict) else {}
    text = json.dumps({**manifest, "files": earlier | checksums}, indent=2) + "\n"
    everything = {PENDING: "\n".join(checksums.values()).encode(), **files, MANIFEST: text.encode()}
    write_files({folder / name: content for name, content in everything.items()})


def current_pictures(folder: Path) -> dict[str, bytes]:
    """The PNG files of a run by name, if neither they nor its tables have changed since."""
    listed = read_manifest(folder).get("files")
    if not isinstance(listed, dict) or not set(listed) <= own_files(folder):
        return {}
    return {name: (folder / name).read_bytes() for name in listed if name.endswith(".png")}
