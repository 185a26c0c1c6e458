"""The header and the rows of a node table, or of a list of nodes."""

import re
from collections.abc import Callable, Collection, Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.tables.cells import UNANSWERED, is_number, likert_scale, plain_label, spelling
from opmax.formats.tables.headings import means
from opmax.formats.tables.rows import (
    TITLE_ROWS,
    Row,
    Table,
    by_number,
    column_choice,
    column_title,
    commented_header,
    named_positions,
    open_table,
    over_row_names,
)
from opmax.formats.values.node_lookup import LabelMatcher
from opmax.model.network import Network
from opmax.wording import quoted

# Given as the key in --columns, it means that the rows are the nodes in order.
ROW = "row"
# Survey tools put the question's text, and its id, under the header.
MOST_HEADERS = 3
ANSWERS = {*likert_scale(()), *UNANSWERED} - {""}


@dataclass(frozen=True)
class NodeRows:
    """A node table's data, and its header rows, of which the first has the usual headings."""

    table: Table
    title: list[Row]
    headers: list[list[str]]
    rows: list[Row]

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        """The cells of each column."""
        cells = zip_longest(*(row.cells for row in self.rows), fillvalue="")
        empty = [("",) * len(self.rows)] * max(map(len, self.headers), default=0)
        return [full or blank for full, blank in zip_longest(cells, empty)]

    @cached_property
    def labels(self) -> list[set[str]]:
        """The distinct labels that each column would hold."""
        return [set(map(plain_label, set(column))) for column in self.columns]

    @cached_property
    def headings(self) -> list[str]:
        """Each column's heading: its last one, where a first row only spans several columns."""
        first, *further = self.headers or [[]]
        spans = further and len(further[0]) > len(first)
        pairs = zip_longest(first, further[0] if spans else [], fillvalue="")
        return [lower or upper for upper, lower in pairs]

    def title_of(self, column: int) -> str:
        """What messages call a column."""
        return quoted(column_title(column, self.headings))

    def choice(self, key: int | None, value: int | None) -> Changes:
        """The option that selects these columns. A None key gives ROW, and a None value a blank."""
        names = column_choice([i for i in (key, value) if i is not None], self.headings).split(",")
        return {
            "columns": f"{ROW if key is None else names[0]},{'' if value is None else names[-1]}"
        }

    def place_of(self, name: str, numbered: bool) -> int | None:
        """The column that the user names, in any row of the header."""
        if numbered:
            return int(name) - 1 if int(name) <= len(self.columns) else None
        found = (named_positions([name], cells) for cells in (self.headings, *self.headers))
        return next((places[0] for places in found if places), None)


def node_rows(text: Source, network: Network, chosen: Sequence[str], above: int | None) -> NodeRows:
    """Split the table into title, header and data, by the separator that matches most labels.

    `chosen` are the columns that the user names, and `above` their count of rows above the data.
    """
    matcher = LabelMatcher(network)
    known, names = matcher.labels, [] if by_number(chosen) else chosen

    def is_header(cells: list[str]) -> bool:
        if names and named_positions([names[-1]], cells):
            return True
        return has_heading(cells, known, text.kind)

    def evidence(rows: list[list[str]]) -> tuple[int, bool]:
        split = [cells for cells in rows if len(cells) > 1]
        matches = (len(known.keys() & set(column)) for column in zip_longest(*split))
        return max(matches, default=0), any(map(is_header, split[:TITLE_ROWS]))

    table = open_table(text, 1, evidence)
    # The last line of a printed Series is no row.
    rows = [row for row in table.rows() if not re.search(r"(^|, )dtype: ", " ".join(row.cells))]
    rows = _with_network_spelling(matcher, rows, text)
    if above is None:
        rows = _transposed_if_wide(rows, known)
        start, end = (0, 1) if text.has_header else header_span(rows, known, is_header)
    else:
        start, end = max(above - MOST_HEADERS, 0), above
        start += next((i for i, row in enumerate(rows[start:end]) if len(row.cells) > 1), 0)
    headers = [row.cells for row in rows[start:end]]
    data = [row for row in rows[end:] if row.cells not in headers]
    if not data:
        raise text.error(f"there are no {text.kind}s. Give one a row, as node and value.", 1)
    if not headers and is_header(commented := commented_header(table, data[0])):
        headers = [commented]
    if headers:
        headers[0] = over_row_names(table, headers[0], data)
    return NodeRows(table, rows[:start], headers, data)


def has_heading(cells: list[str], labels: Container[str], kind: str = "") -> bool:
    """Whether a cell is a heading for nodes, or for values of this kind, and no node's label."""
    return any(means(cell, "node", kind) and cell not in labels for cell in cells)


def header_span(
    rows: list[Row],
    known: Container[str],
    is_header: Callable[[list[str]], bool],
    has_values: bool = True,
) -> tuple[int, int]:
    """Where the header's rows start and end. They lie above the first of the network's nodes.

    In a list without values, only known headings distinguish a header from a misspelt node.
    """
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    key, top = _first_node(columns, known)
    # In a table of several columns, a row of one cell is a title.
    full = [i for i, row in enumerate(rows[:TITLE_ROWS]) if len(row.cells) >= min(len(columns), 2)]
    headed = [i for i in full if i < top and is_header(rows[i].cells)]
    if not has_values:
        return (headed[0], headed[0] + 1) if headed else (0, 0)
    start = end = (headed or full or [0])[0]
    if headed or (rows and not rows[start].cell(key)):
        end += 1
    while end < min(top, start + MOST_HEADERS, len(rows) - 1):
        is_possible = end == start or (top < TITLE_ROWS and len(rows[end].cells) > 1)
        if not is_possible or _looks_like_data(
            rows[end], columns, top if top < TITLE_ROWS else end + 1
        ):
            break
        end += 1
    return start, end


def _first_node(columns: list[tuple[str, ...]], known: Container[str]) -> tuple[int, int]:
    """The column with the most nodes, and the row of its first node, capped at TITLE_ROWS."""
    matches = [sum(cell in known for cell in set(column)) for column in columns]
    key = matches.index(max(matches)) if matches else 0
    starts = (
        i
        for column in columns[key : key + 1]
        for i, cell in enumerate(column[:TITLE_ROWS])
        if cell in known
    )
    return key, next(starts, TITLE_ROWS)


def _looks_like_data(row: Row, columns: list[tuple[str, ...]], data_start: int) -> bool:
    """Whether a row above the first known node is data: it has an answer like the rows below."""
    if any(is_number(cell) or spelling(cell) in ANSWERS for cell in row.cells):
        return True
    return any(cell and cell in columns[i][data_start:] for i, cell in enumerate(row.cells))


def _with_network_spelling(matcher: LabelMatcher, rows: list[Row], text: Source) -> list[Row]:
    """Respell one column's labels as in the network, if that makes it the best match."""
    known = matcher.labels
    columns = [set(cells) for cells in zip_longest(*(row.cells for row in rows), fillvalue="")]
    best = max((len(known.keys() & column) for column in columns), default=0)
    if best == len(known):
        return rows
    for i, column in enumerate(columns):
        others = {c: matcher.candidates(c) for c in column if plain_label(c) not in known}
        changes = {
            cell: labels[0]
            for cell, labels in others.items()
            if len(labels) == 1 and labels[0] not in column
        }
        matched = len(column) - len(others) + len(changes)
        if changes and matched > best and 2 * matched >= min(len(rows), len(known)):
            matcher.note_spellings(text, changes)
            return [
                Row(line, [changes.get(c, c) if j == i else c for j, c in enumerate(cells)])
                for line, cells in rows
            ]
    return rows


def _transposed_if_wide(rows: list[Row], known: Collection[str]) -> list[Row]:
    """Transpose a single row of values, or a row of nodes above a row of values."""
    cells = [row.cells for row in rows]
    lone = len(rows) == 1 and len(cells[0]) == len(known) > 2 and all(map(is_number, cells[0]))
    pair = len(rows) == 2 and len(cells[0]) > 2 and all(cell in known for cell in cells[0][1:])
    if not lone and not (pair and (cells[1][0] not in known or len(cells[0]) >= len(known))):
        return rows
    columns = list(zip(*cells, strict=False))
    return [
        Row(rows[-1].line, list(column)) for column in columns[pair and cells[0][0] not in known :]
    ]
