"""The one path by which a network file is read, whatever its form."""

import re
from pathlib import Path

from opmax.errors import OpmaxError
from opmax.formats.networks.edge_layout import NO_EDGES
from opmax.formats.networks.edgelist import EdgeTable
from opmax.formats.networks.graphs import read_graph, read_matrix_market
from opmax.formats.networks.pajek import read_pajek
from opmax.formats.source import Source, read_source
from opmax.formats.tables.layout import parse_columns
from opmax.formats.text import as_text
from opmax.model.edges import EdgeList, RepeatedPair, assemble
from opmax.model.network import Network
from opmax.options import Reading

_SIGNATURES = {
    "Matrix Market": rb"(?i)\s*%%?MatrixMarket",
    "GraphML": rb"(?s)\s*<.*<graphml\b|\s*<graphml\b",
    "GEXF": rb"(?s)\s*<.*<gexf\b|\s*<gexf\b",
    "GML": rb"(?:\s*+(?:#|Creator\b|Version\b).*+)*+\s*graph\s*\[",
    "Pajek": rb"(?i)(?:\s*+%.*+)*+\s*\*(?:network|vertices)\b",
}


def read_network(path: str | Path, rules: Reading) -> Network:
    """The network in a file. The content tells the format, so any name will do."""
    notes: list[str] = []
    text, chosen, table = as_text(read_source(path), notes), parse_columns(rules.columns), None
    kind = next(
        (k for k, start in _SIGNATURES.items() if re.match(start, text.data[:20_000])), None
    )
    if kind is None:
        table = EdgeTable(text, chosen, notes)
        edges = table.edges()
    elif kind in ("Matrix Market", "Pajek"):
        if chosen:
            raise text.error(f"a {kind} file has no columns to choose. Leave out --columns.")
        edges = (read_pajek if kind == "Pajek" else read_matrix_market)(text, notes)
    else:
        edges = read_graph(text, kind, chosen[-1] if chosen else None, notes)
    return network_of(text, edges, rules, table)


def network_of(
    source: Source, edges: EdgeList, rules: Reading, table: EdgeTable | None = None
) -> Network:
    """Apply `rules`. A file that leaves no edge at all has surely been misread."""
    try:
        adjacency, notes = assemble(edges, rules)
    except RepeatedPair as error:
        raise source.error(str(error), table.line_of(error.row) if table else None) from None
    except OpmaxError as error:
        raise source.error(str(error)) from None
    if not adjacency.nnz:
        reason = f"{'; '.join(notes)}, so " if notes else ""
        raise source.error(reason + NO_EDGES, table.layout.first_line if table else None)
    return Network(adjacency, edges.labels, notes)
