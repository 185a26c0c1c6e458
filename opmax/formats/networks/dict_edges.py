"""networkx's default edge list, with a Python dict on each row: a b {'weight': -1}."""

import ast
import re
from functools import lru_cache

from opmax.formats.networks.edges import Attributes, Graph
from opmax.formats.source import Source
from opmax.formats.text import check_line_lengths

_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")


def read_dict_edges(text: Source) -> Graph:
    """Read the edges as directed, since the file does not say whether the graph was."""
    check_line_lengths(text)
    graph = Graph()
    for number, line in enumerate(text.data.decode().split("\n"), 1):
        if not line.strip() or (line.startswith("#") and "{" not in line):
            continue
        ends, brace, rest = line.partition("{")
        separator = ends[-1] if brace and ends and ends[-1] in ",;\t" else None
        labels = [label.strip() for label in ends.rstrip(separator).split(separator)]
        if len(labels) != 2 or not all(labels):
            raise text.error(
                "cannot tell the two nodes in this row of networkx's edge list. If labels have "
                "blanks, write it with delimiter=',', or as GraphML.",
                number,
            )
        try:
            graph.add_edge(labels[0], labels[1], False, _attributes((brace + rest).strip() or "{}"))
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            raise text.error(
                "the row's attributes are not a dict of plain values. Write it with "
                "networkx's write_weighted_edgelist.",
                number,
            ) from None
    return graph


@lru_cache(maxsize=256)
def _attributes(written: str) -> Attributes:
    return {str(k): v for k, v in ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", written)).items()}
