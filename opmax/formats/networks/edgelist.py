"""Edge lists: one edge a row."""

import re
from array import array
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from opmax.errors import counted, first_few
from opmax.formats.networks import bulk
from opmax.formats.networks.edge_layout import NO_EDGES, EdgeLayout, find_layout
from opmax.formats.networks.konect import heed_comments
from opmax.formats.source import Source
from opmax.formats.tables.cells import FAULTY, FaultyCell, NumberColumn, is_number, label_in
from opmax.formats.tables.layout import check_comments
from opmax.formats.tables.rows import Row
from opmax.model.edges import EdgeList
from opmax.model.graph import DOUBTFUL_DASH
from opmax.model.labels import Numerals
from opmax.model.words import NO_VALUE, SIGNS, Vocabulary, spelling
from opmax.options import Reading

# Below this size, reading row by row is quicker than loading pandas.
BULK_BYTES = 200_000


def read_edge_list(text: Source, reading: Reading) -> EdgeList:
    """All the edges, with the nodes in label order."""
    layout, words = find_layout(text, reading), Vocabulary(reading.recode, SIGNS)
    text = layout.table.text
    if layout.direction is not None and not re.search(rb"(?i)undirected|mutual", text.data):
        layout.direction = None
    plain = layout.direction is None and layout.only is None and len(layout.columns) < 4
    regular = plain and len(text.data) >= BULK_BYTES and not words.own
    regular = regular and (text.line_word != "row" or FAULTY.encode() not in text.data)
    edges = (bulk.read(layout, words) if regular else None) or _row_by_row(layout, words)
    if layout.table.comments:
        marked = () if isinstance(edges.labels, Numerals) else edges.labels
        check_comments(layout, {label for label in marked if label[0] in "#%"}, text.notes)
    edges.notes[:0] = words.notes() + _doubts(edges, layout)
    edges.weighed_by = tuple(layout.header[i] for i in layout.columns[2:] if i < len(layout.header))
    if text.line_word:
        edges.line_of = partial(_line_of, layout)
    return heed_comments(edges, layout)


def _doubts(edges: EdgeList, layout: EdgeLayout) -> list[str]:
    """A note if the first row, of two labels that never come again, may have been a header."""
    ends = [edges.sources[0], edges.targets[0]]
    names = [edges.labels[end] for end in ends]
    if layout.header or layout.by_number or layout.width > 2:
        return []
    if any(map(is_number, names)) and (names != ["0", "1"] or len(edges.sources) < 3):
        return []
    if np.isin(edges.sources[1:], ends).any() or np.isin(edges.targets[1:], ends).any():
        return []
    return [f"read {first_few(names)} as an edge; if it is a header, name it with --columns"]


def _edge_rows(layout: EdgeLayout) -> Iterator[Row]:
    headers, only = 0, layout.only
    for row in layout.table.rows(layout.first_line):
        if row.cells == layout.header and not any(map(is_number, row.cells)):
            headers += 1
        elif only is None or spelling(row.cell(only[0])) == only[1]:
            yield row
    if headers:
        layout.table.text.notes.append(f"skipped {counted(headers, 'repeated header')}")


def _line_of(layout: EdgeLayout, edge: int) -> int:
    return next(islice(_edge_rows(layout), edge, None)).line


def _row_by_row(layout: EdgeLayout, words: Vocabulary) -> EdgeList:
    text, (source, target, *factors) = layout.table.text, layout.columns
    columns = [(i, NumberColumn("weight", layout.table.separator, words)) for i in factors]
    numbers, ends, weights, mutual = _Numbering(text), array("i"), array("d"), array("b")
    for row in _edge_rows(layout):
        ends.append(numbers.of(row.cell(source), "source", row.line))
        ends.append(numbers.of(row.cell(target), "target", row.line))
        weight = 1.0
        for place, column in columns:
            try:
                weight *= column.read(row.cell(place))
            except ValueError as cause:
                raise text.error(
                    _bad_weight(cause, row.cell(place), row, layout), row.line
                ) from None
        weights.append(weight)
        if len(row.cells) > layout.width:
            layout.check_surplus(row)
        if layout.direction is not None:
            mutual.append(row.cell(layout.direction).lower() in ("undirected", "mutual"))
    if not weights:
        raise text.error(NO_EDGES, layout.first_line)
    if len(columns) == 1 and columns[0][1].has_numbers and words.dash_is_doubtful():
        raise text.doubt(DOUBTFUL_DASH)
    sources, targets = np.asarray(ends).reshape(-1, 2).T
    both_ways = np.asarray(mutual, dtype=bool) if mutual else False
    edges = EdgeList(list(numbers.labels), sources, targets, np.asarray(weights), both_ways)
    return edges.in_label_order()


def _bad_weight(cause: ValueError, cell: str, row: Row, layout: EdgeLayout) -> str:
    if isinstance(cause, FaultyCell):
        return f"{cause}."
    if spelling(cell) in NO_VALUE and spelling(cell) != "nan":
        return f"{cause}. Fill it in, or say what it means, as in --recode '{cell}=0' for no tie."
    if any(map(str.isdigit, cell)) or spelling(cell) in ("nan", "inf", "-inf"):
        return f"{cause}. Fix the row, or choose the columns with --columns."
    remedy = "Give its number with --recode WORD=NUMBER, or choose the columns with --columns"
    if row.line == layout.first_line and not layout.header:
        remedy += " (by name, if this row is a header). If it is a node, say --format adjlist"
    return f"{cause}. {remedy}."


class _Numbering:
    """Numbers the labels as they appear, and checks each the first time."""

    def __init__(self, text: Source) -> None:
        self._text = text
        self._cells: dict[str, int] = {}
        self.labels: dict[str, int] = {}

    def of(self, cell: str, role: str, line: int) -> int:
        if cell not in self._cells:
            try:
                if not cell:
                    raise ValueError(
                        f"the {role} is missing. Fix the row, or choose the columns with --columns"
                    )
                self._cells[cell] = self.labels.setdefault(label_in(cell), len(self.labels))
            except ValueError as cause:
                raise self._text.error(f"{cause}.", line) from None
        return self._cells[cell]
