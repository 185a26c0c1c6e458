"""Loading a plug-in: a user's file of methods and distributions, named only by a command."""

import hashlib
import inspect
import re
import secrets
import sys
import threading
import traceback
from collections import ChainMap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

from opmax.errors import OpmaxError, raise_if_memory
from opmax.methods.lookup import METHODS
from opmax.methods.plugins.files_read import FilesRead
from opmax.methods.plugins.isolation import Workspace, is_inside_plugin
from opmax.model.distributions import DISTRIBUTIONS
from opmax.notes import warn
from opmax.registry import Function, Registry, signature_of
from opmax.wording import quoted

_REGISTRIES = {registry.kind: registry for registry in (*METHODS.values(), DISTRIBUTIONS)}
_BY_FIRST_PARAMETERS: dict[tuple[str, ...], list[Registry]] = {
    ("problem", "rng"): list(METHODS.values()),
    ("network", "rng"): [DISTRIBUTIONS],
}
Functions = dict[tuple[str, str], Function]  # By their registry's kind, and their name.


@dataclass(frozen=True)
class Plugin:
    """A file as it was read. `command` is a token that all plug-ins of one command share."""

    path: Path
    source: bytes
    command: str
    working_folder: Path | None = None  # Its working directory, if not the process's.

    @property
    def checksum(self) -> str:
        """The SHA-256 of its source."""
        return hashlib.sha256(self.source).hexdigest()

    @property
    def files_read(self) -> FilesRead:
        """What the plug-ins of its command have read so far, in this process."""
        return _loaded_for(self.command).files_read


@dataclass(frozen=True)
class PluginFunction:
    """One of a file's functions. It is pickled as source, which each process runs once."""

    plugin: Plugin
    kind: str
    name: str

    @property
    def __wrapped__(self) -> Function:
        """The underlying function. `inspect.signature` follows `__wrapped__`."""
        with _loaded_for(self.plugin.command).running(self.plugin) as functions:
            return functions[self.kind, self.name]

    def __call__(self, *arguments: Any, **parameters: Any) -> Any:
        plugin = self.plugin
        if is_inside_plugin():  # The caller's result then depends on this file too.
            plugin.files_read.helpers.setdefault(plugin.path, plugin.checksum)
        with _loaded_for(plugin.command).running(plugin) as functions:
            return functions[self.kind, self.name](*arguments, **parameters)


class _Loaded:
    """What this process has loaded for the plug-ins of one command."""

    def __init__(self) -> None:
        self.files_read = FilesRead()
        self._workspaces: dict[Path, Workspace] = {}
        self._functions: dict[Plugin, Functions] = {}

    @contextmanager
    def running(self, plugin: Plugin) -> Iterator[Functions]:
        """The plug-in's functions, which may be called until the block ends."""
        folder = plugin.path.parent
        with _creating:
            if folder not in self._workspaces:
                self._workspaces[folder] = Workspace(folder, self.files_read, plugin.working_folder)
        with self._workspaces[folder].running(), _short_errors(plugin.path):
            with _executing:
                if plugin not in self._functions:
                    self._functions[plugin] = _execute(plugin)
            yield self._functions[plugin]


# A cluster's worker has several threads, and serves one command after another.
_creating, _executing = threading.Lock(), threading.RLock()


def _loaded_for(command: str) -> _Loaded:
    with _creating:
        return _loaded_for_recent(command)


@lru_cache(maxsize=8)
def _loaded_for_recent(command: str) -> _Loaded:
    return _Loaded()


@contextmanager
def plugins_loaded(paths: Sequence[Path], working_folder: Path | None = None) -> Iterator[None]:
    """Execute the files, and keep their functions registered by name until the block ends.

    A function that starts with `problem, rng` is a method for both problems, and one that starts
    with `network, rng` a distribution. A file may also register functions itself.
    """
    earlier = {registry: dict(registry.registered) for registry in _REGISTRIES.values()}
    command = secrets.token_hex(8)
    try:
        owners: dict[str, Path] = {}
        for path in paths:
            names = _register(Plugin(path.resolve(), _source(path), command, working_folder))
            for name in names & set(owners):
                warn(
                    f"{owners[name]} and {path} both define {quoted(name)}. The later one is used."
                )
            owners |= dict.fromkeys(names, path)
        yield
    finally:
        for registry, functions in earlier.items():
            registry.registered = functions


def _source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise OpmaxError(
            f"The plug-in {path} cannot be read ({error.strerror}). Check the path."
        ) from None


def _register(plugin: Plugin) -> set[str]:
    """Register the plug-in's functions, and return their names."""
    with _loaded_for(plugin.command).running(plugin) as functions:
        plugin.files_read.plugins[plugin.path] = plugin.checksum
    if not functions:
        raise OpmaxError(
            f"The plug-in {plugin.path.name} defines nothing for opmax. A method is "
            "`def name(problem, rng)`, and a distribution `def name(network, rng)`."
        )
    for kind, name in functions:
        _REGISTRIES[kind].register(name, PluginFunction(plugin, kind, name))
    return {name for _, name in functions}


def _execute(plugin: Plugin) -> Functions:
    """Run the source, and return the functions that it defines or registers."""
    module_name = "opmax_plugin_" + re.sub(r"\W", "_", plugin.path.stem)
    module = module_from_spec(ModuleSpec(module_name, None, origin=str(plugin.path)))
    module.__file__ = str(plugin.path)
    sys.modules[module_name] = module
    with _noting_registrations() as found:
        exec(compile(plugin.source, plugin.path, "exec"), vars(module))
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module_name and not name.startswith("_"):
            first = tuple(signature_of(function).parameters)[:2]
            for registry in _BY_FIRST_PARAMETERS.get(first, ()):
                found[registry.kind, name] = function
    return found


@contextmanager
def _noting_registrations() -> Iterator[Functions]:
    """Yield a dict that, once the block ends, holds the functions registered during the block."""
    found: Functions = {}
    chains = {kind: ChainMap({}, it.registered) for kind, it in _REGISTRIES.items()}
    for kind, chain in chains.items():
        _REGISTRIES[kind].registered = chain  # A chain writes to its first dict.
    try:
        yield found
    finally:
        for kind, chain in chains.items():
            _REGISTRIES[kind].registered = dict(chain)
            found |= {(kind, name): function for name, function in chain.maps[0].items()}


@contextmanager
def _short_errors(path: Path) -> Iterator[None]:
    """Turn any exception into a short OpmaxError that gives the line in the plug-in's file."""
    try:
        yield
    except Exception as error:
        raise_if_memory(error)
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f", line {lines[-1]}" if lines else ""
        cause = f"{type(error).__name__}: {error}. Mend it."
        if isinstance(error, OpmaxError):
            cause = str(error)
        raise OpmaxError(f"{path.name}{place}: {cause}") from error
