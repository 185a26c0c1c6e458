"""XML as a tree without namespaces, of which each graph format has several."""

import re
from xml.etree import ElementTree

from opmax.errors import printable, raise_if_memory
from opmax.formats.source import Source
from opmax.linalg.memory import require_memory

BYTES_A_BYTE = 20


def parse_xml(text: Source, title: str) -> ElementTree.Element:
    """The root. The text is UTF-8 by now, whatever its declaration says."""
    if (offset := text.data.find(b"<!ENTITY")) >= 0:
        raise text.error("XML entities are not read. Export it without.", text.line_at(offset))
    require_memory(BYTES_A_BYTE * len(text.data), f"Reading {text.name}", "Export it as CSV.")
    try:
        root = ElementTree.fromstring(re.sub(rb"\A\s*<\?xml[^>]*>", b"", text.data))
    except ElementTree.ParseError as error:
        raise_if_memory(error)
        raise text.error(
            f"not readable as {title} ({printable(str(error))}). Export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def required(element: ElementTree.Element, name: str, text: Source) -> str:
    """An attribute that the element must have."""
    if (value := element.get(name)) is None:
        raise text.error(f"one {element.tag} has no {name}. Export the file again.")
    return value
