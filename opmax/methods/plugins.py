"""Loading a user's file of methods and distributions. Only a command or a caller names one."""

import inspect
import re
import sys
import traceback
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from opmax.errors import OpmaxError, raise_if_memory
from opmax.methods.catalog import METHODS
from opmax.model.distributions import DISTRIBUTIONS
from opmax.registry import Registry

# By a function's first two parameters.
_REGISTRIES: dict[tuple[str, ...], list[Registry[Any]]] = {
    ("problem", "rng"): list(METHODS.values()),
    ("network", "rng"): [DISTRIBUTIONS],
}


def load_plugin(path: Path) -> None:
    """Run the file, and register its functions by their names.

    One that starts with `problem, rng` is a method for both problems, and one that starts with
    `network, rng` a distribution. The file may also register functions itself.
    """
    known = _added()
    module = ModuleType("opmax_plugin_" + re.sub(r"\W", "_", path.stem))
    try:
        source = path.read_bytes()
    except OSError as error:
        raise OpmaxError(
            f"The plug-in {path} cannot be read ({error.strerror}). Check the path."
        ) from None
    module.__file__ = file = str(path.resolve())
    sys.modules[module.__name__] = module
    # As for a script, so that it can import its neighbours.
    sys.path.append(str(path.resolve().parent))
    _blaming(file, lambda: exec(compile(source, file, "exec"), vars(module)))()
    # Workers get the code, and need not have the file.
    cloudpickle.register_pickle_by_value(module)
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__ and not name.startswith("_"):
            first = tuple(inspect.signature(function).parameters)[:2]
            for registry in _REGISTRIES.get(first, ()):
                registry.register(name, _blaming(file, function))
    if known == _added():
        raise OpmaxError(
            f"The plug-in {path} defines nothing for opmax. A method is `def name(problem, rng)`, "
            "and a distribution `def name(network, rng)`."
        )


def _added() -> list[object]:
    return [
        entry for some in _REGISTRIES.values() for registry in some for entry in registry.added()
    ]


def _blaming(file: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """`function`, with any error in it as a short one that gives the line of `file`."""

    @wraps(function)
    def call(*arguments: Any, **parameters: Any) -> Any:
        try:
            return function(*arguments, **parameters)
        except Exception as error:
            raise_if_memory(error)
            lines = [
                f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file
            ]
            place = f", line {lines[-1]}" if lines else ""
            cause = (
                error
                if isinstance(error, OpmaxError)
                else f"{type(error).__name__}: {error}. Mend it."
            )
            raise OpmaxError(f"{Path(file).name}{place}: {cause}") from error

    return call
