"""Delimited text as rows of cells, with line numbers, and how to find its separator."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from opmax.errors import OpmaxError
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number
from opmax.formats.text import MAX_LINE, check_line_lengths

BLANKS = " "
# Where several fit equally well, the earlier is the less likely to be part of a label.
SEPARATORS = ("\t", ";", ",", "|", BLANKS)
SAMPLE_ROWS, TITLE_ROWS = 200, 10


class Row(NamedTuple):
    """Trimmed cells, less any empty ones at the end, and the line on which they start."""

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

        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
        try:
            for raw in csv.reader(
                lines(), delimiter=self.separator, skipinitialspace=True, strict=True
            ):
                line, start, cells = start, 0, [cell.strip() for cell in raw]
                while cells and not cells[-1] and not (untrimmed and len(cells) > 1):
                    cells.pop()
                if cells:
                    yield Row(line, cells)
        except csv.Error:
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


def open_table(
    text: Source,
    labels: int,
    evidence: Callable[[list[list[str]]], Any],
    separators: Sequence[str] = SEPARATORS,
) -> Table:
    """Find the separator of a table whose rows are `labels` labels and then, ideally, a number.

    `evidence` scores the first rows as one separator cuts them, and counts before all else.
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
        numbered = sum(len(cells) > labels and is_number(cells[labels]) for cells in split)
        mostly_split = 2 * len(split) >= max(len(rows), 1)
        all_split = len(split) == len(rows) and table.separator != BLANKS
        return evidence(rows), numbered * (2 * numbered >= len(rows)), mostly_split, all_split

    return max((Table(text, separator) for separator in separators), key=fit)


def _cut_in_the_wrong_place(labels: list[str], table: Table) -> bool:
    """Whether the cut left likelier separators, unquoted, inside a label."""
    likelier = "[;,|]" if table.separator == BLANKS else r"\t|;.*;|\|.*\|"
    return table.separator != "\t" and any(
        re.search(likelier, label) and f'"{label}"'.encode() not in table.text.data[: 2**16]
        for label in labels
    )
