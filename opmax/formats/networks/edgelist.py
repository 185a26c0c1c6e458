"""Edge lists: one edge a row."""

import re
from array import array
from itertools import islice

import numpy as np

from opmax.errors import counted, first_few, quoted
from opmax.formats.networks import bulk
from opmax.formats.networks.edge_layout import NO_EDGES, find_layout
from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, is_number, unguarded
from opmax.formats.tables.layout import Layout, check_comments
from opmax.model.columns import plain
from opmax.model.edges import EdgeList
from opmax.model.labels import Numerals

# Below this size, reading row by row is quicker than loading pandas.
BULK_BYTES = 200_000


class EdgeTable:
    """An edge list in delimited text."""

    def __init__(self, text: Source, columns: list[str], notes: list[str]) -> None:
        self.notes = notes
        self.layout = find_layout(text, columns, notes)
        headings = [plain(heading) for heading in self.layout.header]
        # Gephi says on each row whether the edge is directed.
        self._kind = headings.index("type") if "type" in headings else None

    def edges(self) -> EdgeList:
        """All the edges, with the nodes in label order."""
        layout, text = self.layout, self.layout.table.text
        if self._kind is not None and not re.search(rb"[Uu](ndirected|NDIRECTED)", text.data):
            self._kind = None
        regular = self._kind is None and len(text.data) >= BULK_BYTES
        edges = (bulk.read(layout) if regular else None) or self._row_by_row()
        if layout.table.comments:
            marked = () if isinstance(edges.labels, Numerals) else edges.labels
            check_comments(layout, {label for label in marked if label[0] in "#%"}, self.notes)
        preamble = "\n".join(
            c for line, c in layout.table.comments.items() if line < layout.first_line
        )
        if re.match(r"%\s*bip\b", preamble):
            raise text.error(
                "KONECT numbers the two sides of a bipartite network apart, so one id means two "
                "nodes. Give the sides distinct labels and remove this line.",
                1,
            )
        if re.match(r"%\s*sym\b", preamble):
            edges.mutual = True
        heading = layout.header[layout.columns[-1] : layout.columns[-1] + 1]
        if (
            re.search(r"(?im)\bsigned\b|^sign$", "\n".join([preamble, *heading]))
            and edges.weights.min() >= 0
        ):
            self.notes.append(
                "warning: the header says signed, but no weight is negative; "
                "if distrust is coded some other way, recode it"
            )
        self.notes += self._doubts(edges) + edges.notes
        edges.notes = self.notes
        return edges

    def _doubts(self, edges: EdgeList) -> list[str]:
        """A note if the first row, of two words that never come again, may have been a header."""
        layout, ends = self.layout, [edges.sources[0], edges.targets[0]]
        names = [edges.labels[end] for end in ends]
        if layout.header or layout.by_number or layout.width > 2 or any(map(is_number, names)):
            return []
        if np.isin(edges.sources[1:], ends).any() or np.isin(edges.targets[1:], ends).any():
            return []
        return [f"read {first_few(names)} as an edge; if it is a header, name it with --columns"]

    def line_of(self, edge: int) -> int:
        """The line of the edge at this position."""
        rows = self.layout.table.rows(self.layout.first_line)
        return next(islice((r for r in rows if r.cells != self.layout.header), edge, None)).line

    def _row_by_row(self) -> EdgeList:
        layout, text = self.layout, self.layout.table.text
        source, target, *weight = layout.columns
        column, numbers = NumberColumn("weight", layout.table.separator), _Numbering(layout)
        ends, weights, mutual, headers = array("i"), array("d"), array("b"), 0
        for row in layout.table.rows(layout.first_line):
            if row.cells == layout.header:
                headers += 1
                continue
            ends.append(numbers.of(row.cell(source), "source", row.line))
            ends.append(numbers.of(row.cell(target), "target", row.line))
            try:
                weights.append(column.read(row.cell(weight[0])) if weight else 1)
            except ValueError as cause:
                remedy = "Fix the row, or choose the columns with --columns"
                if row.line == layout.first_line and not layout.header:
                    remedy += ": by name if this is a header, or 1,2 if there are no weights"
                raise text.error(f"{cause}. {remedy}.", row.line) from None
            if len(row.cells) > layout.width:
                layout.check_surplus(row)
            if self._kind is not None:
                mutual.append(row.cell(self._kind).lower() == "undirected")
        if not weights:
            raise text.error(NO_EDGES, layout.first_line)
        if headers:
            self.notes.append(f"skipped {counted(headers, 'repeated header')}")
        sources, targets = np.asarray(ends).reshape(-1, 2).T
        both_ways = np.asarray(mutual, dtype=bool) if mutual else False
        edges = EdgeList(list(numbers.labels), sources, targets, np.asarray(weights), both_ways)
        return edges.in_label_order()


class _Numbering:
    """Numbers the labels as they appear, and checks each the first time."""

    def __init__(self, layout: Layout) -> None:
        self._text = layout.table.text
        self._cells: dict[str, int] = {}
        self.labels: dict[str, int] = {}

    def of(self, cell: str, role: str, line: int) -> int:
        if cell not in self._cells:
            if not cell:
                raise self._text.error(
                    f"the {role} is missing. Fix the row, or choose the columns with --columns.",
                    line,
                )
            if "\n" in cell:
                raise self._text.error(
                    f"the {role} {quoted(cell)} runs over several lines. Check its quotes.", line
                )
            self._cells[cell] = self.labels.setdefault(unguarded(cell), len(self.labels))
        return self._cells[cell]
