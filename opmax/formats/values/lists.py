"""Lists of nodes, such as those that cannot be approached."""

from collections.abc import Container
from pathlib import Path

from opmax.errors import counted, first_few
from opmax.formats.source import read_source
from opmax.formats.tables.cells import unguarded
from opmax.formats.tables.rows import SEPARATORS, TITLE_ROWS, Row, Table
from opmax.formats.text import as_text, check_line_lengths
from opmax.model.columns import matching

WHOLE_LINE = "\x1f"


def read_node_list(path: str | Path, known: Container[str]) -> tuple[list[str], list[str]]:
    """The `known` labels in a file, and notes. One a line, all on one line, or a table's column."""
    notes: list[str] = []
    text = as_text(read_source(path), notes)
    check_line_lengths(text)

    def recognized(table: Table) -> int:
        return sum(label in known for label in _labels(table.sample(), known))

    table = max((Table(text, mark) for mark in (WHOLE_LINE, *SEPARATORS)), key=recognized)
    labels = _labels(list(table.rows()), known)
    # A node called "#python" is not a comment, and leaving it out would get it approached.
    labels += [comment for comment in table.comments.values() if comment in known]
    strangers = [label for label in labels if label not in known]
    if strangers and len(strangers) == len(labels):
        raise text.error(
            f"none of its labels is in the network ({first_few(strangers)}). "
            "List the nodes one a line, spelt as in the network."
        )
    if strangers:
        notes.append(
            f"warning: ignored {counted(len(strangers), 'label')} that the network lacks "
            f"({first_few(strangers)})"
        )
    return list(dict.fromkeys(label for label in labels if label in known)), notes


def _labels(rows: list[Row], known: Container[str]) -> list[str]:
    for i, row in enumerate(rows[:TITLE_ROWS]):
        if any(cell in known for cell in row.cells):
            break
        if places := matching(row.cells, "node"):
            columns = [[unguarded(r.cell(place)) for r in rows[i + 1 :]] for place in places]
            return max(columns, key=lambda labels: sum(label in known for label in labels))
    if len(rows) == 1 and all(unguarded(cell) in known for cell in rows[0].cells):
        return list(map(unguarded, rows[0].cells))
    return [unguarded(row.cells[0]) for row in rows]
