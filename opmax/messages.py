"""Text that names options. The command line, a config and a page each print those their own way.

A `Message` is a str, which reads as the command line and the library say it. Build one with `+`
from text and `options.setting`. An f-string would keep the words and lose the options.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self


class Setting(NamedTuple):
    """An option, with a value unless that is None. `flag` is both as they are typed."""

    name: str
    value: Any
    flag: str


Parts = tuple[str | Setting, ...]


class Message(str):
    """A `cause` and its `remedy`. Each is a sequence of text and settings.

    >>> said = "a.csv: " + Message("no header", "say " + Message.of(Setting("header", 1, "-h 1")))
    >>> said
    'a.csv: no header; say -h 1'
    >>> said.spelt(lambda setting: f"{setting.name}: {setting.value}")
    'a.csv: no header; say header: 1'
    """

    cause: Parts
    remedy: Parts

    def __new__(cls, cause: str, remedy: str = "") -> Self:
        """A cause that has a remedy already keeps it, unless another is given."""
        own, own_remedy = (
            (cause.cause, cause.remedy) if isinstance(cause, Message) else ((cause,), ())
        )
        return cls._from_parts(own, _parts_of(remedy) if remedy else own_remedy)

    @classmethod
    def of(cls, setting: Setting) -> Self:
        """The message that names one option."""
        return cls._from_parts((setting,), ())

    @classmethod
    def _from_parts(cls, cause: Parts, remedy: Parts) -> Self:
        message = str.__new__(cls, _spelt(_in_order(cause, remedy), _as_flag))
        message.cause, message.remedy = cause, remedy
        return message

    def __add__(self, other: str) -> "Message":
        if self.remedy:
            return Message._from_parts(self.cause, self.remedy + _parts_of(other))
        other = Message(other)
        return Message._from_parts(self.cause + other.cause, other.remedy)

    def __radd__(self, other: str) -> "Message":
        return Message(other) + self

    @property
    def settings(self) -> list[Setting]:
        """Every option that it names."""
        return [part for part in (*self.cause, *self.remedy) if isinstance(part, Setting)]

    @property
    def without_remedy(self) -> "Message":
        """The cause alone."""
        return Message._from_parts(self.cause, ())

    def spelt(self, spell: Callable[[Setting], str]) -> str:
        """The text, with each option as `spell` writes it."""
        return _spelt(_in_order(self.cause, self.remedy), spell)

    def with_text(self, change: Callable[[str], str]) -> "Message":
        """The same message, with `change` applied to each piece of its text."""
        cause, remedy = (
            tuple(change(part) if isinstance(part, str) else part for part in parts)
            for parts in (self.cause, self.remedy)
        )
        return Message._from_parts(cause, remedy)

    def capitalized(self) -> "Message":
        """The same message, as the start of a sentence."""
        first, *rest = self.cause
        first = first[:1].upper() + first[1:] if isinstance(first, str) else first
        return Message._from_parts((first, *rest), self.remedy)


def join(separator: str, messages: Iterable[str]) -> Message:
    """`separator.join`, but it keeps the options."""
    parts = [part for message in messages for part in (separator, *_parts_of(message))]
    return Message._from_parts(tuple(parts[1:]) or ("",), ())


def _parts_of(text: str) -> Parts:
    return _in_order(text.cause, text.remedy) if isinstance(text, Message) else (text,)


def _in_order(cause: Parts, remedy: Parts) -> Parts:
    """Join a cause and its remedy: with a space after a full stop, or else with a semicolon."""
    if not remedy:
        return cause
    return *cause, " " if _spelt(cause, _as_flag).endswith(".") else "; ", *remedy


def _as_flag(setting: Setting) -> str:
    return setting.flag


def _spelt(parts: Parts, spell: Callable[[Setting], str]) -> str:
    return "".join(part if isinstance(part, str) else spell(part) for part in parts)
