"""A node table's header and rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from opmax.errors import counted, first_few, quoted
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.headings import means
from opmax.formats.tables.layout import (
    by_number,
    column_choice,
    column_title,
    commented_header,
    named_positions,
    note_title,
    over_row_names,
)
from opmax.formats.tables.recoding import UNANSWERED, spelling
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table, open_table
from opmax.formats.values.likert import likert_scale
from opmax.model.network import Network, positions

# In place of the key's heading, it says that the rows are the nodes in order.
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
        """The option that names these columns. No key is ROW, and no value is left open."""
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


def node_rows(text: Source, network: Network, chosen: Sequence[str]) -> NodeRows:
    """The table, cut so that one of its columns holds most labels, and split below its header."""
    known, names = positions(network), [] if by_number(chosen) else chosen

    def is_header(cells: list[str]) -> bool:
        if names and named_positions([names[-1]], cells):
            return True
        return any(means(cell, "node", text.kind) and cell not in known for cell in cells)

    def evidence(rows: list[list[str]]) -> tuple[int, bool]:
        split = [cells for cells in rows if len(cells) > 1]
        matches = (len(known.keys() & set(column)) for column in zip_longest(*split))
        return max(matches, default=0), any(map(is_header, split[:TITLE_ROWS]))

    table = open_table(text, 1, evidence)
    # The last line of a printed Series is no row.
    rows = [row for row in table.rows() if not re.search(r"(^|, )dtype: ", " ".join(row.cells))]
    rows, wide = _upright(rows, known), any(len(row.cells) > 1 for row in rows)
    cells = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    key = max(range(len(cells)), key=lambda i: len(known.keys() & set(cells[i])), default=0)
    top = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if row.cell(key) in known), TITLE_ROWS)
    start = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if len(row.cells) > wide), 0)
    headed = [
        i
        for i in range(start, min(top, len(rows)))
        if is_header(rows[i].cells) and len(rows[i].cells) > wide
    ]
    start = end = 0 if text.has_header else next(iter(headed), start)
    end += text.has_header or bool(headed) or (bool(rows) and not rows[start].cell(key))
    while not text.has_header and end < min(top, start + MOST_HEADERS, len(rows) - 1):
        # A row above the first known node is a stranger's if it has an answer, like those below.
        row = rows[end]
        recurs = any(cell and cell in cells[i][end + 1 :] for i, cell in enumerate(row.cells))
        has_answer = any(is_number(cell) or spelling(cell) in ANSWERS for cell in row.cells)
        if recurs or has_answer or (end > start and (top == TITLE_ROWS or len(row.cells) < 2)):
            break
        end += 1
    headers = [row.cells for row in rows[start:end]]
    data = [row for row in rows[end:] if row.cells not in headers]
    if not data:
        raise text.error(f"there are no {text.kind}s. Give one a row, as node and value.", 1)
    if not headers and is_header(commented := commented_header(table, data[0])):
        headers = [commented]
    if headers:
        headers[0] = over_row_names(table, headers[0], data)
    return NodeRows(table, rows[:start], headers, data)


def _upright(rows: list[Row], known: Collection[str]) -> list[Row]:
    """A row of values, or a row of nodes over a row of values, turned into columns."""
    cells = [row.cells for row in rows]
    lone = len(rows) == 1 and len(cells[0]) == len(known) > 2 and all(map(is_number, cells[0]))
    pair = len(rows) == 2 and len(cells[0]) > 2 and all(cell in known for cell in cells[0][1:])
    if not lone and not (pair and (cells[1][0] not in known or len(cells[0]) >= len(known))):
        return rows
    columns = list(zip(*cells, strict=False))
    return [
        Row(rows[-1].line, list(column)) for column in columns[pair and cells[0][0] not in known :]
    ]


def note_header(found: NodeRows) -> None:
    """Say which rows above the data are skipped."""
    note_title(found.table, found.title)
    if further := found.headers[1:]:
        count, first = (
            counted(len(further), "further header row"),
            first_few(filter(None, further[0][:2])),
        )
        found.table.text.note(f"skipped {count} ({first})")
