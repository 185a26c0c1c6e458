"""Lists of nodes, such as those that cannot be approached."""

from collections.abc import Container

from opmax.errors import quoted
from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, is_number, label_in
from opmax.formats.tables.headings import matching
from opmax.formats.tables.rows import SEPARATORS, TITLE_ROWS, Row, Table
from opmax.formats.text import as_text, check_line_lengths
from opmax.formats.unpacking import read_file, unpacked
from opmax.options import NodeFile, Reading

WHOLE_LINE = "\x1f"
PLAN = ["step", "node", "from", "to"]


def read_node_list(
    file: NodeFile, reading: Reading, known: Container[str]
) -> tuple[list[str], list[float] | None, Source]:
    """The labels in a file, in order: one a line, several a line, or a table's column.

    For a plan that opmax wrote, they come with its column "to".
    """
    text = as_text(unpacked(read_file(file.path, "node")), file.encoding or reading.encoding)
    text.check_parts_used()
    check_line_lengths(text)

    def recognized(table: Table) -> int:
        return sum(cell in known for row in table.sample() for cell in row.cells)

    marks = (WHOLE_LINE, *SEPARATORS) if not text.is_csv else (",",)
    table = max((Table(text, mark) for mark in marks), key=recognized)
    rows = list(table.rows())
    # A node called "#python" is not a comment, and leaving it out would get it approached.
    rows += [Row(line, [comment]) for line, comment in table.comments.items() if comment in known]
    try:
        if rows and rows[0].cells[: len(PLAN)] == PLAN:
            ends = NumberColumn("opinion", table.separator)
            return (
                [label_in(r.cell(1)) for r in rows[1:]],
                [ends.read(r.cell(3)) for r in rows[1:]],
                text,
            )
        return [label_in(cell) for cell in _cells(sorted(rows), known, text) if cell], None, text
    except ValueError as cause:
        raise text.error(f"{cause}.") from None


def _cells(rows: list[Row], known: Container[str], text: Source) -> list[str]:
    for i, row in enumerate(rows[:TITLE_ROWS]):
        if any(cell in known for cell in row.cells):
            break
        if places := matching(row.cells, "node"):
            best = max(places, key=lambda place: sum(r.cell(place) in known for r in rows[i + 1 :]))
            text.ignore([c for j, c in enumerate(row.cells) if c and j != best], "column")
            return [r.cell(best) for r in rows[i + 1 :]]
    further = [cell for row in rows for cell in row.cells[1:] if cell]
    if len(rows) == 1 or not further or 2 * sum(cell in known for cell in further) > len(further):
        table_like = len(rows) > 1 and len({len(row.cells) for row in rows}) == 1
        if further and table_like and all(map(is_number, further)):
            raise ValueError(
                "every column may hold nodes, or only the first. "
                'List one a line, or head the column "node"'
            )
        return [cell for row in rows for cell in row.cells]
    text.note(f"ignored all but the first column, such as {quoted(further[0])}")
    return [row.cells[0] for row in rows]
