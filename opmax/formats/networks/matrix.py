"""Adjacency matrices in text or a workbook: bare, or with names on either side or both."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from opmax.formats.networks.edges import PLACE, ROW_NUMBER, EdgeList, Field
from opmax.formats.networks.sample import Fit, Sample
from opmax.formats.source import Source
from opmax.formats.tables.cells import (
    NO_VALUE,
    Recoding,
    as_number,
    count_up,
    is_entry,
    is_number,
    label_in,
    spelling,
)
from opmax.formats.tables.headings import is_summary, means
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table, note_title, open_table
from opmax.model.labels import Numerals, distinct_labels
from opmax.options import Reading
from opmax.wording import first_few

BYTES_A_NODE = 300
# How many rows and columns are inspected to tell a matrix from other tables.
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
    """A square table of entries fits, unless it could also be an edge list or a survey."""
    words = Recoding(sample.reading.recode)
    if sample.is_headed_as_edges or not (
        frame := _frame_of(_open_matrix(sample.table.text), words)
    ):
        return Fit.NO
    if frame.row_names and frame.column_names:
        return _fit_with_names(frame, set(frame.row_names), set(frame.column_names))
    fit = _fit_without_names(frame)
    return Fit.DOUBTFUL if fit == Fit.PROVEN and _may_be_survey(frame) else fit


def _fit_with_names(frame: Frame, rows: set[str], columns: set[str]) -> Fit:
    are_words = not all(map(is_number, rows))
    if all(map(is_summary, rows ^ columns)):
        is_plain = (
            are_words or not _could_be_edges(frame) or (_has_no_ids(frame) and frame.size > 3)
        )
        return Fit.PROVEN if is_plain else Fit.LIKELY
    # The row and column names differ, so some are misspelt or the matrix is two-mode.
    if are_words and any(map(is_number, rows ^ columns)):
        return Fit.NO
    return Fit.LIKELY if len(rows & columns) > len(rows ^ columns) else Fit.DOUBTFUL


def _fit_without_names(frame: Frame) -> Fit:
    size, is_hollow = frame.size, _is_hollow(frame.corner)
    is_large = size > 4 or (size == 4 and frame.column_names is None)
    if not _could_be_edges(frame) and (is_hollow or is_large):
        return Fit.PROVEN
    if size > 2 and (is_hollow or _has_no_ids(frame)):
        return Fit.PROVEN if _has_no_ids(frame) and size > 3 else Fit.LIKELY
    return Fit.POSSIBLE if size > 3 else Fit.NO


def _may_be_survey(frame: Frame) -> bool:
    """Whether the first column, under a heading, may number the respondents."""
    if frame.column_names is None or _is_hollow(frame.corner):
        return False
    firsts = [as_number(row[0]) or 0 for row in frame.corner if row]
    rises = len(firsts) > 4 and all(a < b and b % 1 == 0 for a, b in pairwise(firsts))
    # Every respondent has a number, though not every question has an answer.
    has_gaps = any(spelling(cell) in NO_VALUE for row in frame.corner for cell in row)
    is_numbered = has_gaps and all(number > 0 and number % 1 == 0 for number in firsts)
    return rises or is_numbered or means(frame.column_names[0], "node", "bookkeeping")


def _first_two(frame: Frame) -> list[tuple[float | None, ...]]:
    return [tuple(map(as_number, [*row, "", ""][:2])) for row in frame.corner]


def _has_no_ids(frame: Frame) -> bool:
    """Whether the first two columns hold a number that is negative, or a fraction."""
    return any(x is not None and (x < 0 or x % 1) for pair in _first_two(frame) for x in pair)


def _could_be_edges(frame: Frame) -> bool:
    ends = _first_two(frame)
    are_pairs = all(None not in pair and pair[0] != pair[1] for pair in ends)
    return are_pairs and len(set(ends)) == len(ends) and not _has_no_ids(frame)


def _open_matrix(text: Source) -> Table:
    """Open the table, preferring a separator that yields a header with an empty corner cell."""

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
        _named_on_both_sides(start[0].cells, filled[1:], width),
        _bare([row for row, _, _ in rows], width, rows[0][2], None),
        _bare([row for row, _, _ in rows[1:]], width, len(header), header),
        _named_rows(filled, width, insist),
    )
    return next((frame for frame in frames if frame and _holds_entries(frame, words)), None)


def _used(cells: list[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _is_wide(row: Row, below: list[Row]) -> bool:
    """Whether the row can start a matrix, rather than being a title or an empty row above it."""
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


def _is_hollow(corner: list[list[str]]) -> bool:
    cells = (row[i] for i, row in enumerate(corner) if i < len(row))
    return all(spelling(cell) in NO_VALUE or as_number(cell) == 0 for cell in cells)


def _corner(rows: list[Row], margin: int) -> list[list[str]]:
    return [row.cells[margin : margin + CORNER] for row in rows[:CORNER]]


def _named_on_both_sides(header: list[str], body: list[Row], width: int) -> Frame | None:
    names = [row.cells[0] for row in body]
    # R leaves out the corner cell.
    cornerless = len(header) < width or (header[0] in names and not is_number(header[0]))
    if is_number(header[0]) and not cornerless:
        return None
    columns = _undo_r_mangling(header[not cornerless : _used(header)], names)
    if len(columns) + 1 < width or not all([*names, *columns]) or not _are_alike(names, columns):
        return None
    return Frame(body[0].line, len({*columns, *names}), names, columns, _corner(body, 1))


def _undo_r_mangling(columns: list[str], names: list[str]) -> list[str]:
    """Undo R's mangling of column names, which turns 7 into X7 and "a b" into a.b."""
    if set(columns).isdisjoint(names):
        columns = [re.sub(r"^[XV](?=\d+$)", "", name) for name in columns]
    spellings = (str.upper, str.lower, lambda name: re.sub(r"[^\w.]", ".", name), str)
    by_spelling = {spelt(name): name for spelt in spellings for name in names}
    return [by_spelling.get(name, name) for name in columns]


def _are_alike(rows: list[str], columns: list[str]) -> bool:
    """Whether row and column names match: numbers exactly, words allowing some misspellings."""
    shared, lone = set(rows) & set(columns), set(rows) ^ set(columns)
    if not all(map(is_number, rows)):
        return len(shared) >= max(len(lone), 2)
    return len(rows) == len(columns) == len(shared) >= 2 and all(map(str.isdecimal, rows))


def _bare(body: list[Row], width: int, full: int, names: list[str] | None) -> Frame | None:
    """Match a square without row names, under the column `names` if there are any.

    `full` is the width including any empty columns at the end.
    """
    while len(body) > width and len(body) != full and not any(body[-1].cells):
        body = body[:-1]
    fits = len(body) == full if names else len(body) in (width, full)
    if (
        len(body) < max(width, 2)
        or not fits
        or (names and (not all(names) or len(set(names)) < full))
    ):
        return None
    are_numbers = names and all(map(is_number, names)) and not count_up(names)
    if are_numbers and not (_is_hollow(_corner(body, 0)) and all(map(str.isdecimal, names or ()))):
        return None
    return Frame(body[0].line, len(body), None, names, _corner(body, 0))


def _named_rows(body: list[Row], width: int, insist: bool) -> Frame | None:
    names = [row.cells[0] for row in body]
    if not 2 <= len(body) >= width - 1 or len(set(names)) < len(names) or not all(names):
        return None
    hollow = _is_hollow(_corner(body, 1))
    square = len(body) == width - 1 or len(body[0].cells) == len(body) + 1
    telling = (hollow and (len(body) > 2 or count_up(names))) or (
        width > 4 and not any(map(is_number, names))
    )
    if not square or not (telling or insist):
        return None
    return Frame(body[0].line, len(body), names, None, _corner(body, 1))


def read_matrix(text: Source, reading: Reading) -> EdgeList:
    """The row listens to the column. Rows and columns match by name. A blank or NA is no tie."""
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
        attributes={PLACE: range(len(labels))} | ({} if named else row_numbers(frame.size)),
    ).in_label_order()


def row_numbers(size: int) -> dict[str, Sequence[int]]:
    """A bare matrix's nodes have no labels of their own, so a node table may count them from 1."""
    return {ROW_NUMBER: range(1, size + 1)}


def note_matrix(source: Source, first: int | None, reading: Reading) -> None:
    """Note how a matrix was read. `first` is the first node's label, if nodes are numbered."""
    numbered = "" if first is None else f", with the nodes numbered from {first}"
    who = "column listens to the row" if reading.reverse else "row listens to the column"
    source.note(f"read as a matrix in which the {who}{numbered}")


def _without_totals(frame: Frame, text: Source) -> Frame:
    """Drop a last row or column that is headed as a total or an average."""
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
