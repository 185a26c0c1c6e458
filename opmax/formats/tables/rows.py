"""Delimited text as rows of cells, and where a table has its data and the columns in use."""

import io
import re
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec, module_from_spec
from itertools import islice
from types import ModuleType
from typing import Any, NamedTuple

from opmax.errors import OpmaxError
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.tables.headings import plain
from opmax.formats.text import MAX_LINE, check_line_lengths
from opmax.options import Columns
from opmax.wording import counted, quoted

BLANKS = " "
# Where several fit equally well, the earlier is the less likely to be part of a label.
SEPARATORS = ("\t", ";", ",", "|", BLANKS)
SAMPLE_ROWS, TITLE_ROWS, ROWS_SHOWN = 200, 10, 5


def _own_csv_reader() -> ModuleType:
    """Load a private copy of the `_csv` module, so that it can have its own field size limit.

    Raising that limit in `csv` itself would raise it for the caller too.
    """
    spec = find_spec("_csv")
    assert spec
    assert spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_LINE)
    return module


_csv = _own_csv_reader()


class Row(NamedTuple):
    """A row's stripped cells, without trailing empty ones, and the line on which it starts."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        """The cell at `index`, empty if the row is short."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass
class Table:
    """A text read with one separator. `comments` fills up, by line, as rows are read."""

    text: Source
    separator: str
    comments: dict[int, str] = field(default_factory=dict)

    def rows(self, first_line: int = 1, untrimmed: bool = False) -> Iterator[Row]:
        """The rows that are neither blank nor comments, from `first_line` on.

        `untrimmed` keeps empty cells at the end, and so the rows that have nothing else.
        """
        start, untrimmed = 0, untrimmed and self.separator != BLANKS
        padded = re.compile(rf'(?<!")" +(?={re.escape(self.separator)}|$)')

        def lines() -> Iterator[str]:
            nonlocal start
            stream = io.TextIOWrapper(io.BytesIO(self.text.data), "utf-8", newline="\n")
            for number, line in islice(enumerate(stream, 1), first_line - 1, None):
                if not start:
                    if line.lstrip().startswith(("#", "%")):
                        self.comments[number] = line.strip()
                        continue
                    start = number
                if self.separator == BLANKS:
                    yield line.replace("\t", " ").replace("\xa0", " ").strip(" ")
                else:
                    yield padded.sub('"', line) if '" ' in line else line

        try:
            for raw in _csv.reader(
                lines(), delimiter=self.separator, skipinitialspace=True, strict=True
            ):
                line, start, cells = start, 0, [cell.strip() for cell in raw]
                while cells and not cells[-1] and not (untrimmed and len(cells) > 1):
                    cells.pop()
                if cells:
                    yield Row(line, cells)
        except _csv.Error:
            raise self.text.error(
                'a quoted cell is not closed properly. Close it, and write any " inside as "".',
                start,
            ) from None

    def sample(self, count: int = SAMPLE_ROWS) -> list[Row]:
        """The first rows, as far as they can be read."""
        rows: list[Row] = []
        with suppress(OpmaxError):
            for row in islice(self.rows(), count):
                rows.append(row)
        return rows

    def show_in_questions(self) -> "Table":
        """Record the first rows, for any question about the file to show. Return the table."""
        self.text.found.first_rows = tuple(row.cells for row in self.sample(ROWS_SHOWN))
        return self


def open_table(
    text: Source,
    labels: int,
    evidence: Callable[[list[list[str]]], Any],
    separators: Sequence[str] = SEPARATORS,
) -> Table:
    """Find the separator of a table whose rows are `labels` labels and then, ideally, a number.

    `evidence` scores the first rows as split by one separator, and outranks every other criterion.
    """
    check_line_lengths(text)
    if text.is_csv:
        return Table(text, ",")
    if hint := re.match(rb'"?sep=([\t;,|])"?\n', text.data):  # Excel's own convention.
        return Table(text.holding(text.data[hint.end() - 1 :]), hint[1].decode())

    def fit(table: Table) -> tuple[Any, int, bool, bool]:
        rows = [row.cells for row in table.sample()]
        split = [cells for cells in rows if len(cells) >= 2]
        split = [cells for cells in split if not _cut_in_the_wrong_place(cells[:labels], table)]
        if table.separator == BLANKS and len(set(map(len, rows))) > 1 and _is_ruled_by_tabs(text):
            split = []  # Splitting on whitespace would lose the empty cells.
        numbered = sum(len(cells) > labels and is_number(cells[labels]) for cells in split)
        mostly_split = 2 * len(split) >= max(len(rows), 1)
        all_split = len(split) == len(rows) and table.separator != BLANKS
        return evidence(rows), numbered * (2 * numbered >= len(rows)), mostly_split, all_split

    return max((Table(text, separator) for separator in separators), key=fit)


def _is_ruled_by_tabs(text: Source) -> bool:
    counts = {line.count(b"\t") for line in text.data[: 2**16].split(b"\n")[:-1] if b"\t" in line}
    return len(counts) == 1 and b"\t\t" in text.data[: 2**16]


def _cut_in_the_wrong_place(labels: list[str], table: Table) -> bool:
    """Whether splitting left a likelier separator, unquoted, inside a label."""
    likelier = "[;,|]" if table.separator == BLANKS else r"\t|;.*;|\|.*\|"
    return table.separator != "\t" and any(
        re.search(likelier, label) and f'"{label}"'.encode() not in table.text.data[: 2**16]
        for label in labels
    )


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

    @classmethod
    def of(
        cls,
        table: Table,
        header: list[str],
        data: list[Row],
        used: list[int],
        option: str,
        chosen: Columns | None,
    ) -> "Layout":
        """Without a header, rows are as wide as the shortest that has all the `used` columns."""
        widths = [len(row.cells) for row in data if len(row.cells) > max(used)]
        width = len(header) or min(widths, default=max(used) + 1)
        return cls(
            table, data[0].line, width, header, used, option, by_number(parse_columns(chosen))
        )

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
        """Refuse cells past `width` if they suggest that the used columns have shifted."""
        if len(row.cells) <= self.width or self.tolerates_surplus():
            return
        if self._spaced_before() or is_number(row.cells[self.width]):
            raise self.table.text.error(
                f"{len(row.cells)} cells where {self.width} are expected. Quote any cell with "
                "the separator, or choose the columns by number with " + self.option + ".",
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


def parse_columns(columns: Columns | None) -> list[str]:
    """A choice of columns, "a,b" or a list, as a list of names or of numbers from 1."""
    parts = columns.split(",") if isinstance(columns, str) else columns or []
    return [str(part).strip() for part in parts]


def by_number(chosen: Sequence[str]) -> bool:
    """Whether the choice is of positions. They start at 1, so "0,1,2" are headings."""
    return bool(chosen) and all(p.isascii() and p.isdigit() and int(p) > 0 for p in chosen)


def named_positions(chosen: Sequence[str], cells: list[str]) -> list[int] | None:
    """The positions of the headings `chosen` among `cells`, or None if any is missing."""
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
            option + f" is {quoted(','.join(chosen))}. Give distinct names, or numbers from 1, "
            f"for {example}."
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


def _last_comment(table: Table, first: Row) -> str:
    above = [comment for line, comment in table.comments.items() if line < first.line]
    return above[-1].lstrip("#% \t") if above else ""


def comment_above(table: Table, first: Row) -> list[str]:
    """The last comment above the data, split into cells like a row."""
    separator = None if table.separator == BLANKS else table.separator
    return [cell.strip() for cell in _last_comment(table, first).split(separator)]


def commented_header(table: Table, first: Row) -> list[str]:
    """The last comment above the data, if it has as many cells as the data has."""
    text = _last_comment(table, first)
    for cells in (text.split(table.separator), text.split(), text.split(",")):
        if len(cells) == len(first.cells):
            return [cell.strip() for cell in cells]
    return []
