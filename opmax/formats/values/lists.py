"""Lists of nodes, such as those that cannot be approached: node tables without values."""

from collections.abc import Container
from typing import NamedTuple

from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.headings import matching
from opmax.formats.tables.rows import SEPARATORS, Row, Table, note_title, open_table
from opmax.formats.text import decoded
from opmax.formats.unpacking import read_file, unpacked
from opmax.formats.values.list_columns import Column, further_columns
from opmax.formats.values.node_lookup import LabelMatcher
from opmax.formats.values.node_rows import has_heading, header_span
from opmax.model.network import Network
from opmax.options import NodeFile, Reading
from opmax.wording import first_few, quoted

WHOLE_LINE = "\x1f"


class NodeList(NamedTuple):
    """The labels in order, and the entries that match none.

    If the file is a table, `key` is its column of nodes, and `others` are the columns that do not
    repeat the key.
    """

    table: Table
    labels: list[str]
    unmatched: list[str]
    key: Column | None
    others: list[Column]


def open_list(file: NodeFile, reading: Reading) -> Source:
    """The text of a file that lists nodes."""
    return decoded(unpacked(read_file(file.path, "node")), file.encoding or reading.encoding)


def read_node_list(text: Source, network: Network, is_plan: bool = False) -> NodeList:
    """Labels or names: one a line, several a line, or a table's column."""
    text.check_parts_used()
    matcher = LabelMatcher(network, by_name=True)

    def evidence(rows: list[list[str]]) -> tuple[int, int, int]:
        """Prefer the most nodes, then the most readable rows, and then the fewest cells."""
        cells = [cell for row in rows for cell in row]
        return sum(bool(matcher.candidates(cell)) for cell in cells), len(rows), -len(cells)

    table = open_table(text, 1, evidence, (WHOLE_LINE, *SEPARATORS))
    rows = list(table.rows())
    # A node called "#python" is not a comment. Skipping it would let an excluded node be picked.
    rows += [Row(line, [said]) for line, said in table.comments.items() if matcher.candidates(said)]
    rows.sort()
    known = _known_cells(rows, matcher)
    headings, rows, place = _layout(rows, known, matcher, table, is_plan)
    key, others = None, list[Column]()
    cells = [cell for row in rows for cell in row.cells]
    if place is not None:
        key, others = further_columns(headings, rows, place, matcher, text, is_plan)
        cells = key.cells
    cells = [text.label(cell) for cell in cells if cell]
    matched = _matched(cells, matcher, text)
    labels = [matched[cell] for cell in cells if cell in matched]
    return NodeList(table, labels, [cell for cell in cells if cell not in matched], key, others)


def _known_cells(rows: list[Row], matcher: LabelMatcher) -> set[str]:
    cells = {cell for row in rows for cell in row.cells}
    return {it for it in cells if matcher.candidates(it) and not has_heading([it], matcher.labels)}


def _layout(
    rows: list[Row], known: Container[str], matcher: LabelMatcher, table: Table, is_plan: bool
) -> tuple[list[str], list[Row], int | None]:
    """Any headings, the data rows, and the node column, which is None if every cell is a node."""
    text, labels = table.text, matcher.labels
    start, end = header_span(rows, known, lambda row: has_heading(row, labels), has_values=False)
    if start == end or any(cell in known for row in rows[:start] for cell in row.cells):
        if is_plan:
            _refuse_unknown_headings(rows, known, text)
        return [], rows, _unheaded_column(rows, known, text)
    note_title(table, rows[:start])
    headings, rows = rows[start].cells, rows[end:]
    key = max(matching(headings, "node"), key=lambda i: sum(row.cell(i) in known for row in rows))
    if twins := matcher.candidates(headings[key]):
        text.warn(f"took {quoted(headings[key])} for a heading, and not for {first_few(twins)}")
    return headings, rows, key


def _refuse_unknown_headings(rows: list[Row], known: Container[str], text: Source) -> None:
    """Refuse a header that has no node column, rather than report its cells as unknown nodes."""
    first = next((i for i, row in enumerate(rows) if any(it in known for it in row.cells)), 0)
    headings = rows[first - 1].cells if first else []
    if len(headings) < 2 or all(map(is_number, headings)):
        return
    columns = [Column.of(place, headings, rows[first:]) for place in range(len(headings))]
    columns = [column for column in columns if not column.is_derived] or columns
    best = max(columns, key=lambda column: len({it for it in column.cells if it in known}))
    raise text.error(
        f'no column is headed as the nodes. If they are in {best.title}, head that "node".',
        rows[first - 1].line,
    )


def _unheaded_column(rows: list[Row], known: Container[str], text: Source) -> int | None:
    further = [cell for row in rows for cell in row.cells[1:] if cell]
    if len(rows) > 1 and further and 2 * sum(cell in known for cell in further) <= len(further):
        text.note(f"ignored all but the first column, such as {quoted(further[0])}")
        return 0
    is_table = len(rows) > 1 and len({len(row.cells) for row in rows}) == 1
    if further and is_table and all(map(is_number, further)):
        raise text.error(
            "every column may hold nodes, or only the first. "
            'List one a line, or head the column "node".'
        )
    return None


def _matched(cells: list[str], matcher: LabelMatcher, text: Source) -> dict[str, str]:
    """The label for each cell that means a node."""
    for cell in cells:
        if len(labels := matcher.candidates(cell)) > 1:
            raise text.error(f"{quoted(cell)} could be any of {first_few(labels)}. Give the label.")
    matched = {cell: label for cell in cells for label in matcher.candidates(cell)}
    if cells and not matched:
        raise text.error(
            f"none of its labels ({first_few(cells)}) is in the network "
            f"({first_few(matcher.labels)}). Spell the labels alike in both files."
        )
    matcher.note_spellings(text, matched)
    return matched
