"""Lists of nodes, such as those that cannot be approached: node tables without values."""

from collections.abc import Container
from typing import NamedTuple

from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, is_number
from opmax.formats.tables.headings import matching
from opmax.formats.tables.rows import SEPARATORS, Row, Table, note_title, open_table
from opmax.formats.text import decoded
from opmax.formats.unpacking import read_file, unpacked
from opmax.formats.values.node_lookup import LabelMatcher
from opmax.formats.values.node_rows import has_heading, header_span
from opmax.model.network import Network
from opmax.options import NodeFile, Reading
from opmax.wording import first_few, quoted

WHOLE_LINE = "\x1f"
PLAN = ["step", "node", "from", "to"]


class NodeList(NamedTuple):
    """The labels in order, and the entries that match none. `columns` are a plan's numbers."""

    source: Source
    labels: list[str]
    unmatched: list[str]
    columns: dict[str, list[float]]


def read_node_list(file: NodeFile, network: Network, reading: Reading) -> NodeList:
    """Labels or names: one a line, several a line, or a table's column."""
    text = decoded(unpacked(read_file(file.path, "node")), file.encoding or reading.encoding)
    text.check_parts_used()
    matcher = LabelMatcher(network, by_name=True)

    def evidence(rows: list[list[str]]) -> tuple[int, int, int]:
        """The most nodes, then the most rows that can be read, and then the fewest cuts."""
        cells = [cell for row in rows for cell in row]
        return sum(bool(matcher.candidates(cell)) for cell in cells), len(rows), -len(cells)

    table = open_table(text, 1, evidence, (WHOLE_LINE, *SEPARATORS))
    rows = list(table.rows())
    # A node called "#python" is not a comment, and leaving it out would get it approached.
    rows += [Row(line, [said]) for line, said in table.comments.items() if matcher.candidates(said)]
    rows.sort()
    columns = {}
    if rows and rows[0].cells[: len(PLAN)] == PLAN:
        cells, columns = [row.cell(1) for row in rows[1:]], _setting_columns(rows, table)
    else:
        cells = list(filter(None, _node_cells(rows, matcher, table)))
    cells = list(map(text.label, cells))
    matched = _matched(cells, matcher, text)
    labels = [matched[cell] for cell in cells if cell in matched]
    return NodeList(text, labels, [cell for cell in cells if cell not in matched], columns)


def _setting_columns(rows: list[Row], table: Table) -> dict[str, list[float]]:
    """The columns "to" and, if there is one, "resistance"."""
    places = {name: i for i, name in enumerate(rows[0].cells) if name in ("to", "resistance")}
    try:
        return {
            name: [
                NumberColumn(f'value of "{name}"', table.separator).read(row.cell(i))
                for row in rows[1:]
            ]
            for name, i in places.items()
        }
    except ValueError as cause:
        raise table.text.error(f"{cause}.") from None


def _node_cells(rows: list[Row], matcher: LabelMatcher, table: Table) -> list[str]:
    """The column that is headed as the nodes', or else the cells that hold them."""
    text, labels = table.text, matcher.labels
    cells = {cell for row in rows for cell in row.cells}
    known = {cell for cell in cells if matcher.candidates(cell) and not has_heading([cell], labels)}
    start, end = header_span(rows, known, lambda row: has_heading(row, labels), has_values=False)
    if start == end or any(cell in known for row in rows[:start] for cell in row.cells):
        return _unheaded(rows, known, text)
    note_title(table, rows[:start])
    headings, rows = rows[start].cells, rows[end:]
    key = max(matching(headings, "node"), key=lambda i: sum(row.cell(i) in known for row in rows))
    if twins := matcher.candidates(headings[key]):
        text.warn(f"took {quoted(headings[key])} for a heading, and not for {first_few(twins)}")
    text.ignore([heading for i, heading in enumerate(headings) if heading and i != key], "column")
    return [row.cell(key) for row in rows]


def _unheaded(rows: list[Row], known: Container[str], text: Source) -> list[str]:
    further = [cell for row in rows for cell in row.cells[1:] if cell]
    if len(rows) > 1 and further and 2 * sum(cell in known for cell in further) <= len(further):
        text.note(f"ignored all but the first column, such as {quoted(further[0])}")
        return [row.cells[0] for row in rows]
    is_table = len(rows) > 1 and len({len(row.cells) for row in rows}) == 1
    if further and is_table and all(map(is_number, further)):
        raise text.error(
            "every column may hold nodes, or only the first. "
            'List one a line, or head the column "node".'
        )
    return [cell for row in rows for cell in row.cells]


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
