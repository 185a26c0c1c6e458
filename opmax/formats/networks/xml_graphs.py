"""GraphML and GEXF. Each has several namespaces, so the tree is read without them."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from opmax.formats.networks.edges import Attributes, Graph
from opmax.formats.source import Source
from opmax.formats.tables.cells import as_number
from opmax.wording import counted

MOST_DEPTH = 200


def parse_xml(text: Source) -> ElementTree.Element:
    """Return the root element. The text is already UTF-8, whatever its XML declaration says."""
    if (offset := text.data.find(b"<!ENTITY")) >= 0:
        raise text.error("XML entities are not read. Export it without.", text.line_at(offset))
    root = ElementTree.fromstring(re.sub(rb"\A\s*<\?xml[^>]*>", b"", text.data))
    level, depth = [root], 0
    while level:
        if (depth := depth + 1) > MOST_DEPTH:
            raise ValueError(f"it is nested more than {MOST_DEPTH} deep")
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    return root


def required(element: ElementTree.Element, name: str, text: Source) -> str:
    """An attribute that the element must have."""
    if (value := element.get(name)) is None:
        raise text.error(f"one {element.tag} has no {name}. Export the file again.")
    return value


def read_graphml(text: Source) -> Graph:
    """Nodes are labelled by their ids. Graphs nested in a node are part of the one network."""
    root = parse_xml(text)
    keys = {key.get("id", ""): key for key in root.findall("key")}
    graphs = root.findall("graph")
    top = graphs[text.choose([g.get("id") or str(i) for i, g in enumerate(graphs, 1)], "graph")]
    if top.find(".//hyperedge") is not None:
        raise text.error("it has hyperedges, which join many nodes. Export ties between pairs.")
    graph, node_defaults = (
        Graph(defaults=_default_values(keys, "edge")),
        _default_values(keys, "node"),
    )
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


def _default_values(keys: dict[str, Element], kind: str) -> Attributes:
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


def read_gexf(text: Source) -> Graph:
    """GEXF, in any of its versions. Nodes are labelled by their ids."""
    if (top := parse_xml(text).find("graph")) is None:
        raise text.error("not readable as GEXF (it has no graph). Export it again.")
    (node_titles, node_defaults), (edge_titles, defaults) = (
        _declared(top, k) for k in ("node", "edge")
    )
    graph = Graph(defaults=defaults)
    for node in top.iter("node"):
        label = {"label": node.attrib["label"]} if "label" in node.attrib else {}
        graph.nodes[required(node, "id", text)] = node_defaults | _values(node, node_titles) | label
    for edge in top.iter("edge"):
        own = {name: edge.attrib[name] for name in ("weight", "kind", "label") if edge.get(name)}
        data = _values(edge, edge_titles)
        if "Weight" in data and as_number(own.get("weight", data["Weight"])) == as_number(
            data["Weight"]
        ):
            data["weight"] = data.pop("Weight")
        data = own | data  # A dynamic weight overrides the static one, as the GEXF primer says.
        data.pop("networkx_key", None)
        if (direction := edge.get("type")) not in (None, "directed", "undirected", "mutual"):
            data["type"], direction = direction, None  # networkx puts a user's "type" there.
        mutual = (direction or top.get("defaultedgetype")) != "directed"
        graph.add_edge(required(edge, "source", text), required(edge, "target", text), mutual, data)
    if any("weight" in data for *_, data in graph.edges):
        graph.defaults.setdefault("weight", 1)  # Gephi leaves out a weight of 1.
    if top.get("mode") == "dynamic":
        text.warn("ignored the times of a dynamic graph, and read every edge that it ever has")
    return graph


def _declared(top: Element, kind: str) -> tuple[dict[str, str], Attributes]:
    """The titles of a node's or an edge's attributes by their ids, and their defaults."""
    declared = top.findall(f"attributes[@class='{kind}']/attribute")
    titles = {a.get("id", ""): a.get("title") or a.get("id", "") for a in declared}
    titles |= {"weight": "weight"} if kind == "edge" and "weight" in titles else {}
    defaults = {titles[a.get("id", "")]: a.findtext("default", "").strip() for a in declared}
    defaults = {"weight" if title == "Weight" else title: v for title, v in defaults.items()}
    return titles, {title: value for title, value in defaults.items() if value}


def _values(element: Element, titles: dict[str, str]) -> Attributes:
    values = {
        v.get("for") or v.get("id", ""): v.get("value")
        for v in element.findall("attvalues/attvalue")
    }
    return {titles.get(key, key): value for key, value in values.items() if value}
