"""The error that opmax raises on purpose, and how to tell when a library ran out of memory."""

import errno
from importlib import import_module
from types import ModuleType

from opmax.messages import Message

# Libraries have no common exception type for running out of memory, so match their messages.
_NO_MEMORY = (
    *("out of memory", "cannot allocate", "unable to allocate", "failed to allocate", "bad_alloc"),
    *("failed to map segment", "cannot map zero-fill", "can't start new thread"),
)


class OpmaxError(ValueError):
    """A fault that the user can mend. The message names the cause and the remedy.

    Examples
    --------
    >>> import opmax
    >>> try:
    ...     opmax.load_network("alhpa")
    ... except OpmaxError as error:
    ...     print(error)
    "alhpa" is neither a file nor a data set. Did you mean "alpha"?
    """

    def __str__(self) -> str:
        return str(self._message)

    @property
    def _message(self) -> Message:
        """The text with its options and its remedy, for printing it another way."""
        text = self.args[0] if len(self.args) == 1 else None
        return Message(text if isinstance(text, str) else super().__str__())

    @property
    def _files(self) -> list[str]:
        """The names of the files that it is about, if it is about their content."""
        return []


def lacks_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, is a library's way to say that memory ran out."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        # Skip ValueErrors, including OpmaxError: their messages may quote a user's file.
        if not isinstance(error, ValueError) and any(it in str(error).lower() for it in _NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False


def raise_if_memory(error: BaseException) -> None:
    """Raise MemoryError if `error` means that memory ran out, so that no file is blamed."""
    if lacks_memory(error):
        raise MemoryError from error


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise_if_memory(error)
        raise OpmaxError(
            f'{purpose} needs {module}. Install it, or reinstall opmax with its "{extra}" extra.'
        ) from None
