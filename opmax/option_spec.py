"""How an option is declared, so that flags, config keys and checks can all be made from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal

from opmax.errors import OpmaxError
from opmax.wording import quoted, suggest

# Far beyond any real price or weight, and far from overflow when multiplied together.
LARGEST = 1e100
# In place of a number in a recoding, it says that the word stands for no value.
MISSING = "NA"
Form = Literal[
    "flag", "number", "count", "choice", "text", "columns", "range", "mapping", "weights",
    "table", "nodes",
]  # fmt: skip


@dataclass(frozen=True)
class Option:
    """What there is to know about an option, beside its name, type and default.

    A "table" has one number of its `kind` for each node, and "nodes" are a list of labels. The
    library takes those as values, and commands and configs as files.
    """

    form: Form
    help: str
    heading: str
    metavar: str = ""
    commands: tuple[str, ...] = ()  # All, if empty.
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    called: str = ""  # What messages call the option, if not by its name.
    kind: str = ""
    or_number: bool = False  # Whether one number may stand for a whole table.
    or_words: tuple[str, ...] = ()  # What may stand in place of a number.
    only_for: tuple[str, ...] = ()  # The kinds of table whose files have this option, if not all.
    flag: str = ""  # If not --name. {word} stands for a table's kind.


@dataclass(frozen=True)
class Placeholder:
    """In a message, it stands for a value that the user is to fill in, as in "LO HI"."""

    placeholder: str

    def __repr__(self) -> str:
        return self.placeholder


def typed_value(value: Any) -> list[str]:
    """A value as the words that follow its flag."""
    if isinstance(value, Placeholder):
        return value.placeholder.split()
    if isinstance(value, tuple):
        return [word for part in value for word in typed_value(part)]
    return [repr(value).removesuffix(".0") if isinstance(value, float) else str(value)]


def option(default: Any, form: Form, help: str, heading: str, **details: Any) -> Any:
    """A dataclass field that is an option."""
    return field(default=default, metadata={"option": Option(form, help, heading, **details)})


def options_of(group: Any) -> dict[str, Option]:
    """The options of a dataclass, by name."""
    return {f.name: f.metadata["option"] for f in fields(group) if "option" in f.metadata}


def flag_name(name: str, declared: Option, kind: str = "") -> str:
    """The flag of an option. Those of a file depend on the `kind` of value in it."""
    return declared.flag.format(word=kind.partition(" ")[0]) or f"--{name.replace('_', '-')}"


def check_options(group: Any) -> None:
    """Refuse a number past its limits, or a word that is not among the choices."""
    for name, declared in options_of(group).items():
        value = getattr(group, name)
        called = declared.called or f"The {name.replace('_', ' ')}"
        is_number = declared.form in ("number", "count") or isinstance(value, Real | str)
        if value is not None and declared.limits and is_number:
            number(value, called, *declared.limits)
        if value is not None and declared.form == "mapping":
            if not isinstance(value, Mapping):
                raise OpmaxError(f"{called} is {quoted(value)}. Give words and their numbers.")
            for word, meaning in value.items():
                if meaning not in (None, MISSING):
                    number(meaning, f"The number for {quoted(word)}", -LARGEST)
        if value is not None and declared.choices and value not in declared.choices:
            hint = suggest(str(value), declared.choices)
            raise OpmaxError(f"{called} cannot be {quoted(value)}. {hint}")


def number(value: Any, name: str, low: float = 0, high: float = math.inf) -> float:
    """`value` as a finite float in [low, high]."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if real and abs(value) <= LARGEST and low <= value <= high:
        return float(value)
    wanted = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
    is_short = isinstance(value, float) or (real and abs(value) < 1e6)
    shown = f"{value:g}" if is_short else quoted(value)
    raise OpmaxError(name + f" is {shown}. Give a finite number, {wanted}.")
