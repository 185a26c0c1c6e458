"""Which files in a results folder opmax wrote. It replaces and removes no others.

A run's manifest lists the checksum of each of its files. The top folder of a reproduction has no
manifest, and release 1.0's manifests have no list, so such folders get the list in a separate
file. Until a folder has a list, opmax recognises its own files by patterns in their content.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError
from opmax.experiments.results.layout import (
    MANIFEST,
    PACKED_INPUTS,
    PACKED_PLUGINS,
    REPRODUCTION_OUTPUTS,
    Output,
    outputs_of,
)
from opmax.experiments.results.manifest import FORMAT_VERSION, read_manifest
from opmax.experiments.results.sources import is_inside
from opmax.formats.output import Content, chunks_of, write_files
from opmax.wording import first_few

CHECKSUMS = "opmax-checksums.json"
# The checksums of the files about to be written, so that they still count as ours if the process
# is killed before it updates the list.
PENDING = ".opmax/pending"
_SIGNATURES = {
    ".tex": rb"% Needs \\usepackage\{(booktabs|graphicx)\}\.",
    ".html": rb'(?s)<!doctype html>.{,200}<link rel="icon" href="data:,">',
    ".png": rb"(?s)\x89PNG.{,1000}pHYs\0\0\x1e\xc2",  # 200 dots an inch.
    ".pdf": rb"(?s)%PDF(?!.*/CreationDate).*Matplotlib pdf backend",
}


def _checksum(content: Content) -> str:
    """The SHA-256 with CRLF read as LF, since Git may convert line endings."""
    digest = hashlib.sha256()
    for chunk in chunks_of(content):
        digest.update(chunk.replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _checksum_of_file(path: Path) -> str | None:
    return _checksum(path) if path.is_file() else None


def _looks_ours(path: Path, output: Output) -> bool:
    heading = '"?' + '"?,"?'.join(output.columns.split())
    look = heading.encode() if path.suffix == ".csv" else _SIGNATURES[path.suffix]
    return path.is_file() and bool(re.match(look, path.read_bytes()))


def _record_of(folder: Path) -> tuple[str, dict[str, Any]]:
    """The name of the file that lists the folder's checksums under "files", and its content."""
    outputs: Iterable[Output] = REPRODUCTION_OUTPUTS
    if not any(folder.glob(f"*/{MANIFEST}")):
        # With no runs in the folder, a page or a picture may be from `iop` or `eop`.
        outputs = [output._replace(endings="csv") for output in outputs if output.columns]
    if (folder / MANIFEST).exists():
        manifest = read_manifest(folder)
        if isinstance(manifest.get("files"), dict):
            return MANIFEST, manifest
        outputs = outputs_of(manifest["config"], manifest["axes"]).values()
    if (folder / CHECKSUMS).exists():
        return CHECKSUMS, _read_checksums(folder / CHECKSUMS)
    names = [name for it in outputs for name in it.names if _looks_ours(folder / name, it)]
    files = {name: _checksum_of_file(folder / name) for name in names}
    return CHECKSUMS, {"format_version": FORMAT_VERSION, "files": files}


def _read_checksums(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads(path.read_bytes())
        if record["format_version"] <= FORMAT_VERSION and isinstance(record["files"], dict):
            return record
    raise OpmaxError(f"{path} is damaged, or from a newer opmax. Remove it, or upgrade.")


def own_files(folder: Path, names: Iterable[str] = ()) -> set[str]:
    """The files that are as we wrote them, among those that the folder lists and `names`."""
    listed = _record_of(folder)[1]["files"]
    pending = []
    with suppress(OSError):
        pending = (folder / PENDING).read_bytes().decode(errors="replace").split()

    def is_ours(name: str) -> bool:
        if (checksum := _checksum_of_file(folder / name)) is None:
            return False
        return name == MANIFEST or checksum in (listed.get(name), *pending)

    return set(filter(is_ours, {*(name for name in listed if _may_be_ours(folder, name)), *names}))


def altered_files(folder: Path) -> tuple[list[str], list[str]]:
    """The listed files that changed since opmax wrote them, and the packed ones that are gone."""
    listed, ours = _record_of(folder)[1]["files"], own_files(folder)
    names = [name for name in listed if name not in ours and _may_be_ours(folder, name)]
    changed = [name for name in names if (folder / name).exists()]
    return changed, [name for name in names if name not in changed and "/" in name]


def _may_be_ours(folder: Path, name: str) -> bool:
    """Whether `name` is in a place where opmax writes. The folder's file list is not trusted."""
    is_packed = name.startswith((f"{PACKED_INPUTS}/", f"{PACKED_PLUGINS}/"))
    return is_inside(folder, name) if is_packed else Path(name).name == name


def check_may_write(folder: Path, names: Collection[str]) -> None:
    """Refuse if writing `names` would replace a file that is not ours, or write outside."""
    ours = own_files(folder, names)
    if foreign := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        raise OpmaxError(
            f"{folder} holds {first_few(foreign)}, which opmax did not write or which changed "
            "since. Move that away, or use another folder."
        )
    if outside := [name for name in names if not _may_be_ours(folder, name)]:
        raise OpmaxError(
            f"In {folder}, {first_few(outside)} would lead outside the folder. Remove the link or "
            "rename the file, or use another folder."
        )


def store_results(
    folder: Path,
    manifest: Mapping[str, object],
    files: Mapping[str, Content],
    in_use: Iterable[Path] = (),
) -> None:
    """Replace earlier results, and remove their other files, which could be taken for new ones.

    A packed file stays if it is among the files that this run has `in_use`.
    """
    check_may_write(folder, files)
    stale = set()
    if (folder / MANIFEST).exists():
        stale = {*own_files(folder), _record_of(folder)[0]} - {*files, MANIFEST}
    _write(folder, MANIFEST, {**manifest, "files": {}}, files)
    needed = {path.resolve() for path in in_use}
    for name in stale:
        if (folder / name).resolve() not in needed:
            with suppress(OSError):  # Only an empty folder can be removed.
                (folder / name).unlink()
                for parent in Path(name).parents[:-1]:
                    (folder / parent).rmdir()


def store_beside(folder: Path, files: Mapping[str, Content]) -> None:
    """Add files to a folder, or replace our own."""
    check_may_write(folder, files)
    _write(folder, *_record_of(folder), files)


def _write(folder: Path, name: str, record: dict[str, Any], files: Mapping[str, Content]) -> None:
    """Write the files. Then write `record`, with their checksums added, to the file `name`."""
    checksums = {file: _checksum(content) for file, content in files.items()}
    text = json.dumps(record | {"files": record["files"] | checksums}, indent=2) + "\n"
    everything = {PENDING: "\n".join(checksums.values()).encode(), **files, name: text.encode()}
    write_files({folder / file: content for file, content in everything.items()})


def current_pictures(folder: Path) -> dict[str, bytes]:
    """The PNG files of a run by name, if neither they nor its tables have changed since."""
    listed = read_manifest(folder).get("files")
    if not isinstance(listed, dict) or not set(listed) <= own_files(folder):
        return {}
    return {name: (folder / name).read_bytes() for name in listed if name.endswith(".png")}
