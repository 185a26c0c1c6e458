"""The entry point for reading a network file, and the table of formats."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from opmax.errors import OpmaxError
from opmax.formats.guard import parse_safely
from opmax.formats.networks import (
    arrays,
    dict_edges,
    gml,
    node_link,
    pajek,
    ucinet,
    xml_graphs,
)
from opmax.formats.networks.adjacency_list import read_adjacency_list
from opmax.formats.networks.assembly import adjacency_of, weighed
from opmax.formats.networks.doubts import ONE_WAY, point_out_direction, point_out_doubts
from opmax.formats.networks.edgelist import read_edge_list
from opmax.formats.networks.edges import (
    IF_HEADING,
    PLACE,
    ROW_NUMBER,
    EdgeList,
    Graph,
    cleaned,
    fields_named,
    labelled,
)
from opmax.formats.networks.matrix import read_matrix
from opmax.formats.networks.nominations import read_nominations
from opmax.formats.networks.sample import NO_EDGES
from opmax.formats.networks.shapes import RECOGNIZERS, laid_out
from opmax.formats.source import FileError, Source
from opmax.formats.tables.headings import name_column
from opmax.formats.tables.rows import parse_columns
from opmax.formats.text import NETWORKS, decoded, refuse
from opmax.formats.unpacking import unpacked
from opmax.model.network import Network, with_node_details
from opmax.options import Reading, setting
from opmax.wording import quoted, suggest


def read_network(file: Source, reading: Reading) -> Network:
    """Read the network in a file. Ask for the sheet if a workbook's default one looks wrong."""
    try:
        network = network_of(read_edges(file, reading), file, reading)
    except FileError as error:
        raise file.or_other_sheet(error) from None
    sheets = file.found.sheets
    is_in_doubt = sheets and not file.suits(sheets[0]) and _has_warning(file)
    if is_in_doubt and any(_is_plain_network(file.afresh([it]), reading) for it in sheets[1:]):
        raise file.which_sheet()
    return network


def _has_warning(file: Source) -> bool:
    """Whether there is a warning besides ONE_WAY, which does not suggest a wrong sheet."""
    return any(note.is_warning and note.text != ONE_WAY for note in file.found.notes)


def _is_plain_network(sheet: Source, reading: Reading) -> bool:
    try:
        network_of(read_edges(sheet, reading), sheet, reading)
    except OpmaxError:
        return False
    return not _has_warning(sheet)


def network_of(edges: EdgeList, source: Source, reading: Reading) -> Network:
    """Build the network. A file that yields no edges is refused, as it must have been misread."""
    edges = weighed(edges, source, reading)
    source.check_parts_used()
    point_out_doubts(edges, source, reading)
    noted = len(source.found.notes)
    adjacency = adjacency_of(edges, source, reading)
    if not adjacency.nnz:
        reason = "; ".join(map(str, source.found.notes[noted:]))
        raise source.error(f"{reason}, so {NO_EDGES}" if reason else NO_EDGES)
    if not (reading.directed or edges.said_directed):
        point_out_direction(adjacency, source)
    names = _names_attribute(edges, source, reading)
    network = Network(adjacency, edges.labels, source.found.notes)
    attributes = dict(edges.attributes)
    if source.found.may_be_header:
        ends, rows = source.found.may_be_header
        attributes[IF_HEADING] = [rows if label in ends else None for label in edges.labels]
    return with_node_details(network, names, attributes)


def _names_attribute(edges: EdgeList, source: Source, reading: Reading) -> list[str] | None:
    """The attribute to show beside the labels, if there is one."""
    titles = [
        name for name in edges.attributes if name not in ("id", PLACE, ROW_NUMBER, edges.named_by)
    ]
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


Reader = Callable[[Source, Reading], EdgeList]


@dataclass(frozen=True)
class Format:
    """A file format. `start` matches its first bytes. Tables are recognized by shape instead."""

    title: str
    start: bytes | None
    read: Reader
    takes: tuple[str, ...] = ()  # Which of the options columns, header and labels apply.
    binary: bool = False


def _graph_format(title: str, start: bytes, parse: Callable[[Source], Graph]) -> Format:
    def in_columns(text: Source) -> EdgeList:
        return parse(text).edge_list(text)

    def read(text: Source, reading: Reading) -> EdgeList:
        edges = labelled(parse_safely(text, title, in_columns), reading.labels, text)
        text.found.facts["Labels"] = f"each node's {edges.named_by}"
        return replace(edges, chosen=_chosen_attributes(edges, text, reading)).in_label_order()

    return Format(title, start, read, ("columns", "labels"))


def _chosen_attributes(edges: EdgeList, text: Source, reading: Reading) -> list[str] | None:
    """--columns for a graph, whose ends need no choosing: WEIGHT, or FROM,TO[,WEIGHT[,SIGN]]."""
    if not (chosen := parse_columns(reading.columns)):
        return None
    only_weight = len(chosen) == 1 or (len(chosen) == 2 and chosen[1] in edges.fields)
    return fields_named(chosen[-1:] if only_weight else chosen[2:], edges, text)


_TABLE = ("columns", "header")
FORMATS = {
    "edgelist": Format("an edge list", None, read_edge_list, _TABLE),
    "matrix": Format("an adjacency matrix", None, read_matrix, ("labels",)),
    "adjlist": Format("an adjacency list", None, read_adjacency_list, ("header",)),
    "nominations": Format("a nomination survey", None, read_nominations, _TABLE),
    "npy": Format(
        "a NumPy array", rb"\x93NUMPY", arrays.read_npy, (*_TABLE, "labels"), binary=True
    ),
    "npz": Format(
        "a SciPy sparse matrix",
        rb"(?s)PK\x03\x04.{26}\w+\.npy",
        arrays.read_npz,
        ("labels",),
        binary=True,
    ),
    "mat": Format("a MATLAB file", rb"MATLAB 5\.0 MAT", arrays.read_mat, _TABLE, binary=True),
    "mtx": Format("a Matrix Market file", rb"(?i)\s*%%?MatrixMarket", arrays.read_matrix_market),
    "graphml": _graph_format(
        "GraphML", rb"(?s)\s*(<.*)?<(\w+:)?graphml\b", xml_graphs.read_graphml
    ),
    "gexf": _graph_format("GEXF", rb"(?s)\s*(<.*)?<(\w+:)?gexf\b", xml_graphs.read_gexf),
    "gml": _graph_format(
        "GML",
        rb'(?:\s*+(?:#.*+|[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\w.]++)))*+\s*graph\s*\[',
        gml.read_gml,
    ),
    "pajek": _graph_format(
        "a Pajek file",
        rb"(?i)(?:\s*+%.*+)*+(?:.*+\n){0,5}?\s*\*(?:network|partition|vector|vertices)\b",
        pajek.read_pajek,
    ),
    "dl": _graph_format(
        "UCINET's DL",
        rb"(?is)\s*dl[\s,]+(?=n|format|labels|title).*\b(data\s*:|labels\s*:)",
        ucinet.read_dl,
    ),
    "json": _graph_format("JSON", rb'\s*(\{\s*["}]|\[\s*[\[{\]])', node_link.read_node_link),
    "networkx": _graph_format(
        "networkx's edge list",
        rb"(?:\s*+#.*+)*+\s*+[^\n{}\"]+[ \t,;]\{('.*)?\} *(\n|\Z)",
        dict_edges.read_dict_edges,
    ),
}


def format_by_signature(source: Source, binary: bool) -> Format | None:
    """The format whose signature matches the first bytes of the content, if any."""
    head = source.data[:20_000]
    candidates = (format for format in FORMATS.values() if format.binary == binary)
    return next((f for f in candidates if f.start and re.match(f.start, head)), None)


def read_edges(file: Source, reading: Reading) -> EdgeList:
    """The edges as the file lists them."""
    name = None if reading.format is None else str(reading.format).lower()
    if name is not None and name not in FORMATS:
        raise OpmaxError(f"There is no format {quoted(name)}. {suggest(name, FORMATS)}")
    source, settled = unpacked(file), replace(reading, format=name)
    format = None if name is None or name in RECOGNIZERS else FORMATS[name]
    format = format or format_by_signature(source, binary=True)
    if format is None or not format.binary:
        source = decoded(source, reading.encoding)
    if (
        format is None
        and name is None
        and not (format := format_by_signature(source, binary=False))
    ):
        refuse(source, NETWORKS)
    if format is None:
        settled = laid_out(source, settled)
        format = FORMATS[str(settled.format)]
    source.found.facts["Format"] = format.title
    for option in ("columns", "header", "labels"):
        if getattr(reading, option) is not None and option not in format.takes:
            raise source.error(
                f"{format.title} has no {option} to choose. Leave out " + setting(option) + "."
            )
    edges = format.read(source, settled)
    if reading.labels is not None and ROW_NUMBER in edges.attributes:
        return labelled(edges, reading.labels, source)
    return edges
