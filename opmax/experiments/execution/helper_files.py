"""The helper modules and data files that a plug-in's run read, as its record keeps them.

Paths are relative to the plug-in's folder, so runs can be reused after the whole study is moved.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError
from opmax.methods.plugins.files_read import relative_name
from opmax.methods.plugins.loading import Plugin

ChecksumOf = Callable[[Path], str]


def helper_fields(plugin: Plugin) -> tuple[dict[str, str], str | None]:
    """A record's `files_read` and `working_folder`: what this process has read for plug-ins."""
    files, folder = plugin.files_read, plugin.path.parent
    helpers = files.helpers.copy()  # Other threads may be adding to it.
    checksums = {relative_name(path, folder): sha for path, sha in helpers.items()}
    return checksums, _working_folder(plugin) if files.uses_working_folder else None


def _working_folder(plugin: Plugin) -> str:
    return relative_name(plugin.working_folder or Path.cwd(), plugin.path.parent)


def helpers_of(plugin: Plugin, record: Mapping[str, Any]) -> dict[Path, str]:
    """The files that a run read, with the checksums that they had then."""
    folder = plugin.path.parent
    return {Path(os.path.normpath(folder / name)): it for name, it in record["files_read"].items()}


def has_same_helpers(plugin: Plugin, record: Mapping[str, Any], checksum_of: ChecksumOf) -> bool:
    """Whether the run would read the same files now, with the same content."""
    if record["working_folder"] not in (None, _working_folder(plugin)):
        return False
    return all(checksum_of(path) == then for path, then in helpers_of(plugin, record).items())


def check_same_code(plugin: Plugin, record: Mapping[str, Any], checksum_of: ChecksumOf) -> None:
    """Refuse a run for which a worker imported another version of a helper than this process has.

    A cluster's worker may keep its copy of a helper in another folder.
    """
    own, theirs = plugin.files_read.helpers, helpers_of(plugin, record)
    for path, checksum in theirs.items():
        if path.suffix != ".py" or own.get(path) == checksum:
            continue
        is_beside_plugin = any(path.is_relative_to(it.parent) for it in plugin.files_read.plugins)
        if is_beside_plugin and (here := own.get(path) or checksum_of(path)):
            is_same = here == checksum
        else:
            wanted = _versions(own, path.name)
            is_same = not wanted or not wanted.isdisjoint(_versions(theirs, path.name))
        if not is_same:
            raise OpmaxError(
                f"A worker imported another version of {path.name} than this command has ({path}). "
                "Give the workers the same file, and run the same command again."
            )


def _versions(helpers: dict[Path, str], name: str) -> set[str]:
    return {checksum for path, checksum in helpers.items() if checksum and path.name == name}
