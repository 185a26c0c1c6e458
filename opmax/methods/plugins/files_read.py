"""Recording the files that plug-ins read, since their results depend on those files too.

Python reports each file that it opens to an audit hook. The hook sees a helper module however it is
imported, and data files too, but no file that a library opens in C. A hook cannot be removed, so
only `--plugin` installs one.
"""

import glob
import hashlib
import os
import sys
import sysconfig
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

_SYSTEM_FOLDERS = [
    Path(sysconfig.get_path("stdlib")).resolve(),
    Path(os.__file__).resolve().parent,
    Path(__file__).resolve().parents[2],  # opmax
    *map(Path, ("/proc", "/sys", "/dev")),
]


@dataclass
class FilesRead:
    """The files that one command's plug-ins read, each with its checksum at the first read."""

    plugins: dict[Path, str] = field(default_factory=dict)  # In the order of loading.
    helpers: dict[Path, str] = field(default_factory=dict)  # Modules and data. "" if missing.
    created: set[Path] = field(default_factory=set)  # A plug-in's outputs, even if read back.
    uses_working_folder: bool = False  # Whether a file was named by a relative path.

    def note_opened(self, name: str, flags: int) -> None:
        """Note a file that is about to be opened with these flags of `os.open`."""
        path = _source_of(Path(name))
        if path is None or path in self.created or not is_users(path):
            return
        if flags & (os.O_TRUNC | os.O_EXCL):
            self.created.add(path)
        elif not flags & (os.O_WRONLY | os.O_APPEND) and not path.is_dir():
            self.uses_working_folder |= not Path(name).is_absolute()
            if path not in self.helpers:
                self.helpers[path] = ""  # Stops recursion: taking the checksum triggers the hook.
                self.helpers[path] = file_checksum(path)


_recording: FilesRead | None = None


def record_into(files: FilesRead | None) -> None:
    """From now on, note every opened file in `files`. None stops the recording."""
    global _recording
    _install_hook()
    _recording = files


def is_users(path: Path) -> bool:
    """Whether a resolved path is outside Python, opmax, the installed packages and the devices."""
    return not any(map(_is_library_folder, path.parents))


@cache
def _is_library_folder(folder: Path) -> bool:
    if folder in _SYSTEM_FOLDERS or folder.name in ("site-packages", "dist-packages"):
        return True
    # `pip install --target` puts packages anywhere, each beside its metadata.
    return bool(glob.glob(f"{glob.escape(str(folder))}-*.dist-info"))  # noqa: PTH207


def relative_name(path: Path, folder: Path) -> str:
    """`path` relative to `folder`, which stays valid if both are moved together."""
    try:
        return os.path.relpath(path, folder)
    except ValueError:  # It is on another drive.
        return str(path)


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, or "" if there is none to read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


@cache
def _install_hook() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event not in ("open", "sqlite3.connect") or (files := _recording) is None:
        return
    if not isinstance(arguments[0], str | bytes | os.PathLike):  # An open descriptor.
        return
    name = os.fsdecode(arguments[0])
    if event == "open":
        files.note_opened(name, arguments[2])
    else:
        name = unquote(urlsplit(name).path) if name.startswith("file:") else name
        if name not in ("", ":memory:"):
            files.note_opened(name, os.O_RDWR)


def _source_of(path: Path) -> Path | None:
    """Resolve a path, mapping a .pyc to its source. Other files in __pycache__ give None."""
    try:
        if path.suffix == ".pyc":
            return Path(source_from_cache(path)).resolve()
        return None if "__pycache__" in path.parts else path.resolve()
    except (OSError, ValueError, RuntimeError):
        return None
