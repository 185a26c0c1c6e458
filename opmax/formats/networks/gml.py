"""GML: keys with numbers, texts, or lists in square brackets."""

import html
import re
from typing import Any

from opmax.formats.networks.edges import Attributes, Graph
from opmax.formats.source import Source
from opmax.formats.tables.cells import as_number
from opmax.wording import quoted

Pairs = list[tuple[str, Any]]
_TOKEN = re.compile(r'"[^"]*"|[\[\]]|#.*|[^\s\[\]"]+|"')


def read_gml(text: Source) -> Graph:
    """Nodes are labelled by their labels, or else by their ids."""
    graphs = [
        value for key, value in _parse_lists(text) if key == "graph" and isinstance(value, list)
    ]
    top = graphs[text.choose([str(i) for i in range(1, len(graphs) + 1)], "graph")]
    graph, directed = Graph(named_by="label"), _scalars(top).get("directed", 0)
    try:
        for data in _items_of_kind(top, "node"):
            if (key := data.pop("id")) in graph.nodes:
                raise text.error(f"two nodes have the id {quoted(key)}. Export the file again.")
            graph.nodes[key] = data
        for data in _items_of_kind(top, "edge"):
            ends = data.pop("source"), data.pop("target")
            if unknown := [end for end in ends if end not in graph.nodes]:
                raise text.error(
                    f"an edge joins {quoted(unknown[0])}, which is no node's id. Mend it."
                )
            data.pop("id", None)
            graph.add_edge(*ends, not data.pop("directed", directed), data)
    except KeyError as error:
        raise text.error(
            f"not readable as GML (an entry has no {error}). Export it again."
        ) from None
    return graph


def _items_of_kind(pairs: Pairs, kind: str) -> list[Attributes]:
    return [_scalars(value) for key, value in pairs if key == kind and isinstance(value, list)]


def _scalars(pairs: Pairs) -> Attributes:
    """Keep the numbers and strings. Nested lists hold only drawing instructions."""
    return {key: value for key, value in pairs if not isinstance(value, list)}


def _parse_lists(text: Source) -> Pairs:
    content, key = text.data.decode(), None
    open_lists: list[Pairs] = [[]]
    for match in _TOKEN.finditer(content):
        if (token := match[0])[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is not None and token not in ("]", '"'):
            open_lists[-1].append((key, value := [] if token == "[" else _scalar(token)))
            key = None
            if isinstance(value, list):
                open_lists.append(value)
        else:
            line = content.count("\n", 0, match.start()) + 1
            raise text.error(
                f"not readable as GML ({quoted(token)} is out of place). Mend it.", line
            )
    if key is not None or len(open_lists) > 1:
        raise text.error("not readable as GML (it is cut short). Get a fresh copy.")
    return open_lists[0]


def _scalar(token: str) -> object:
    if token[0] == '"':
        return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), token[1:-1])
    if re.fullmatch(r"[+-]?[0-9]{1,100}", token):
        return int(token)
    return token if (number := as_number(token)) is None else number
