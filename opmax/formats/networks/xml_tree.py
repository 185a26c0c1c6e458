"""XML as a tree without namespaces, of which each graph format has several."""

import re
from xml.etree import ElementTree

from opmax.formats.source import Source

MOST_DEPTH = 200


def parse_xml(text: Source) -> ElementTree.Element:
    """The root. The text is UTF-8 by now, whatever its declaration says."""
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
