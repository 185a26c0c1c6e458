"""`opmax inspect`: how a network and its node table are read."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from opmax.cli.request import Request, network_command
from opmax.errors import OpmaxError
from opmax.wording import printable

if TYPE_CHECKING:
    from opmax.cli.inputs import LoadedInputs
    from opmax.formats.source import Source

SHOWN = 5


@network_command
def inspect(request: Request) -> None:
    """Show how a network file is read, and how any opinions match it.

    It gives the format, the encoding, the columns used and ignored, the first edges in words, and
    the counts. For a file that is refused, it shows what was found out before that.

    \b
    Example:  opmax inspect ties.csv --opinions people.csv
    """
    from opmax.cli.inputs import decider_for, read_inputs
    from opmax.model.network import counts_in_words, edges_in_words

    decider = decider_for(request)
    try:
        inputs = read_inputs(request, decider, quiet=True)
    except OpmaxError:
        for source in decider.sources.values():
            _show(source, {"First lines": _first_lines(source)})
        raise
    network = inputs.network
    _show(
        decider.sources[""],
        {
            "First edges": "\n".join(edges_in_words(network, SHOWN)),
            "Counts": counts_in_words(network),
        },
    )
    if "opinion" in decider.sources:
        _show(decider.sources["opinion"], {"First values": _first_opinions(inputs)})


def _first_lines(source: Source) -> str:
    head = source.data[:4096]
    lines = [] if b"\0" in head else head.decode(errors="replace").splitlines()[:SHOWN]
    return "\n".join(printable(line)[:100] for line in lines)


def _first_opinions(inputs: LoadedInputs) -> str:
    from opmax.model.network import labels_with_names

    pairs = zip(
        labels_with_names(inputs.network, inputs.network.labels[:SHOWN]),
        inputs.opinions,
        strict=False,
    )
    return "\n".join(f"{printable(node)} thinks {opinion:.3g}" for node, opinion in pairs)


def _show(source: Source, found: dict[str, str]) -> None:
    if source.kind:
        click.echo()
    facts = {
        f"{source.kind.capitalize()}s" if source.kind else "Network": source.name,
        "Format": "",
    }
    facts |= source.found.facts | found | {"Notes": "\n".join(map(str, source.found.notes))}
    for name, text in facts.items():
        for number, line in enumerate(text.splitlines()):
            click.echo(f"{'' if number else name:<13}{printable(line)}")
