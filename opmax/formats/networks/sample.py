"""The sample of a table that each shape's recognizer gets, and the score that it returns."""

from dataclasses import dataclass
from enum import IntEnum

from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.headings import headed_ends, matching, usual_ends
from opmax.formats.tables.rows import (
    SAMPLE_ROWS,
    TITLE_ROWS,
    Row,
    Table,
    by_number,
    commented_header,
    named_positions,
    note_title,
    open_table,
    over_row_names,
    parse_columns,
)
from opmax.options import Reading


class Fit(IntEnum):
    """How well a shape fits a table. The best fit is used, and a tie becomes a question."""

    NO = 0
    POSSIBLE = 1  # Causes a warning if the best shape is only LIKELY.
    LIKELY = 2
    PROVEN = 3
    DOUBTFUL = 4  # The shape fits but leaves something unexplained, so the user is asked.


def open_edge_table(text: Source, reading: Reading) -> Table:
    """Open the table, preferring a separator that yields the expected header."""
    names = [] if by_number(chosen := parse_columns(reading.columns)) else chosen
    names = [name for name in names if "*" not in name]

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and bool(
            named_positions(names, cells) if names else usual_ends(cells)
        )

    return open_table(
        text, 2, lambda rows: any(map(is_header, rows[:TITLE_ROWS]))
    ).show_in_questions()


@dataclass(frozen=True)
class Sample:
    """A table's title, its headings if it has any, and its first rows of data."""

    table: Table
    reading: Reading
    title: list[Row]
    headings: list[str]
    rows: list[Row]
    has_header_row: bool

    @classmethod
    def of(cls, table: Table, above: int, reading: Reading) -> "Sample":
        """Sample a table that has `above` rows of title and header before its data."""
        rows = table.sample(above + SAMPLE_ROWS)
        title = rows[:above]
        data = rows[above:]
        last = rows[:above][-1].cells if above and rows else []
        names = [] if by_number(chosen := parse_columns(reading.columns)) else chosen
        if len(last) > 1 and (names or table.text.has_header or not all(map(is_number, last))):
            return cls(table, reading, title[:-1], over_row_names(table, last, data), data, True)
        return cls(table, reading, title, _in_comment(table, data, names), data, False)

    @classmethod
    def for_reader(cls, text: Source, reading: Reading) -> "Sample":
        """Sample the table once `reading.header` is known, and note any skipped title."""
        sample = cls.of(open_edge_table(text, reading), reading.header or 0, reading)
        if not sample.rows:
            list(sample.table.rows())  # Raises on bad quoting, which is the more useful error.
            above = sample.table.sample()
            raise text.error(NO_EDGES, above[-1].line + 1 if above else 1)
        note_title(sample.table, sample.title)
        return sample

    @property
    def is_headed_as_edges(self) -> bool:
        """Whether the headings name both ends, or a weight after two other columns."""
        return bool(headed_ends(self.headings)) or 2 in matching(self.headings, "weight")


NO_EDGES = "there are no edges. Give one a row, as source, target and weight."


def _in_comment(table: Table, data: list[Row], names: list[str]) -> list[str]:
    """The last comment above the data, if it is plainly a header: "# from to weight"."""
    cells = commented_header(table, data[0]) if data else []
    if names:
        return cells if named_positions(names, cells) else []
    ends = usual_ends(cells)
    is_plain = ends and (matching(cells, "weight") or set(ends[0]) == {0, 1})
    timed = len(cells) > 2 and cells[2].lower().startswith(("time", "unix"))
    return cells if is_plain or timed else []
