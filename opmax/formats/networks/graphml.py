"""GraphML."""

from xml.etree.ElementTree import Element

from opmax.errors import counted
from opmax.formats.networks.graph import Attributes, Graph
from opmax.formats.networks.xml_tree import parse_xml, required
from opmax.formats.source import Source


def read(text: Source) -> Graph:
    """Nodes are labelled by their ids. Graphs nested in a node are part of the one network."""
    root = parse_xml(text)
    keys = {key.get("id", ""): key for key in root.findall("key")}
    graphs = root.findall("graph")
    top = graphs[text.choose([g.get("id") or str(i) for i, g in enumerate(graphs, 1)], "graph")]
    if top.find(".//hyperedge") is not None:
        raise text.error("it has hyperedges, which join many nodes. Export ties between pairs.")
    graph, node_defaults = Graph(defaults=_defaults(keys, "edge")), _defaults(keys, "node")
    for node in top.iter("node"):
        graph.nodes[required(node, "id", text)] = node_defaults | _data(node, keys)
    levels = list(top.iter("graph"))
    for level in levels:
        undirected = level.get("edgedefault", top.get("edgedefault")) != "directed"
        for edge in level.findall("edge"):
            mutual = {"true": False, "1": False, "false": True, "0": True}.get(
                edge.get("directed", ""), undirected
            )
            # Some programs write a weight on the element itself.
            own = {k: v for k, v in edge.attrib.items() if k not in _STRUCTURE and "{" not in k}
            ends = required(edge, "source", text), required(edge, "target", text)
            graph.add_edge(*ends, mutual, own | _data(edge, keys))
    if len(levels) > 1:
        text.note(f"read {counted(len(levels) - 1, 'nested graph')} as part of the network")
    return graph


_STRUCTURE = {"id", "source", "target", "directed", "sourceport", "targetport"}


def _name(key: Element) -> str:
    return key.get("attr.name") or key.get("id", "")


def _value(key: Element, written: str | None) -> object:
    written = (written or "").strip()
    return written.lower() in ("true", "1") if key.get("attr.type") == "boolean" else written


def _defaults(keys: dict[str, Element], kind: str) -> Attributes:
    return {
        _name(key): _value(key, key.findtext("default"))
        for key in keys.values()
        if key.get("for", "all") in (kind, "all") and key.findtext("default", "").strip()
    }


def _data(element: Element, keys: dict[str, Element]) -> Attributes:
    found: Attributes = {}
    for data in element.findall("data"):
        key = keys.get(name := data.get("key", ""), Element("key", id=name))
        if len(data):  # yEd's drawing, which has the text that the user typed.
            if label := (
                data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel") or ""
            ).strip():
                found["label"] = label
        elif (data.text or "").strip():
            found[_name(key)] = _value(key, data.text)
    return found
