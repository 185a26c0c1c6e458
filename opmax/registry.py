"""Look-up by name, which is how methods and distributions plug in."""

import inspect
import re
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

from opmax.errors import OpmaxError, quoted, raise_if_memory, suggest

Entry = TypeVar("Entry")


def _load_variants() -> None:
    """Add the paper's variants. They belong to a higher layer, so they come in like a plug-in."""
    import_module("opmax.paper.variants")


class Registry(Generic[Entry]):
    """Named entries of one kind. A name it lacks is sought among the entry points of `group`."""

    def __init__(
        self, kind: str, group: str | None = None, adapt: Callable[[Any], Entry] = lambda x: x
    ) -> None:
        self._kind, self._group, self._adapt = kind, group, adapt
        self._entries: dict[str, Entry] = {}
        self._built_in: set[str] = set()
        self._replaceable: set[str] = set()

    def provide(self, name: str, entry: Entry, replaceable: bool = False) -> None:
        """Add one of opmax's own entries.

        A name that is new since 1.0 must be `replaceable`, as users' programs may already use it.
        """
        if replaceable and self._group and name in entry_points(group=self._group).names:
            return
        self._entries[name] = entry
        self._built_in.add(name)
        if replaceable:
            self._replaceable.add(name)

    def register(self, name: str, function: Any) -> None:
        """Add a user's function. It may replace an earlier one of theirs, but none of opmax's."""
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
            raise OpmaxError(f"{quoted(name)} cannot be a name. Use letters, digits, _ . and -.")
        if self.is_built_in(name) and name not in self._replaceable:
            raise OpmaxError(f"The {self._kind} {quoted(name)} is built in. Choose another name.")
        if not callable(function):
            raise OpmaxError(f"The {self._kind} {quoted(name)} must be a function.")
        self._entries[name] = self._adapt(function)
        self._built_in.discard(name)

    def is_built_in(self, name: str) -> bool:
        """Whether the entry is one of opmax's own."""
        _load_variants()
        return name in self._built_in

    def added(self) -> list[Entry]:
        """The entries that users have registered."""
        return [entry for name, entry in self._entries.items() if name not in self._built_in]

    def names(self) -> list[str]:
        """Every name that can be looked up."""
        _load_variants()
        installed = entry_points(group=self._group).names if self._group else set()
        return [*self._entries, *sorted(installed - self._entries.keys())]

    def __getitem__(self, name: str) -> Entry:
        _load_variants()
        if name not in self._entries and self._group:
            for point in entry_points(group=self._group, name=name):
                try:
                    function = point.load()
                except Exception as error:
                    raise_if_memory(error)
                    raise OpmaxError(
                        f"The plug-in {point.value} failed to load: {error}. Mend or uninstall it."
                    ) from error
                self.register(name, function)
        if name not in self._entries:
            hint = suggest(str(name), self.names())
            raise OpmaxError(f"There is no {self._kind} {quoted(name)}. {hint}")
        return self._entries[name]


def check_parameters(
    name: str, function: Callable[..., Any], parameters: Mapping[str, Any]
) -> None:
    """Refuse parameters that a method or a distribution does not take after its two, or lacks."""
    signature = inspect.signature(function)
    try:
        signature.bind(None, None, **parameters)
    except TypeError as error:
        known = list(signature.parameters)[2:]
        if unknown := [key for key in parameters if key not in known]:
            hint = suggest(unknown[0], known) if known else "It takes none."
            raise OpmaxError(f"{name} has no parameter {quoted(unknown[0])}. {hint}") from None
        raise OpmaxError(f"{name} is {error}. Give it a value.") from None
