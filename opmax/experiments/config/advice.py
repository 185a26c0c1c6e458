"""Spelling the options in a message as config keys, in place of the flags of `iop` and `eop`."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from opmax.errors import OpmaxError
from opmax.messages import Message, Setting
from opmax.option_spec import options_of, typed_value
from opmax.options import Campaign, NodeFile, Reading

_FILE_KEYS = {*options_of(NodeFile), *options_of(Reading)}
_KEYS = {*_FILE_KEYS, *options_of(Campaign), "opinions"}


def with_keys(message: str) -> str:
    """A message with its options and their values written in config syntax.

    >>> from opmax.options import setting
    >>> with_keys(setting("range", (0, 1), "opinion") + " or " + setting("recode", {9: "NA"}))
    '`range: [0, 1]` or `recode: {9: NA}`'
    """
    return Message(message).spelt(_as_key)


@contextmanager
def advising_keys() -> Iterator[None]:
    """Rewrite an error from the block to name config keys, and not flags that `opmax run` lacks."""
    try:
        yield
    except OpmaxError as error:
        if not (names := {setting.name for setting in error._message.settings}):
            raise
        message = with_keys(error._message)
        if names & _FILE_KEYS:
            message += "\nIn the config, such keys go into the file's entry, beside `file`."
        raise OpmaxError(message) from None


def _as_key(setting: Setting) -> str:
    if setting.name not in _KEYS:
        return setting.flag
    if setting.value is None:
        return f"`{setting.name}`"
    return f"`{setting.name}: {_as_yaml(setting.value)}`"


def _as_yaml(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_as_yaml(k)}: {_as_yaml(it)}" for k, it in value.items()) + "}"
    words = [
        word
        if word.lstrip("-").replace(".", "").replace("_", "").isalnum()
        else json.dumps(word, ensure_ascii=False)
        for word in typed_value(value)
    ]
    return words[0] if len(words) == 1 else f"[{', '.join(words)}]"
