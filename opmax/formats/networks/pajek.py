"""Pajek's networks (.net) and projects (.paj)."""

import re
from collections.abc import Iterator
from typing import Any

from opmax.errors import OpmaxError
from opmax.formats.networks.edges import Attributes, Graph
from opmax.formats.networks.matrix import BYTES_A_NODE
from opmax.formats.source import Source
from opmax.formats.tables.cells import NumberColumn
from opmax.formats.tables.rows import BLANKS, Row
from opmax.runtime.memory import require_memory
from opmax.wording import counted, quoted

_TIES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_DRAWING = {
    "w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos", "font",
    "h1", "h2", "a1", "a2", "k1", "k2",
}  # fmt: skip
_NODE_VALUES = ("*partition", "*vector")
_OBJECTS = ("*network", *_NODE_VALUES, "*cluster", "*permutation", "*hierarchy")


def read_pajek(text: Source) -> Graph:
    """Arcs are directed and edges hold both ways. A vertex is labelled by its name, or number."""
    objects = _objects(text)
    networks = [(name, rows) for kind, name, rows in objects if kind == "*network" and rows]
    names = [name or str(i) for i, (name, _) in enumerate(networks, 1)]
    builder = _Builder()
    try:
        for row in networks[text.choose(names, "network")][1]:
            builder.take(row)
        builder.close_section()
    except OpmaxError:
        raise
    except ValueError as cause:
        raise text.error(f"{cause}. Fix the line.", row.line) from None
    if builder.has_times:
        text.warn("ignored the times in square brackets, and read every tie that there ever is")
    if any("relation" in data for *_, data in builder.graph.edges):
        builder.graph.defaults["relation"] = "unnamed"
    _add_node_values(builder.graph.nodes, objects, text)
    return builder.graph


def _objects(text: Source) -> list[tuple[str, str, list[Row]]]:
    """A project's networks, partitions and so on: the kind, the name and the rows of each."""
    objects: list[tuple[str, str, list[Row]]] = [("*network", "", [])]
    for row in _words_by_line(text):
        if row.cells[0].lower() in _OBJECTS:
            objects.append((row.cells[0].lower(), " ".join(row.cells[1:]), []))
        else:
            objects[-1][2].append(row)
    return objects


def _add_node_values(
    nodes: dict[Any, Attributes], objects: list[tuple[str, str, list[Row]]], text: Source
) -> None:
    unused = 0
    for kind, name, rows in objects:
        if kind in _NODE_VALUES and len(rows) == len(nodes) + 1:  # The first is "*vertices N".
            for data, row in zip(nodes.values(), rows[1:], strict=True):
                data[re.sub(r"\.(clu|vec)$", "", name) or kind[1:]] = row.cells[0]
        else:
            unused += kind != "*network"
    if unused:
        text.note(f"ignored {counted(unused, 'further object')} of the project")


def _words_by_line(text: Source) -> Iterator[Row]:
    """Yield the words of each line, starting at the first line that begins with *."""
    started = False
    for number, line in enumerate(text.data.decode().split("\n"), 1):
        if not (line := line.strip()) or line.startswith(("%", "#")):
            continue
        if not (started := started or line.startswith("*")):
            text.note(f"skipped the title {quoted(line)}")
            continue
        # networkx does not escape quotes inside a name, so such a name ends where the numbers
        # start.
        odd = (
            not re.fullmatch(r'(?:(?:"[^"]*+"|[^\s"]\S*+)(?:\s++|$))*+', line)
            or line.count('"') % 2
        )
        name = re.match(r'(\S+)\s+"(.*?)"(?=\s+[-.\d]|$)', line) if odd else None
        words = [
            a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', line[name.end() :] if name else line)
        ]
        yield Row(number, [name[1], name[2].replace('""', '"'), *words] if name else words)


class _Builder:
    """One network, built a line at a time. A bad line raises ValueError with the cause."""

    def __init__(self) -> None:
        self.graph, self._weights = Graph(named_by="label"), NumberColumn("weight", BLANKS)
        self._section, self._matrix_rows, self._two_mode, self.has_times = "", 0, False, False
        self._relation: Attributes = {}
        self._relations: dict[str, str] = {}

    def take(self, row: Row) -> None:
        cells, relation = row.cells, self._relation
        if cells[0].startswith("*"):
            return self._open_section(row)
        if re.fullmatch(r"\d+:", cells[0]) and len(cells) > 1:  # A line may name its own relation.
            relation = {"relation": self._relations.get(cells[0][:-1], cells[0][:-1])}
            cells = cells[1:]
        mutual = self._section.startswith("*edges")
        if self._section == "*vertices":
            self.graph.nodes[self._vertex(cells[0])]["label"] = row.cell(1) or cells[0]
        elif self._section.endswith("list"):
            for cell in cells[1:]:
                # A minus sign before a vertex number only tells Pajek to draw a dotted line.
                self._add(cells[0].lstrip("-"), cell.lstrip("-"), mutual, {"weight": 1} | relation)
        elif self._section == "*matrix":
            self._take_matrix_row(cells, relation)
        else:
            self._add(cells[0], [*cells, ""][1], mutual, self._attributes(cells[2:]) | relation)
        return None

    def _take_matrix_row(self, cells: list[str], relation: Attributes) -> None:
        if self._two_mode:
            raise ValueError("this is a two-mode matrix, which is not read; list its ties as *Arcs")
        if len(cells) != len(self.graph.nodes):
            raise ValueError(f"a row of the matrix must have {len(self.graph.nodes)} entries")
        self._matrix_rows += 1
        for target, weight in enumerate(map(self._weights.read, cells), 1):
            if weight:
                self._add(str(self._matrix_rows), str(target), False, {"weight": weight} | relation)

    def close_section(self) -> None:
        if self._section == "*matrix" and self._matrix_rows != len(self.graph.nodes):
            raise ValueError(
                f"the matrix has {counted(self._matrix_rows, 'row')} of {len(self.graph.nodes)}"
            )

    def _open_section(self, row: Row) -> None:
        self.close_section()
        self._section, self._matrix_rows, self._relation = row.cells[0].lower(), 0, {}
        if self._section == "*vertices" and not self.graph.nodes:
            count = int(NumberColumn("vertex count", BLANKS).read(row.cell(1)))
            require_memory(2 * BYTES_A_NODE * count, "The network", "Check the count.")
            self._two_mode = row.cell(2).isdecimal() and 0 < int(row.cell(2)) < count
            self.graph.nodes = {number: {} for number in range(1, count + 1)}
        elif self._section not in _TIES:
            raise ValueError(f"{quoted(row.cells[0])} is not part of a single network")
        elif named := re.fullmatch(r":\s*(\d+)\s*(.*)", " ".join(row.cells[1:])):
            self._relation = {
                "relation": self._relations.setdefault(named[1], named[2] or named[1])
            }

    def _attributes(self, cells: list[str]) -> Attributes:
        """Parse the weight and the key-value pairs, dropping drawing keys such as "c Blue"."""
        if times := [i for i, cell in enumerate(cells) if cell.startswith("[")]:
            last = next((i for i, cell in enumerate(cells) if cell.endswith("]")), len(cells))
            cells, self.has_times = cells[: times[0]] + cells[last + 1 :], True
        weighted = cells and not (len(cells) > 1 and cells[0] in _DRAWING)
        weight, rest = (self._weights.read(cells[0]), cells[1:]) if weighted else (1, cells)
        pairs = zip(("label" if key == "l" else key for key in rest[::2]), rest[1::2], strict=False)
        return {k: v for k, v in pairs if k not in _DRAWING and k.isidentifier()} | {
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
