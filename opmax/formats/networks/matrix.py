"""Adjacency matrices in text or a workbook: bare, or with names on either side or both."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from opmax.errors import first_few
from opmax.formats.networks.edges import PLACE, EdgeList, Field
from opmax.formats.networks.sample import Fit, Sample
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_entry, is_number, label_in
from opmax.formats.tables.headings import is_summary
from opmax.formats.tables.layout import note_title
from opmax.formats.tables.recoding import NO_VALUE, Recoding, as_number, spelling
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table, open_table
from opmax.model.labels import Numerals, distinct_labels
from opmax.options import Reading

BYTES_A_NODE = 300
# The rows and columns that are looked at, to tell a matrix from other tables.
CORNER = 30
_ZEROS = {"0", "0.0", "", "0.000000000000000000e+00"}


@dataclass(frozen=True)
class Frame:
    """Where a matrix's entries start, its names, and its first few rows and columns."""

    first_line: int
    size: int
    row_names: list[str] | None
    column_names: list[str] | None
    corner: list[list[str]]


def fit_of_matrix(sample: Sample) -> Fit:
    """A square of entries, which is in doubt only where its rows could be as many edges."""
    text, words = sample.table.text, Recoding(sample.reading.recode)
    if sample.is_headed_as_edges or not (frame := _frame_of(_open_matrix(text), words)):
        return Fit.NO
    corner, size, named = frame.corner, frame.size, frame.row_names and frame.column_names
    worded = not all(map(is_number, frame.row_names or frame.column_names or ()))
    diagonal = [row[i] if i < len(row) else "" for i, row in enumerate(corner)]
    hollow = all(spelling(cell) in NO_VALUE or as_number(cell) == 0 for cell in diagonal)
    ends = [tuple(map(as_number, [*row, "", ""][:2])) for row in corner]
    are_ids = all(x is not None and x >= 0 and x.is_integer() for pair in ends for x in pair)
    could_be_edges = are_ids and len(set(ends)) == len(ends) and all(a != b for a, b in ends)
    sides = set(frame.row_names or ()) ^ set(frame.column_names or ())
    if named and not all(map(is_summary, sides)):  # It may be misspelt, or two-mode.
        return Fit.NO if any(map(is_number, sides)) and worded else Fit.LIKELY
    if (named and worded) or (not could_be_edges and (hollow or named or size > 4)):
        return Fit.PROVEN
    odd = any(x is not None and (x < 0 or x % 1) for pair in ends for x in pair)
    if named or (size > 2 and (hollow or odd)):
        return Fit.PROVEN if odd and size > 3 else Fit.LIKELY
    if size == 4 and not could_be_edges and frame.column_names is None:
        return Fit.PROVEN
    return Fit.POSSIBLE if size > 3 else Fit.NO


def _open_matrix(text: Source) -> Table:
    """The table, cut at the separator that leaves a corner cell empty or numbers in its columns."""

    def has_corner(rows: list[list[str]]) -> bool:
        return any(
            len(cells) > 2 and not cells[0] and all(cells[1:]) for cells in rows[:TITLE_ROWS]
        )

    return open_table(text, 2, has_corner)


def _frame_of(table: Table, words: Recoding, insist: bool = False) -> Frame | None:
    """The matrix's size and names, or None if the table is no square matrix.

    `insist` asks for less evidence.
    """
    start = list(islice(table.rows(untrimmed=True), TITLE_ROWS + CORNER))
    start = start[next((i for i, row in enumerate(start) if _is_wide(row, start[i + 1 :])), 0) :]
    if len(start) < 2 or not (width := max(_used(row.cells) for row in start)):
        return None
    # No matrix is much taller than wide, so a long edge list is never read to its end.
    most = 2 * max(len(row.cells) for row in start) + TITLE_ROWS
    rows = [
        (Row(row.line, row.cells[: CORNER + 1]), _used(row.cells), len(row.cells))
        for row in islice(table.rows(start[0].line, untrimmed=True), most + 1)
    ]
    width = max(used for _, used, _ in rows)
    if len(rows) > most and any(used for _, used, _ in rows[-TITLE_ROWS:]):
        return None
    filled = [row for row, used, _ in rows if used]
    header = start[0].cells[: _used(start[0].cells)]
    frames = (
        _named_twice(start[0].cells, filled[1:], width),
        _bare([row for row, _, _ in rows], width, rows[0][2], None),
        _bare([row for row, _, _ in rows[1:]], width, len(header), header),
        _named_rows(filled, width, insist),
    )
    return next((frame for frame in frames if frame and _holds_entries(frame, words)), None)


def _used(cells: list[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _is_wide(row: Row, below: list[Row]) -> bool:
    """Tells a matrix's first row from a title, or an empty row, above it."""
    lone_words = sum(map(bool, row.cells)) == 1 and not any(map(is_number, row.cells))
    empty_above_names = not any(row.cells) and any(
        not is_number(c) for r in below[:1] for c in r.cells if c
    )
    return not (lone_words or empty_above_names or len(row.cells) < 2)


def _holds_entries(frame: Frame, words: Recoding) -> bool:
    cells = [cell for i, row in enumerate(frame.corner) for j, cell in enumerate(row) if i != j]
    strays = sum(not is_entry(cell, words) for cell in cells)
    if frame.row_names and frame.column_names:  # Strong evidence, unless the cells are nodes too.
        names = {name for name in frame.column_names if not is_entry(name, words)}
        return all(names.isdisjoint(row) for row in frame.corner)
    return any(cells) and not strays


def _is_hollow(rows: list[Row], margin: int) -> bool:
    cells = (row.cell(margin + i) for i, row in enumerate(rows[:CORNER]))
    return all(spelling(cell) in NO_VALUE or as_number(cell) == 0 for cell in cells)


def _corner(rows: list[Row], margin: int) -> list[list[str]]:
    return [row.cells[margin : margin + CORNER] for row in rows[:CORNER]]


def _named_twice(header: list[str], body: list[Row], width: int) -> Frame | None:
    names = [row.cells[0] for row in body]
    # R leaves out the corner cell, and makes X7 or V7 of the name 7.
    cornerless = len(header) < width or (header[0] in names and not is_number(header[0]))
    if is_number(header[0]) and not cornerless:
        return None
    columns = header[not cornerless : _used(header)]
    if set(columns).isdisjoint(names):
        columns = [re.sub(r"^[XV](?=\d+$)", "", name) for name in columns]
    by_syntax = {name.upper(): name for name in names} | {name.lower(): name for name in names}
    by_syntax |= {re.sub(r"[^\w.]", ".", name): name for name in names}
    by_syntax |= {name: name for name in names}
    columns = [by_syntax.get(name, name) for name in columns]
    shared, either = len(set(columns) & set(names)), len({*columns, *names})
    alike = shared == either or (2 * shared > either and not all(map(is_number, names)))
    repeats = len(set(names)) < len(names) or len(set(columns)) < len(columns)
    if all(map(is_number, names)) and (repeats or not all(map(str.isdecimal, names))):
        return None
    if not alike or shared < 2 or len(columns) + 1 < width or not all([*names, *columns]):
        return None
    return Frame(body[0].line, either, names, columns, _corner(body, 1))


def _bare(body: list[Row], width: int, full: int, names: list[str] | None) -> Frame | None:
    """A square, under `names` if there are any. `full` counts any empty columns at the end."""
    while len(body) > width and len(body) != full and not any(body[-1].cells):
        body = body[:-1]
    fits = len(body) == full if names else len(body) in (width, full)
    if (
        len(body) < max(width, 2)
        or not fits
        or (names and (not all(names) or len(set(names)) < full))
    ):
        return None
    if names and all(map(is_number, names)) and not _count_up(names):
        hollow = _is_hollow(body, 0)
        if not hollow or not all(name.isdecimal() for name in names):
            return None
    return Frame(body[0].line, len(body), None, names, _corner(body, 0))


def _named_rows(body: list[Row], width: int, insist: bool) -> Frame | None:
    names = [row.cells[0] for row in body]
    if not 2 <= len(body) >= width - 1 or len(set(names)) < len(names) or not all(names):
        return None
    hollow = _is_hollow(body, 1)
    square = len(body) == width - 1 or len(body[0].cells) == len(body) + 1
    telling = (hollow and (len(body) > 2 or _count_up(names))) or (
        width > 4 and not any(map(is_number, names))
    )
    if not square or not (telling or insist):
        return None
    return Frame(body[0].line, len(body), names, None, _corner(body, 1))


def _count_up(names: list[str]) -> bool:
    return any(names == [str(first + i) for i in range(len(names))] for first in (0, 1))


def read_matrix(text: Source, reading: Reading) -> EdgeList:
    """The row listens to the column. Names are matched by name, and a blank or NA is no tie."""
    table = _open_matrix(text)
    if (frame := _frame_of(table, Recoding(reading.recode), insist=True)) is None:
        raise text.error(
            "this is no square matrix of numbers. If it has names, give both sides the same ones."
        )
    labels, row_nodes, column_nodes = _nodes(_without_totals(frame, text), text)
    named = frame.row_names or frame.column_names
    note_matrix(text, None if named else 0, reading)
    above = [row for row in table.sample(TITLE_ROWS) if row.line < frame.first_line]
    note_title(table, above[:-1] if frame.column_names else above)
    edges, entries = array("i"), dict[str, int]()
    for source, target, line, cell in _entries(table, frame, row_nodes, column_nodes):
        edges.extend((source, target, line, entries.setdefault(cell, len(entries))))
    sources, targets, lines, codes = np.asarray(edges).reshape(-1, 4).T
    return EdgeList(
        labels if named else Numerals(np.arange(frame.size)),
        sources,
        targets,
        fields={"entries": Field(list(entries), codes)},
        chosen=["entries"],
        lines=lines,
        separator=table.separator,
        attributes={PLACE: range(len(labels))},
    ).in_label_order()


def note_matrix(source: Source, first: int | None, reading: Reading) -> None:
    """How a matrix was understood. `first` is the label of the first node, if they are numbered."""
    numbered = "" if first is None else f", with the nodes numbered from {first}"
    who = "column listens to the row" if reading.reverse else "row listens to the column"
    source.note(f"read as a matrix in which the {who}{numbered}")


def _without_totals(frame: Frame, text: Source) -> Frame:
    """A last row or column that sums up the others is no node."""
    rows, columns = frame.row_names, frame.column_names
    if (
        not rows
        or not columns
        or not (totals := {n for n in (rows[-1], columns[-1]) if is_summary(n)})
    ):
        return frame
    text.warn(f"skipped the summary {first_few(sorted(totals))}")
    rows, columns = (names[:-1] if names[-1] in totals else names for names in (rows, columns))
    return replace(frame, row_names=rows, column_names=columns)


def _nodes(frame: Frame, text: Source) -> tuple[list[str], list[int], list[int]]:
    """The labels, and the node of each row and of each column."""
    numbers = list(map(str, range(frame.size)))
    try:
        rows = distinct_labels(map(label_in, frame.row_names or frame.column_names or numbers))
        columns = distinct_labels(map(label_in, frame.column_names or frame.row_names or numbers))
    except ValueError as cause:
        raise text.error(f"{str(cause).rstrip('.')}.") from None
    if lone := sorted(set(rows) ^ set(columns)):
        text.warn(f"only one side of the matrix has {first_few(lone)}")
    places = {label: i for i, label in enumerate(dict.fromkeys([*rows, *columns]))}
    return list(places), [places[name] for name in rows], [places[name] for name in columns]


def _entries(
    table: Table, frame: Frame, row_nodes: list[int], column_nodes: list[int]
) -> Iterator[tuple[int, int, int, str]]:
    """The row's node, the column's node, the line and the cell of each entry that may be a tie."""
    margin = int(frame.row_names is not None)
    for source, row in zip(
        row_nodes, table.rows(frame.first_line, untrimmed=not margin), strict=False
    ):
        cells = row.cells[margin:]
        if table.separator == " " and len(cells) not in (len(column_nodes), source, source + 1):
            raise table.text.error(
                f"{len(cells)} entries where {len(column_nodes)} are expected. Write 0 for no tie.",
                row.line,
            )
        for target, cell in zip(column_nodes, cells, strict=False):
            if cell in _ZEROS or as_number(cell) == 0:
                continue
            if is_number(cell) or (target != source and spelling(cell) not in NO_VALUE):
                yield source, target, row.line, cell
