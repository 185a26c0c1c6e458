"""Telling from evidence whether a table is a matrix, an adjacency list or an edge list."""

import re
from collections.abc import Sequence

from opmax.formats.networks.adjacency_list import lists_in
from opmax.formats.networks.edge_header import names_both_ends
from opmax.formats.networks.matrix import frame_of, is_entry, open_matrix
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.rows import TITLE_ROWS, Row, open_table
from opmax.model.words import NO_VALUE, SIGNS, Vocabulary, as_number, spelling
from opmax.options import Reading

Cells = Sequence[Sequence[str]]
_NETWORKX_STAMP = rb"#.*\n# GMT .*\n#"


def shape_of(text: Source, reading: Reading) -> str:
    """The name of the table's format. Where the evidence is split, the error names the readings."""
    if reading.columns:
        return "edgelist"
    if re.match(_NETWORKX_STAMP, text.data[:4096]):
        return "adjlist"
    table = open_table(text, 2, names_both_ends)
    rows, words = table.sample(), Vocabulary(reading.recode, SIGNS)
    if not rows or any(names_both_ends(row.cells) for row in rows[:TITLE_ROWS]):
        return "edgelist"
    if frame := frame_of(open_matrix(text), words):
        named = frame.row_names is not None and frame.column_names is not None
        worded = any(not is_number(name) for name in frame.row_names or frame.column_names or ())
        if shape := square_shape(frame.corner, frame.size, text, named, worded):
            return shape
    _refuse_other_matrices(rows, text, words)
    return "adjlist" if _is_adjacency_list(lists_in(rows), text, words) else "edgelist"


def square_shape(
    corner: Cells, size: int, source: Source, named: bool = False, worded: bool = False
) -> str | None:
    """Whether a square of numbers is a matrix, or just as many edges as it has columns.

    `corner` is its first rows and columns. It may be `named` on both sides, and in words.
    """
    diagonal = {spelling(row[i]) if i < len(row) else "" for i, row in enumerate(corner)}
    hollow = all(cell in NO_VALUE or as_number(cell) == 0 for cell in diagonal)
    edges = _could_be_edges(corner)
    if (named and worded) or (not edges and (hollow or named or size > 3)):
        return "matrix"
    dated = size == 4 and all((as_number(row[-1]) or 0) > 1e8 for row in corner)
    if not named and (size < 3 or dated or (size == 3 and not hollow and not _odd_labels(corner))):
        return None
    raise source.doubt(
        f"these {size} rows of {size} numbers may be a matrix or {size} edges. "
        "Say --format matrix or --format edgelist."
    )


def _odd_labels(rows: Cells) -> int:
    """How many rows have a negative number or a fraction in their first two columns."""
    numbers = [[as_number(cell) or 0.0 for cell in row[:2]] for row in rows]
    return sum(any(x < 0 or x % 1 > 0 for x in pair) for pair in numbers)


def _are_ids(rows: Cells) -> bool:
    """Whether the first two columns hold whole numbers, 0 or more."""
    numbers = [as_number(cell) for row in rows for cell in [*row, "", ""][:2]]
    return all(x is not None and x >= 0 and x.is_integer() for x in numbers)


def _could_be_edges(rows: Cells) -> bool:
    """Whether the first two columns are ids, without a repeated pair or a self-loop."""
    pairs = {tuple(map(as_number, row[:2])) for row in rows}
    return _are_ids(rows) and len(pairs) == len(rows) and all(len(set(p)) == 2 for p in pairs)


def _refuse_other_matrices(rows: list[Row], text: Source, words: Vocabulary) -> None:
    """Stop at a block of numbers that is not square, and whose first columns name no nodes."""
    body = [row.cells for row in rows if len(row.cells) > 1]
    body = body[1:] if len(body) > 2 else body  # Less any header.
    if not body or not all(is_entry(cell, words) for cells in body for cell in cells[1:]):
        return
    width, named = max(map(len, body)), not any(is_number(cells[0]) for cells in body)
    pairs = {tuple(cells[:2]) for cells in body if cells[0] != cells[1]}
    fractions = _odd_labels(body) > len(body) / 2 and width > 2 and len(body) > 2
    if fractions or (width > 4 and (named or _odd_labels(body) or len(pairs) < 0.7 * len(body))):
        raise text.doubt(
            "this looks like a matrix, but is not square with the same nodes on both sides. "
            "Two-mode "
            "and incidence tables are not read: list their ties one a row. "
            "If the first two columns "
            "do name nodes, say --format edgelist."
        )


def _is_adjacency_list(rows: list[list[str]], text: Source, words: Vocabulary) -> bool:
    while rows and len(rows[0]) == 1 and not any(rows[0][0] in row for row in rows[1:]):
        rows = rows[1:]  # A title, or a node without ties.
    heads, widths = [row[0] for row in rows], {len(row) for row in rows}
    nodes, further = {c for row in rows for c in row[:2]}, [c for row in rows for c in row[2:]]
    once_each = len(set(heads)) == len(heads) and all(len(set(row)) == len(row) for row in rows)
    if not further:
        lone = [row[0] for row in rows if len(row) == 1]
        return once_each and bool(lone) and set(lone) <= {row[-1] for row in rows if len(row) > 1}
    if not all(is_number(cell) for cell in further):
        return _lists_names(rows, further, nodes, text, words)
    if not all(cell.isdecimal() for row in rows for cell in row):
        return False
    if once_each and len(widths) > 1 and widths != {2, 3}:
        return True
    among_heads = once_each and len(rows) > 2 and set(further) <= set(heads)
    if (
        len(widths - {1}) > 2
        or (once_each and len(widths) > 1)
        or (among_heads and min(widths) > 3)
    ):
        raise text.doubt(
            "the rows may each list a node and its neighbours, or an edge and its weight. Say "
            "--format adjlist or --format edgelist. (METIS files, whose rows name no node, "
            "need converting.)"
        )
    if among_heads:
        text.notes.append(
            "warning: every weight is also a node; for an adjacency list, say --format adjlist"
        )
    return False


def _lists_names(
    rows: list[list[str]], further: list[str], nodes: set[str], text: Source, words: Vocabulary
) -> bool:
    """Whether the words past the second column are nodes too."""
    if any(
        cell not in nodes and (is_number(cell) or words.meaning(cell) is not None)
        for cell in further
    ):
        return False
    heads, seconds = {row[0] for row in rows}, {row[1] for row in rows if len(row) > 1}
    known, ragged = sum(cell in nodes for cell in further), len({len(row) for row in rows}) > 1
    if known and not ragged and not seconds & {*heads, *further} and len(seconds) < len(rows):
        raise text.doubt(
            "each row may be a node, a relation and a node, or a node and its neighbours. "
            "Say --columns 1,3 (1,3,2 with --recode to weigh the relations) or --format adjlist."
        )
    return 2 * known > len(further) or bool(known and ragged and len(heads) == len(rows))
