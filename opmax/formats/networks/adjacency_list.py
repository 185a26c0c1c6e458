"""Adjacency lists: each row has a node, followed by the nodes that it listens to."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from opmax.formats.networks.edges import EdgeList
from opmax.formats.networks.sample import Fit, Sample, open_edge_table
from opmax.formats.source import Source
from opmax.formats.tables.cells import Recoding, is_number
from opmax.formats.tables.headings import stem
from opmax.formats.tables.rows import Row, comment_above
from opmax.options import Reading

_NETWORKX_STAMP = rb"#.*\n# GMT .*\n#"


def fit_of_adjacency_list(sample: Sample) -> Fit:
    """A table fits if each node starts one row, and the cells after the second are nodes too."""
    if re.match(_NETWORKX_STAMP, sample.table.text.data[:4096]):
        return Fit.PROVEN
    # An empty cell under a heading shows that each column has its own meaning.
    if sample.is_headed_as_edges or (sample.headings and any("" in r.cells for r in sample.rows)):
        return Fit.NO
    rows = _lists(_lone_nodes(sample) + sample.rows)
    further = [cell for row in rows for cell in row[2:]]
    if not further:
        lone = {row[0] for row in rows if len(row) == 1}
        are_named = lone <= {row[-1] for row in rows if len(row) > 1}
        return Fit.PROVEN if _once_each(rows) and lone and are_named else Fit.NO
    if 2 * sum(len(set(row)) for row in rows) < sum(map(len, rows)):
        return Fit.NO  # So many repeats within rows suggest a matrix.
    if all(map(is_number, further)):
        return _fit_of_numbers(rows, further, sample)
    return _fit_of_names(rows, further, sample)


def headings_in_comment(sample: Sample) -> list[str]:
    """The cells of a comment above the rows, if they may say that the columns differ in meaning.

    The signs of that are gaps within the rows, or a heading that means distrust.
    """
    if sample.headings or not sample.rows:
        return []
    cells, words = comment_above(sample.table, sample.rows[0]), Recoding(sample.reading.recode)
    has_gaps = any("" in row.cells for row in sample.rows)
    has_enemies = any((words.meaning(stem(cell)) or 0) < 0 for cell in cells[1:])
    fits = 1 < len(cells) <= max(len(row.cells) for row in sample.rows)
    return cells if fits and (has_gaps or has_enemies) else []


def _once_each(rows: list[list[str]]) -> bool:
    """Whether no node starts two rows, or appears twice in one row."""
    return len({row[0] for row in rows}) == len(rows) and all(len(set(r)) == len(r) for r in rows)


def _fit_of_numbers(rows: list[list[str]], further: list[str], sample: Sample) -> Fit:
    widths = set(map(len, rows))
    if not all(cell.isdecimal() for row in rows for cell in row):
        return Fit.NO
    if _once_each(rows) and len(widths) > 1:
        return Fit.LIKELY if widths == {2, 3} else Fit.PROVEN
    if len(widths - {1}) > 2:
        return Fit.LIKELY
    are_sources = _once_each(rows) and len(rows) > 2 and set(further) <= {row[0] for row in rows}
    return Fit.POSSIBLE if are_sources and not sample.headings else Fit.NO


def _fit_of_names(rows: list[list[str]], further: list[str], sample: Sample) -> Fit:
    nodes = {cell for row in rows for cell in row[:2]}
    strangers = [cell for cell in further if cell not in nodes]
    is_ragged = len(set(map(len, rows))) > 1
    if _has_values(strangers, sample) or (strangers and sample.headings and not is_ragged):
        return Fit.NO
    known = len(further) - len(strangers)
    if known and not is_ragged and _may_be_triples(rows, further):
        return Fit.LIKELY
    is_proven = known > len(strangers) or (
        known and is_ragged and len({row[0] for row in rows}) == len(rows)
    )
    return Fit.PROVEN if is_proven else Fit.NO


def _has_values(strangers: list[str], sample: Sample) -> bool:
    """Whether some cells are weights or signs, or all rows but the first are a matrix's."""
    words = Recoding(sample.reading.recode)
    is_matrix = bool(sample.rows[1:]) and all(
        len(row.cells) > 2 and all(map(is_number, row.cells[1:])) for row in sample.rows[1:]
    )
    return is_matrix or any(is_number(c) or words.meaning(c) is not None for c in strangers)


def _may_be_triples(rows: list[list[str]], further: list[str]) -> bool:
    """Whether each row may be a node, a relation and a node."""
    seconds = {row[1] for row in rows}
    return len(seconds) < len(rows) and seconds.isdisjoint([*further, *(row[0] for row in rows)])


def _lone_nodes(sample: Sample) -> list[Row]:
    """The one-cell rows at the top that are nodes without ties, rather than a title."""
    below = {cell for row in sample.rows for cell in row.cells}
    lone = [] if sample.has_header_row else [row for row in sample.title if len(row.cells) == 1]
    return [row for row in lone if row.cells[0].rstrip(":") in below or row.cells[0].endswith(":")]


def _lists(rows: Iterable[Row]) -> list[list[str]]:
    """Each row's labels, without the colon in "mill: dock, inn"."""
    lists = [[cell for cell in row.cells if cell] for row in rows]
    if not all(":" in cells[0] or cells[1:2] == [":"] for cells in lists):
        return lists
    split = [[*cells[0].rpartition(":")[::2], *cells[1:]] for cells in lists]
    return [
        [x for x in map(str.strip, ",".join(cells).split(",")) if x.strip(":")] for cells in split
    ]


def read_adjacency_list(text: Source, reading: Reading) -> EdgeList:
    """Read an adjacency list, giving every edge the weight 1."""
    # Single cells at the top are nodes without ties, unless they hold a sentence.
    above = open_edge_table(text, reading).sample(reading.header or 0)
    while above and len(above[-1].cells) == 1 and " " not in above[-1].cells[0]:
        above.pop()
    sample = Sample.for_reader(text, replace(reading, header=len(above)))
    numbers: dict[str, int] = {}
    sources: list[int] = []
    targets: list[int] = []
    for cells in _lists(sample.table.rows(sample.rows[0].line)):
        first, *others = (numbers.setdefault(text.label(cell), len(numbers)) for cell in cells)
        sources += [first] * len(others)
        targets += others
    text.note("read as an adjacency list, in which a row's first node listens to the others")
    ends = np.array(sources, dtype=int), np.array(targets, dtype=int)
    return EdgeList(list(numbers), *ends).in_label_order()
