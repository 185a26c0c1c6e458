"""The other columns of a node list, and checks for those that conflict with its nodes."""

from dataclasses import dataclass

from opmax.formats.source import Source
from opmax.formats.tables.cells import count_up, is_number
from opmax.formats.tables.headings import means, plain, words_of
from opmax.formats.tables.rows import Row
from opmax.formats.values.node_lookup import LabelMatcher
from opmax.wording import first_few, quoted

# Columns of a saved plan that are derived from the others, and so are ignored without a note.
DERIVED = ("step", "from", "cost", "gain", "overall", "own", "others", "chosenagain", "estimated")
SETTINGS = ("to", "resistance")  # The columns that say what is done to a node.
# A column of row numbers under one of these headings is only an index, and not node ids.
_ORDINALS = ("", "id", "index", "unnamed0", "row", "no", "nr", "rank", "order", "priority")


@dataclass(frozen=True)
class Column:
    """A table's column, with the line of each cell. Its heading may be empty."""

    place: int
    heading: str
    cells: list[str]
    lines: list[int]

    @classmethod
    def of(cls, place: int, headings: list[str], rows: list[Row]) -> "Column":
        """The column at this place, counted from 0."""
        heading = "".join(headings[place : place + 1])
        return cls(place, heading, [row.cell(place) for row in rows], [row.line for row in rows])

    @property
    def title(self) -> str:
        """What messages call it."""
        return quoted(self.heading) if self.heading else f"column {self.place + 1}"

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))

    @property
    def has_numbers(self) -> bool:
        """Whether at least half of what it holds are numbers."""
        numbers = sum(is_number(cell.rstrip(" %")) for cell in self.filled)
        return 0 < len(self.filled) <= 2 * numbers

    @property
    def setting(self) -> str | None:
        """Which of SETTINGS it holds, if its heading starts with one and its cells have digits."""
        has_digits = any(mark.isdigit() for cell in self.cells for mark in cell)
        first = "".join(words_of(self.heading)[:1])
        return first if first in SETTINGS and has_digits else None

    @property
    def counts_rows(self) -> bool:
        """Whether it holds the rows' numbers, in any order."""
        return count_up(sorted(self.filled, key=lambda cell: (len(cell), cell)))

    @property
    def is_derived(self) -> bool:
        """Whether it is a derived column or an index, and so cannot affect the plan."""
        heading = plain(self.heading)
        return heading in DERIVED or (heading in _ORDINALS and self.counts_rows)


def further_columns(
    headings: list[str],
    rows: list[Row],
    place: int,
    matcher: LabelMatcher,
    text: Source,
    is_plan: bool,
) -> tuple[Column, list[Column]]:
    """Return the node column, and the columns that do not repeat it. Refuse a contradiction."""
    width = max([len(headings), *(len(row.cells) for row in rows)])
    columns = [Column.of(i, headings, rows) for i in range(width)]
    key, others = columns.pop(place), []
    for column in columns:
        if column.is_derived or column.setting:
            others.append(column)
        elif not _repeats_key(column, key, matcher, text, is_plan):
            # Other lists often name further nodes, such as who asked to leave a node out.
            if is_plan or key.counts_rows:
                _refuse_second_key(column, key, matcher, text)
            others.append(column)
    return key, others


def _repeats_key(
    column: Column, key: Column, matcher: LabelMatcher, text: Source, is_plan: bool
) -> bool:
    """Whether the column repeats the key's nodes, as by name. If so, refuse rows that disagree."""
    rows = [row for row in zip(column.cells, key.cells, column.lines, strict=True) if row[0]]
    differing = [row for row in rows if not matcher.mean_the_same(row[0], row[1])]
    is_headed_as_names = means(column.heading, "name") and matcher.has_names
    is_headed_so = is_headed_as_names or plain(column.heading) == "node"
    if not rows or not (
        is_headed_so or (2 * len(differing) <= len(rows) and not column.has_numbers)
    ):
        return bool(rows) and not differing
    if len(differing) == len(rows) > 1 and not any(matcher.candidates(row[0]) for row in rows):
        text.warn(f"went by {key.title}, since no node has any of the names in {column.title}")
        return True
    for cell, node, line in differing:
        # A saved plan has the network's own spelling, so there even an unknown name is an edit.
        if matcher.candidates(cell) or (is_plan and is_headed_so and matcher.name_of(node)):
            name = matcher.name_of(node)
            about = f", which is {quoted(name)}" if name and name != node else ""
            raise text.error(
                f"{column.title} has {quoted(cell)}, but {key.title} has {quoted(node)}{about}. "
                "Make them agree, or remove the column that is not meant.",
                line,
            )
    return True


def _refuse_second_key(column: Column, key: Column, matcher: LabelMatcher, text: Source) -> None:
    nodes = {cell for cell in column.filled if matcher.candidates(cell)}
    # Row numbers are a doubtful key, so beside them it is enough that half the cells are nodes.
    if nodes and 2 * len(nodes) + key.counts_rows > len(column.filled):
        raise text.error(
            f"{key.title} ({first_few(key.filled)}) and {column.title} "
            f"({first_few(column.filled)}) could each hold the nodes. Head the one that does "
            '"node", and remove the other.'
        )
