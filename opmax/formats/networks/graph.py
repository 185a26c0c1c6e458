"""Nodes and edges with attributes, as graph files and networkx have them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np

from opmax.errors import OpmaxError, counted, first_few, listed, quoted
from opmax.formats.networks.edges import PLACE, EdgeList, Field
from opmax.formats.source import Source
from opmax.formats.tables.headings import plain
from opmax.model.labels import distinct_labels, label_of

Attributes = dict[str, Any]


@dataclass
class Graph:
    """What a reader fills in. `named_by` is the attribute that labels a node, if it has one."""

    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[tuple[Hashable, Hashable, bool, Attributes]] = field(default_factory=list)
    defaults: Attributes = field(default_factory=dict)
    named_by: str = "id"

    def add_edge(self, source: Hashable, target: Hashable, mutual: bool, data: Attributes) -> None:
        """An edge. A `mutual` one holds both ways."""
        self.edges.append((source, target, mutual, data))

    def edge_list(self, source: Source) -> EdgeList:
        """The same in columns, with the nodes in the file's order and called by their ids."""
        sources, targets, mutual, data = zip(*self.edges, strict=True) if self.edges else [()] * 4
        ends = dict.fromkeys(chain(sources, targets))
        if (unlisted := [end for end in ends if end not in self.nodes]) and self.nodes:
            if len(unlisted) == len(ends):
                raise source.error(
                    f"no edge joins the listed nodes ({first_few(self.nodes)}), but others "
                    f"({first_few(unlisted)}). Export it with the nodes' ids in the edges."
                )
            strangers = f"{counted(len(unlisted), 'node')} ({first_few(unlisted)})"
            source.warn(f"added {strangers} that the edges name and the list of nodes lacks")
        nodes: dict[Hashable, Attributes] = self.nodes | {end: {} for end in unlisted}
        number = {key: i for i, key in enumerate(nodes)}
        attributes: dict[str, Sequence[Any]] = {"id": list(nodes), PLACE: range(len(nodes))}
        for name in dict.fromkeys(chain.from_iterable(nodes.values())):
            column = [its.get(name) for its in nodes.values()]
            attributes[f"data.{name}" if name in ("id", PLACE) else name] = column
        fields = {
            str(name): Field.of([its.get(name, default) for its in data])
            for name, default in (dict.fromkeys(chain.from_iterable(data)) | self.defaults).items()
        }
        return EdgeList(
            list(map(label_of, nodes)),
            np.array([number[end] for end in sources], dtype=np.int32),
            np.array([number[end] for end in targets], dtype=np.int32),
            fields=fields,
            mutual=np.array(mutual, dtype=bool),
            attributes=attributes,
            named_by=self.named_by,
        )


def attribute_named(wanted: object, names: Sequence[str]) -> str | None:
    """The name that is `wanted`, exactly or but for case and punctuation."""
    alike = [name for name in names if plain(name) == plain(wanted)]
    return str(wanted) if str(wanted) in names else next(iter(alike), None)


def cleaned(values: Sequence[Any]) -> list[str]:
    """Labels as a table would have them: valid text, trimmed unless that would merge two."""
    labels = [label_of(value).encode(errors="backslashreplace").decode() for value in values]
    trimmed = [label.strip() for label in labels]
    return trimmed if len(set(trimmed)) == len(set(labels)) else labels


def labelled(edges: EdgeList, attribute: str | None, source: Source) -> EdgeList:
    """A graph file's nodes called by this attribute, or by the usual one and else by their ids."""
    known = [name for name in edges.attributes if name != PLACE]
    name = edges.named_by if attribute is None else attribute_named(attribute, known)
    if name is None:
        raise source.error(f"the nodes have no {quoted(attribute)}. Choose from: {listed(known)}.")
    values = edges.attributes.get(name, edges.labels)
    if attribute is not None and None in values:
        key = edges.labels[list(values).index(None)]
        raise source.error(f"the node {quoted(key)} has no {name}. Choose other --labels.")
    names = [
        key if value is None else value for key, value in zip(edges.labels, values, strict=True)
    ]
    remedy = "Choose other --labels." if attribute else "Rename one, or say --labels id."
    try:
        return replace(edges, labels=distinct_labels(cleaned(names), remedy), named_by=name)
    except OpmaxError as error:
        raise source.error(str(error)) from None


def fields_named(wanted: Sequence[object], edges: EdgeList, source: Source) -> list[str]:
    """The edges' fields that the user names."""
    names = [attribute_named(name, list(edges.fields)) for name in wanted]
    if None in names:
        has = listed(edges.fields) or "their ends"
        raise source.error(f"the edges have no {quoted(wanted[names.index(None)])}, only: {has}.")
    return [str(name) for name in names]
