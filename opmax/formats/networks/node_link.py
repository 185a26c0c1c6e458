"""JSON with a list of nodes and a list of links, as networkx and D3 write it."""

import json
from functools import lru_cache
from typing import Any

from opmax.formats.networks.edges import Attributes, Graph
from opmax.formats.source import Source
from opmax.formats.tables.headings import headed_ends
from opmax.model.labels import label_of
from opmax.options import setting
from opmax.wording import quoted

_ID_KEYS = ("id", "key", "name", "label")


def parse_json(text: Source) -> Any:
    """The value in a JSON file."""
    try:
        return json.loads(text.data)
    except (ValueError, RecursionError) as error:
        lines = getattr(error, "msg", "") == "Extra data"
        cause = "it is JSON Lines, with a value a line" if lines else str(error)[:200]
        raise text.error(f"not readable as JSON ({cause}). Export it again, or as CSV.") from None


def read_node_link(text: Source) -> Graph:
    """Nodes are labelled by their ids. A link may also refer to a node by its list index."""
    content = parse_json(text)
    top: dict[str, Any] = content if isinstance(content, dict) else {"links": content}
    nodes, links = top.get("nodes", []), top.get("links", top.get("edges", ""))
    are_lists = isinstance(nodes, list) and isinstance(links, list)
    if (
        not are_lists
        or not all(isinstance(link, dict) for link in links)
        or (links and not _end_keys(tuple(_flattened(links[0]))))
    ):
        raise text.error(
            'this is JSON, but not node-link JSON, which has "links", each with a "source" and a '
            '"target". Write it with networkx\'s node_link_data, or as a CSV edge list.'
        )
    graph, ids = Graph(), []
    for place, node in enumerate(nodes):
        data = _flattened(node) if isinstance(node, dict) else {"id": node}
        names = [name for key in _ID_KEYS for name in data if name.lower() == key]
        ids.append(data.pop(names[0]) if names else place)
        if label_of(ids[-1]) in graph.nodes:
            raise text.error(f"two nodes have the id {quoted(ids[-1])}. Export the file again.")
        graph.nodes[label_of(ids[-1])] = data
    rows = [_link(link, text) for link in links]
    key_of = _resolved({end for row in rows for end in row[:2]}, ids, nodes, graph, text)
    mutual = _is_undirected(top, text)
    graph.edges = [
        (key_of[source], key_of[target], bool(data.pop("undirected", mutual)), data)
        for source, target, data in rows
    ]
    return graph


def _resolved(
    ends: set[Any], ids: list[Any], nodes: list[Any], graph: Graph, text: Source
) -> dict[Any, Any]:
    """Map each link end to its node: by id, by list index, or by another attribute."""
    keys, by_id = list(graph.nodes), {end: label_of(end) for end in ends}
    are_ids = graph.nodes.keys() >= set(by_id.values())
    if all(type(end) is int and 0 <= end < len(keys) for end in ends):
        by_place = {end: keys[end] for end in ends}
        # Integer ends are ids rather than indices if the ids are integers too, or are under "id".
        own = all(isinstance(key, int) for key in ids) or any(
            "id" in node for node in nodes if isinstance(node, dict)
        )
        if not (are_ids and own):
            return by_place
        if by_place != by_id:
            text.note(
                "took the links' ends for the nodes' ids, and not for their places in the list"
            )
    for name in () if are_ids or not keys else graph.nodes[keys[0]]:
        by_name = {label_of(data.get(name)): key for key, data in graph.nodes.items()}
        if len(by_name) == len(keys) and by_name.keys() >= set(by_id.values()):
            return {end: by_name[label] for end, label in by_id.items()}
    return by_id


def _is_undirected(top: dict[str, Any], text: Source) -> bool:
    options = top["options"] if isinstance(top.get("options"), dict) else {}
    if top.get("directed") is None and "type" not in options and "nodes" in top:
        text.note(
            "read as directed, since the file does not say ("
            + setting("undirected", True)
            + " makes ties mutual)"
        )
    return top.get("directed") in (False, "false", "False") or options.get("type") == "undirected"


def _flattened(entry: Attributes) -> Attributes:
    """An entry's non-null values, including those nested under "data" or "attributes"."""
    for wrapper in ("data", "attributes"):
        if wrapper in entry and isinstance(entry[wrapper], dict):
            entry = {k: v for k, v in entry.items() if k != wrapper} | entry[wrapper]
    return (
        entry if None not in entry.values() else {k: v for k, v in entry.items() if v is not None}
    )


@lru_cache(maxsize=64)
def _end_keys(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(names[i] for pair in headed_ends(names)[:1] for i in pair)


def _link(link: Attributes, text: Source) -> tuple[Any, Any, Attributes]:
    data = _flattened(link)
    if not (keys := _end_keys(tuple(data))):
        raise text.error(f'a link has no "source" and "target": {quoted(link)}. Rename its keys.')
    source, target = data.pop(keys[0]), data.pop(keys[1])
    if type(source) is dict or type(target) is dict:
        raise text.error("the links hold whole nodes. Export them with the nodes' ids instead.")
    if type(source) is list or type(target) is list:  # networkx's tuples.
        return label_of(source), label_of(target), data
    return source, target, data
