"""Advice for someone who runs a config, and so has keys where `iop` and `eop` have flags."""

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from opmax.errors import OpmaxError
from opmax.option_spec import Option, flag_name, options_of
from opmax.options import Campaign, NodeFile, Reading

_KINDS_OF_FILE = ("opinion", *(it.kind for it in options_of(Campaign).values() if it.kind))
_FILE_KEYS = {
    flag_name(name, declared, kind): (name, declared)
    for group in (NodeFile, Reading)
    for name, declared in options_of(group).items()
    for kind in _KINDS_OF_FILE
}
_KEYS = _FILE_KEYS | {flag_name(name, it): (name, it) for name, it in options_of(Campaign).items()}
_FLAG = re.compile(r"(?<![\w\"-])--[a-z][a-z-]*")
# One word of a shell command, without the punctuation of the sentence around it.
_WORD = re.compile(r"""[ =](?!--)((?:'[^']*'|"[^"]*"|[^\s'";()])+?)(?=[.,]?(?:[\s;)]|$))""")


def flags_as_keys(text: str) -> str:
    """A message with each flag, and any value after it, as a config would have them.

    >>> flags_as_keys("Say --opinion-range 0 1, or give --fill-opinion.")
    'Say `range: [0, 1]`, or give `fill`.'
    >>> flags_as_keys("say --recode foe=-1 --recode 9=NA, or --undirected")
    'say `recode: {foe: -1, 9: NA}`, or `undirected: true`'
    """
    start = 0
    while flag := _FLAG.search(text, start):
        start = flag.end()
        if flag[0] in _KEYS:
            key, declared = _KEYS[flag[0]]
            values, end = _values_after(text, flag.end(), key, declared)
            said = f"`{key}{_as_yaml(values, declared)}`"
            text, start = text[: flag.start()] + said + text[end:], flag.start() + len(said)
    return text.replace("}` `recode: {", ", ")


@contextmanager
def advising_keys() -> Iterator[None]:
    """Let an error name the keys of a config, and no flag that `opmax run` lacks."""
    try:
        yield
    except OpmaxError as error:
        message = flags_as_keys(str(error))
        if message == str(error):
            raise
        if set(_FLAG.findall(str(error))) & set(_FILE_KEYS):
            message += "\nIn the config, such keys go into the file's entry, beside `file`."
        raise OpmaxError(message) from None


def _values_after(text: str, end: int, key: str, declared: Option) -> tuple[list[str], int]:
    """The values that follow a flag, and where they end. A plain word goes on with the sentence."""
    values = []
    for _ in range({"flag": 0, "range": 2}.get(declared.form, 1)):
        if not (word := _WORD.match(text, end)):
            break
        is_value = key in ("format", "labels") or word[1] in (*declared.choices, *declared.or_words)
        if re.fullmatch("[a-z]+", word[1]) and not is_value:
            break
        values.append("".join(shlex.split(word[1].replace("\\", "\\\\"))))
        end = word.end()
    return values, end


def _as_yaml(values: list[str], declared: Option) -> str:
    """What follows the key."""
    if declared.form == "flag":
        return ": true"
    if not values:
        return ""
    if declared.form == "mapping":
        word, _, meaning = values[0].rpartition("=")
        return f": {{{_scalar(word)}: {meaning}}}"
    if declared.form == "range":
        return f": [{', '.join(values)}]"
    return f": {_scalar(values[0])}"


def _scalar(text: str) -> str:
    return text if re.fullmatch(r"-?[\w.]+", text) else json.dumps(text, ensure_ascii=False)
