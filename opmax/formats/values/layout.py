"""Finding the node and the value in a table that has one number a node."""

from collections.abc import Collection
from dataclasses import replace

from opmax.errors import counted, first_few, listed
from opmax.formats.source import Source
from opmax.formats.tables.cells import csv_line, is_number
from opmax.formats.tables.layout import (
    Layout,
    by_number,
    check_choice,
    commented_header,
    named_positions,
    parse_columns,
    split_title,
    usual_width,
)
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table, open_table
from opmax.model.columns import matching
from opmax.model.fields import ignoring
from opmax.model.words import UNANSWERED, agreement_scale, spelling
from opmax.options import NodeFile

# Survey tools put the question's text, and its id, under the header.
FURTHER_HEADERS = 2


def find_layout(text: Source, file: NodeFile, known: Collection[str]) -> Layout:
    """The layout, whose columns are the node and the value. `known` are the network's labels."""
    kind, chosen = file.kind, parse_columns(file.columns)
    option = f"--{kind.split()[0]}-columns"
    if "Labels" in text.facts and len(chosen) == 1:  # A graph's attribute.
        chosen = [text.facts["Labels"], *chosen]
    check_choice(chosen, option, (2,), f"the node and the {kind}")
    text = text if chosen else _with_labels(text, kind, known)
    numbered = [int(part) - 1 for part in chosen] if by_number(chosen) else None

    def by_heading(cells: list[str]) -> list[int] | None:
        if chosen and not numbered:
            return named_positions(chosen, cells)
        return _by_heading(cells, kind, rows, known)

    rows: list[Row] = []
    table = open_table(text, 1, lambda cells: by_heading(cells) is not None)
    rows = table.sample()
    node, place = numbered or (0, 1)
    header = next((row for row in rows[:TITLE_ROWS] if by_heading(row.cells)), None)
    first = next((row for row in rows[:TITLE_ROWS] if len(row.cells) > 1), None)
    if first and not header and _is_header(first, node, known, file):
        header = first
    if not (data := split_title(rows, header, text.notes)):
        for _ in table.rows():  # A fault in the quoting is the better thing to report.
            pass
        raise text.error(f"there are no {kind}s. Give one a row, as node and value.", 1)
    headings = header.cells if header else commented_header(table, data[0])
    if not header and not by_heading(headings):
        headings = []
    columns = numbered or by_heading(headings)
    if (
        not columns
        and not chosen
        and (columns := _by_content(data, known, file))
        and columns != [0, 1]
    ):
        text.notes.append(
            f"took column {columns[0] + 1} for the node and {columns[1] + 1} for the {kind}"
        )
    if not columns and (chosen or len(headings) > 2):
        raise text.error(
            f"cannot tell which columns hold the node and the {kind} among "
            f"{listed(headings or rows[0].cells)}. Choose them with {option} NODE,VALUE.",
            (header or rows[0]).line,
        )
    width = usual_width(headings, data, (node, place))
    if not columns and (headings or width > 2):
        text.notes.append(f"took columns 1 and 2 as node and {kind} ({option} chooses others)")
    columns = columns or [0, 1]
    data = _below_further_headers(data, columns, known, file, text) if header else data
    text.notes.extend(
        ignoring([h for i, h in enumerate(headings) if h and i not in columns], "column")
    )
    return Layout(table, data[0].line, columns, width, option, headings, bool(numbered))


def _by_heading(
    cells: list[str], kind: str, rows: list[Row], known: Collection[str]
) -> list[int] | None:
    nodes, values = matching(cells, "node"), matching(cells, kind)
    if len(cells) > 1 and not cells[0] and all(cells[1:]):  # Over the index of a Series or a frame.
        nodes = [*nodes, 0]
        values = values or [i for i in range(1, len(cells)) if len(cells) == 2]
    if nodes and values:
        # Of "id" and "name", the one that the network uses.
        return [max(nodes, key=lambda i: sum(row.cell(i) in known for row in rows)), values[0]]
    if len(cells) == 2 and (nodes or values) and not any(map(is_number, cells)):
        first = nodes[0] if nodes else 1 - values[0]
        return None if cells[first] in known else [first, 1 - first]
    return None


def _by_content(data: list[Row], known: Collection[str], file: NodeFile) -> list[int] | None:
    """The one column of nodes and the one column of values, where there are just those."""
    columns = [[row.cell(i) for row in data] for i in range(max(len(row.cells) for row in data))]
    nodes = [
        i for i, cells in enumerate(columns) if 2 * sum(c in known for c in cells) > len(cells)
    ]
    values = [
        i
        for i, cells in enumerate(columns)
        if i not in nodes and any(_is_answer(c, file) for c in cells)
    ]
    return [*nodes, *values] if len(nodes) == len(values) == 1 else None


def _is_answer(cell: str, file: NodeFile) -> bool:
    words = {*agreement_scale(()), *map(spelling, file.recode or ()), *UNANSWERED} - {""}
    return is_number(cell) or spelling(cell) in words


def _is_header(row: Row, node: int, known: Collection[str], file: NodeFile) -> bool:
    return row.cell(node) not in known and not any(_is_answer(cell, file) for cell in row.cells)


def _below_further_headers(
    data: list[Row], columns: list[int], known: Collection[str], file: NodeFile, text: Source
) -> list[Row]:
    count = 0
    for row in data[: min(FURTHER_HEADERS, len(data) - 1)]:
        label, value = row.cell(columns[0]), row.cell(columns[1])
        if label in known or _is_answer(value, file) or (not value and row.cells[1:] == []):
            break
        count += 1
    if count:
        text.notes.append(
            f"skipped {counted(count, 'further header row')} ({first_few(data[0].cells[:1])})"
        )
    return data[count:]


def _with_labels(text: Source, kind: str, known: Collection[str]) -> Source:
    """A bare list of values, or a table on its side, as rows of node and value."""
    table = open_table(text, 1, lambda cells: False)
    sample = [row.cells for row in table.sample()]
    if _is_on_its_side(sample, known):
        pairs = list(zip(*sample, strict=False))
        return _rows_of(text, pairs if pairs[0][0] in known else pairs[1:])
    one_column = (
        sample
        and all(len(cells) == 1 for cells in sample)
        and all(is_number(cells[0]) or spelling(cells[0]) in UNANSWERED for cells in sample[1:])
    )
    one_row = (
        len(sample) == 1 and len(sample[0]) == len(known) > 2 and all(map(is_number, sample[0]))
    )
    if not (one_row or (one_column and any(is_number(cells[0]) for cells in sample))):
        return text
    values = [cell for row in Table(table.text, table.separator).rows() for cell in row.cells]
    headed = not is_number(values[0]) and spelling(values[0]) not in UNANSWERED
    values = (
        values[1:] if headed or (values[0] == "0" and len(values) == len(known) + 1) else values
    )
    for first in (0, 1):
        labels = [str(first + i) for i in range(len(known))]
        if len(values) == len(known) and all(label in known for label in labels):
            text.notes.append(f"gave the values to the nodes {first} to {labels[-1]}, in order")
            return _rows_of(text, list(zip(labels, values, strict=True)))
    raise text.error(
        f"this is a bare list of {counted(len(values), 'value')}, for "
        f"{counted(len(known), 'node')} "
        f"({first_few(known)}). Its order can be told only if the nodes are 0 to n-1 or 1 to "
        f"n, one for "
        f"each value. Put each node's label before its {kind}."
    )


def _is_on_its_side(rows: list[list[str]], known: Collection[str]) -> bool:
    """Whether the table is a row of nodes over a row of values."""
    if len(rows) != 2 or len(rows[0]) < 3 or not all(cell in known for cell in rows[0][1:]):
        return False
    return rows[1][0] not in known or len(rows[0]) >= len(known)


def _rows_of(text: Source, pairs: list[tuple[str, ...]]) -> Source:
    lines = "".join(map(csv_line, [("node", "value"), *pairs]))
    return replace(text, data=lines.encode(), line_word="")
