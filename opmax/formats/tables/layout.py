"""A table's headings and data, and the user's choice among its columns."""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from opmax.errors import OpmaxError, counted, quoted
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.headings import plain
from opmax.formats.tables.rows import BLANKS, Row, Table


@dataclass(frozen=True)
class Layout:
    """Where the data starts, how many cells a row should have, and the columns that are used."""

    table: Table
    first_line: int
    width: int
    header: list[str]
    used: list[int]
    option: str  # The flag that chooses columns.
    by_number: bool

    def _spaced_before(self) -> bool:
        """Whether a date with a blank in it could stand before a used column."""
        others_first = max(self.used) >= len(self.used)
        return self.table.separator == BLANKS and bool(self.header) and others_first

    def tolerates_surplus(self) -> bool:
        """Whether cells past `width` can be ignored whatever they hold."""
        strict = bool(self.header) or self.table.separator == "," or self.width == 2
        last_is_used = max(self.used) == self.width - 1
        return self.by_number or not (self._spaced_before() or (strict and last_is_used))

    def check_surplus(self, row: Row) -> None:
        """Refuse cells past `width` where they suggest that the used ones have slipped."""
        if len(row.cells) <= self.width or self.tolerates_surplus():
            return
        if self._spaced_before() or is_number(row.cells[self.width]):
            raise self.table.text.error(
                f"{len(row.cells)} cells where {self.width} are expected. Quote any cell with "
                f"the separator, or choose the columns by number with {self.option}.",
                row.line,
            )

    def check_comments(self, labels: Container[str]) -> None:
        """Refuse a comment that may be a row about a node such as "#python"."""
        table, like_rows = self.table, 0
        for line, comment in table.comments.items():
            separator = None if table.separator == BLANKS else table.separator
            cells = [cell.strip() for cell in comment.split(separator)]
            if len(cells) > 1 and cells[0] in labels:
                raise table.text.error(
                    f"this may be a comment, or a row about the node {quoted(cells[0])}. "
                    "Put the label in quotes, or remove the line.",
                    line,
                )
            as_a_row = line > self.first_line or (cells[0][1:2].isalnum() and is_number(cells[-1]))
            like_rows += as_a_row and len(cells) == self.width
        if like_rows:
            table.text.note(f"skipped {counted(like_rows, 'comment line')} shaped like a row")


def parse_columns(columns: str | Sequence[str | int] | None) -> list[str]:
    """A choice of columns, "a,b" or a list, as a list of names or of numbers from 1."""
    parts = columns.split(",") if isinstance(columns, str) else columns or []
    return [str(part).strip() for part in parts]


def by_number(chosen: Sequence[str]) -> bool:
    """Whether the choice is of positions. They start at 1, so "0,1,2" are headings."""
    return bool(chosen) and all(p.isascii() and p.isdigit() and int(p) > 0 for p in chosen)


def named_positions(chosen: Sequence[str], cells: list[str]) -> list[int] | None:
    """Where the headings `chosen` stand among `cells`, if all of them do."""
    for spelling in (str, lambda name: plain(name) or name):
        found = [spelling(cell) for cell in cells]
        if all(spelling(name) in found for name in chosen):
            return [found.index(spelling(name)) for name in chosen]
    return None


def column_choice(columns: Sequence[int], headings: list[str]) -> str:
    """How to choose these columns: by their headings if those can be typed, or else by number."""
    names = [headings[i] if i < len(headings) else "" for i in columns]
    typable = all(name and name.isprintable() and not {",", "*"} & set(name) for name in names)
    if typable and not by_number(names) and named_positions(names, headings) == list(columns):
        return ",".join(names)
    return ",".join(str(i + 1) for i in columns)


def column_title(column: int, headings: list[str]) -> str:
    """What messages call a column."""
    return headings[column] if column < len(headings) and headings[column] else str(column + 1)


def check_choice(chosen: list[str], option: str, counts: tuple[int, ...], example: str) -> None:
    """Refuse a choice of columns that is wrong whatever the file holds."""
    numbers_ok = not by_number(chosen) or all(int(part) < 10**6 for part in chosen)
    if chosen and (len(chosen) not in counts or len(set(chosen)) < len(chosen) or not numbers_ok):
        raise OpmaxError(
            f"{option} is {quoted(','.join(chosen))}. Give distinct names, or numbers from 1, "
            f"for {example}."
        )


def usual_width(headings: list[str], data: list[Row], columns: Sequence[int]) -> int:
    """How many cells a row is expected to have."""
    needed = max(columns) + 1
    return len(headings) or min(
        (len(row.cells) for row in data if len(row.cells) >= needed), default=needed
    )


def over_row_names(table: Table, headings: list[str], data: list[Row]) -> list[str]:
    """R leaves out the heading over its row names. This puts an empty one in its place."""
    names = {row.cells[0] for row in data}
    one_short = all(len(row.cells) == len(headings) + 1 for row in data) and len(names) == len(data)
    if not headings or not data or not one_short:
        return headings
    is_quoted = f'\n"{data[0].cells[0]}"{table.separator}'.encode() in table.text.data[: 2**16]
    counts_rows = names == {str(i + 1) for i in range(len(data))}
    return ["", *headings] if is_quoted or (counts_rows and table.separator == "\t") else headings


def note_title(table: Table, title: list[Row]) -> None:
    """Say that these rows above the table are skipped."""
    if title:
        first = quoted(" ".join(title[0].cells))
        table.text.note(f"skipped {counted(len(title), 'line')} above the table ({first})")


def commented_header(table: Table, first: Row) -> list[str]:
    """The last comment above the data, if it has as many cells as the data has."""
    above = [comment for line, comment in table.comments.items() if line < first.line]
    text = above[-1].lstrip("#% \t") if above else ""
    for cells in (text.split(table.separator), text.split(), text.split(",")):
        if len(cells) == len(first.cells):
            return [cell.strip() for cell in cells]
    return []
