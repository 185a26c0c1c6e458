"""The flags of the commands that take one network, and their parsing into a typed `Request`."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from opmax.analysis.assumptions import ASSUMPTIONS
from opmax.cli.flags import (
    FILE,
    PLUGIN,
    Flag,
    GroupedCommand,
    clashes_in_words,
    flags_of,
    load_plugins,
)
from opmax.errors import OpmaxError
from opmax.methods.method_table import BUILT_IN, OWN
from opmax.methods.ways import RANKING
from opmax.notes import warn
from opmax.option_spec import flag_name, options_of
from opmax.options import CAMPAIGN, MAIN, OTHER, OUTPUT, PLANS, Campaign, NodeFile, Reading, setting
from opmax.wording import quoted, suggest


@dataclass(frozen=True)
class Output:
    """Where the answer goes."""

    tables: tuple[Path, ...]
    pages: tuple[Path, ...]
    plot: Path | None
    as_json: bool
    top: int
    outcome: Path | None
    why: bool
    stress: bool


@dataclass(frozen=True)
class Request:
    """`opinions` is a file, a distribution's name, or None for a command that needs none."""

    command: str
    network: str
    reading: Reading
    opinions: NodeFile | str | None
    campaign: Campaign
    method: str
    seed: int
    output: Output
    may_ask: bool
    words: list[str]  # The command as it was typed.


def network_command(answer: Callable[[Request], None]) -> click.Command:
    """Make `answer` a click command, with its name, its docstring and every flag that applies."""
    name = answer.__name__
    flags: dict[str | None, Flag] = {}
    for flag in _flags(name):  # Some flags come up once for each kind of input file.
        flags.setdefault(flag.name, flag)
    return GroupedCommand(
        name,
        callback=lambda **given: answer(_request(name, given)),
        params=[click.Argument(["network"]), *flags.values()],
        help=answer.__doc__,
    )


def _flags(command: str) -> Iterator[Flag]:
    whole: dict[str, Any] = {"type": click.IntRange(0), "metavar": "N", "show_default": True}
    yield from flags_of(Reading, command)
    about = "Never prompt: where a file could mean several things, list the choices and stop."
    yield Flag(OTHER, "--no-input", is_flag=True, help=about)
    if command != "rank":
        about = "A table of nodes with their opinions, or uniform, normal, pow1, pow2 or degree."
        yield Flag(
            MAIN, "--opinions", required=command != "inspect", metavar="FILE|NAME", help=about
        )
        yield from flags_of(NodeFile, command, "opinion")
    if command == "inspect":
        return
    if command != "rank":
        about = "For drawn opinions, the method rand, and --stress."
        yield Flag(OTHER, "--seed", default=0, help=about, **whole)
        yield Flag(OTHER, "--plugin", **PLUGIN)
    yield from flags_of(Campaign, command)
    if command in PLANS:
        yield _method_flag(command)
    about = "Write all rows, as CSV or .xlsx; - prints them."
    if command in PLANS:
        about += " A name in .html gets a page to hand on."
    yield Flag(
        OUTPUT, "--out", type=FILE, metavar="FILE", multiple=True, help=f"{about} Repeatable."
    )
    if command in PLANS:
        about = "Write every node's opinion before and after the plan."
        yield Flag(OUTPUT, "--outcome", type=FILE, metavar="FILE", help=about)
        about = "Split each gain into the pick's own movement and its effect on others."
        about += f" Not with {clashes_in_words(command, OWN[command].ways, 'why')}."
        yield Flag(OUTPUT, "--why", is_flag=True, help=about)
        about = f"Try the plan with each of: {', '.join(it.name for it in ASSUMPTIONS)}."
        yield Flag(OUTPUT, "--stress", is_flag=True, help=about)
    yield Flag(OUTPUT, "--plot", type=FILE, metavar="FILE", help="Draw it, as .png, .pdf or .svg.")
    yield Flag(OUTPUT, "--json", "as_json", is_flag=True, help="Print one JSON object instead.")
    yield Flag(OUTPUT, "--top", default=15, help="Rows to print.", **whole)


def _method_flag(command: str) -> Flag:
    methods = BUILT_IN[command]
    named = ", ".join(f"{it.name} ({it.help})" for it in methods.values() if it.help)
    about = (
        f"{named}, or a plug-in's. "
        f"Baselines and plug-ins do not go with {clashes_in_words(command, RANKING)}."
    )
    if "exact" in methods:
        about += f" exact does not go with {clashes_in_words(command, methods['exact'].ways)}."
    usual = OWN[command].name
    return Flag(CAMPAIGN, "--method", default=usual, show_default=True, metavar="NAME", help=about)


def _request(command: str, given: dict[str, Any]) -> Request:
    load_plugins(given.get("plugin", ()))
    campaign = _given_options(given, Campaign)
    for name, declared in options_of(Campaign).items():
        if declared.form in ("table", "nodes"):
            number = given.get(name) if isinstance(given.get(name), float) else None
            file = _file(given, name, given.get(name) if number is None else None, declared.kind)
            campaign[name] = file or number
    drawn = given.get("opinions") if _is_distribution(given.get("opinions")) else None
    if (
        given.get("plugin")
        and command in OWN
        and given["method"] == OWN[command].name
        and not drawn
    ):
        remedy = "Name the plug-in's method with " + setting("method") + "."
        warn(f"this uses {given['method']}.", remedy)
    measured = _file(given, "opinions", None if drawn else given.get("opinions"), "opinion")
    return Request(
        command=command,
        network=given["network"],
        reading=Reading(**_given_options(given, Reading)),
        opinions=drawn or measured,
        campaign=Campaign(**campaign),
        method=given.get("method", ""),
        seed=given.get("seed", 0),
        output=_output(command, given),
        may_ask=not given["no_input"],
        words=click.get_current_context().meta["words"],
    )


def _output(command: str, given: dict[str, Any]) -> Output:
    places = dict.fromkeys(given.get("out", ()))
    pages = [it for it in places if command in PLANS and it.suffix.lower() in (".html", ".htm")]
    return Output(
        tables=tuple(place for place in places if place not in pages),
        pages=tuple(pages),
        plot=given.get("plot"),
        as_json=given.get("as_json", False),
        top=given.get("top", 0),
        outcome=given.get("outcome"),
        why=given.get("why", False),
        stress=given.get("stress", False),
    )


def _is_distribution(opinions: str | None) -> bool:
    """Whether the value of --opinions names a distribution, and not a file."""
    from opmax.formats.unpacking import split_place
    from opmax.model.distributions import DISTRIBUTIONS

    if opinions is None or opinions in DISTRIBUTIONS.names():
        return opinions is not None
    path = split_place(opinions)[0]
    if str(path) != "-" and not os.path.lexists(path) and not path.suffix:
        hint = suggest(opinions, DISTRIBUTIONS.names())
        raise OpmaxError(
            f"--opinions {quoted(opinions)} is neither a file nor a distribution. {hint}"
        )
    return False


def _given_options(given: dict[str, Any], group: Any) -> dict[str, Any]:
    return {name: given[name] for name in options_of(group) if given.get(name) is not None}


def _file(given: dict[str, Any], option: str, path: str | None, kind: str) -> NodeFile | None:
    """The file of `option`, with the flags that say how to read it."""
    details = {}
    for name, declared in options_of(NodeFile).items():
        flag = flag_name(name, declared, kind)
        if (value := given.get(flag[2:].replace("-", "_"))) is not None and value is not False:
            if kind not in (declared.only_for or [kind]):
                continue
            if path is None and declared.flag:
                raise OpmaxError(f"{flag} is for a file. Give one with --{option}.")
            details[name] = value
    return None if path is None else NodeFile(path, kind, **details)
