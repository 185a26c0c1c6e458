"""Flags made from the declarations in opmax/options.py, and a --help that groups them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from opmax.methods.method_table import OWN
from opmax.methods.ways import Way, way_for
from opmax.notes import warn
from opmax.option_spec import MISSING, Option, flag_name, options_of
from opmax.options import HEADINGS, OTHER, Campaign, NodeFile, setting
from opmax.wording import quoted

FILE = click.Path(path_type=Path, allow_dash=True, readable=False)
_TYPES: dict[str, Any] = {
    "number": float,
    "count": int,
    "range": (float, float),
    "table": FILE,
    "nodes": FILE,
}
PLUGIN: dict[str, Any] = {
    "type": click.Path(path_type=Path),
    "multiple": True,
    "metavar": "FILE.py",
    "help": "Run this file, and know its methods and distributions by name. Repeatable.",
}


def load_plugins(paths: Sequence[Path]) -> None:
    """Load the --plugin files, and keep them loaded until the command ends."""
    if paths:
        from opmax.methods.plugins.loading import plugins_loaded

        click.get_current_context().with_resource(plugins_loaded(paths))


class Flag(click.Option):
    """An option that knows its heading in --help."""

    def __init__(self, heading: str, *names: str, **details: Any) -> None:
        super().__init__(names, **details)
        self.heading = heading


class GroupedCommand(click.Command):
    """Groups its options under headings in --help, the common ones first.

    It also saves the command line as typed, in `ctx.meta["words"]`.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = ["opmax", str(self.name), *args]
        for flag in self.params:
            takes_one_file = getattr(flag, "metavar", None) == "FILE" and not flag.multiple
            if takes_one_file and [word.partition("=")[0] for word in args].count(flag.opts[0]) > 1:
                warn(setting(str(flag.name)) + " takes one file, so only its last counts.")
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [p for p in self.get_params(ctx) if isinstance(p, click.Option)]
        for heading in HEADINGS:
            flags = [p for p in options if getattr(p, "heading", OTHER) == heading]
            if rows := [row for flag in flags if (row := flag.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def with_options(words: Sequence[str], without: Collection[str], added: Sequence[str]) -> list[str]:
    """The command line `words`, minus the options named in `without`, plus the words `added`."""
    options = click.get_current_context().command.params
    flags = {it.opts[0]: it for it in options if isinstance(it, click.Option)}
    kept, rest = [], list(words)
    while rest and rest[0] != "--":
        flag, equals, _ = rest[0].partition("=")
        option = flags.get(flag)
        count = 1 if option is None or option.is_flag else option.nargs + (not equals)
        if option is None or option.name not in without:
            kept += rest[:count]
        rest = rest[count:]
    return [*kept, *added, *rest]


def flag_of(option: str) -> str:
    """The flag of a campaign's option, or of an add-on such as `why`."""
    return f"--{option.replace('_', '-')}"


def clashes_in_words(command: str, ways: Sequence[Way], *options: str) -> str:
    """The command's flags that none of `ways` supports together with `options`, or "" if none."""
    declared = options_of(Campaign)
    offered = [name for name in declared if command in (declared[name].commands or [command])]
    clashing = [name for name in (*offered, "why") if not way_for(ways, {*options, name})]
    return ", ".join(map(flag_of, clashing))


def _first_word(kind: str) -> str:
    return kind.partition(" ")[0]


def flags_of(group: Any, command: str, kind: str = "") -> Iterator[Flag]:
    """The flags that `command` has for a dataclass of options, and for each table among them."""
    defaults = {field.name: field.default for field in fields(group)}
    for name, declared in options_of(group).items():
        if command not in (declared.commands or [command]):
            continue
        if kind not in (declared.only_for or [kind]):
            continue
        flag = _flag(name, declared, defaults[name], kind)
        is_planning = group is Campaign and command in OWN
        if is_planning and (clashes := clashes_in_words(command, OWN[command].ways, name)):
            flag.help = re.sub(r"(  \[|$)", rf" Not with {clashes}.\1", str(flag.help), count=1)
        yield flag
        if declared.form == "table":
            yield from flags_of(NodeFile, command, declared.kind)


def _flag(name: str, declared: Option, default: object, kind: str) -> Flag:
    details: dict[str, Any] = {"help": declared.help.format(word=_first_word(kind))}
    if declared.form == "flag":
        details["is_flag"] = True
    elif declared.form == "mapping":
        details |= {"multiple": True, "metavar": "WORD=NUMBER", "callback": _mapping}
    elif declared.form == "choice":
        details |= {"type": click.Choice(declared.choices), "default": default}
        details["show_default"] = default is not None
    else:
        details |= {"type": _TYPES.get(declared.form, str), "metavar": declared.metavar or "FILE"}
    if declared.or_number:
        details["type"] = _number_or_file
    if declared.or_words and kind == "opinion":
        details["type"] = lambda text: _number_or_word(declared.or_words, text)
        details["help"] += " Or neighbours, to estimate it from the known ones."
    return Flag(declared.heading, flag_name(name, declared, kind), **details)


def _mapping(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> Any:
    meanings: dict[str, float | str] = {}
    for pair in pairs:
        word, equals, number = pair.rpartition("=")
        try:
            is_missing = equals and number.upper() == MISSING
            meaning = (
                MISSING if is_missing else float(number.replace("\u2212", "-") if equals else "")
            )
        except ValueError:
            raise click.BadParameter(f"{quoted(pair)} is not WORD=NUMBER, as in foe=-1.") from None
        if word in meanings and meanings[word] != meaning:
            raise click.BadParameter(f"{quoted(word)} has two numbers. Keep one.")
        meanings[word] = meaning
    return meanings or None


def _number_or_file(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        if re.fullmatch(r"\d*[.,]?\d+%?", text) and not Path(text).exists():
            raise click.BadParameter(f"{quoted(text)} is no number. Write it as in 0.5.") from None
        return Path(text)


def _number_or_word(words: tuple[str, ...], text: str) -> float | str:
    try:
        return text if text in words else float(text)
    except ValueError:
        raise click.BadParameter(f"{quoted(text)} is neither a number nor {words[0]}.") from None
