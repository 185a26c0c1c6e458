"""Adjacency lists: on each row a node, and then those that it listens to."""

from collections.abc import Iterable

import numpy as np

from opmax.formats.source import Source
from opmax.formats.tables.cells import label_in
from opmax.formats.tables.rows import Row, open_table
from opmax.model.edges import EdgeList
from opmax.options import Reading


def lists_in(rows: Iterable[Row]) -> list[list[str]]:
    """Each row's labels, less the colon in "mill: dock, inn"."""
    lists = [[cell for cell in row.cells if cell] for row in rows]
    if not all(":" in cells[0] or cells[1:2] == [":"] for cells in lists):
        return lists
    split = [[*cells[0].rpartition(":")[::2], *cells[1:]] for cells in lists]
    return [
        [x for x in map(str.strip, ",".join(cells).split(",")) if x.strip(":")] for cells in split
    ]


def read_adjacency_list(text: Source, reading: Reading) -> EdgeList:
    """Every edge weighs 1."""
    numbers: dict[str, int] = {}
    sources: list[int] = []
    targets: list[int] = []
    try:
        for cells in lists_in(open_table(text, 2, lambda cells: False).rows()):
            first, *others = (numbers.setdefault(label_in(cell), len(numbers)) for cell in cells)
            sources += [first] * len(others)
            targets += others
    except ValueError as cause:
        raise text.error(f"{str(cause).removeprefix(text.name).strip(':, .')}.") from None
    text.notes.append(
        "read as an adjacency list, in which a row's first node listens to the others"
    )
    ends = np.array(sources, dtype=int), np.array(targets, dtype=int)
    return EdgeList(list(numbers), *ends, np.ones(len(sources))).in_label_order()
