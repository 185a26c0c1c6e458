"""The one path by which a network file is read, whatever its form."""

from collections.abc import Sequence
from dataclasses import replace

from opmax.errors import OpmaxError
from opmax.formats.networks.catalog import recognize
from opmax.formats.networks.edge_layout import NO_EDGES
from opmax.formats.networks.edgelist import read_edge_list
from opmax.formats.source import Source
from opmax.formats.tables.layout import parse_columns
from opmax.model.edges import EdgeList, RepeatedPair, assemble
from opmax.model.fields import ignoring
from opmax.model.graph import Graph, attribute_named, edges_of_graph
from opmax.model.network import Network, network_from
from opmax.options import Reading


def read_edges(source: Source, reading: Reading) -> EdgeList:
    """The edges as the file lists them."""
    format, content = recognize(source, reading)
    source.facts["Format"] = format.title
    found = format.read(content, reading)
    if isinstance(found, Graph):
        found = _edges_of(found, content, reading)
    elif reading.labels is not None:
        raise source.error(f"{format.title} has no attributes to name nodes. Leave out --labels.")
    elif reading.columns and "Columns" not in source.facts and format.read is not read_edge_list:
        raise source.error(f"{format.title} has no columns to choose. Leave out --columns.")
    source.check_parts_used()
    return found


def _edges_of(graph: Graph, source: Source, reading: Reading) -> EdgeList:
    relation = source.parts.pop(0) if source.parts else None
    try:
        edges = edges_of_graph(graph, reading, _attributes(graph, reading), _advice, relation)
    except OpmaxError as error:
        raise source.doubt(str(error)) from None
    named_by = reading.labels or graph.named_by
    source.facts["Labels"] = f"each node's {named_by}"
    source.facts["Weights"] = " times ".join(edges.weighed_by) or "none, so all 1"
    unused = [name for name in graph.node_attributes() if not attribute_named(named_by, [name])]
    edges.notes += ignoring(unused, "node attribute")
    other_names = {} if reading.labels else graph.other_names()
    return replace(edges, other_names=other_names).in_label_order()


def _advice(names: Sequence[str]) -> str:
    return f"--columns {','.join(['source', 'target', *names])}"


def _attributes(graph: Graph, reading: Reading) -> list[str] | None:
    """--columns for a graph, whose ends need no choosing: WEIGHT, or FROM,TO[,WEIGHT[,SIGN]]."""
    if not (chosen := parse_columns(reading.columns)):
        return None
    if len(chosen) > 2:
        return chosen[2:]
    is_attribute = (
        any(chosen[-1] in edge[3] for edge in graph.edges) or chosen[-1] in graph.defaults
    )
    return chosen[-1:] if len(chosen) == 1 or is_attribute else []


def network_of(source: Source, edges: EdgeList, reading: Reading) -> Network:
    """Apply the rules for edges. A file that leaves no edge at all has surely been misread."""
    try:
        adjacency, notes = assemble(edges, reading)
    except RepeatedPair as error:
        raise source.error(str(error), edges.line_of(error.row)) from None
    except OpmaxError as error:
        raise source.error(str(error)) from None
    notes[:0] = source.notes
    if not adjacency.nnz:
        reason = f"{'; '.join(notes)}, so " if notes else ""
        raise source.error(reason + NO_EDGES, edges.line_of(0))
    return network_from(edges, adjacency, notes)
