"""A user's file of methods and distributions. Only a command or a caller names one."""

import atexit
import inspect
import re
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from opmax.errors import OpmaxError, raise_if_memory
from opmax.methods.method_table import METHODS
from opmax.methods.plugins.files_read import recording_reads
from opmax.model.distributions import DISTRIBUTIONS
from opmax.registry import Function, Registry, signature_of

_REGISTRIES = {registry.kind: registry for registry in (*METHODS.values(), DISTRIBUTIONS)}
_BY_FIRST_PARAMETERS: dict[tuple[str, ...], list[Registry]] = {
    ("problem", "rng"): list(METHODS.values()),
    ("network", "rng"): [DISTRIBUTIONS],
}
_loading = threading.Lock()  # A cluster's worker has several threads.


@dataclass(frozen=True)
class Plugin:
    """A file as it was read."""

    path: Path
    source: bytes


@dataclass(frozen=True)
class PluginFunction:
    """One of a file's functions. It travels as source, which each process runs once."""

    plugin: Plugin
    kind: str
    name: str

    @property
    def __wrapped__(self) -> Function:
        """The function itself, under the name where `inspect.signature` looks."""
        with _loading:
            return _functions_of(self.plugin)[self.kind, self.name]

    def __call__(self, *arguments: Any, **parameters: Any) -> Any:
        function = self.__wrapped__
        with _running(self.plugin.path):
            return function(*arguments, **parameters)


def load_plugin(path: Path) -> None:
    """Run the file, and register its functions by their names.

    One that starts with `problem, rng` is a method for both problems, and one that starts with
    `network, rng` a distribution. The file may also register functions itself.
    """
    try:
        source = path.read_bytes()
    except OSError as error:
        raise OpmaxError(
            f"The plug-in {path} cannot be read ({error.strerror}). Check the path."
        ) from None
    plugin = Plugin(path.resolve(), source)
    if not _functions_of(plugin):
        raise OpmaxError(
            f"The plug-in {path} defines nothing for opmax. A method is `def name(problem, rng)`, "
            "and a distribution `def name(network, rng)`."
        )
    for kind, name in _functions_of(plugin):
        _REGISTRIES[kind].register(name, PluginFunction(plugin, kind, name))


@cache
def _functions_of(plugin: Plugin) -> dict[tuple[str, str], Function]:
    """Run the source, and return what it defines or registers, by kind and name."""
    earlier = _registered()
    module = ModuleType("opmax_plugin_" + re.sub(r"\W", "_", plugin.path.stem))
    module.__file__ = str(plugin.path)
    sys.modules[module.__name__] = module
    # Left to the garbage collector, a file that it keeps open can lose its last lines.
    atexit.register(vars(module).clear)
    with _running(plugin.path):
        exec(compile(plugin.source, plugin.path, "exec"), vars(module))
    found = _registered()
    for key, function in earlier.items():
        if found[key] is function:
            del found[key]
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__ and not name.startswith("_"):
            first = tuple(signature_of(function).parameters)[:2]
            for registry in _BY_FIRST_PARAMETERS.get(first, ()):
                found[registry.kind, name] = function
    return found


def _registered() -> dict[tuple[str, str], Function]:
    return {
        (kind, name): function
        for kind, registry in _REGISTRIES.items()
        for name, function in registry.registered.items()
    }


@contextmanager
def _running(path: Path) -> Iterator[None]:
    """While a plug-in's code runs, it can import its neighbours, as a script can."""
    sys.path.append(folder := str(path.parent))
    try:
        with _blaming(path), recording_reads():
            yield
    finally:
        with suppress(ValueError):  # Take off our entry, and not an earlier one of the caller's.
            del sys.path[-1 - sys.path[::-1].index(folder)]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn any error into a short one that gives the line of the file."""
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
