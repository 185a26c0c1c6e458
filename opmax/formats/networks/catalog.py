"""The table of formats: each one's name, how to recognize it, and its reader."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from opmax.errors import OpmaxError, quoted, suggest
from opmax.formats import foreign
from opmax.formats.networks import (
    arrays,
    dict_edges,
    gexf,
    gml,
    graphml,
    market,
    node_link,
    pajek,
    ucinet,
)
from opmax.formats.networks.adjacency_list import read_adjacency_list
from opmax.formats.networks.edgelist import read_edge_list
from opmax.formats.networks.matrix import read_matrix
from opmax.formats.networks.shape import shape_of
from opmax.formats.source import Source
from opmax.formats.text import as_text
from opmax.model.edges import EdgeList
from opmax.model.graph import Graph
from opmax.options import Reading


@dataclass(frozen=True)
class Format:
    """`start` is a pattern for the first bytes. Tables have none, and are told by their shape."""

    title: str
    start: bytes | None
    read: Callable[[Source, Reading], EdgeList | Graph]
    binary: bool = False


FORMATS = {
    "edgelist": Format("an edge list", None, read_edge_list),
    "matrix": Format("an adjacency matrix", None, read_matrix),
    "adjlist": Format("an adjacency list", None, read_adjacency_list),
    "npy": Format("a NumPy array", rb"\x93NUMPY", arrays.read_npy, binary=True),
    "npz": Format(
        "a SciPy sparse matrix", rb"(?s)PK\x03\x04.{26}\w+\.npy", arrays.read_npz, binary=True
    ),
    "mat": Format("a MATLAB file", rb"MATLAB 5\.0 MAT", arrays.read_mat, binary=True),
    "mtx": Format("a Matrix Market file", rb"(?i)\s*%%?MatrixMarket", market.read),
    "graphml": Format("GraphML", rb"(?s)\s*(<.*)?<(\w+:)?graphml\b", graphml.read),
    "gexf": Format("GEXF", rb"(?s)\s*(<.*)?<(\w+:)?gexf\b", gexf.read),
    "gml": Format(
        "GML", rb"(?:\s*+(?:#|Creator\b|Version\b|comment\b).*+)*+\s*graph\s*\[", gml.read
    ),
    "pajek": Format("a Pajek file", rb"(?i)(?:\s*+%.*+)*+\s*\*(?:network|vertices)\b", pajek.read),
    "dl": Format(
        "UCINET's DL",
        rb"(?is)\s*dl[\s,]+(?=n|format|labels|title).*\b(data\s*:|labels\s*:)",
        ucinet.read,
    ),
    "json": Format("node-link JSON", rb'\s*(\{\s*["}]|\[\s*[\[{\]])', node_link.read),
    "networkx": Format(
        "networkx's edge list",
        rb"(?:\s*+#.*+)*+\s*+[^\n{}\"]+[ \t,;]\{('.*)?\} *(\n|\Z)",
        dict_edges.read,
    ),
}
SHAPES = [name for name, format in FORMATS.items() if format.start is None]


def signed_format(source: Source, binary: bool) -> Format | None:
    """The format whose signature the content has."""
    head = source.data[:20_000]
    candidates = (format for format in FORMATS.values() if format.binary == binary)
    return next((f for f in candidates if f.start and re.match(f.start, head)), None)


def recognize(source: Source, reading: Reading) -> tuple[Format, Source]:
    """The file's format, and the content as that format's reader wants it."""
    name = None if reading.format is None else str(reading.format).lower()
    if name is not None and name not in FORMATS:
        raise OpmaxError(f"There is no format {quoted(name)}. {suggest(name, FORMATS)}")
    if (name is None or name in SHAPES) and (found := signed_format(source, binary=True)):
        return found, source
    if name is not None and FORMATS[name].binary:
        return FORMATS[name], source
    text = as_text(source, reading.encoding)
    if name is not None:
        return FORMATS[name], text
    if found := signed_format(text, binary=False):
        return found, text
    foreign.refuse_foreign(text, foreign.NETWORKS)
    return FORMATS[shape_of(text, reading)], text
