"""The plug-ins of a rerun. No code is loaded unless the user names its file."""

import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError
from opmax.experiments.config.grid import values_of
from opmax.experiments.results.layout import PACKED_PLUGINS
from opmax.experiments.results.sources import is_inside
from opmax.methods.lookup import METHODS
from opmax.methods.plugins.loading import plugins_loaded
from opmax.model.distributions import DISTRIBUTIONS
from opmax.registry import Registry
from opmax.wording import listed, printable


@contextmanager
def plugins_for_rerun(
    folder: Path, manifest: dict[str, Any], given: Sequence[Path], scratch: Path
) -> Iterator[None]:
    """Load the `given` plug-ins, and refuse if the experiment needs a function that they lack.

    Packed plug-ins run from a copy in `scratch`, so that nothing they write changes the folder.
    """
    packed, working_folder = folder.resolve() / PACKED_PLUGINS, None
    paths = [path.parent.resolve() / path.name for path in given]
    if any(path.is_relative_to(packed) and path.exists() for path in paths):
        _copy_packed(folder, copy := scratch.resolve() / PACKED_PLUGINS)
        given = [
            copy / path.relative_to(packed)
            if path.is_relative_to(packed) and path.exists()
            else path
            for path in paths
        ]
        working_folder = copy / manifest.get("working_folder", ".")
        working_folder.mkdir(parents=True, exist_ok=True)
    with plugins_loaded(given, working_folder):
        if missing := _missing_functions(manifest):
            raise _needs_code(folder, manifest, missing)
        yield


def _copy_packed(folder: Path, copy: Path) -> None:
    """Copy the packed plug-ins without .pyc files, which Python would run instead of the source."""
    for path in [folder / PACKED_PLUGINS, *(folder / PACKED_PLUGINS).rglob("*")]:
        if path.is_symlink():
            raise OpmaxError(f"{path} is a link, and opmax packs none. Put the file in its place.")
    shutil.copytree(
        folder / PACKED_PLUGINS,
        copy,
        ignore=shutil.ignore_patterns("__pycache__", "*.pyc"),
        copy_function=shutil.copyfile,
    )
    for path in [copy, *copy.rglob("*/")]:
        path.chmod(0o700)  # copytree copies the mode, and the original may be read-only.


def _missing_functions(manifest: dict[str, Any]) -> list[str]:
    """The names of the user-defined functions that the experiment used and that are not loaded.

    A user's function may have had the name of a built-in one. Releases before 1.5 do not record
    that.
    """
    users = manifest.get("users_functions", [])
    return list(
        dict.fromkeys(
            name
            for key, registry, names in _functions_named(manifest["config"])
            for name in map(str, names)
            if name not in registry.names()
            or (key in users and len(names) == 1 and registry.users_function(name) is None)
        )
    )


def _functions_named(config: dict[str, Any]) -> Iterator[tuple[str, Registry, list[Any]]]:
    """Each entry's dotted key, its registry, and its function's name, or names if it is an axis."""
    methods = METHODS["iop" if config["problem"] == "iop" else "eop"]
    for name in config["methods"]:
        entry = config.get("method_parameters", {}).get(name, {})
        yield f"methods.{name}", methods, values_of(entry.get("method", name))
    for key, names in _distributions_in(config):
        yield key, DISTRIBUTIONS, names


def _distributions_in(section: dict[str, Any], above: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, given in section.items():
        entries = [it for it in values_of(given) if isinstance(it, dict)]
        if key in ("method_parameters", "recode"):
            continue
        named = [
            it["distribution"] for it in entries if isinstance(it.get("distribution"), str | list)
        ]
        if named:
            yield above + key, [name for names in named for name in values_of(names)]
        elif isinstance(given, dict):
            yield from _distributions_in(given, f"{above}{key}.")


def _needs_code(folder: Path, manifest: dict[str, Any], functions: list[str]) -> OpmaxError:
    plugins, needs = manifest.get("plugins", {}), f"{folder} needs the code of {listed(functions)}"
    if "inputs" not in manifest:
        return OpmaxError(
            f"{needs}, and the release that wrote it did not record where that came from. If you "
            "have the code in a file, give it with --plugin."
        )
    if not plugins:
        return OpmaxError(
            f"{folder} cannot be rerun as it is: {listed(functions)} came from a Python program, a "
            "notebook or an installed package, so the folder has no record of the code. Install "
            "the package, or save the code in a file and give that with --plugin."
        )
    names = [f"{PACKED_PLUGINS}/{name}" for name in plugins]
    if all(is_inside(folder, name) and (folder / name).is_file() for name in names):
        words = [word for name in names for word in ("--plugin", str(folder / name))]
        return OpmaxError(
            f"{needs}, which is packed in {folder / PACKED_PLUGINS}. opmax runs no code that you "
            "have not named. Read those files, and if you trust them, run:\n"
            f"  {printable(shlex.join(['opmax', 'rerun', str(folder), *words]))}"
        )
    files = [
        f"  {printable(name)} ({kind}), with the SHA-256 checksum {printable(checksum)}"
        for key, kind in (("plugins", "a plug-in"), ("helpers", "a helper"))
        for name, checksum in manifest.get(key, {}).items()
    ]
    remedy = "Give each plug-in with --plugin, with any helpers where it expects them."
    return OpmaxError("\n".join([f"{needs}, which is not packed. It ran with:", *files, remedy]))
