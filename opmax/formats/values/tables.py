"""Tables with one number a node: opinions, prices and audience weights."""

from collections.abc import Container
from dataclasses import dataclass

from opmax.declaring import number
from opmax.errors import counted, first_few, quoted
from opmax.formats.source import Source, read_source
from opmax.formats.tables.cells import NumberColumn, is_number, unguarded
from opmax.formats.tables.layout import (
    Layout,
    by_number,
    check_choice,
    check_comments,
    commented_header,
    named_positions,
    parse_columns,
    split_title,
    usual_width,
)
from opmax.formats.tables.rows import TITLE_ROWS, Row, open_table
from opmax.formats.text import as_text
from opmax.model.columns import matching
from opmax.model.values import RANGES, span
from opmax.options import NodeFile


@dataclass(frozen=True)
class NodeTable:
    """The values by label, and what there is to say about how they were read."""

    name: str
    values: dict[str, float]
    notes: list[str]


def read_node_table(file: NodeFile, known: Container[str]) -> NodeTable:
    """Read the values of a file whose kind is in RANGES. `known` are the network's labels."""
    path, kind, columns, repeated, scale = (
        file.path,
        file.kind,
        file.columns,
        file.repeated,
        file.range,
    )
    notes: list[str] = []
    text = as_text(read_source(path), notes)
    layout = _find_layout(text, kind, known, parse_columns(columns), notes)
    low, high = scale or RANGES[kind]
    if scale:
        number(low, "The low end of --opinion-range", -1e100)
        number(high, "The high end of --opinion-range", low + max(abs(low), 1) * 1e-9)
    node, place = layout.columns
    column = NumberColumn(kind, layout.table.separator)
    seen: dict[str, list[float]] = {}
    for row in layout.table.rows(layout.first_line):
        try:
            if not (label := unguarded(row.cell(node))) or "\n" in label:
                raise ValueError("the node is missing, or its quotes are wrong")
            value = column.read(row.cell(place))
        except ValueError as cause:
            remedy = f"Fix the row, or choose the columns with {layout.option}."
            raise text.error(f"{cause}. {remedy}", row.line) from None
        if len(row.cells) > layout.width:
            layout.check_surplus(row)
        if not low <= value <= high:
            raise text.error(_out_of_range(kind, value, scale, layout), row.line)
        if label in seen and repeated == "error":
            remedy = "Remove the row, or choose --repeated mean or last"
            raise text.error(f"the node {quoted(label)} is repeated. {remedy}.", row.line)
        seen.setdefault(label, []).append(value)
    check_comments(layout, known, notes)
    values = {k: sum(v) / len(v) if repeated == "mean" else v[-1] for k, v in seen.items()}
    if repeats := sum(len(v) > 1 for v in seen.values()):
        notes.append(f"took the {repeated} for {counted(repeats, 'repeated node')}")
    if scale:
        values = {k: min(max(2 * (v - low) / (high - low) - 1, -1), 1) for k, v in values.items()}
        notes.append(f"mapped [{low:g}, {high:g}] onto [-1, 1]")
    return NodeTable(text.name, values, notes)


def _out_of_range(
    kind: str, value: float, scale: tuple[float, float] | None, layout: Layout
) -> str:
    if kind != "opinion":
        return f"the {kind} {value:g} is not {span(kind)}. Fix the row."
    low, high = scale or RANGES[kind]
    other = f", or choose another column with {layout.option}" if layout.width > 2 else ""
    return (
        f"the opinion {value:g} is outside [{low:g}, {high:g}]. Give the file's scale with "
        f"--opinion-range LO HI (such as 0 1, or 1 5 for a survey){other}."
    )


def _find_layout(
    text: Source, kind: str, known: Container[str], chosen: list[str], notes: list[str]
) -> Layout:
    option = f"--{kind.split()[0]}-columns"
    check_choice(chosen, option, (2,), f"the node and the {kind}")
    numbered = [int(part) - 1 for part in chosen] if by_number(chosen) else None

    def by_heading(cells: list[str]) -> list[int] | None:
        if chosen and not numbered:
            return named_positions(chosen, cells)
        nodes, values = matching(cells, "node"), matching(cells, kind)
        if nodes and values:
            # Of "id" and "name", the one that the network uses.
            return [max(nodes, key=lambda i: sum(row.cell(i) in known for row in rows)), values[0]]
        if len(cells) == 2 and (nodes or values) and not any(map(is_number, cells)):
            first = nodes[0] if nodes else 1 - values[0]
            return None if cells[first] in known else [first, 1 - first]
        return None

    rows: list[Row] = []
    table = open_table(text, 1, lambda cells: by_heading(cells) is not None)
    rows = table.sample()
    header = next((row for row in rows[:TITLE_ROWS] if by_heading(row.cells)), None)
    node, place = numbered or (0, 1)
    first = next((row for row in rows[:TITLE_ROWS] if len(row.cells) > 1), None)
    if (
        first
        and not header
        and first.cell(node) not in known
        and not any(map(is_number, first.cells))
    ):
        header = first
    data = split_title(rows, header, notes)
    if not data:
        for _ in table.rows():  # A fault in the quoting is the better thing to report.
            pass
        raise text.error(f"there are no {kind}s. Give one a row, as node and value.", 1)
    headings = header.cells if header else commented_header(table, data[0])
    if not header and not by_heading(headings):
        headings = []
    columns = numbered or by_heading(headings)
    if not columns and (chosen or len(headings) > 2):
        raise text.error(
            f"cannot tell which columns hold the node and the {kind} among "
            f"{first_few(headings or rows[0].cells)}. Choose them with {option}.",
            (header or rows[0]).line,
        )
    width = usual_width(headings, data, (node, place))
    if not columns and (headings or width > 2):
        notes.append(f"took columns 1 and 2 as node and {kind} ({option} chooses others)")
    return Layout(table, data[0].line, columns or [0, 1], width, option, headings, bool(numbered))
