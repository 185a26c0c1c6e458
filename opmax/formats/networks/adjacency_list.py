"""Adjacency lists: on each row a node, and then those that it listens to."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from opmax.formats.networks.edges import EdgeList
from opmax.formats.networks.sample import Fit, Sample, open_edge_table
from opmax.formats.source import Source
from opmax.formats.tables.cells import is_number, label_in
from opmax.formats.tables.recoding import Recoding
from opmax.formats.tables.rows import Row
from opmax.options import Reading

_NETWORKX_STAMP = rb"#.*\n# GMT .*\n#"


def fit_of_adjacency_list(sample: Sample) -> Fit:
    """Each node heads one row, and what follows the second column are nodes too."""
    if re.match(_NETWORKX_STAMP, sample.table.text.data[:4096]):
        return Fit.PROVEN
    if sample.is_headed_as_edges:
        return Fit.NO
    rows = _lists(_lone_nodes(sample) + sample.rows)
    sources, widths = [row[0] for row in rows], {len(row) for row in rows}
    nodes, further = {c for row in rows for c in row[:2]}, [c for row in rows for c in row[2:]]
    once_each = len(set(sources)) == len(sources) and all(len(set(row)) == len(row) for row in rows)
    if not further:
        lone = {row[0] for row in rows if len(row) == 1}
        named = lone <= {row[-1] for row in rows if len(row) > 1}
        return Fit.PROVEN if once_each and lone and named else Fit.NO
    if 2 * sum(len(set(row)) for row in rows) < sum(map(len, rows)):
        return Fit.NO  # So many repeats within rows are a matrix's entries.
    if not all(map(is_number, further)):
        if sample.headings and len(widths) == 1 and not nodes.issuperset(further):
            return Fit.NO
        return _fit_of_names(rows, further, nodes, Recoding(sample.reading.recode))
    if not all(cell.isdecimal() for row in rows for cell in row):
        return Fit.NO
    if once_each and len(widths) > 1:
        return Fit.LIKELY if widths == {2, 3} else Fit.PROVEN
    if len(widths - {1}) > 2:
        return Fit.LIKELY
    among_sources = once_each and len(rows) > 2 and set(further) <= set(sources)
    return Fit.POSSIBLE if among_sources and not sample.headings else Fit.NO


def _fit_of_names(
    rows: list[list[str]], further: list[str], nodes: set[str], words: Recoding
) -> Fit:
    strangers = [cell for cell in further if cell not in nodes]
    if any(is_number(cell) or words.meaning(cell) is not None for cell in strangers):
        return Fit.NO
    sources, seconds = {row[0] for row in rows}, {row[1] for row in rows if len(row) > 1}
    known, ragged = len(further) - len(strangers), len({len(row) for row in rows}) > 1
    if known and not ragged and not seconds & {*sources, *further} and len(seconds) < len(rows):
        return Fit.LIKELY  # Or each row is a node, a relation and a node.
    proven = 2 * known > len(further) or (known and ragged and len(sources) == len(rows))
    return Fit.PROVEN if proven else Fit.NO


def _lone_nodes(sample: Sample) -> list[Row]:
    """The single cells above the first longer row that are nodes without ties, and no title."""
    below = {cell for row in sample.rows for cell in row.cells}
    lone = [] if sample.has_header_row else [row for row in sample.title if len(row.cells) == 1]
    return [row for row in lone if row.cells[0].rstrip(":") in below or row.cells[0].endswith(":")]


def _lists(rows: Iterable[Row]) -> list[list[str]]:
    """Each row's labels, less the colon in "mill: dock, inn"."""
    lists = [[cell for cell in row.cells if cell] for row in rows]
    if not all(":" in cells[0] or cells[1:2] == [":"] for cells in lists):
        return lists
    split = [[*cells[0].rpartition(":")[::2], *cells[1:]] for cells in lists]
    return [
        [x for x in map(str.strip, ",".join(cells).split(",")) if x.strip(":")] for cells in split
    ]


def read_adjacency_list(text: Source, reading: Reading) -> EdgeList:
    """Every edge weighs 1."""
    # Single cells at the top are nodes without ties, unless they hold a sentence.
    above = open_edge_table(text, reading).sample(reading.header or 0)
    while above and len(above[-1].cells) == 1 and " " not in above[-1].cells[0]:
        above.pop()
    sample = Sample.for_reader(text, replace(reading, header=len(above)))
    numbers: dict[str, int] = {}
    sources: list[int] = []
    targets: list[int] = []
    for cells in _lists(sample.table.rows(sample.rows[0].line)):
        try:
            first, *others = (numbers.setdefault(label_in(cell), len(numbers)) for cell in cells)
        except ValueError as cause:
            raise text.error(f"{cause}.") from None
        sources += [first] * len(others)
        targets += others
    text.note("read as an adjacency list, in which a row's first node listens to the others")
    ends = np.array(sources, dtype=int), np.array(targets, dtype=int)
    return EdgeList(list(numbers), *ends).in_label_order()
