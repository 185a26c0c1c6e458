"""`opmax inspect`: how a network file is read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from opmax.cli.flags import GroupedCommand, flags_of
from opmax.errors import OpmaxError, printable
from opmax.options import Reading

if TYPE_CHECKING:
    from opmax.model.edges import EdgeList
    from opmax.model.network import Network

SHOWN = 5


@click.command(cls=GroupedCommand, params=list(flags_of(Reading, "inspect")))
@click.argument("network")
def inspect(network: str, **given: Any) -> None:
    """Show how a network file is read.

    It gives the format, the encoding, the columns used and ignored, the first edges in words, and
    the counts. For a file that is refused, it shows what was found out before that.

    \b
    Example:  opmax inspect survey.xlsx::ties --recode foe=-1
    """
    from opmax.datasets import catalog, load
    from opmax.formats.networks.read import network_of
    from opmax.model.interop import edges_of_matrix

    reading = Reading(**{name: value for name, value in given.items() if value is not None})
    if network == catalog.DEMO:
        found = load.open_network(network, reading)
        _show({"Format": "generated"})
        return _show_network(found, edges_of_matrix(found.adjacency, found.labels), reverse=False)
    source, reading = load.open_source(network, reading)
    try:
        edges = load.listed_edges(network, source, reading)
        found = network_of(source, edges, reading)
    except OpmaxError as error:
        head = source.data[:4096]
        lines = [] if b"\0" in head else head.decode(errors="replace").splitlines()[:SHOWN]
        _show(source.facts | {"First lines": "\n".join(printable(line)[:100] for line in lines)})
        raise OpmaxError(
            str(error).replace(" `opmax inspect` shows how the file is read.", "")
        ) from None
    _show(source.facts)
    return _show_network(found, edges, reading.reverse)


def _show_network(network: Network, edges: EdgeList, reverse: bool) -> None:
    from opmax.model.network import summary

    first = "\n".join(list(dict.fromkeys(_in_words(network, edges, reverse)))[:SHOWN])
    _show({"First edges": first, "Counts": summary(network), "Notes": "\n".join(network.notes)})


def _in_words(network: Network, edges: EdgeList, reverse: bool) -> Iterator[str]:
    """The file's first edges, as they stand in the network."""
    from opmax.model.network import labels_at

    for pair in zip(edges.sources[:1000], edges.targets[:1000], strict=True):
        listener, speaker = pair[::-1] if reverse else pair
        if weight := network.adjacency[listener, speaker]:
            who, whom = map(printable, labels_at(network, [listener, speaker]))
            yield f"{who} {'trusts' if weight > 0 else 'distrusts'} {whom}, {weight:g}"


def _show(facts: dict[str, str]) -> None:
    for name, text in sorted(facts.items(), key=lambda fact: fact[0] != "Format"):
        for number, line in enumerate(text.splitlines()):
            click.echo(f"{'' if number else name:<13}{printable(line)}")
