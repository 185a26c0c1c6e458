"""Matrix Market through SciPy, and GraphML, GEXF and GML through networkx."""

import io
import re
import warnings
from typing import Any

from opmax.errors import OpmaxError, import_extra, printable, raise_if_memory
from opmax.formats.source import Source
from opmax.linalg.memory import require_memory
from opmax.model.edges import EdgeList
from opmax.model.interop import edges_of_graph

BYTES_A_NODE = 300


def read_matrix_market(text: Source, notes: list[str]) -> EdgeList:
    """Entry (i, j) is the edge i -> j, and the labels are "1" to "n"."""
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array

    data = text.data.rstrip() + b"\n"
    # SciPy reads a number as far as it can and drops the rest: 0.5 as an integer would be 0.
    data = re.sub(rb"(?i)\A([^\n]*)\binteger\b", rb"\1real", data).replace("\u2212".encode(), b"-")
    number = rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
    if bad := re.search(rb"(?m)^(?![ \t]*(?:%.*|(?:" + number + rb"(?:[ \t]+|$))*+)$)", data):
        line = data.count(b"\n", 0, bad.start()) + 1
        raise text.error("an entry is not a finite number. Fix the row.", line)
    try:
        rows, columns, entries, _, field, _ = mminfo(io.BytesIO(data))
        if rows != columns or field == "complex":
            raise ValueError(f"it is {rows} by {columns} and {field}, not square and real")
        require_memory(BYTES_A_NODE * rows + 40 * entries, "The matrix", "Check its size line.")
        matrix = coo_array(mmread(io.BytesIO(data)), dtype=float)
    except (ValueError, OverflowError, RuntimeError) as error:
        cause = str(error).rstrip(".")
        raise text.error(f"not a usable Matrix Market file ({cause}). Export it again.") from None
    labels = list(map(str, range(1, rows + 1)))
    return EdgeList(labels, matrix.row, matrix.col, matrix.data, notes=notes)


def read_graph(text: Source, kind: str, weight: str | None, notes: list[str]) -> EdgeList:
    """A "GraphML", "GEXF" or "GML" file. `weight` names the attribute, if it is unusual."""
    networkx = import_extra("networkx", "graphs", f"Reading {text.name}")
    if (offset := text.data.find(b"<!ENTITY")) >= 0:
        raise text.error("XML entities are not read. Export it without.", text.line_at(offset))
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = _parse(networkx, text, kind)
    except Exception as error:  # networkx passes on whatever its parsers raise.
        raise_if_memory(error)
        cause = printable(str(error))[:200]
        raise text.error(f"not readable as {kind} ({cause}). Export it again.") from None
    try:
        edges = edges_of_graph(graph, weight)
    except OpmaxError as error:
        raise text.error(str(error)) from None
    edges.notes[:0] = notes
    return edges.in_label_order()


def _parse(networkx: Any, text: Source, kind: str) -> Any:
    if kind == "GML":
        plain = text.data.decode().encode("ascii", "xmlcharrefreplace").decode()
        # Repeated pairs are for our own rule to settle, not for the parser to refuse.
        plain = re.sub(r"\bmultigraph\s+\d", "", plain)
        graph = networkx.parse_gml(
            re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", plain, count=1), label=None
        )
        names = {node: data.get("label", node) for node, data in graph.nodes(data=True)}
        if len(set(names.values())) < len(names):
            raise ValueError("two nodes have the same label")
        return networkx.relabel_nodes(graph, names)
    # The text is UTF-8 by now, whatever its declaration says.
    stream = io.BytesIO(re.sub(rb"\A\s*<\?xml[^>]*>", b"", text.data))
    if kind == "GraphML":
        return networkx.read_graphml(stream, force_multigraph=True)
    graph = networkx.read_gexf(stream)
    for *_, data in graph.edges(data=True):
        data.pop("networkx_key", None)
    if any("weight" in data for *_, data in graph.edges(data=True)):
        graph.graph["edge_default"] = {"weight": 1}  # Gephi leaves out a weight of 1.
    return graph
