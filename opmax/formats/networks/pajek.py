"""Pajek's .net format.

networkx's reader is not used: it fails on a name with an apostrophe, and reads *arcs that follow
*edges as undirected.
"""

import re

import numpy as np

from opmax.errors import OpmaxError, quoted
from opmax.formats.networks.graphs import BYTES_A_NODE
from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, is_number
from opmax.formats.tables.rows import BLANKS, Table
from opmax.linalg.memory import require_memory
from opmax.model.edges import EdgeList
from opmax.model.interop import distinct_labels

SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(text: Source, notes: list[str]) -> EdgeList:
    """Arcs are directed and edges hold both ways. A vertex is labelled by its name, or number."""
    names: list[str] = []
    found: list[tuple[int, int, float, bool]] = []
    weights, section, matrix_row = NumberColumn("weight", BLANKS), "", 0

    def vertex(cell: str) -> int:
        if not re.fullmatch("[0-9]+", cell) or not 0 < int(cell) <= len(names):
            raise ValueError(f"{quoted(cell)} is not a vertex number from 1 to {len(names)}")
        return int(cell) - 1

    for row in Table(text, BLANKS).rows():
        first, mutual = row.cells[0], section.startswith("*edges")
        try:
            if first.startswith("*"):
                section, matrix_row = first.lower(), 0
                if section not in SECTIONS or (section == "*vertices" and names):
                    raise ValueError(f"{quoted(first)} is not part of a single network")
                if section == "*vertices":
                    count = int(NumberColumn("vertex count", BLANKS).read(row.cell(1)))
                    require_memory(BYTES_A_NODE * count, "The network", "Check the count")
                    names = list(map(str, range(1, count + 1)))
            elif section == "*vertices":
                names[vertex(first)] = row.cell(1) or first
            elif section.endswith("list"):
                found += [(vertex(first), vertex(cell), 1, mutual) for cell in row.cells[1:]]
            elif section == "*matrix":
                if len(row.cells) != len(names):
                    raise ValueError(f"a row of the matrix must have {len(names)} entries")
                tail, matrix_row = vertex(str(matrix_row + 1)), matrix_row + 1
                entries = enumerate(map(weights.read, row.cells))
                found += [(tail, head, weight, False) for head, weight in entries if weight]
            else:
                # Drawing options, such as "c Blue", may stand where the weight would.
                drawn = len(row.cells) > 3 and not is_number(row.cells[2]) and len(row.cells[2]) < 3
                weight = 1 if len(row.cells) < 3 or drawn else weights.read(row.cells[2])
                found.append((vertex(first), vertex(row.cell(1)), weight, mutual))
        except ValueError as cause:
            raise text.error(f"{cause}. Fix the line.", row.line) from None
    try:
        labels = distinct_labels(names)
    except OpmaxError as error:
        raise text.error(str(error)) from None
    tails, heads, values, both = np.array(found, dtype=float).reshape(-1, 4).T
    return EdgeList(
        labels, tails.astype(int), heads.astype(int), values, both > 0, notes
    ).in_label_order()
