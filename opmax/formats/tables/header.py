"""Header detection: where a network table's data starts. This runs before shape detection.

Known column names (such as source and target) come first, then structure (words over numbers,
quoted over bare), and last how unusual the first row would be as data. Nodes appear again below the
first row, and headings do not.
"""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from opmax.formats.tables.cells import NO_VALUE, Recoding, as_number, is_number, spelling
from opmax.formats.tables.headings import HEADINGS, headed_ends, matching, means, stem, usual_ends
from opmax.formats.tables.rows import TITLE_ROWS, Row, Table, by_number, named_positions

# A first row is taken for a header if the chance of so unusual a row of data is below this.
ODDS = 0.002


class Top(NamedTuple):
    """How many rows stand above the data.

    An alternative count is either `possible`, which causes a warning, or equally `likely`, which
    causes a question.
    """

    rows: int
    possible: int | None = None
    likely: int | None = None

    @property
    def is_in_doubt(self) -> bool:
        """Whether there is an alternative count."""
        return self.possible is not None or self.likely is not None


def find_top(table: Table, chosen: list[str], words: Recoding) -> Top:
    """Count the rows of title, header or counts above the data. `chosen` is --columns."""
    rows = table.sample()
    if table.text.has_header:
        return Top(1)
    if (place := _by_vocabulary(rows, chosen, words)) is not None:
        return Top(place + 1)
    title = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if len(row.cells) > 1), 0)
    if len(rows) < title + 2:
        return Top(title)
    first, below = rows[title], rows[title + 1 :]
    if _by_structure(table, first, below, words):
        return Top(title + 1)
    if all(cell.isascii() and cell.isdigit() and len(cell) < 12 for cell in first.cells):
        top = _under_numbers(table, first, below)
    else:
        top = _under_words(table, first)
    if chosen and top.is_in_doubt:  # With columns chosen by number, a doubtful row is an edge.
        top = Top(0)
    return Top(*(None if count is None else title + count for count in top))  # type: ignore[arg-type]


def _by_vocabulary(rows: list[Row], chosen: list[str], words: Recoding) -> int | None:
    start = list(enumerate(rows[:TITLE_ROWS]))
    if chosen and not by_number(chosen):
        return next((i for i, row in start if named_positions(chosen, row.cells)), None)
    for i, row in start:
        is_title = not usual_ends(row.cells) and any(
            len(r.cells) > len(row.cells) + 1 for r in rows
        )
        if (
            (ends := headed_ends(row.cells))
            and not is_title
            and not _recurs(row, rows[i + 1 :], ends[0])
        ):
            return i
    place = int(chosen[2]) - 1 if len(chosen) > 2 else 2
    for i, row in start:
        if place in matching(row.cells, "weight") and words.meaning(row.cell(place)) is None:
            return i
    return None


def _recurs(first: Row, below: list[Row], ends: tuple[int, int] = (0, 1)) -> bool:
    labels = {first.cell(end) for end in ends}
    return any(row.cell(end) in labels for row in below if row.cells != first.cells for end in ends)


def _by_structure(table: Table, first: Row, below: list[Row], words: Recoding) -> bool:
    cells = first.cells
    if not cells[0] and all(cells[1:]) and len(cells) > 2:
        return True  # A header with an unnamed index column, as pandas and R write it.
    if _recurs(first, below):
        return False

    def is_value(cell: str) -> bool:
        return is_number(cell) or words.meaning(cell) is not None

    def stands_over_values(i: int) -> bool:
        column = [row.cell(i) for row in below if spelling(row.cell(i)) not in NO_VALUE]
        if re.fullmatch(r"(19|20)\d\d", cells[i]) and i > 1 and not is_number(cells[0]):  # A year.
            return len(column) > 1 and all(abs(as_number(cell) or 0) <= 100 for cell in column)
        is_word = not is_value(cells[i]) and spelling(cells[i]) not in NO_VALUE
        return is_word and bool(column) and all(map(is_value if i > 1 else is_number, column))

    headed = [i for i in range(len(cells)) if stands_over_values(i)]
    worded = all(i in headed or not is_number(cell) for i, cell in enumerate(cells))
    numbered = all(cell.isdigit() or not is_number(cell) for cell in cells)  # As in "who,whom,1".
    if (headed[:2] == [0, 1] and numbered) or (headed and worded):
        return True
    lines = table.text.data[: 2**16].split(b"\n")[first.line - 1 : below[-1].line]
    all_quoted = lines[0].count(b'"') == 2 * len(cells) and table.separator not in "".join(cells)
    return all_quoted and len(below) > 1 and not any(b'"' in line for line in lines[1:])


def _under_words(table: Table, first: Row) -> Top:
    """A first row of text above more text is a header only if it would be too unusual as data."""
    below = [row for row in table.sample(5000) if row.line > first.line]
    if any(map(is_number, first.cells)) or _recurs(first, below):
        return Top(0)
    cells = (cell for row in below for cell in row.cells[:2])
    labels = Counter(part.strip() for cell in cells for part in re.split("[,;|]", cell))
    shapes = Counter(map(_shape, labels))
    odds = _odds_as_data(first, below, labels, shapes)
    headings = _numbered(first.cells, labels)
    if not headings and all(means(cell, *HEADINGS) for cell in first.cells):
        headings = first.cells
    if headings:
        return Top(1) if _shape(headings[0]) not in shapes or odds < 0.2 else Top(0, likely=1)
    return Top(1, possible=0) if odds < ODDS else Top(0, possible=1)


def _odds_as_data(
    first: Row, below: list[Row], labels: Counter[str], shapes: Counter[str]
) -> float:
    """The chance that a row of data has so many new values, and nodes of a new shape."""
    odds = 1.0
    for i, cell in enumerate(first.cells):
        column = labels if i < 2 else Counter(row.cell(i) for row in below)
        odds *= 1 if cell in column else _chance_of_new(column)
        odds *= _chance_of_new(shapes) if i < 2 and _shape(cell) not in shapes else 1
    return odds


def _numbered(cells: list[str], labels: Iterable[str]) -> list[str]:
    """Find adjacent headings like user1, user2 or user_a, user_b, unless nodes are named so."""
    stems = [stem(re.sub(r"[\W_][ABab]$", "1", cell)) for cell in cells]
    of_nodes = set(map(stem, labels))
    for i in range(len(cells) - 1):
        if stems[i] == stems[i + 1] not in of_nodes and (i == 0 or cells[i] != cells[i + 1]):
            return cells[i : i + 2]
    return []


def _shape(label: str) -> str:
    """The kinds of character in a label: "Aa Aa" for "Old Mill", and "a0" for "u17"."""
    kinds = {"0": str.isdigit, "A": str.isupper, "a": str.islower, "x": str.isalpha}
    shape = "".join(next((kind for kind, is_so in kinds.items() if is_so(c)), c) for c in label)
    # A run counts as one character. In a lone word it is two, which sets "ox" apart from "x".
    return re.sub(r"(.)\1+", r"\1\1" if label.isalpha() else r"\1", shape)


def _chance_of_new(counts: Counter[str]) -> float:
    """The Good-Turing estimate of the chance that the next item is of an unseen kind."""
    return (sum(count == 1 for count in counts.values()) + 1) / (counts.total() + 1)


def _under_numbers(table: Table, first: Row, below: list[Row]) -> Top:
    """A first row of whole numbers may be pandas's 0, 1, 2, or count the nodes and the edges."""
    numbers, weights = list(map(int, first.cells)), [as_number(row.cell(2)) for row in below]
    sizes = [abs(weight) for weight in weights if weight is not None]
    counts_columns = numbers == list(range(max(len(row.cells) for row in (first, *below))))
    if counts_columns and table.separator != " ":
        # As an edge, "0,1,2" has the weight 2, which must be like the other weights.
        fits = all(size % 1 == 0 for size in sizes) and max(sizes, default=2) >= 2
        if _recurs(first, below) and fits and len(numbers) < 4:
            return Top(0, possible=1) if len(numbers) == 3 else Top(0)
        return Top(0, likely=1) if len(numbers) > 2 else Top(0, possible=1)
    return _under_counts(table, first, below, max(sizes, default=0))


def _under_counts(table: Table, first: Row, below: list[Row], largest_weight: float) -> Top:
    """A line of counts ends with the number of rows below it, and starts with enough nodes."""
    numbers = list(map(int, first.cells))
    edges = numbers[-1]
    if len(numbers) > 3 or not edges <= table.text.data.count(b"\n") <= edges + first.line + 100:
        return Top(0)
    rows = [row.cells[:2] for row in table.rows(below[0].line)]
    labels = {cell for cells in rows for cell in cells}
    if len(rows) != edges:
        return Top(0)
    if len(numbers) == 3 and numbers[0] != numbers[1]:  # Rows, columns and entries: two-mode.
        sides = [len({cells[side] for cells in rows if cells[side:]}) for side in (0, -1)]
        fits = sides[0] <= numbers[0] and sides[1] <= numbers[1]
        return Top(0, likely=1) if fits and edges > 2 * max(largest_weight, 1) else Top(0)
    if numbers[0] < len(labels):
        return Top(0)
    if len(numbers) == 3 or len(below[0].cells) != 2:
        return Top(1)
    return _under_two_counts(first, labels)


def _under_two_counts(first: Row, labels: set[str]) -> Top:
    """Above rows of two cells, the counts look just like an edge."""
    nodes, edges = map(int, (first.cells[0], first.cells[-1]))
    largest = max(
        (int(x) for x in labels if x.isascii() and x.isdigit() and len(x) < 12), default=-2
    )
    apart = labels.isdisjoint(first.cells)
    if nodes not in (len(labels), largest, largest + 1) and not (apart and edges > 20):
        return Top(0)
    return Top(1, possible=0) if edges > 20 or apart else Top(0, possible=1)
