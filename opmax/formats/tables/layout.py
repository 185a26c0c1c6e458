"""Which rows and columns of a table hold the data: titles, headers and column choices."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from opmax.errors import OpmaxError, counted, quoted
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.rows import BLANKS, TITLE_ROWS, Row, Table
from opmax.model.columns import plain


@dataclass
class Layout:
    """Where the data starts, and the positions of the wanted columns, in the wanted order."""

    table: Table
    first_line: int
    columns: list[int]
    width: int
    option: str
    header: list[str] = field(default_factory=list)
    by_number: bool = False

    def _spaced_before(self) -> bool:
        """Whether a date with a blank in it could stand before a wanted column."""
        others_first = max(self.columns) >= len(self.columns)
        return self.table.separator == BLANKS and bool(self.header) and others_first

    def tolerates_surplus(self) -> bool:
        """Whether cells past `width` can be ignored whatever they hold."""
        strict = bool(self.header) or self.table.separator == "," or self.width == 2
        last_is_wanted = max(self.columns) == self.width - 1
        return self.by_number or not (self._spaced_before() or (strict and last_is_wanted))

    def check_surplus(self, row: Row) -> None:
        """Refuse cells past `width` where they suggest that the wanted ones have slipped."""
        if not self.tolerates_surplus() and (
            self._spaced_before() or is_number(row.cells[self.width])
        ):
            raise self.table.text.error(
                f"{len(row.cells)} cells where {self.width} are expected. Quote any cell with "
                f"the separator, or choose the columns by number with {self.option}.",
                row.line,
            )


def parse_columns(columns: str | Sequence[str | int] | None) -> list[str]:
    """A choice of columns, "a,b" or a list, as a list of names or of numbers from 1."""
    parts = columns.split(",") if isinstance(columns, str) else columns or []
    return [str(part).strip() for part in parts]


def by_number(chosen: list[str]) -> bool:
    """Whether the choice is of positions. They start at 1, so "0,1,2" are headings."""
    return bool(chosen) and all(p.isascii() and p.isdigit() and int(p) > 0 for p in chosen)


def named_positions(chosen: list[str], cells: list[str]) -> list[int] | None:
    """Where the headings `chosen` stand among `cells`, if all of them do."""
    for spelling in (str, lambda name: plain(name) or name):
        found = [spelling(cell) for cell in cells]
        if all(spelling(name) in found for name in chosen):
            return [found.index(spelling(name)) for name in chosen]
    return None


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
        (len(r.cells) for r in data if len(r.cells) >= needed), default=needed
    )


def split_title(rows: list[Row], header: Row | None, notes: list[str]) -> list[Row]:
    """The rows of data: those below `header` or, without one, below any lines of a single cell."""
    if header is not None:
        title = [row for row in rows if row.line < header.line]
    else:
        first = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if len(row.cells) > 1), 0)
        title = rows[:first]
    if title:
        notes.append(f"skipped {counted(len(title), 'title line')} ({quoted(title[0].cells[0])})")
    return rows[len(title) + (header is not None) :]


def commented_header(table: Table, first: Row) -> list[str]:
    """The last comment above the data, if it has as many cells as the data has."""
    above = [comment for line, comment in table.comments.items() if line < first.line]
    text = above[-1].lstrip("#% \t") if above else ""
    for cells in (text.split(table.separator), text.split(), text.split(",")):
        if len(cells) == len(first.cells):
            return [cell.strip() for cell in cells]
    return []


def check_comments(layout: Layout, labels: Container[str], notes: list[str]) -> None:
    """Refuse a comment that may be a row about a node such as "#python", and count look-alikes."""
    table, like_rows = layout.table, 0
    for line, comment in table.comments.items():
        cells = [
            c.strip() for c in comment.split(None if table.separator == BLANKS else table.separator)
        ]
        if len(cells) > 1 and cells[0] in labels:
            raise table.text.error(
                f"this may be a comment, or a row about the node {quoted(cells[0])}. "
                "Put the label in quotes, or remove the line.",
                line,
            )
        among_rows = line > layout.first_line or (cells[0][1:2].isalnum() and is_number(cells[-1]))
        like_rows += among_rows and len(cells) == layout.width
    if like_rows:
        notes.append(f"skipped {counted(like_rows, 'comment line')} shaped like a row")
