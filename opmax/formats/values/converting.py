"""Values that come in another format, as a table with a row for each node."""

from dataclasses import replace
from typing import Any

from opmax.errors import OpmaxError
from opmax.formats import foreign
from opmax.formats.networks import arrays, node_link
from opmax.formats.networks.catalog import FORMATS, signed_format
from opmax.formats.source import Source
from opmax.formats.tables.cells import csv_line, guarded
from opmax.formats.text import as_text
from opmax.formats.unpacking import read_source
from opmax.model.graph import Graph
from opmax.model.labels import label_of
from opmax.options import NodeFile, Reading

# The heading over the labels of a graph's nodes.
NODE = "node"


def open_values(file: NodeFile, reading: Reading) -> Source:
    """The file as text. A graph's nodes are named as in `reading`, the network's own options."""
    source = read_source(file.path)
    if found := signed_format(source, binary=True):
        return _of_array(source, found is FORMATS["mat"])
    text = as_text(source, file.encoding or reading.encoding)
    if (found := signed_format(text, binary=False)) is None:
        foreign.refuse_foreign(text, foreign.NETWORKS[-1:])
    elif found is FORMATS["json"] and (rows := _of_json(node_link.parse_json(text))):
        return _table(text, rows)
    elif isinstance(graph := found.read(text, reading), Graph):
        return _of_graph(text, graph, reading)
    else:
        raise text.error(f"this is {found.title}, which has no values for nodes. Give a table.")
    return text


def _table(source: Source, rows: list[list[Any]]) -> Source:
    lines = (csv_line("" if cell is None else _cell(cell) for cell in row) for row in rows)
    return replace(source, data="".join(lines).encode(errors="replace"), line_word="")


def _cell(cell: object) -> str:
    """A cell that reads back as it is."""
    text = label_of(cell)
    return guarded(text) if text.startswith("'") else text


def _of_array(source: Source, matlab: bool) -> Source:
    if matlab:
        variables = arrays.mat_variables(source)
        names = [
            k for k, v in variables.items() if v.dtype.kind in "biuf" and min(v.shape) == 1 < v.size
        ]
        array = variables[names[source.choose(names, "vector")]].ravel()
    else:
        array = arrays.load_npy(source)
    if array.ndim not in (1, 2) or not array.size:
        raise source.error("this array is no list of values. Give one number a node.")
    return arrays.array_as_table(array, source)


def _of_json(content: Any) -> list[list[Any]]:
    """{"mill": 0.5}, as from a dict or a Series, or a list of records."""
    if isinstance(content, dict) and not any(isinstance(v, dict | list) for v in content.values()):
        return [[NODE, "value"], *map(list, content.items())]
    if isinstance(content, list) and content and all(isinstance(row, dict) for row in content):
        return [list(content[0]), *([row.get(key) for key in content[0]] for row in content)]
    return []


def _of_graph(text: Source, graph: Graph, reading: Reading) -> Source:
    text.parts.clear()  # A relation makes no difference to the nodes.
    names = [
        name
        for name in graph.node_attributes()
        if name not in (NODE, reading.labels or graph.named_by)
    ]
    if not names:
        raise text.error("its nodes have no attributes to take values from. Give a table of them.")
    try:
        labels = graph.labels(reading.labels)
    except OpmaxError as error:
        raise text.error(str(error)) from None
    text.facts["Labels"] = NODE
    rows = [
        [label, *map(data.get, names)]
        for label, data in zip(labels, graph.nodes.values(), strict=True)
    ]
    return _table(text, [[NODE, *names], *rows])
