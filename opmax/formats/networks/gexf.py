"""GEXF, in any of its versions and namespaces."""

from xml.etree.ElementTree import Element

from opmax.formats.networks.graph import Attributes, Graph
from opmax.formats.networks.xml_tree import parse_xml, required
from opmax.formats.source import Source
from opmax.formats.tables.recoding import as_number


def read(text: Source) -> Graph:
    """Nodes are labelled by their ids."""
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
