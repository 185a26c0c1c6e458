"""Finding the input files of a results folder."""

import copy
import glob
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError
from opmax.experiments.results.layout import PACKED_INPUTS
from opmax.experiments.results.sources import is_inside, is_plain_name, with_paths
from opmax.methods.plugins.files_read import file_checksum
from opmax.notes import warn
from opmax.wording import printable, quoted

log = logging.getLogger("opmax")


def recorded_inputs(manifest: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The config, and the checksums of its files by name, or "" where the manifest has none.

    Releases before 1.5 recorded only the checksums of networks, and cut every path down to the
    file's name. Where two networks then share a name, the later one is put in a folder named after
    the start of its checksum.
    """
    config = copy.deepcopy(manifest["config"])
    if "inputs" in manifest:
        return config, manifest["inputs"]
    checksums: dict[str, str] = {}
    for dataset, entry in config["datasets"].items():
        records = [it for it in manifest["datasets"] if it["name"] == dataset]
        known = list(dict.fromkeys(it["file_sha256"] for it in records if "file_sha256" in it))
        is_axis = isinstance(entry.get("file"), list)
        files = entry["file"] if is_axis else [entry.get("file")]
        if None in files or len(files) != len(known):
            continue
        for place, checksum in enumerate(known):
            if checksums.setdefault(files[place].partition("::")[0], checksum) != checksum:
                files[place] = f"{checksum[:8]}/{files[place]}"
                checksums[files[place].partition("::")[0]] = checksum
        entry["file"] = files if is_axis else files[0]
    with_paths(config, lambda file: checksums.setdefault(file.partition("::")[0], ""))
    return config, checksums


class InputFinder:
    """Finds a results folder's input files. The constructor reports all missing ones in one error.

    A packed copy comes first. Outside the folder, a name is never followed as a path: opmax takes
    only a file of that name that has the recorded checksum, or else one that lies in the working
    folder or beside the results folder.
    """

    def __init__(self, folder: Path, checksums: dict[str, str]) -> None:
        self._folder, self._checksums = folder, checksums
        self._paths = {name: self._find(name) for name in checksums}
        if missing := [name for name, path in self._paths.items() if path is None]:
            raise self._missing(missing)

    def locate(self, place: str) -> Path:
        """The path for a config's FILE or FILE::PART."""
        known = (name for name in self._paths if f"{place}::".startswith(f"{name}::"))
        name = max(known, key=len, default=place.partition("::")[0])
        if name not in self._paths:
            self._paths[name] = self._find(name)
        if self._paths[name] is None:
            raise self._missing([name])
        return Path(f"{self._paths[name]}{place.removeprefix(name)}")

    def _find(self, name: str) -> Path | None:
        packed = f"{PACKED_INPUTS}/{name}"
        if not is_plain_name(name) or not is_inside(self._folder, packed):
            raise OpmaxError(
                f"The input {quoted(name)} leads outside {self._folder}. opmax writes no such "
                "path or link, so ask for the folder as it was written."
            )
        wanted = self._checksums.get(name)
        path = self._folder / packed
        if not path.is_file():
            same = (it for it in self._namesakes(name) if wanted and file_checksum(it) == wanted)
            near = (top / name for top in self._search_roots() if name == Path(name).name)
            if (found := next(same, None) or next(filter(Path.is_file, near), None)) is None:
                return None
            log.info("%s is not there. Using %s in its place.", path, found)
            path = found
        if wanted and file_checksum(path) != wanted:
            warn(f"{path} is not the file that was used: its checksum differs.")
        return path.absolute() if str(path) == "-" else path  # "-" would mean standard input.

    def _search_roots(self) -> list[Path]:
        """Where the config is likely to be."""
        return [Path(), self._folder.resolve().parent]

    def _namesakes(self, name: str) -> Iterator[Path]:
        """The files of this name near the working folder and the results folder."""
        tops = [*self._search_roots(), self._folder.resolve().parent.parent]
        for depth in range(3):
            for top in tops:
                pattern = "*/" * depth + glob.escape(Path(name).name)
                # Unlike Path.glob, glob.glob skips hidden and unreadable folders.
                yield from (top / it for it in sorted(glob.glob(pattern, root_dir=top)))  # noqa: PTH207

    def _missing(self, names: list[str]) -> OpmaxError:
        lines = [
            f"  {printable(name)}, with the SHA-256 checksum {printable(checksum)}"
            if (checksum := self._checksums.get(name))
            else f"  {printable(name)}, whose checksum the folder does not record"
            for name in names
        ]
        return OpmaxError(
            "\n".join(
                [
                    "The experiment needs input files that are not at hand:",
                    *lines,
                    f"Put each in {self._folder / PACKED_INPUTS}, under that name. Or ask for "
                    "the whole folder, as `opmax run --pack` writes it.",
                ]
            )
        )
