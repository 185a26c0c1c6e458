"""Pajek's networks (.net) and projects (.paj)."""

import re

from opmax.errors import counted, quoted
from opmax.formats.networks.market import BYTES_A_NODE
from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn, is_number
from opmax.formats.tables.rows import BLANKS, Row, Table
from opmax.linalg.memory import require_memory
from opmax.model.graph import Attributes, Graph
from opmax.options import Reading

_TIES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_NODE_VALUES = ("*partition", "*vector")
_OBJECTS = ("*network", *_NODE_VALUES, "*cluster", "*permutation", "*hierarchy")


def read(text: Source, reading: Reading) -> Graph:
    """Arcs are directed and edges hold both ways. A vertex is labelled by its name, or number."""
    objects: list[tuple[str, str, list[Row]]] = [("*network", "", [])]
    for row in Table(text, BLANKS).rows():
        if row.cells[0].lower() in _OBJECTS:
            objects.append((row.cells[0].lower(), " ".join(row.cells[1:]), []))
        else:
            objects[-1][2].append(row)
    networks = [(name, rows) for kind, name, rows in objects if kind == "*network" and rows]
    names = [name or str(i) for i, (name, _) in enumerate(networks, 1)]
    builder = _Builder()
    for row in networks[text.choose(names, "network")][1]:
        try:
            builder.take(row)
        except ValueError as cause:
            raise text.error(f"{cause}. Fix the line.", row.line) from None
    nodes, unused = builder.graph.nodes, 0
    for kind, name, rows in objects:
        if kind in _NODE_VALUES and len(rows) == len(nodes) + 1:  # The first is "*vertices N".
            for data, row in zip(nodes.values(), rows[1:], strict=True):
                data[re.sub(r"\.(clu|vec)$", "", name) or kind[1:]] = row.cells[0]
        else:
            unused += kind != "*network"
    if unused:
        text.notes.append(f"ignored {counted(unused, 'further object')} of the project")
    return builder.graph


class _Builder:
    """One network, built a line at a time. A bad line raises ValueError with the cause."""

    def __init__(self) -> None:
        self.graph, self._weights = Graph(named_by="label"), NumberColumn("weight", BLANKS)
        self._section, self._matrix_rows = "", 0
        self._relation: Attributes = {}
        self._relations: dict[str, str] = {}

    def take(self, row: Row) -> None:
        cells, relation = row.cells, self._relation
        if cells[0].startswith("*"):
            return self._open_section(row)
        if re.fullmatch(r"\d+:", cells[0]) and len(cells) > 1:  # A line may name its own relation.
            relation, cells = (
                {"relation": self._relations.get(cells[0][:-1], cells[0][:-1])},
                cells[1:],
            )
        mutual = self._section.startswith("*edges")
        if self._section == "*vertices":
            self.graph.nodes[self._vertex(cells[0])]["label"] = row.cell(1) or cells[0]
        elif self._section.endswith("list"):
            for cell in cells[1:]:
                self._add(cells[0], cell, mutual, {"weight": 1} | relation)
        elif self._section == "*matrix":
            if len(cells) != len(self.graph.nodes):
                raise ValueError(f"a row of the matrix must have {len(self.graph.nodes)} entries")
            self._matrix_rows += 1
            for head, weight in enumerate(map(self._weights.read, cells), 1):
                if weight:
                    self._add(
                        str(self._matrix_rows), str(head), False, {"weight": weight} | relation
                    )
        else:
            self._add(cells[0], [*cells, ""][1], mutual, self._attributes(cells[2:]) | relation)
        return None

    def _open_section(self, row: Row) -> None:
        self._section, self._matrix_rows, self._relation = row.cells[0].lower(), 0, {}
        if self._section == "*vertices" and not self.graph.nodes:
            count = int(NumberColumn("vertex count", BLANKS).read(row.cell(1)))
            require_memory(2 * BYTES_A_NODE * count, "The network", "Check the count")
            self.graph.nodes = {number: {} for number in range(1, count + 1)}
        elif self._section not in _TIES:
            raise ValueError(f"{quoted(row.cells[0])} is not part of a single network")
        elif named := re.fullmatch(r":\s*(\d+)\s*(.*)", " ".join(row.cells[1:])):
            self._relation = {
                "relation": self._relations.setdefault(named[1], named[2] or named[1])
            }

    def _attributes(self, cells: list[str]) -> Attributes:
        """The weight, then keys and values. Short keys, as in "c Blue", are for drawing."""
        drawn = len(cells) > 1 and not is_number(cells[0]) and len(cells[0]) < 3
        weight, rest = (
            (1, cells) if not cells or drawn else (self._weights.read(cells[0]), cells[1:])
        )
        pairs = zip(rest[::2], rest[1::2], strict=False)
        return {key: value for key, value in pairs if len(key) > 3 and key.isidentifier()} | {
            "weight": weight
        }

    def _vertex(self, cell: str) -> int:
        if not re.fullmatch("[0-9]{1,12}", cell) or int(cell) not in self.graph.nodes:
            raise ValueError(
                f"{quoted(cell)} is not a vertex number from 1 to {len(self.graph.nodes)}"
            )
        return int(cell)

    def _add(self, source: str, target: str, mutual: bool, data: Attributes) -> None:
        self.graph.add_edge(self._vertex(source), self._vertex(target), mutual, data)
