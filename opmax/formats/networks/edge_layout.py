"""Finding the source, target and weight columns of an edge list."""

from opmax.errors import first_few, quoted
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.layout import (
    Layout,
    by_number,
    check_choice,
    commented_header,
    named_positions,
    split_title,
    usual_width,
)
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table, open_table
from opmax.model.columns import HEADINGS, matching, plain

ROLES = ("source", "target", "weight")
_NOT_WEIGHTS = ("time", "date", "year", "id", "index", "unnamed", "key", "label", "created")
NO_EDGES = "there are no edges. Give one a row, as source, target and weight."


def find_layout(text: Source, chosen: list[str], notes: list[str]) -> Layout:
    """The layout of an edge list. `chosen` is the user's choice of columns, if any."""
    check_choice(chosen, "--columns", (2, 3), "the source, the target and any weight")
    names = [] if by_number(chosen) else chosen

    def is_header(cells: list[str]) -> bool:
        if names:
            return named_positions(names, cells) is not None
        return bool(matching(cells, "source") and matching(cells, "target"))

    table = open_table(text, 2, is_header)
    rows = table.sample()
    header = next((row for row in rows[:TITLE_ROWS] if is_header(row.cells)), None)
    header = header or _partly_known_header(rows, chosen)
    data = split_title(rows, header, notes)
    if not data:
        for _ in table.rows():  # A fault in the quoting is the better thing to report.
            pass
        raise text.error(NO_EDGES, header.line + 1 if header else 1)
    headings = header.cells if header else commented_header(table, data[0])
    if not header and not (is_header(headings) and _plainly_a_header(headings, names)):
        headings = []

    if by_number(chosen):
        columns = [int(part) - 1 for part in chosen]
    elif names:
        if (found := named_positions(names, headings)) is None:
            raise text.error(
                f"no header has the columns {first_few(names)}; this row has "
                f"{first_few(rows[0].cells)}. Correct --columns, or give numbers.",
                rows[0].line,
            )
        columns = found
    elif is_header(headings):
        columns = _by_heading(table, header.line if header else 0, headings, data)
    else:
        columns = _by_position(table, data, bool(headings))
        if headings:
            notes.append(f"took the columns {first_few(headings[:3])} as source, target and weight")
    width = usual_width(headings, data, columns)
    return Layout(table, data[0].line, columns, width, "--columns", headings, by_number(chosen))


def _plainly_a_header(cells: list[str], names: list[str]) -> bool:
    """Tells "# from to weight" from "# edges from A to B"."""
    return bool(names or len(cells) == 2 or matching(cells, "weight"))


def _partly_known_header(rows: list[Row], chosen: list[str]) -> Row | None:
    """A header such as "rater, ratee, rating": a weight's heading where the weight belongs."""
    place = int(chosen[-1]) - 1 if by_number(chosen) else 2
    for row in rows[:TITLE_ROWS]:
        in_order = 0 not in matching(row.cells, "target") and 1 not in matching(row.cells, "source")
        if place in matching(row.cells, "weight") and (in_order or chosen):
            return row
    return None


def _by_heading(table: Table, line: int, headings: list[str], data: list[Row]) -> list[int]:
    found = [matching(headings, role) for role in ROLES]
    for role, places in zip(ROLES, found, strict=True):
        # Only the usual headings compete: "score" beside "weight" is just a further column.
        rivals = [i for i in places if plain(headings[i]) in HEADINGS[role][:4]]
        if len(rivals) > 1:
            raise table.text.error(
                f"{first_few(headings[i] for i in rivals)} could each be the {role}. "
                "Choose with --columns.",
                line,
            )
    columns = [places[0] for places in found if places]
    for i, heading in enumerate(headings if len(columns) == 2 else []):
        name = plain(heading)
        other = not name or name.startswith(_NOT_WEIGHTS) or name.endswith(_NOT_WEIGHTS)
        if i not in columns and not other and any(is_number(row.cell(i)) for row in data):
            ends = ",".join(headings[column] for column in columns)
            raise table.text.error(
                f"{quoted(heading)} may or may not be the weight. "
                f"Say --columns {ends},{heading} or, for no weights, --columns {ends}.",
                line,
            )
    return columns


def _by_position(table: Table, data: list[Row], headed: bool) -> list[int]:
    first = data[0]
    weighted = headed or any(is_number(row.cell(2)) for row in data) or len(first.cells) > 2
    numbered = len(data) > 1 and all(
        is_number(row.cell(0)) and is_number(row.cell(1)) for row in data[1:]
    )
    familiar = all(any(matching([cell], role) for role in HEADINGS) for cell in first.cells)
    if not weighted and (familiar or (numbered and not any(map(is_number, first.cells)))):
        raise table.text.error(
            f"{first_few(first.cells)} may be a header or an edge. "
            f"Say --columns {','.join(first.cells)} for a header, or --columns 1,2 for an edge.",
            first.line,
        )
    return [0, 1, 2] if weighted else [0, 1]
