"""The files that plug-ins read, on which their results depend as on their own source.

Python reports each file that is opened to an audit hook. That finds a helper however it is
imported, and data files too. A hook cannot be removed, so only `--plugin` brings one in.
"""

import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

_checksums: dict[Path, str] = {}  # Of each file as it was when a plug-in first opened it.
_calls_under_way: list[None] = []


@contextmanager
def recording_reads() -> Iterator[None]:
    """Note the files that are opened for reading meanwhile."""
    _install_hook()
    _calls_under_way.append(None)
    try:
        yield
    finally:
        _calls_under_way.pop()


def checksums_from(folder: Path) -> dict[str, str]:
    """Every file noted so far, by its path from `folder`, which may later be moved as a whole."""
    found = {}
    for path, checksum in _checksums.copy().items():
        try:
            found[os.path.relpath(path, folder)] = checksum
        except ValueError:  # It is on another drive.
            found[str(path)] = checksum
    return found


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, or "" if there is none to read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return ""


@cache
def _install_hook() -> None:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    not_the_users = [*libraries, str(Path(__file__).parents[1]), "/proc", "/sys", "/dev"]
    ignored = [Path(folder).resolve() for folder in not_the_users]

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not _calls_under_way:
            return
        name, _, flags = arguments
        if isinstance(name, int) or flags & (os.O_WRONLY | os.O_RDWR):
            return
        path = _source_of(Path(os.fsdecode(name)))
        if path and path not in _checksums and not any(map(path.is_relative_to, ignored)):
            _checksums[path] = ""  # Taking the checksum opens the file, and so comes back here.
            _checksums[path] = file_checksum(path)

    sys.addaudithook(on_event)


def _source_of(path: Path) -> Path | None:
    """The file itself, or the source of a compiled module. Other caches do not count."""
    try:
        if path.suffix == ".pyc":
            return Path(source_from_cache(path)).resolve()
        return None if "__pycache__" in path.parts else path.resolve()
    except (OSError, ValueError, RuntimeError):
        return None
