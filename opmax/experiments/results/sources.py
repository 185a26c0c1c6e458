"""The user's files behind a run: how the manifest names them, and the copies that --pack makes.

The names hide where the files were. An input is named by its file name, with as many folders as it
takes to tell it from another input. Plug-ins and their helpers are named from the folder that
holds them all, since they find each other by relative paths.
"""

import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from opmax.datasets.cache import cache_folder
from opmax.experiments.config.grid import Grid
from opmax.experiments.config.preflight import files_of
from opmax.experiments.config.schema import PATH_KEYS, TABLE_KEYS
from opmax.experiments.results.layout import PACKED_INPUTS, PACKED_PLUGINS
from opmax.formats.unpacking import split_place
from opmax.methods.plugins.files_read import FilesRead, file_checksum
from opmax.notes import warn

_SYSTEM_FOLDERS = ("/etc", "/usr", "/lib", "/bin", "/run", "/System", "/Library", "C:/Windows")


@dataclass(frozen=True)
class Sources:
    """`fields` go into the manifest. `files` has each file and its checksum, by its packed name."""

    fields: dict[str, Any] = field(default_factory=dict)
    files: dict[str, tuple[Path, str]] = field(default_factory=dict)

    def __or__(self, other: "Sources") -> "Sources":
        return Sources(self.fields | other.fields, self.files | other.files)

    @property
    def paths(self) -> list[Path]:
        """Where the files are on this machine."""
        return [path for path, _ in self.files.values()]


def input_sources(grid: Grid) -> Sources:
    """The files that the config names, and the config with their names in place of their paths."""
    given = dict.fromkeys(file for cell in grid.cells for file in files_of(cell.settings))
    places = {file: split_place(grid.locate(file)) for file in given}
    paths = {file: path.parent.resolve() / path.name for file, (path, _) in places.items()}
    names = _distinct_names(set(paths.values()))
    renamed = {file: "::".join([names[paths[file]], *places[file][1]]) for file in given}
    checksums = {path: file_checksum(path) for path in sorted(names, key=names.__getitem__)}
    return Sources(
        {
            "config": with_paths(grid.resolved, lambda file: renamed.get(file, file)),
            "inputs": {names[path]: checksum for path, checksum in checksums.items()},
        },
        {f"{PACKED_INPUTS}/{names[path]}": (path, it) for path, it in checksums.items()},
    )


def _distinct_names(paths: set[Path]) -> dict[Path, str]:
    """The shortest suffixes that tell the paths apart, even on a case-insensitive file system."""
    namesakes = defaultdict(list)
    for path in paths:
        namesakes[path.name.casefold()].append(path)
    names: dict[Path, str] = {}
    for group in namesakes.values():
        for length in range(1, max(len(path.parts) for path in group)):
            ends = {path: "/".join(path.parts[1:][-length:]) for path in group}
            if len({end.casefold() for end in ends.values()}) == len(group):
                break
        names |= ends
    return names


def with_paths(value: Any, change: Callable[[str], str], is_path: bool = False) -> Any:
    """A resolved config with `change` applied to the path of each input."""
    if isinstance(value, dict) and not isinstance(value.get("distribution"), str | list):
        path_keys = (*PATH_KEYS, *TABLE_KEYS)
        return {
            key: it
            if key in ("method_parameters", "recode")
            else with_paths(it, change, key in path_keys)
            for key, it in value.items()
        }
    if isinstance(value, list):
        return [with_paths(item, change, is_path) for item in value]
    return change(value) if is_path and isinstance(value, str) else value


def plugin_sources(read: FilesRead, working_folder: Path) -> Sources:
    """The plug-ins, and the helper modules and data files that they read."""
    homes = [path.parent for path in read.plugins]
    homes += [working_folder] if read.uses_working_folder else []
    helpers = {
        path: checksum
        for path, checksum in sorted(read.helpers.items())
        if checksum and path not in read.plugins and _is_part_of_study(path, homes)
    }
    folders = [*homes, *(path.parent for path in helpers)]
    root = Path(os.path.commonpath([it for it in folders if it.anchor == homes[0].anchor]))

    def name(path: Path) -> str:  # A file on another drive keeps its whole path from there.
        return path.relative_to(root if path.is_relative_to(root) else path.anchor).as_posix()

    fields: dict[str, Any] = {
        "plugins": {name(path): checksum for path, checksum in read.plugins.items()},
        "helpers": {name(path): checksum for path, checksum in helpers.items()},
    }
    if working_folder.is_relative_to(root):
        fields["working_folder"] = name(working_folder)
    everything = read.plugins | helpers
    return Sources(fields, {f"{PACKED_PLUGINS}/{name(p)}": (p, it) for p, it in everything.items()})


def _is_part_of_study(path: Path, homes: list[Path]) -> bool:
    """False for what libraries read by themselves: the system's files, settings, keys and caches.

    Those are in a system's folder, in opmax's cache, or hidden. A folder that holds the study
    itself does not count as one of these.
    """
    foreign = {cache_folder().resolve(), *(Path(it).resolve() for it in _SYSTEM_FOLDERS)}
    return not any(
        (place in foreign or place.name.startswith("."))
        and not any(home.is_relative_to(place) for home in homes)
        for place in (path, *path.parents)
    )


def packed_files(sources: Sources, folder: Path) -> dict[str, Path]:
    """The files to copy into `folder`, by their names there. Files already there are skipped."""
    return {
        name: path
        for name, (path, _) in sources.files.items()
        if (folder / name).resolve() != path.resolve()
    }


def unchanged(sources: Sources) -> Sources:
    """The files that are still as the runs read them. Each other one gets a warning."""
    files = {}
    for name, (path, checksum) in sources.files.items():
        if checksum and file_checksum(path) == checksum:
            files[name] = path, checksum
        elif path.is_file():
            warn(
                f"{path} changed during the runs, so the results need not be those of its present"
                " content. Run the same command again."
            )
    return Sources(sources.fields, files)


def is_plain_name(name: str) -> bool:
    """Whether a name from a manifest stays inside the folder that it starts from, on any system."""
    paths = PurePosixPath(name), PureWindowsPath(name)
    return "\0" not in name and not any(path.anchor or ".." in path.parts for path in paths)


def is_inside(folder: Path, name: str) -> bool:
    """Whether the name leads to a place inside the folder, after following any symbolic links."""
    return is_plain_name(name) and Path(os.path.realpath(folder / name)).is_relative_to(
        folder.resolve()
    )
