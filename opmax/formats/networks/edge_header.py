"""The rows above an edge list's first edge: a title, a header, or a line of counts."""

from opmax.errors import first_few
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.layout import by_number, commented_header, named_positions
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table
from opmax.model.columns import HEADINGS, ends_among, is_bookkeeping, matching
from opmax.model.words import NO_VALUE, Vocabulary, spelling


def names_both_ends(cells: list[str]) -> bool:
    """Whether a row has headings for the source and the target, and no number beside them."""
    return all(ends_among(cells)) and not any(map(is_number, cells[:3]))


def find_header(table: Table, rows: list[Row], chosen: list[str], words: Vocabulary) -> Row | None:
    """The header among the first `rows`, if there is one. `chosen` is the user's --columns."""
    if chosen and not by_number(chosen):
        return next((r for r in rows[:TITLE_ROWS] if named_positions(chosen, r.cells)), None)
    place = int(chosen[2]) - 1 if len(chosen) > 2 else 2
    ends = [int(part) - 1 for part in chosen[:2]] or [0, 1]
    for row in rows[:TITLE_ROWS]:
        # Nodes called node1 and node2 turn up again. Headings do not.
        if names_both_ends(row.cells) and not _recurs(
            row, rows, [e[0] for e in ends_among(row.cells)]
        ):
            return row
    for row in rows[:TITLE_ROWS]:
        in_order = 0 not in matching(row.cells, "target") and 1 not in matching(row.cells, "source")
        if (
            place in matching(row.cells, "weight")
            and words.meaning(row.cell(place)) is None
            and (in_order or chosen)
        ):
            return row  # As in "rater, ratee, rating".
    if not (wide := [row for row in rows if len(row.cells) > 1]):
        return None
    first, below = wide[0], wide[1:]
    if not first.cells[0] and all(first.cells[1:]) and len(first.cells) > 2:
        return first  # Over an index, as pandas and R write it.
    if below and not _recurs(first, rows, ends) and _words_over_numbers(first, below, words):
        return first
    if not chosen:
        _refuse_doubtful(table, first, below)
    return None


def _recurs(row: Row, rows: list[Row], ends: list[int]) -> bool:
    labels = {row.cell(end) for end in ends}
    return any(
        o.cell(end) in labels
        for o in rows
        if o.line > row.line and o.cells != row.cells
        for end in ends
    )


def _words_over_numbers(first: Row, below: list[Row], words: Vocabulary) -> bool:
    def is_value(cell: str) -> bool:
        return is_number(cell) or words.meaning(cell) is not None

    if any(is_number(cell) or spelling(cell) in NO_VALUE for cell in first.cells):
        return False
    return any(
        not is_value(first.cells[i]) and all(is_value(row.cell(i)) for row in below)
        for i in range(2, len(first.cells))
    )


def _refuse_doubtful(table: Table, first: Row, below: list[Row]) -> None:
    cells, width = first.cells, len(first.cells)
    if width == 2 and all(len(row.cells) == 2 for row in below):
        numbered = bool(below) and all(is_number(cell) for row in below for cell in row.cells)
        familiar = all(any(matching([cell], role) for role in HEADINGS) for cell in cells)
        doubtful = (familiar and not _recurs(first, below, [0, 1])) or (
            numbered and not any(map(is_number, cells))
        )
    else:
        # This is what pandas writes over columns that have no names.
        counts_up = cells == [str(i) for i in range(width)]
        doubtful = counts_up and bool(below) and table.separator != " "
    if doubtful:
        count = min(width, 3)
        raise table.text.doubt(
            f"{first_few(cells)} may be a header or an edge. "
            f"Say --columns {','.join(cells[:count])} "
            f"for a header, or --columns {'1,2,3'[: 2 * count - 1]} for an edge.",
            first.line,
        )


def header_in_comment(table: Table, first: Row, names: list[str]) -> list[str]:
    """The last comment above the data, if it is plainly a header: "# from to weight"."""
    cells = commented_header(table, first)
    if names:
        return cells if named_positions(names, cells) else []
    ends = ends_among(cells)
    if all(ends) and (matching(cells, "weight") or {ends[0][0], ends[1][0]} == {0, 1}):
        return cells
    return (
        cells
        if len(cells) > 2
        and cells[2].lower().startswith(("time", "unix"))
        and is_bookkeeping(cells[2])
        else []
    )


def is_count_line(table: Table, data: list[Row], by_choice: bool) -> bool:
    """Whether the first row is the numbers of nodes and edges, as in "4 3" or "4 4 3"."""
    cells, notes = data[0].cells, table.text.notes
    shaped = len(cells) == 2 or (len(cells) == 3 and cells[0] == cells[1])
    if (
        len(data) < 2
        or not shaped
        or not all(c.isascii() and c.isdigit() and len(c) < 12 for c in cells)
    ):
        return False
    nodes, edges = int(cells[0]), int(cells[-1])
    if not edges <= table.text.data.count(b"\n") <= edges + data[0].line + 100:
        return False
    count, labels = 0, set[str]()
    for row in table.rows(data[1].line):
        count += 1
        labels.update(row.cells[:2])
    largest = max(
        (int(x) for x in labels if x.isascii() and x.isdigit() and len(x) < 12), default=-2
    )
    if count != edges or nodes < len(labels):
        return False
    if len(cells) != len(data[1].cells) or len(cells) == 3:
        notes.append(f"took line {data[0].line} for the numbers of nodes and edges")
        return True
    if by_choice or nodes not in (len(labels), largest, largest + 1):
        return False
    if edges > 20 or labels.isdisjoint(cells):
        notes.append(
            f"warning: took line {data[0].line} for the numbers of nodes and edges; "
            "if it is an edge, say --columns 1,2"
        )
        return True
    notes.append(
        f"warning: read line {data[0].line} as an edge; if it counts nodes and edges, remove it"
    )
    return False
