"""JSON with a list of nodes and a list of links, as networkx and D3 write it."""

import json
from typing import Any

from opmax.errors import printable, quoted
from opmax.formats.source import Source
from opmax.model.columns import ends_among
from opmax.model.graph import Attributes, Graph
from opmax.model.labels import label_of
from opmax.options import Reading


def parse_json(text: Source) -> Any:
    """The value in a JSON file."""
    try:
        return json.loads(text.data)
    except (ValueError, RecursionError) as error:
        lines = getattr(error, "msg", "") == "Extra data"
        cause = "it is JSON Lines, with a value a line" if lines else printable(str(error))[:200]
        raise text.error(f"not readable as JSON ({cause}). Export it again, or as CSV.") from None


def read(text: Source, reading: Reading) -> Graph:
    """Nodes are labelled by their ids. Links may also give a node's place in the list."""
    content = parse_json(text)
    top: dict[str, Any] = content if isinstance(content, dict) else {"links": content}
    nodes, links = top.get("nodes", []), top.get("links", top.get("edges", ""))
    if not all(isinstance(part, list) for part in (nodes, links)) or not all(
        isinstance(link, dict) for link in links
    ):
        raise text.error(
            'this is JSON, but not node-link JSON, which has lists of "nodes" and "links". '
            "Write it with networkx's node_link_data, or as a CSV edge list."
        )
    graph = Graph()
    for place, node in enumerate(nodes):
        data = _plain(node) if isinstance(node, dict) else {"id": node}
        key = next(
            (data.pop(name) for name in ("id", "key", "name", "label") if name in data), place
        )
        if label_of(key) in graph.nodes:
            raise text.error(f"two nodes have the id {quoted(key)}. Export the file again.")
        graph.nodes[label_of(key)] = data
    rows = [_link(link, text) for link in links]
    ends, keys = [end for row in rows for end in row[:2]], list(graph.nodes)
    without_ids = not any(isinstance(node, dict) and "id" in node for node in nodes)
    by_place = all(isinstance(end, int) and 0 <= end < len(keys) for end in ends)
    by_place = by_place and (without_ids or not all(label_of(end) in graph.nodes for end in ends))
    options = top["options"] if isinstance(top.get("options"), dict) else {}
    mutual = top.get("directed") is False or options.get("type") == "undirected"
    for source, target, data in rows:
        pair = [keys[end] if by_place else label_of(end) for end in (source, target)]
        graph.add_edge(pair[0], pair[1], bool(data.pop("undirected", mutual)), data)
    return graph


def _plain(entry: Attributes) -> Attributes:
    """An entry's values, with those that some programs keep one level down."""
    for wrapper in ("data", "attributes"):
        if isinstance(entry.get(wrapper), dict):
            entry = {k: v for k, v in entry.items() if k != wrapper} | entry[wrapper]
    return {key: value for key, value in entry.items() if value is not None}


def _link(link: Attributes, text: Source) -> tuple[Any, Any, Attributes]:
    data = _plain(link)
    names = list(data)
    if not all(found := ends_among(names)):
        raise text.error(f'a link has no "source" and "target": {quoted(link)}. Rename its keys.')
    source, target = (data.pop(names[places[0]]) for places in found)
    if isinstance(source, dict) or isinstance(target, dict):
        raise text.error("the links hold whole nodes. Export them with the nodes' ids instead.")
    return source, target, data
