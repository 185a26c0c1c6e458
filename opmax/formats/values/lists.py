"""Lists of nodes, such as those that cannot be approached: node tables without values."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, is_number
from opmax.formats.tables.headings import matching, words_of
from opmax.formats.tables.rows import SEPARATORS, Row, Table, note_title, open_table
from opmax.formats.text import decoded
from opmax.formats.unpacking import read_file, unpacked
from opmax.formats.values.node_lookup import LabelMatcher
from opmax.formats.values.node_rows import has_heading, header_span
from opmax.model.network import Network
from opmax.options import NodeFile, Reading
from opmax.wording import first_few, quoted

WHOLE_LINE = "\x1f"
# The columns of a saved plan that follow from the others, so that ignoring them is no news.
DERIVED = ("step", "from", "cost", "gain", "overall")


class NodeList(NamedTuple):
    """The labels in order, and the entries that match none. `columns` are a plan's numbers."""

    source: Source
    labels: list[str]
    unmatched: list[str]
    columns: dict[str, list[float]]


def read_node_list(
    file: NodeFile, network: Network, reading: Reading, wanted: Sequence[str] = ()
) -> NodeList:
    """Labels or names: one a line, several a line, or a table's column.

    A table's columns of numbers are read too, if their headings are among the `wanted`.
    """
    text = decoded(unpacked(read_file(file.path, "node")), file.encoding or reading.encoding)
    text.check_parts_used()
    matcher = LabelMatcher(network, by_name=True)

    def evidence(rows: list[list[str]]) -> tuple[int, int, int]:
        """The most nodes, then the most rows that can be read, and then the fewest cuts."""
        cells = [cell for row in rows for cell in row]
        return sum(bool(matcher.candidates(cell)) for cell in cells), len(rows), -len(cells)

    table = open_table(text, 1, evidence, (WHOLE_LINE, *SEPARATORS))
    rows = list(table.rows())
    # A node called "#python" is not a comment, and leaving it out would get it approached.
    rows += [Row(line, [said]) for line, said in table.comments.items() if matcher.candidates(said)]
    rows.sort()
    cells, columns = _nodes_and_numbers(rows, matcher, table, wanted)
    cells = list(map(text.label, cells))
    matched = _matched(cells, matcher, text)
    labels = [matched[cell] for cell in cells if cell in matched]
    return NodeList(text, labels, [cell for cell in cells if cell not in matched], columns)


def _nodes_and_numbers(
    rows: list[Row], matcher: LabelMatcher, table: Table, wanted: Sequence[str]
) -> tuple[list[str], dict[str, list[float]]]:
    """The column that is headed as the nodes', or else the cells that hold them."""
    text, labels = table.text, matcher.labels
    cells = {cell for row in rows for cell in row.cells}
    known = {cell for cell in cells if matcher.candidates(cell) and not has_heading([cell], labels)}
    start, end = header_span(rows, known, lambda row: has_heading(row, labels), has_values=False)
    if start == end or any(cell in known for row in rows[:start] for cell in row.cells):
        return list(filter(None, _unheaded(rows, known, text, wanted))), {}
    note_title(table, rows[:start])
    headings, rows = rows[start].cells, rows[end:]
    key = max(matching(headings, "node"), key=lambda i: sum(row.cell(i) in known for row in rows))
    if twins := matcher.candidates(headings[key]):
        text.warn(f"took {quoted(headings[key])} for a heading, and not for {first_few(twins)}")
    places = _wanted_places(headings, rows, wanted)
    unused = [it for i, it in enumerate(headings) if it and i not in (key, *places.values())]
    text.ignore([heading for heading in unused if heading.lower() not in DERIVED], "column")
    for row in rows:
        if places and not row.cell(key):
            raise text.error("the node is missing. Fill it in, or remove the row.", row.line)
    rows = [row for row in rows if row.cell(key)]
    numbers = {name: _numbers(rows, place, name, table) for name, place in places.items()}
    return [row.cell(key) for row in rows], numbers


def _wanted_places(headings: list[str], rows: list[Row], wanted: Sequence[str]) -> dict[str, int]:
    """The first column whose heading starts with each wanted word, and that has any digits."""
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        has_digits = any(mark.isdigit() for row in rows for mark in row.cell(place))
        for name in set(wanted) & set(words_of(heading)[:1]) if has_digits else ():
            places.setdefault(name, place)
    return places


def _numbers(rows: list[Row], place: int, name: str, table: Table) -> list[float]:
    column, numbers = NumberColumn(f'value of "{name}"', table.separator), []
    for row in rows:
        try:
            numbers.append(column.read(row.cell(place)))
        except ValueError as cause:
            raise table.text.error(f"{cause}. Write a number.", row.line) from None
    return numbers


def _unheaded(
    rows: list[Row], known: Container[str], text: Source, wanted: Sequence[str]
) -> list[str]:
    further = [cell for row in rows for cell in row.cells[1:] if cell]
    if len(rows) > 1 and further and 2 * sum(cell in known for cell in further) <= len(further):
        ignored = f"ignored all but the first column, such as {quoted(further[0])}"
        if wanted and any(map(is_number, further)):
            text.warn(
                f"{ignored}; to use a column, head the table with node and {' or '.join(wanted)}"
            )
        else:
            text.note(ignored)
        return [row.cells[0] for row in rows]
    is_table = len(rows) > 1 and len({len(row.cells) for row in rows}) == 1
    if further and is_table and all(map(is_number, further)):
        raise text.error(
            "every column may hold nodes, or only the first. "
            'List one a line, or head the column "node".'
        )
    return [cell for row in rows for cell in row.cells]


def _matched(cells: list[str], matcher: LabelMatcher, text: Source) -> dict[str, str]:
    """The label for each cell that means a node."""
    for cell in cells:
        if len(labels := matcher.candidates(cell)) > 1:
            raise text.error(f"{quoted(cell)} could be any of {first_few(labels)}. Give the label.")
    matched = {cell: label for cell in cells for label in matcher.candidates(cell)}
    if cells and not matched:
        raise text.error(
            f"none of its labels ({first_few(cells)}) is in the network "
            f"({first_few(matcher.labels)}). Spell the labels alike in both files."
        )
    matcher.note_spellings(text, matched)
    return matched
