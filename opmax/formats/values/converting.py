"""Values that come in another format, as a table with a row for each node."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from opmax.formats.networks import arrays, node_link, ucinet
from opmax.formats.networks.edges import PLACE, cleaned
from opmax.formats.networks.read import FORMATS, format_by_signature
from opmax.formats.source import Source
from opmax.formats.tables.cells import csv_line, guarded
from opmax.formats.text import NETWORKS, decoded, refuse
from opmax.formats.unpacking import unpacked
from opmax.options import NodeFile, Reading


def open_values(source: Source, file: NodeFile, reading: Reading) -> Source:
    """The file as text. A graph's nodes are labelled as in `reading`, the network's own options."""
    source = unpacked(source)
    if found := format_by_signature(source, binary=True):
        return _of_array(source, found is FORMATS["mat"])
    text = decoded(source, file.encoding or reading.encoding)
    if (found := format_by_signature(text, binary=False)) is None:
        refuse(text, NETWORKS[-1:])
        return text
    if found is FORMATS["json"] and (rows := _of_json(node_link.parse_json(text))):
        return _table(text, rows)
    if found is FORMATS["dl"] and (rows := ucinet.attribute_rows(text)):
        return _table(text, rows)
    graph = found.read(text, Reading(labels=reading.labels))
    text.found.parts.clear()  # A relation makes no difference to the nodes.
    columns = {name: its for name, its in graph.attributes.items() if name not in (PLACE, "node")}
    if not columns.keys() - {"id", graph.named_by}:
        raise text.error("its nodes have no attributes to take values from. Give a table of them.")
    return _table(text, [["node", *columns], *zip(graph.labels, *columns.values(), strict=True)])


def _table(source: Source, rows: Iterable[Iterable[Any]]) -> Source:
    def cells(row: Iterable[Any]) -> list[str]:
        texts = cleaned(["" if cell is None else cell for cell in row])
        return [guarded(text) if text.startswith("'") else text for text in texts]

    data = "".join(csv_line(cells(row)) for row in rows).encode()
    return replace(source, data=data, is_csv=True, has_header=True, line_word="")


def _of_array(source: Source, matlab: bool) -> Source:
    if matlab:
        variables = arrays.mat_variables(source)
        names = [name for name, value in variables.items() if min(value.shape) == 1 < value.size]
        array = variables[names[source.choose(names, "vector")]].ravel()
    else:
        array = arrays.load_npy(source)
    if array.ndim not in (1, 2) or not array.size:
        raise source.error("this array is no list of values. Give one number a node.")
    return arrays.array_as_table(array, source)


def _of_json(content: Any) -> list[list[Any]]:
    """{"mill": 0.5}, as from a dict or a Series, or a list of records."""
    if isinstance(content, dict) and not any(isinstance(v, dict | list) for v in content.values()):
        return [["node", "value"], *map(list, content.items())]
    if isinstance(content, list) and content and all(isinstance(row, dict) for row in content):
        return [list(content[0]), *([row.get(key) for key in content[0]] for row in content)]
    return []
