"""The one path by which a network file is read, whatever its form."""

from opmax.formats.networks.assembly import adjacency_of, weighed
from opmax.formats.networks.catalog import read_edges
from opmax.formats.networks.doubts import point_out_doubts
from opmax.formats.networks.edges import IF_HEADING, PLACE, EdgeList
from opmax.formats.networks.graph import cleaned
from opmax.formats.networks.sample import NO_EDGES
from opmax.formats.source import FileError, Source
from opmax.formats.tables.headings import name_column
from opmax.model.network import Network, described
from opmax.options import Reading


def read_network(file: Source, reading: Reading) -> Network:
    """The network in a file. Where a workbook's first table is none, the sheet is asked for."""
    try:
        return network_of(read_edges(file, reading), file, reading)
    except FileError as error:
        raise file.or_other_sheet(error) from None


def network_of(edges: EdgeList, source: Source, reading: Reading) -> Network:
    """Apply the rules for edges. A file that leaves no edge at all has surely been misread."""
    edges = weighed(edges, source, reading)
    source.check_parts_used()
    point_out_doubts(edges, source, reading)
    noted, adjacency = len(source.found.notes), adjacency_of(edges, source, reading)
    if not adjacency.nnz:
        reason = "; ".join(map(str, source.found.notes[noted:]))
        raise source.error(f"{reason}, so {NO_EDGES}" if reason else NO_EDGES)
    names = _names(edges, source, reading)
    network = Network(adjacency, edges.labels, list(map(str, source.found.notes)))
    attributes = dict(edges.attributes)
    if source.found.may_be_header:
        ends, rows = source.found.may_be_header
        attributes[IF_HEADING] = [rows if label in ends else None for label in edges.labels]
    return described(network, names, attributes)


def _names(edges: EdgeList, source: Source, reading: Reading) -> list[str] | None:
    """The attribute to show beside the labels, if there is one."""
    titles = [name for name in edges.attributes if name not in ("id", PLACE, edges.named_by)]
    columns = [
        cleaned(["" if value is None else value for value in edges.attributes[name]])
        for name in titles
    ]
    place = name_column(titles, columns, edges.labels, reading.names)
    source.ignore([name for i, name in enumerate(titles) if i != place], "node attribute")
    if place is None:
        return None
    source.found.facts["Names"] = f"each node's {titles[place]}"
    return columns[place]
