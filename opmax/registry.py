"""Look-up by name, which is how methods and distributions plug in."""

import inspect
import re
import sys
from collections.abc import Callable, Collection, Mapping, MutableMapping
from importlib.metadata import entry_points
from typing import Any

from opmax.errors import OpmaxError, raise_if_memory
from opmax.wording import quoted, suggest

Function = Callable[..., Any]


class Registry:
    """Users' functions of one kind by name: those they registered, and the entry points of `group`.

    A user's name wins over one that is `built_in`, so that adding to opmax breaks no program. Only
    the names that opmax had from the start are `reserved`.
    """

    def __init__(
        self, kind: str, group: str, built_in: Collection[str], reserved: Collection[str]
    ) -> None:
        self.kind = kind
        self.registered: MutableMapping[str, Function] = {}
        self._group = group
        self._built_in = built_in
        self._reserved = reserved

    def register(self, name: str, function: Function) -> None:
        """Add a function. It replaces any earlier one of that name."""
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
            raise OpmaxError(f"{quoted(name)} cannot be a name. Use letters, digits, _ . and -.")
        if name in self._reserved:
            raise OpmaxError(f"The {self.kind} {quoted(name)} is built in. Choose another name.")
        if not callable(function):
            raise OpmaxError(f"The {self.kind} {quoted(name)} must be a function.")
        self.registered[name] = function

    def names(self) -> list[str]:
        """Every name that can be looked up."""
        installed = sorted(entry_points(group=self._group).names)
        return list(dict.fromkeys([*self._built_in, *self.registered, *installed]))

    def users_function(self, name: str) -> Function | None:
        """The user's function of this name, or None if the name means one of opmax's own."""
        if name in self._reserved:
            return None
        if name in self.registered:
            return self.registered[name]
        for point in entry_points(group=self._group, name=name):
            try:
                function = point.load()
            except Exception as error:
                raise_if_memory(error)
                raise OpmaxError(
                    f"The plug-in {point.value} failed to load: {error}. Mend or uninstall it."
                ) from error
            self.register(name, function)
            return function
        if name not in self._built_in:
            hint = suggest(name, self.names())
            raise OpmaxError(f"There is no {self.kind} {quoted(name)}. {hint}")
        return None


def name_of(value: Any) -> str:
    """A function's name, also inside a `functools.partial`. Any other value is converted by str."""
    return getattr(getattr(value, "func", value), "__name__", str(value))


def signature_of(function: Function) -> inspect.Signature:
    """The signature of a user's function, whose annotations may name undefined types."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.FORWARDREF)
    return inspect.signature(function)


def check_parameters(name: str, function: Function, parameters: Mapping[str, Any]) -> None:
    """Refuse unknown or missing parameters of a method or distribution, after its first two."""
    signature = signature_of(function)
    try:
        signature.bind(None, None, **parameters)
    except TypeError as error:
        known = list(signature.parameters)[2:]
        if unknown := [key for key in parameters if key not in known]:
            hint = suggest(unknown[0], known) if known else "It takes none."
            raise OpmaxError(f"{name} has no parameter {quoted(unknown[0])}. {hint}") from None
        raise OpmaxError(f"{name} is {error}. Give it a value.") from None
