"""From nodes and edges with attributes, as in graph files and networkx, to an edge list."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from opmax.errors import OpmaxError, listed, quoted
from opmax.linalg.types import Vector
from opmax.model.columns import plain
from opmax.model.edges import EdgeList
from opmax.model.fields import FEW, Fields, chosen_relation, ignoring
from opmax.model.labels import distinct_labels, label_of
from opmax.model.words import SIGNS, Vocabulary, as_number, spelling
from opmax.options import Reading

Attributes = dict[str, Any]
Advice = Callable[[Sequence[str]], str]


@dataclass
class Graph:
    """`named_by` is the attribute that labels a node unless the user says otherwise."""

    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[tuple[Hashable, Hashable, bool, Attributes]] = field(default_factory=list)
    defaults: Attributes = field(default_factory=dict)
    named_by: str = "id"

    def add_edge(self, source: Hashable, target: Hashable, mutual: bool, data: Attributes) -> None:
        """An edge, and its ends if they are new. A `mutual` one holds both ways."""
        for end in (source, target):
            self.nodes.setdefault(end, {})
        self.edges.append((source, target, mutual, data))

    def node_attributes(self) -> list[str]:
        """The names of the nodes' attributes."""
        return list(dict.fromkeys(key for data in self.nodes.values() for key in data))

    def labels(self, attribute: str | None) -> list[str]:
        """The nodes' names, by this attribute or by the usual one."""
        if attribute is None:
            names = [data.get(self.named_by, key) for key, data in self.nodes.items()]
            return distinct_labels(names, "Rename one, or name the nodes with --labels id.")
        known = ["id", *self.node_attributes()]
        if (name := attribute_named(attribute, known)) is None:
            raise OpmaxError(
                f"the nodes have no {quoted(attribute)}. Choose from: {listed(known)}."
            )
        names = [key if name == "id" else data.get(name) for key, data in self.nodes.items()]
        if None in names:
            key = list(self.nodes)[names.index(None)]
            raise OpmaxError(f"the node {quoted(key)} has no {name}. Choose other --labels.")
        return distinct_labels(names, "Choose other --labels.")

    def other_names(self) -> dict[str, frozenset[str]]:
        """Every attribute that could label the nodes too, with those labels."""
        columns = {"id": list(self.nodes)}
        for name in next(iter(self.nodes.values()), {}):
            columns[name] = [data.get(name) for data in self.nodes.values()]
        names = {k: frozenset(map(label_of, v)) for k, v in columns.items() if None not in v}
        return {name: labels for name, labels in names.items() if len(labels) == len(self.nodes)}


def attribute_named(wanted: object, names: Sequence[str]) -> str | None:
    """The name that is `wanted`, exactly or but for case and punctuation."""
    alike = [name for name in names if plain(name) == plain(wanted)]
    return str(wanted) if str(wanted) in names else next(iter(alike), None)


def edges_of_graph(
    graph: Graph,
    reading: Reading,
    chosen: Sequence[object] | None,
    advice: Advice,
    relation: str | None = None,
    strict: bool = True,
) -> EdgeList:
    """The edges of one `relation`, or all. `chosen` names the attributes that make the weight."""
    rows = graph.edges
    fields = Fields(_values(rows, graph.defaults), reading.recode, advice, strict)
    notes, used = [], []
    if relation is not None:
        if (kind := fields.relation()) is None:
            raise OpmaxError(f"it has no relations to choose from. Leave out ::{relation}.")
        wanted, used = chosen_relation(relation, fields.values[kind]), [kind]
        rows = [
            row for row in rows if spelling(row[3].get(kind, graph.defaults.get(kind))) == wanted
        ]
        notes.append(
            f"kept only the relation {quoted(relation)}, {len(rows):,} of "
            f"{len(graph.edges):,} edges"
        )
        fields = Fields(_values(rows, graph.defaults), reading.recode, advice, strict)

    def column(name: str) -> list[object]:
        return [row[3].get(name, graph.defaults.get(name)) for row in rows]

    names, vocabulary = factors_of(fields, chosen), Vocabulary(reading.recode, SIGNS)
    weights = product_of(names, column, vocabulary, len(rows), lambda i: rows[i][:2])
    notes += vocabulary.notes()
    notes += ignoring(
        [n for n in fields.values if n not in (*names, *used)], "attribute", bool(names)
    )
    number = {node: i for i, node in enumerate(graph.nodes)}
    ends = np.array([(number[row[0]], number[row[1]]) for row in rows], dtype=int).reshape(-1, 2)
    mutual = np.array([row[2] for row in rows], dtype=bool)
    labels = graph.labels(reading.labels)
    return EdgeList(labels, ends[:, 0], ends[:, 1], weights, mutual, notes, tuple(names))


def _values(rows: Iterable[tuple[Any, ...]], defaults: Attributes) -> dict[str, set[object]]:
    """Each attribute's distinct values: the first few, and the least of its numbers."""
    values: dict[str, set[object]] = {name: {str(value)} for name, value in defaults.items()}
    least: dict[str, float] = {}
    for *_, data in rows:
        for name, value in data.items():
            seen = values.setdefault(name, set())
            if len(seen) <= FEW:
                seen.add(label_of(value))
            elif (number := as_number(value)) is not None and number < least.get(name, 0):
                least[name] = number
    return {name: seen | {least[name]} if name in least else seen for name, seen in values.items()}


def factors_of(fields: Fields, chosen: Sequence[object] | None) -> list[str]:
    """The fields whose product is the weight: the user's choice, or else the rule's."""
    if chosen is None:
        return fields.weights()
    names = [attribute_named(wanted, list(fields.values)) for wanted in chosen]
    for wanted, name in zip(chosen, names, strict=True):
        if name is None:
            has = listed(fields.values) or "their ends"
            raise OpmaxError(f"The edges have no {quoted(wanted)}, only: {has}.")
    return [name for name in names if name is not None]


def product_of(
    names: Sequence[str],
    column: Callable[[str], Any],
    vocabulary: Vocabulary,
    count: int,
    ends_of: Callable[[int], Sequence[object]],
) -> Vector:
    """The product of some fields, whose values are numbers, or words that stand for numbers."""
    weights = np.ones(count)
    for name in names:
        values = column(name)
        if getattr(values, "dtype", np.dtype(object)).kind in "biuf":
            weights *= values
            continue
        numbers = False
        for i, value in enumerate(values):
            number = vocabulary.read(value) if isinstance(value, str) else None
            if number is None and (number := as_number(value)) is not None:
                numbers = True
            if number is None:
                _refuse_value(name, value, ends_of(i))
            weights[i] *= number
        if numbers and vocabulary.dash_is_doubtful():
            raise OpmaxError(DOUBTFUL_DASH)
    return weights


DOUBTFUL_DASH = 'among numbers, "-" may mean distrust or no tie. Say --recode=-=-1 or --recode=-=0.'


def _refuse_value(name: str, value: object, ends: Sequence[object]) -> NoReturn:
    has = f"no {name}" if value is None else f"the {name} {quoted(value)}"
    remedy = "Give it a number" + (", as with --recode WORD=NUMBER" if value is not None else "")
    raise OpmaxError(f"The edge {quoted(ends[0])} -> {quoted(ends[1])} has {has}. {remedy}.")
