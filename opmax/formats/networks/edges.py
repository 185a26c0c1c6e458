"""Edges as a file lists them: in columns, or as a graph whose nodes and edges have attributes."""

import operator
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from opmax.errors import OpmaxError
from opmax.formats.questions import Changes
from opmax.formats.source import Source
from opmax.formats.tables.cells import NO_VALUE, as_number, spelling
from opmax.formats.tables.headings import plain
from opmax.linalg.types import Indices, Mask, Vector
from opmax.model.communities import BLOCK
from opmax.model.labels import Numerals, distinct_labels, label_of, label_order
from opmax.options import Duplicates, setting
from opmax.wording import counted, first_few, listed, quoted

# A field with at most this many distinct values may hold signs or groups, whatever its name.
FEW = 40
# Internal node attributes. PLACE is each node's position in its file. IF_HEADING marks the two ends
# of a first edge that may really be a header, with the --header value that skips that row.
PLACE, IF_HEADING = "#", "#header"
OWN_ATTRIBUTES = (PLACE, IF_HEADING, BLOCK)
ROW_NUMBER = "row number"
_OTHER_LABELS = "Choose other " + setting("labels") + "."


@dataclass(frozen=True)
class Field:
    """A column or an attribute. Edge i has values[codes[i]], or without codes values[i]."""

    values: Any
    codes: Indices | None = None

    @classmethod
    def of(cls, cells: Iterable[object]) -> "Field":
        """Build a field from one value per edge. None is a missing value."""
        numbers: dict[Hashable, int] = {}
        plain = (cell if isinstance(cell, Hashable) else str(cell) for cell in cells)
        codes = [numbers.setdefault(cell, len(numbers)) for cell in plain]
        return cls(list(numbers), np.array(codes, dtype=np.int32))

    @cached_property
    def words(self) -> list[str]:
        """The distinct values as text, without the missing ones.

        A field without codes gives only its first FEW + 1 distinct numbers and its minimum.
        """
        values = self.values
        if self.codes is None:
            import pandas as pd

            distinct = pd.unique(values[~np.isnan(values)])
            values = np.r_[distinct[: FEW + 1], np.sort(distinct)[:1]].tolist()
        spelt = {spelling(label_of(value)): label_of(value) for value in reversed(values)}
        return [word for key, word in reversed(spelt.items()) if key not in NO_VALUE]

    @property
    def all_words(self) -> list[str]:
        """Like `words`, but complete and in natural order: round2 before round10."""
        words = Field(*self.coded()).words
        return sorted(words, key=lambda word: re.sub(r"\d+", lambda n: n[0].zfill(20), word))

    @cached_property
    def numbers(self) -> list[float]:
        """Those of `words` that are numbers."""
        return [number for word in self.words if (number := as_number(word)) is not None]

    @property
    def is_full(self) -> bool:
        """Whether every edge has a value."""
        if self.codes is None:
            return not np.isnan(self.values).any()
        return NO_VALUE.isdisjoint(spelling(label_of(value)) for value in self.values)

    def coded(self) -> tuple[list[Any], Indices]:
        """The distinct values, and each edge's index into them."""
        if self.codes is not None:
            return self.values, self.codes
        values, codes = np.unique(self.values, return_inverse=True)
        return values.tolist(), codes

    def has(self, word: str) -> Mask:
        """Which edges have this value."""
        values, codes = self.coded()
        return np.array([spelling(label_of(value)) == spelling(word) for value in values])[codes]

    def only(self, kept: Mask) -> "Field":
        """The field for only the edges in the mask `kept`."""
        if self.codes is None:
            return Field(self.values[kept])
        used, codes = np.unique(self.codes[kept], return_inverse=True)
        return Field([self.values[i] for i in used], codes)


def _as_attributes(names: Sequence[str]) -> Changes:
    return {"columns": ",".join(["source", "target", *names])}


@dataclass(frozen=True)
class EdgeList:
    """Edges by node number. A matrix has `weights`, and others have `fields` to make them from."""

    labels: Sequence[str]
    sources: Indices
    targets: Indices
    weights: Vector | None = None
    fields: Mapping[str, Field] = field(default_factory=dict)
    mutual: bool | Mask = False  # Which edges hold both ways.
    lines: Indices | None = None  # Each edge's line in the file.
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # Of the nodes.
    named_by: str = "id"  # The attribute that labels a node, unless the user says otherwise.
    lists_nodes: bool = True  # Whether a node stays when a choice of relation leaves it no edge.
    said_signed: bool = False  # Whether the file says that it has negative edges.
    said_directed: bool = False  # Whether a comment in the file says that edges go one way.
    duplicates: Duplicates = "last"  # What a repeated pair means in this format.
    chosen: Sequence[str] | None = None  # The fields that the user named as the weight.
    by_place: str | None = None  # The field in the weight's usual column, after the two ends.
    noun: str = "attribute"
    separator: str = ","
    # Returns the options that select the given fields as the weight.
    choosing: Callable[[Sequence[str]], Changes] = _as_attributes

    def line_of(self, edge: int) -> int | None:
        """The edge's line number in the file, if that is known."""
        return None if self.lines is None else int(self.lines[edge])

    def only(self, kept: Mask) -> "EdgeList":
        """Only the edges in the mask `kept`."""

        def some(values: Any) -> Any:
            return values[kept] if isinstance(values, np.ndarray) else values

        each = {
            k: some(getattr(self, k)) for k in ("sources", "targets", "weights", "mutual", "lines")
        }
        return replace(self, **each, fields={name: f.only(kept) for name, f in self.fields.items()})

    def among(self, nodes: Sequence[int] | Indices) -> "EdgeList":
        """Keep only these nodes, renumbered in this order. They must include every edge's ends."""
        numbers = np.empty(len(self.labels), dtype=np.int32)
        numbers[nodes] = np.arange(len(nodes))
        return replace(
            self,
            labels=[self.labels[i] for i in nodes],
            sources=numbers[self.sources],
            targets=numbers[self.targets],
            attributes={name: [its[i] for i in nodes] for name, its in self.attributes.items()},
        )

    def in_label_order(self) -> "EdgeList":
        """Renumbered by label, so that the order of the rows never matters."""
        if isinstance(self.labels, Numerals):
            return self
        labels = list(self.labels)
        if not any(map(str.isdecimal, labels)) and all(map(operator.lt, labels, labels[1:])):
            return self
        return self.among(label_order(labels))


Attributes = dict[str, Any]


@dataclass
class Graph:
    """A graph as a parser builds it. `named_by` is the attribute that labels its nodes."""

    nodes: dict[Hashable, Attributes] = field(default_factory=dict)
    edges: list[tuple[Hashable, Hashable, bool, Attributes]] = field(default_factory=list)
    defaults: Attributes = field(default_factory=dict)
    named_by: str = "id"

    def add_edge(self, source: Hashable, target: Hashable, mutual: bool, data: Attributes) -> None:
        """Add an edge. A `mutual` edge holds both ways."""
        self.edges.append((source, target, mutual, data))

    def edge_list(self, source: Source) -> EdgeList:
        """Convert to an EdgeList, with the nodes in the file's order and labelled by their ids."""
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
    """Find `wanted` among `names`: exactly, or else ignoring case and punctuation."""
    alike = [name for name in names if plain(name) == plain(wanted)]
    return str(wanted) if str(wanted) in names else next(iter(alike), None)


def cleaned(values: Sequence[Any]) -> list[str]:
    """Convert values to labels: valid Unicode, and stripped unless that would merge two."""
    labels = [label_of(value).encode(errors="backslashreplace").decode() for value in values]
    trimmed = [label.strip() for label in labels]
    return trimmed if len(set(trimmed)) == len(set(labels)) else labels


def labelled(edges: EdgeList, attribute: str | None, source: Source) -> EdgeList:
    """Label the nodes by `attribute`. The default is `named_by`, falling back to their ids."""
    known = [name for name in edges.attributes if name != PLACE]
    name = edges.named_by if attribute is None else attribute_named(attribute, known)
    if name is None:
        raise source.error(f"the nodes have no {quoted(attribute)}. Choose from: {listed(known)}.")
    values = edges.attributes.get(name, edges.labels)
    if attribute is not None and None in values:
        key = edges.labels[list(values).index(None)]
        raise source.error(f"the node {quoted(key)} has no {name}. " + _OTHER_LABELS)
    names = [
        key if value is None else value for key, value in zip(edges.labels, values, strict=True)
    ]
    remedy = _OTHER_LABELS if attribute else "Rename one, or say " + setting("labels", "id") + "."
    try:
        return replace(edges, labels=distinct_labels(cleaned(names), remedy), named_by=name)
    except OpmaxError as error:
        raise source.error(error._message) from None


def fields_named(wanted: Sequence[object], edges: EdgeList, source: Source) -> list[str]:
    """The edges' fields that the user names."""
    names = [attribute_named(name, list(edges.fields)) for name in wanted]
    if None in names:
        has = listed(edges.fields) or "their ends"
        raise source.error(f"the edges have no {quoted(wanted[names.index(None)])}, only: {has}.")
    return [str(name) for name in names]
