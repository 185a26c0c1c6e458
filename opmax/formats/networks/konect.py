"""What the comments above an edge list say about it, in KONECT's words or in plain ones."""

import re
from dataclasses import replace

import numpy as np

from opmax.errors import counted
from opmax.formats.networks.edges import EdgeList
from opmax.formats.tables.layout import Layout
from opmax.formats.tables.recoding import as_number

_DISTRUST = (
    r"(?i)\b(signed|foes?|enem(y|ies)|distrust\w*|hostil\w*|enmity|negative (edge|link|tie)s?)\b"
)


def heed_comments(edges: EdgeList, layout: Layout) -> EdgeList:
    """The edges as the comments say that they are meant."""
    table = layout.table
    preamble = "\n".join(c for line, c in table.comments.items() if line < layout.first_line)
    if re.match(r"%\s*bip\b", preamble):
        raise table.text.error(
            "KONECT numbers the two sides of a bipartite network apart, so one id means two "
            "nodes. Give the sides distinct labels and remove this line.",
            1,
        )
    mutual = True if re.match(r"%\s*sym\b", preamble) else edges.mutual
    edges = replace(edges, said_signed=bool(re.search(_DISTRUST, preamble)), mutual=mutual)
    return _at_the_end(edges, layout) if re.match(r"%\s*a?sym\s+dynamic\b", preamble) else edges


def _at_the_end(events: EdgeList, layout: Layout) -> EdgeList:
    """In a dynamic network, +1 adds a link and -1 removes it, at the time in the fourth column."""
    rows = layout.table.rows(layout.first_line)
    changes, times = np.array([[as_number(row.cell(i)) or 0 for i in (2, 3)] for row in rows]).T
    latest = {}
    for i in np.argsort(times, kind="stable"):
        pair = events.sources[i], events.targets[i]
        latest[tuple(sorted(pair)) if events.mutual is True else pair] = i
    layout.table.text.note(f"kept the links that are left after {counted(len(times), 'change')}")
    return events.only(np.isin(np.arange(len(times)), list(latest.values())) & (changes > 0))
